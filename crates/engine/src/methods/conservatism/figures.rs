//! Checks on figures that stand in for a table, and on the size of numbers that will be squared.

use plumbline_stats::data::moments;

use crate::data::frame::Rows;
use crate::prelude::*;

/// Within these sizes, products of squares neither overflow nor vanish.
const SMALLEST: f64 = 1e-50;
pub(super) const LARGEST: f64 = 1e50;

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

/// What is wrong with the size of the largest of some values, if anything.
pub(crate) fn extreme_size(values: &[f64]) -> Option<&'static str> {
    match moments::extremes(values.iter().map(|value| value.abs())).1 {
        largest if largest > LARGEST => Some("above 1e50, too large"),
        largest if largest > 0.0 && largest < SMALLEST => Some("all below 1e−50, too small"),
        _ => None,
    }
}

pub(super) fn check_size(rows: &Rows, role: &str, values: &[f64]) -> Result<()> {
    check_column_size(rows.column(role), role, values)
}

pub(crate) fn check_column_size(column: &str, role: &str, values: &[f64]) -> Result<()> {
    let Some(problem) = extreme_size(values) else { return Ok(()) };
    let message = format!("Column {column} has values {problem} to compute with. Check the column, or rescale it.");
    Err(Error::limit_exceeded(message).at_role("main", role))
}

/// A number of records or breaches that need not be whole: "30.3", "1,000".
pub(crate) fn roughly(amount: f64) -> String {
    format::without_trailing_zeros(match amount {
        100.0.. => format::count(amount),
        1.0.. => format::fixed(amount, 1),
        _ => format::number(amount),
    })
}
