//! Checks on figures that stand in for a table.

use crate::data::frame::Rows;
pub(super) use crate::methods::common::limits::{LARGEST, check_column_size, extreme_size};
pub(super) use crate::methods::common::wording::roughly;
use crate::prelude::*;

pub(super) fn with_table() -> Applies {
    Applies::WithInput("main".into())
}

pub(super) fn without_table() -> Applies {
    Applies::WithoutInput("main".into())
}

/// Each figure is an option's name and whether it was given.
pub(super) fn refuse_beside_table(figures: &[(&str, bool)]) -> Result<()> {
    let Some((option, _)) = figures.iter().find(|(_, is_given)| *is_given) else { return Ok(()) };
    let message = format!("The option {option} stands in for a table, and a table is given too. Remove one of them.");
    Err(Error::invalid_plan(message).at_option(option))
}

/// `all` names the figures that must be given if there is no table.
pub(super) fn required<T>(figure: Option<T>, option: &str, all: &str) -> Result<T> {
    figure.ok_or_else(|| Error::invalid_plan(format!("Give a table, or else {all}.")).at_option(option))
}

pub(super) fn check_size(rows: &Rows, role: &str, values: &[f64]) -> Result<()> {
    check_column_size(rows.column(role), role, values)
}
