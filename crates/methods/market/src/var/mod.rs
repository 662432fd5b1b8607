//! Value at risk: backtests of a bank's figures, and measures of our own.

mod backtests;
mod measures;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    backtests::methods().into_iter().chain(measures::methods()).collect()
}
