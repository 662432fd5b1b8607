//! Did the VaR model's forecasts hold?

mod attribution;
mod backtest;
mod coverage;
mod coverage_charts;
mod desks;
mod distribution;
mod exception_limits;
mod forecasts;
mod holdout;
mod shortfall;

use crate::prelude::*;

pub(super) fn methods() -> Vec<Method> {
    vec![
        backtest::method(),
        shortfall::method(),
        distribution::method(),
        attribution::method(),
        holdout::method(),
        exception_limits::method(),
    ]
}
