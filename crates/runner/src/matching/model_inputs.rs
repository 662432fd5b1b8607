//! Guesses which columns could be a model's inputs, as opposed to its identifiers, dates, outputs and outcomes.

use plumbline_table::Kind;

use super::meaning::Header;
use super::{Candidates, MOST_GROUPS};

/// A wider table is sampled only this far, to keep opening it quick. Later columns can still be chosen.
const MOST_COLUMNS: usize = 300;
/// With one of these words a column names or dates its row, or holds what a model or a decision made of it.
const NO_INPUT: [&str; 16] = [
    "id",
    "date",
    "pd",
    "lgd",
    "ccf",
    "ecl",
    "stage",
    "observed",
    "grade",
    "rating",
    "predicted",
    "probability",
    "approved",
    "decision",
    "weight",
    "fold",
];
/// With one of these it gives the outcome away, unless it tells of the past.
const OUTCOME: [&str; 5] = ["default", "defaults", "defaulted", "bad", "target"];
const PAST: [&str; 4] = ["previous", "prior", "past", "history"];

/// Names of columns, in the table's order.
#[derive(Default)]
pub struct ModelInputs {
    pub numbers: Vec<String>,
    pub labels: Vec<String>,
}

impl Candidates<'_> {
    pub fn model_inputs(&self) -> ModelInputs {
        let mut inputs = ModelInputs::default();
        let named_as_input =
            self.columns.iter().enumerate().filter(|(_, candidate)| may_name_an_input(&candidate.header));
        for (position, candidate) in named_as_input.take(MOST_COLUMNS) {
            let (sample, rows) = (self.sample(position), self.sample_rows.len());
            let is_serial = sample.is_counts && sample.distinct == rows && candidate.header.has("number");
            let list = match candidate.column.kind() {
                _ if sample.distinct < 2 => continue,
                Kind::Number if !sample.is_row_number() && !is_serial => &mut inputs.numbers,
                Kind::Text if sample.distinct <= MOST_GROUPS.min(rows / 2) => &mut inputs.labels,
                _ => continue,
            };
            list.push(candidate.column.name().to_owned());
        }
        inputs
    }
}

fn may_name_an_input(header: &Header) -> bool {
    let has_any = |words: &[&str]| words.iter().any(|word| header.has(word));
    !has_any(&NO_INPUT) && (!has_any(&OUTCOME) || has_any(&PAST))
}
