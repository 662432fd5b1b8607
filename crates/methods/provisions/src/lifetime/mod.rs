//! PDs and losses over more than one year.

mod backtest;
mod backtest_curve;
mod markov;
mod vintage;

use plumbline_method::judge::ratio::{Measure, RatioQuestion, RatioRow};
use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![backtest::method(), markov::method(), vintage::method()]
}

/// Whether lifetime PDs gave the defaults that were seen.
fn question_on_defaults(figures: String, alpha: f64, material: f64, rows: Vec<RatioRow>) -> RatioQuestion {
    RatioQuestion {
        claim: Claim { wrong: "the PDs are too low", sound: "the PDs are high enough" },
        truth: "the true default rate",
        estimate: "the predicted one",
        too_prudent: Some("the PDs are too high"),
        measure: Measure::Defaults,
        figures,
        alpha,
        material,
        rows,
    }
}
