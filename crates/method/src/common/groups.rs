//! Rows by grade, segment or period.

use super::grades::{self, MOST_GROUPS};
use crate::data::frame::Rows;
use crate::prelude::*;

/// `limit_exceeded` if a role has more labels than anyone could review.
pub fn check_count(rows: &Rows, role: &str, labels: &Labels) -> Result<()> {
    grades::limit_labels(rows, role, labels, MOST_GROUPS)
}

/// The rows of each label, in the order of the labels' names.
pub fn rows_by_label(labels: &Labels) -> Vec<Vec<usize>> {
    let mut groups = vec![Vec::new(); labels.names.len()];
    (0..labels.codes.len()).for_each(|row| groups[labels.code(row)].push(row));
    groups
}

/// For methods that compare periods.
pub fn check_periods(rows: &Rows, periods: &Labels) -> Result<()> {
    rows.require(2)?;
    if periods.names.len() < 2 {
        let message = format!(
            "Column {} holds a single period, and this method needs at least 2. Add periods, or choose another \
             column.",
            rows.column("period")
        );
        return Err(Error::insufficient_data(message).at_role("main", "period"));
    }
    check_count(rows, "period", periods)
}

/// Fewer periods than this draw the warning `few_periods`.
pub const FEW_PERIODS: usize = 8;

pub fn period_role() -> Role<Labels> {
    Role::period("Period").named(&["period", "cohort", "quarter", "year", "month"])
}

pub fn grade_order_option() -> Setting<Option<Vec<String>>> {
    grades::order_option().help("Best first. It orders the table and changes no figure.").advanced()
}

/// "Grade A" or "Grades A and B", to open a sentence.
pub fn named_grades(labels: &[&str]) -> String {
    format!("{} {}", if labels.len() == 1 { "Grade" } else { "Grades" }, format::list(labels))
}
