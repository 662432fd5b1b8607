//! Market risk and stress tests.

mod checks;
mod examples;
mod history;
mod portfolio;
mod sample;
mod series;
mod series_input;
mod settings;
mod simulated_tests;
mod stress;
mod timeline;
mod var;
mod wording;

use plumbline_method::catalogue::Family;

pub fn families() -> Vec<Family> {
    vec![
        ("Value at risk", var::methods()),
        ("Stress-test models", stress::methods()),
        ("Time series", series::methods()),
        ("Distribution of a sample", sample::methods()),
    ]
}
