//! The data of the one-click examples.

use plumbline_method::prelude::*;

pub(crate) fn macro_series(roles: &[(&str, &str)]) -> Example {
    Example::new(
        "US quarterly series, 1959 to 2009 (Bureau of Economic Analysis, Bureau of Labor Statistics, Federal \
         Reserve).",
    )
    .main("us_macro.csv", &[roles, &[("time", "quarter")]].concat())
}

/// The daily changes in the ten-year yield.
pub(crate) fn yield_changes() -> Example {
    Example::new("The ten-year US Treasury yield in 2007 and 2008 (US Department of the Treasury).")
        .main("treasury_yields.csv", &[("value", "y10"), ("time", "date")])
        .option("transform", "difference")
}

/// `more_roles` are those of the positions beside `factor` and `delta`. Each has a column of its own name.
pub(crate) fn bond_book(more_roles: &[&str]) -> Example {
    let factors = ["y2", "y5", "y10", "y20"].map(|column| ("factors", column));
    let roles: Vec<(&str, &str)> = ["factor", "delta"].iter().chain(more_roles).map(|&role| (role, role)).collect();
    Example::new("A synthetic bond book on the US Treasury yields of 2007 and 2008 (US Department of the Treasury).")
        .main("treasury_yields.csv", &[&factors[..], &[("time", "date")]].concat())
        .table("positions", "bond_positions.csv", &roles)
        .option("transform", "difference")
}

/// `roles` are those beside `pnl` and `time`.
pub(crate) fn var_models(roles: &[(&str, &str)]) -> Example {
    Example::new("Five years of synthetic P&L with spells of high volatility, and three models' forecasts at 97.5%.")
        .main("var_models.csv", &[roles, &[("pnl", "P&L"), ("time", "date")]].concat())
}

pub(crate) fn rates_desk(roles: &[(&str, &str)]) -> Example {
    Example::new("A synthetic rates desk and its risk model, on the US Treasury yields of 2008.")
        .main("rates_desk.csv", &[roles, &[("time", "date")]].concat())
}
