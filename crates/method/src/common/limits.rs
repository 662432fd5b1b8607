//! Limits on the size of numbers that will be squared, and on work.

use plumbline_stats::data::moments;

use super::wording;
use crate::prelude::*;

/// Within these sizes, products of squares neither overflow nor vanish.
const SMALLEST: f64 = 1e-50;
pub const LARGEST: f64 = 1e50;

/// What is wrong with the size of the largest of some values, if anything.
pub fn extreme_size(values: &[f64]) -> Option<&'static str> {
    match moments::extremes(values.iter().map(|value| value.abs())).1 {
        largest if largest > LARGEST => Some("above 1e50, too large"),
        largest if largest > 0.0 && largest < SMALLEST => Some("all below 1e−50, too small"),
        _ => None,
    }
}

pub fn check_column_size(column: &str, role: &str, values: &[f64]) -> Result<()> {
    let Some(problem) = extreme_size(values) else { return Ok(()) };
    let message = format!("Column {column} has values {problem} to compute with. Check the column, or rescale it.");
    Err(Error::limit_exceeded(message).at_role("main", role))
}

/// `load` is the work asked for over the most that is taken on. `remedy` is a sentence.
pub fn within_limit(load: f64, remedy: &str) -> Result<()> {
    if load <= 1.0 {
        return Ok(());
    }
    let times = wording::roughly((10.0 * load).ceil() / 10.0);
    Err(Error::limit_exceeded(format!("This is {times} times the most work that the method takes on. {remedy}")))
}

/// As `within_limit`, for work that an option sets. `work` and `most` are in any one unit.
pub fn affordable(work: f64, most: f64, option: &str, remedy: &str) -> Result<()> {
    within_limit(work / most, remedy).map_err(|error| error.at_option(option))
}
