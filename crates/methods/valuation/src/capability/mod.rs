//! Judges valuations that were made elsewhere.

mod convergence;
mod index;
mod sample;
mod strata;
mod thresholds;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![index::method(), thresholds::method(), sample::method(), convergence::method()]
}

fn model_role() -> Role<Vec<f64>> {
    Role::number("Model value")
        .named(&["model_price", "model_value", "model_pv", "production_value", "front_office"])
        .named_exactly(&["model"])
}

fn benchmark_role() -> Role<Vec<f64>> {
    Role::number("Benchmark value")
        .help("The market's, a counterparty's or a replicate's.")
        .named(&["benchmark", "market_price", "replicate", "counterparty_value", "independent_value", "consensus"])
        .named_exactly(&["market", "market_value"])
}
