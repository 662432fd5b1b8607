//! Credit curves, and the credit value adjustment.

mod backtest;
mod calculate;
mod cds;
mod exposure;
mod portfolio;
mod sensitivity;
mod survival;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![cds::method(), calculate::method(), portfolio::method(), sensitivity::method(), backtest::method()]
}
