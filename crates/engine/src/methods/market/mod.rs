//! Market risk and stress tests.

mod backtests;
mod checks;
mod examples;
mod history;
mod measures;
mod portfolio;
pub(super) mod sample;
pub(super) mod sample_charts;
mod series;
mod series_input;
mod settings;
mod stress;
mod timeline;
mod wording;

use super::Family;

pub(super) fn families() -> Vec<Family> {
    vec![
        ("Value at risk", backtests::methods().into_iter().chain(measures::methods()).collect()),
        ("Stress-test models", stress::methods()),
        ("Time series", series::methods()),
        ("Distribution of a sample", sample::methods()),
    ]
}
