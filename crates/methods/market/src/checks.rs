//! Refusals that the market methods share.

pub(crate) use plumbline_method::common::limits::{affordable, check_column_size as size, within_limit};
use plumbline_method::prelude::*;
use plumbline_stats::market::regression::Unfit;
use plumbline_stats::market::{series, tail};

/// `noun` names what is counted, such as "usable day".
pub(crate) fn enough(count: usize, least: usize, noun: &str) -> Result<()> {
    if count >= least {
        return Ok(());
    }
    let message = format!(
        "The data gives {}, and this method needs at least {least}. Add rows, and check for missing values or a short \
         window.",
        format::counted(count as f64, noun)
    );
    Err(Error::insufficient_data(message).at_input("main"))
}

pub(crate) fn varies(column: &str, role: &str, values: &[f64]) -> Result<()> {
    if !series::is_constant(values) {
        return Ok(());
    }
    let message = format!(
        "The values taken from column {column} are all the same, so there is nothing to measure. Choose another \
         column."
    );
    Err(Error::degenerate_data(message).at_role("main", role))
}

/// An empirical VaR needs a loss beyond it. `option` is the one that sets the level.
pub(crate) fn reaches_tail(count: usize, level: f64, option: &str) -> Result<()> {
    if tail::size(count, level) >= 1.0 {
        return Ok(());
    }
    let message = format!(
        "A {} VaR needs at least {} values for one to lie beyond it, and there are {}. Use more of them, or a lower \
         level.",
        format::level(level),
        format::count(tail::ceil((1.0 - level).recip() - 1e-6)),
        format::count(count as f64)
    );
    Err(Error::insufficient_data(message).at_option(option))
}

/// The time or memory of a least-squares fit, over the most that is taken on.
pub(crate) fn regression_load(rows: usize, terms: usize) -> f64 {
    let cells = rows as f64 * terms as f64;
    f64::max(cells / 5e7, cells * terms as f64 / 2e9)
}

pub(crate) fn regression_fits(rows: usize, terms: usize, remedy: &str) -> Result<()> {
    within_limit(regression_load(rows, terms), remedy).map_err(|error| error.at_input("main"))
}

/// Words the failure of a regression on a constant and these predictors.
pub(crate) fn unfit(cause: Unfit, response: &str, predictors: &[&str]) -> Error {
    Error::degenerate_data(match cause {
        Unfit::Aliased(term) => format!(
            "In the regression of {response}, {} is constant or follows from the terms before it. Leave it out.",
            predictors.get(term.saturating_sub(1)).unwrap_or(&"a term")
        ),
        Unfit::Perfect => format!(
            "Column {response} is constant or follows exactly from its predictors, which leaves no error to study. \
             Check that no predictor repeats it."
        ),
    })
}
