//! The risk that remains because a risk measure is estimated.

mod rer_backtest;
mod rer_measure;
mod residual_risk;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![rer_measure::method(), rer_backtest::method()]
}
