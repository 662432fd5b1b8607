//! The data of the one-click examples.

use plumbline_method::prelude::*;

/// Roles whose columns have the same names.
pub(crate) fn same(roles: &str) -> Vec<(&str, &str)> {
    roles.split_whitespace().map(|role| (role, role)).collect()
}

pub(crate) fn dated(note: &str) -> Example {
    Example::new(note).option("valuation_date", "2025-06-30")
}

/// With the zero curve as the input `curve`.
pub(crate) fn on_curve(note: &str) -> Example {
    dated(note).table("curve", "zero_curve.csv", &same("term rate"))
}

pub(crate) fn rate_quotes() -> Example {
    dated("Synthetic deposit and swap quotes.").main("rate_quotes.csv", &same("term rate type"))
}

pub(crate) fn with_model(example: Example) -> Example {
    example.option("a", 0.05).option("sigma", 0.01)
}
