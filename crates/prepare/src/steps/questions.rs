//! The errors that several steps share, with the remedies that edit the steps.

use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_schema::prepare::{Distinct, Matching, Step, StepEdit};

use super::Context;
use crate::keys::{self, Matched, Seekers};
use crate::rows::Rows;
use crate::view::View;

/// A table with its key columns.
#[derive(Clone, Copy)]
pub(super) struct Keyed<'r> {
    pub(super) rows: &'r Rows<'r>,
    pub(super) key: &'r [&'r View<'r>],
}

impl Keyed<'_> {
    pub(super) fn key_and_place(self, row: usize) -> String {
        format!("{} on {}", keys::in_words(self.key, row), self.rows.place(row))
    }
}

impl Context<'_> {
    /// A remedy that puts another step in the place of this one.
    pub(super) fn replaced_by(&self, label: &str, step: Step) -> Remedy {
        edit(label, StepEdit::Replace { position: self.position, step })
    }

    /// Codes the keys of both tables, and asks about any that nearly match.
    pub(super) fn match_keys(
        &self,
        ours: Keyed,
        theirs: Keyed,
        matching: Option<Matching>,
        seekers: Seekers,
    ) -> Result<Matched> {
        let pairs: Vec<(&View, &View)> = ours.key.iter().copied().zip(theirs.key.iter().copied()).collect();
        let (matched, near) = Matched::of(&pairs, matching, seekers, self.tables)?;
        let Some(near) = near else { return Ok(matched) };
        let message = format!(
            "The keys {} and {} differ only in case or in zeros. Say whether such keys are the same: set \"match\" to \"loose\" or \"exact\".",
            ours.key_and_place(near.ours),
            theirs.key_and_place(near.theirs)
        );
        Err(Error::invalid_data(message)
            .with_remedy(self.replaced_by("Ignore case and leading zeros", self.matching(Matching::Loose)))
            .with_remedy(self.replaced_by("They are different keys", self.matching(Matching::Exact))))
    }

    fn matching(&self, way: Matching) -> Step {
        let mut step = self.step.clone();
        match &mut step {
            Step::Join(join) => join.matching = Some(way),
            Step::Cohort(cohort) => cohort.matching = Some(way),
            Step::Workout(workout) => workout.matching = Some(way),
            _ => {}
        }
        step
    }

    /// The error for two rows with one key. `entry` names their table, unless they are among the rows that are being
    /// prepared. `rule` says why that is wrong.
    pub(super) fn repeated(
        &self,
        table: Keyed,
        entry: Option<&str>,
        (first, second): (usize, usize),
        rule: &str,
    ) -> Error {
        let found = format!("Two rows have {} and on {}. {rule}", table.key_and_place(first), table.rows.place(second));
        let both = table.rows.on_rows(&[first as u32, second as u32]);
        let differs =
            |column: &&View| keys::codes(column, self.tables).is_ok_and(|codes| codes.of_rows[0] != codes.of_rows[1]);
        if let Some(column) = both.columns.iter().find(differs) {
            let name = &column.name;
            return Error::invalid_data(format!(
                "{found} They differ in {name}. Correct the file, or keep only one of them first."
            ));
        }
        let position = self.position;
        let drop_repeats = match entry {
            Some(table) => StepEdit::DropRepeatsOf { position, table: table.to_owned() },
            None => StepEdit::Insert { position, step: Step::Distinct(Distinct {}) },
        };
        Error::invalid_data(format!("{found} One repeats the other, so a \"distinct\" step would leave it out."))
            .with_remedy(edit("Leave out repeated rows", drop_repeats))
    }
}

fn edit(label: &str, edit: StepEdit) -> Remedy {
    Remedy::EditSteps { label: label.to_owned(), edit: Box::new(edit) }
}

/// Refuses the first row without a value. `need` says what the value is for.
pub(super) fn require_all(rows: &Rows, column: &View, values: &[f64], need: &str) -> Result<()> {
    match values.iter().position(|value| value.is_nan()) {
        Some(row) => {
            Err(rows.invalid(column, row, &format!(", but {need}. Correct the cell, or leave out such rows first.")))
        }
        None => Ok(()),
    }
}
