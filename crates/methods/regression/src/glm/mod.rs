//! Binomial, fractional and ordinal models, and their diagnostics.

mod backtest;
mod box_tidwell;
mod firth;
mod fit;
mod fit_tests;
mod goodness_of_fit;
mod king_zeng;
mod link_test;
mod ordinal;
mod residuals;
mod shift;
mod standard_errors;

use plumbline_method::prelude::*;
use plumbline_stats::regression::link::Link;

use super::roles;

// For the tests that add a bent term to the model.
options! {
    struct ShapeOptions {
        link: Link = roles::link(),
        alpha: f64 = Setting::alpha(),
        event_threshold: Option<f64> = roles::event_threshold(),
    }
}

const DIAGNOSTICS: &[&str] =
    &["glm.goodness_of_fit", "glm.link_test", "glm.box_tidwell", "glm.residuals", "selection.vif"];

pub(crate) fn methods() -> Vec<Method> {
    let binomial = [
        // The other diagnostics need a response of yes or no.
        fit::method().diagnosed_by(DIAGNOSTICS).diagnosed_with_flag("fractional", &["selection.vif"]),
        // The other diagnostics refit by maximum likelihood, which fails on the separated data that this is for.
        firth::method().diagnosed_by(&["selection.vif"]),
        king_zeng::method().diagnosed_by(DIAGNOSTICS),
        box_tidwell::method(),
        link_test::method(),
        residuals::method(),
        goodness_of_fit::method(),
        backtest::method(),
    ];
    binomial.into_iter().map(roles::modelling).chain([ordinal::method(), crate::lgd_challengers::method()]).collect()
}
