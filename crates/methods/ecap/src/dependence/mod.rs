//! Correlations: their estimates, their stability and their repair.

mod correlation;
mod correlation_charts;
mod nearest;
mod out_of_sample;

use plumbline_method::prelude::*;

const EXAMPLE_FILE: &str = "us_macro_changes.csv";
const EXAMPLE_VARIABLES: &[&str] = &["gdp", "unemployment", "consumption", "investment"];

pub(crate) fn methods() -> Vec<Method> {
    vec![correlation::method(), out_of_sample::method(), nearest::method()]
}
