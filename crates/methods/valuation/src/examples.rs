//! The data of the one-click examples.

use plumbline_method::prelude::*;

pub(crate) const HOLIDAYS: &str = "holidays.csv";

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

/// On the day of the euro swap book, with the conventions of its quotes.
pub(crate) fn in_euros(note: &str, quotes_input: &str) -> Example {
    Example::new(note)
        .table(quotes_input, "euro_quotes.csv", &same("quote type term rate start"))
        .option("valuation_date", "2026-06-30")
        .option("calendar", "target")
        .option("fixed_frequency", 1)
        .option("fixed_day_count", "30E/360")
        .option("float_frequency", 2)
        .option("ois_payment_lag_days", 1)
}

/// The euro swap book with its quotes and fixings. `more_roles` have columns of their own names.
pub(crate) fn euro_swap_book(note: &str, more_roles: &str) -> Example {
    let roles =
        "trade type direction notional start maturity rate frequency day_count float_frequency spread market index";
    in_euros(note, "quotes")
        .main("euro_swaps.csv", &[same(roles), same(more_roles)].concat())
        .table("fixings", "euro_fixings.csv", &same("index date rate"))
        .option("fixing_lag_days", 2)
}
