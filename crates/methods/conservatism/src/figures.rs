//! Checks on figures that stand in for a table.

pub(crate) use plumbline_method::common::limits::{LARGEST, check_column_size, extreme_size};
pub(crate) use plumbline_method::common::wording::roughly;
use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;

pub(crate) fn with_table() -> Applies {
    Applies::WithInput("main".into())
}

pub(crate) fn without_table() -> Applies {
    Applies::WithoutInput("main".into())
}

/// Each figure is an option's name and whether it was given.
pub(crate) fn refuse_beside_table(figures: &[(&str, bool)]) -> Result<()> {
    let Some((option, _)) = figures.iter().find(|(_, is_given)| *is_given) else { return Ok(()) };
    let message = format!("The option {option} stands in for a table, and a table is given too. Remove one of them.");
    Err(Error::invalid_plan(message).at_option(option))
}

/// `all` names the figures that must be given if there is no table.
pub(crate) fn required<T>(figure: Option<T>, option: &str, all: &str) -> Result<T> {
    figure.ok_or_else(|| Error::invalid_plan(format!("Give a table, or else {all}.")).at_option(option))
}

pub(crate) fn check_size(rows: &Rows, role: &str, values: &[f64]) -> Result<()> {
    check_column_size(rows.column(role), role, values)
}
