//! Refuses a blank cell in a table whose rows build on each other, where leaving one out would change the others.

use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;

fn refuse(rows: &Rows, role: &str, blank: Option<usize>) -> Result<()> {
    let problem = ", and the other rows of this table build on it. Fill it in.";
    blank.map_or(Ok(()), |row| Err(rows.invalid(role, row, "", problem)))
}

pub(crate) fn refuse_in_numbers(rows: &Rows, role: &str, values: &[f64]) -> Result<()> {
    refuse(rows, role, values.iter().position(|value| value.is_nan()))
}

pub(crate) fn refuse_in_labels(rows: &Rows, role: &str, labels: &Labels) -> Result<()> {
    refuse(rows, role, (0..rows.count()).find(|&row| labels.get(row).is_none()))
}
