//! Phrases and citations that the market methods share.

pub(crate) use plumbline_method::common::wording::roughly;
pub(crate) use plumbline_method::common::wording::{CHO, above_or_below, named, plain};
use plumbline_method::prelude::*;

pub(crate) const MAR32: &str = "Basel Committee (2019), Minimum capital requirements for market risk, chapter MAR32.";
pub(crate) const MACKINNON_1994: &str =
    "MacKinnon (1994), Approximate asymptotic distribution functions for unit-root and cointegration tests.";
pub(crate) const MACKINNON_2010: &str = "MacKinnon (2010), Critical values for cointegration tests.";

pub(crate) const SERIES_HELP: &str = "Rows are put in time order. Incomplete rows at either end are left out, and one \
    inside is an error unless `gaps` is `skip`. The transform comes after that, and `n` counts the values that it \
    leaves.";

pub(crate) const PORTFOLIO_HELP: &str = "A portfolio is a table of factors by day and a table of positions. Changes \
    `x` in the factors give the P&L `Σ (delta x + gamma x² / 2)`, with no cross terms. Rows of one factor add up, and \
    a factor without a row has no position. If any factor is transformed, the first day is lost for all.";

pub(crate) const HISTORY_HELP: &str = "The history is either a P&L column or a portfolio revalued on each day's factor \
    changes, as in `var.parametric`. At least 30 days are needed. VaR and ES are positive amounts of loss.";

pub(crate) const QUANTILE_HELP: &str = "Among `n` rising losses the VaR is at position `⌈n level⌉` (`empirical`), \
    `n + 1 − ⌊n (1 − level)⌋` (`kth_worst`), `1 + (n − 1) level` (`inclusive`) or `(n + 1) level` (`exclusive`), with \
    straight lines between positions.";

pub(crate) const TAIL_HELP: &str = "The ES is the mean of the worst `n (1 − es_level)` losses, the last of them \
    counted in part. The order interval runs between two of the sorted losses, chosen from the `Binomial(n, level)` \
    distribution so that it covers the true VaR of independent draws at least as often as `confidence` says.";

pub(crate) fn days(count: usize) -> String {
    format::counted(count as f64, "day")
}

/// "1,200 to 1,500".
pub(crate) fn range(lower: f64, upper: f64) -> String {
    format!("{} to {}", format::number(lower), format::number(upper))
}

/// "VaR 1,234", or "VaR 12.3m" where that would not fit the outline.
pub(crate) fn var_headline(var: f64) -> String {
    match var.abs() {
        1e9..1e13 => format!("VaR {}bn", format::fixed(var / 1e9, 2)),
        1e7..1e9 => format!("VaR {}m", format::fixed(var / 1e6, 1)),
        _ => format!("VaR {}", format::number(var)),
    }
}

/// A sentence to follow a VaR that is no loss; empty otherwise.
pub(crate) fn if_no_loss(var: f64) -> &'static str {
    if var > 0.0 { "" } else { " The VaR is not a loss at all, so check the signs of the input." }
}

/// `None` for a figure whose absence has a warning of its own.
pub(crate) fn if_defined(figure: f64) -> Option<f64> {
    Some(figure).filter(|figure| !figure.is_nan())
}
