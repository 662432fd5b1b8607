//! Did the VaR model's forecasts hold?

mod attribution;
mod backtest;
mod compare;
mod conventions;
mod coverage;
mod coverage_charts;
mod coverage_verdict;
mod desk_verdicts;
mod desks;
mod distribution;
mod distribution_verdict;
mod doubts;
mod duration;
mod eligibility;
mod exception_limits;
mod exception_rate;
mod forecasts;
mod holdout;
mod rivals;
mod shortfall;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![
        backtest::method(),
        shortfall::method(),
        distribution::method(),
        attribution::method(),
        eligibility::method(),
        duration::method(),
        compare::method(),
        holdout::method(),
        exception_limits::method(),
    ]
}
