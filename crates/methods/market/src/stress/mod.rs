//! The regressions that turn a macro scenario into a forecast.

mod chain;
mod chain_report;
mod equations;
mod outcome;
mod outcome_charts;
mod outcome_verdict;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![chain::method(), outcome::method()]
}
