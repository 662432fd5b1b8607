//! Prices bonds, loans, swaps and currency trades by discounting their flows, and measures their risk.

mod cashflows;
mod curves;
mod ladder;
mod other_units;
mod price;
mod sensitivities;
mod trades;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![price::method(), sensitivities::method()]
}
