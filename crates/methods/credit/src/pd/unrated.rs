//! Leaves out obligors marked NR, WR or the like, for methods that need every obligor's place on the scale.

use plumbline_method::common::grades;
use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;
use plumbline_method::report::INFORMATIVE_MISSING;
use plumbline_schema::results::Warning;
use plumbline_stats::data::two_samples::{self, Events};

/// As for rows that are left out for a blank cell.
const SIGNIFICANCE: f64 = 0.01;

/// The rows without a rating. They keep their places, and count for no obligor.
pub(crate) struct Unrated {
    is_unrated: Vec<bool>,
    marks: Vec<String>,
}

impl Unrated {
    /// A row is unrated if any of the columns says so. `order` is the grade order that was given.
    pub(crate) fn of<'a>(rows: &Rows, columns: impl IntoIterator<Item = &'a Labels>, order: Option<&[String]>) -> Self {
        let mut unrated = Self { is_unrated: Vec::new(), marks: Vec::new() };
        for labels in columns {
            for (code, name) in labels.names.iter().enumerate().filter(|(_, name)| grades::is_exit(name, order)) {
                unrated.is_unrated.resize(rows.count(), false);
                for (row, is_unrated) in unrated.is_unrated.iter_mut().enumerate() {
                    *is_unrated |= labels.code(row) == code;
                }
                if !unrated.marks.contains(name) {
                    unrated.marks.push(name.clone());
                }
            }
        }
        unrated
    }

    pub(crate) fn holds(&self, row: usize) -> bool {
        self.is_unrated.get(row) == Some(&true)
    }

    pub(crate) fn rows(&self) -> usize {
        self.is_unrated.iter().filter(|&&is_unrated| is_unrated).count()
    }

    /// How many of the rows that are kept have a rating.
    pub(super) fn others_among(&self, is_kept: &[bool]) -> usize {
        (0..is_kept.len()).filter(|&row| is_kept[row] && !self.holds(row)).count()
    }

    /// Sets the count and the defaults of each unrated row to 0, and gives the warnings that say so.
    pub(crate) fn leave_out(&self, count: &mut Option<Vec<f64>>, default: Option<&mut [f64]>) -> Result<Vec<Warning>> {
        if self.marks.is_empty() {
            return Ok(Vec::new());
        }
        let count = count.get_or_insert_with(|| vec![1.0; self.is_unrated.len()]);
        let default = default.unwrap_or_default();
        let (mut left_out, mut kept) = (Events::default(), Events::default());
        for (row, count) in count.iter_mut().enumerate() {
            let group = if self.holds(row) { &mut left_out } else { &mut kept };
            group.size += *count;
            group.events += default.get(row).copied().unwrap_or_default();
            if self.holds(row) {
                *count = 0.0;
                default.get_mut(row).into_iter().for_each(|defaults| *defaults = 0.0);
            }
        }

        let marks = format::list(&self.marks);
        if kept.size == 0.0 && left_out.size > 0.0 {
            return Err(Error::insufficient_data(format!(
                "Every obligor is marked {marks}, so none has a rating. Choose another column, or list that in the grade order."
            )));
        }
        let mut warnings = vec![Warning::new(
            "rows_dropped",
            format!(
                "Left out for having no rating: {} marked {marks}. To rank them, list that in the grade order.",
                format::counted(left_out.size, "obligor")
            ),
        )];
        let p_value = two_samples::fisher_p_value(left_out, kept);
        if p_value < SIGNIFICANCE {
            let [left_out, kept] = [left_out, kept].map(|group| format::percent(group.events / group.size));
            warnings.push(Warning::new(INFORMATIVE_MISSING, format!(
                "The obligors marked {marks} were left out, and could hide a fault: their default rate is {left_out} against {kept} \
                 ({}). Give them their last rating, or list that in the grade order.",
                format::p_clause(p_value)
            )));
        }
        Ok(warnings)
    }
}
