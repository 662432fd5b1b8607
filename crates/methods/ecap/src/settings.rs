//! The options that several of these methods share.

use plumbline_method::prelude::*;

pub(crate) fn simulations() -> Setting<u64> {
    Setting::whole("Scenarios")
        .at_least(1.0)
        .default(100_000)
        .help("At most 10 million, and enough to put 10 beyond the level.")
}

pub(crate) fn resamples(default: u64) -> Setting<u64> {
    Setting::whole("Bootstrap resamples").default(default).help("0 turns the bootstrap off.")
}

/// From 0 to below 1.
pub(crate) fn correlation(label: &str) -> Setting<f64> {
    Setting::fraction(label).at_least(0.0)
}

/// A limit on a share, 0 or more.
pub(crate) fn limit(label: &str, default: f64) -> Setting<f64> {
    Setting::fraction(label).at_least(0.0).at_most(1.0).default(default)
}

pub(crate) fn recovery_volatility() -> Setting<f64> {
    Setting::number("Recovery volatility").at_most(10.0)
}

pub(crate) fn production_capital() -> Setting<f64> {
    Setting::number("The model's capital")
}
