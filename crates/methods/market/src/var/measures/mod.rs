//! Computing a VaR, its error, its scaling and its view of a stress.

mod filtered;
mod historical;
mod monte_carlo;
mod parametric;
mod replication;
mod scaling;
mod scenarios;
mod simulated;
mod simulation_error;
mod stress;
mod tail;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![
        parametric::method(),
        historical::method(),
        filtered::method(),
        monte_carlo::method(),
        simulation_error::method(),
        scaling::method(),
        stress::method(),
    ]
}
