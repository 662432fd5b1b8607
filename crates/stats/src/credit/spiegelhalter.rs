//! The Brier score, and tests of whether it is larger than correct PDs would give.

use super::obligors::Tally;
use crate::data::moments::{ratio, sum};

#[derive(Clone, Copy, Debug)]
pub struct SquaredError {
    pub brier: f64,
    /// The mean of the score if every PD is right.
    pub expected: f64,
    /// The share of the score saved against giving everyone the default rate.
    pub skill: f64,
    pub z: f64,
    /// The sum over patterns of the squared gap between defaults and expected defaults.
    pub grouped_statistic: f64,
    pub grouped_z: f64,
}

impl SquaredError {
    /// Each pattern holds the obligors that share a PD, which is its value.
    pub fn of(patterns: &[Tally]) -> Self {
        let total =
            |term: &dyn Fn(&Tally, f64) -> f64| sum(patterns.iter().map(|pattern| term(pattern, pattern.value)));
        let gap = |pattern: &Tally| pattern.defaults - pattern.obligors * pattern.value;
        let variance = |pattern: &Tally| pattern.obligors * pattern.value * (1.0 - pattern.value);

        let (obligors, defaults) = (total(&|pattern, _| pattern.obligors), total(&|pattern, _| pattern.defaults));
        let squares = total(&|pattern, pd| pattern.defaults * (1.0 - pd).powi(2) + pattern.survivors() * pd * pd);
        let expected_squares = total(&|pattern, _| variance(pattern));
        let grouped_statistic = total(&|pattern, _| gap(pattern).powi(2));
        // v (1 + 2v − 6p(1 − p)), rearranged so that no terms cancel.
        let grouped_variance = total(&|pattern, pd| {
            variance(pattern) * ((1.0 - 2.0 * pd).powi(2) + 2.0 * (pattern.obligors - 1.0) * pd * (1.0 - pd))
        });
        Self {
            brier: squares / obligors,
            expected: expected_squares / obligors,
            skill: 1.0 - ratio(squares, defaults * (obligors - defaults) / obligors),
            z: ratio(
                total(&|pattern, pd| gap(pattern) * (1.0 - 2.0 * pd)),
                total(&|pattern, pd| variance(pattern) * (1.0 - 2.0 * pd).powi(2)).sqrt(),
            ),
            grouped_statistic,
            grouped_z: ratio(grouped_statistic - expected_squares, grouped_variance.sqrt()),
        }
    }
}
