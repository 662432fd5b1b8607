//! Whether the data is fit to model: its faults, its gaps and its sampling error.

mod impute;
mod missingness;
pub(crate) mod profile;
mod profile_charts;
mod profile_summaries;
mod resample;

use plumbline_method::prelude::*;

/// The multiplications of one round of EM, of which there may be thousands.
const MOST_EM_WORK: f64 = 2e9;

pub(crate) fn methods() -> Vec<Method> {
    vec![missingness::method(), super::roles::modelling(impute::method()), resample::method()]
}

fn max_missing(help: &str) -> Setting<f64> {
    Setting::fraction("Largest acceptable share missing").at_least(0.0).at_most(1.0).default(0.05).help(help)
}
