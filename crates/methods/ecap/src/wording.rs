//! Phrases that these methods share.

use plumbline_method::prelude::*;

pub(crate) const CHO: &str = "Cho, Cline, Shen, Vallance and Xia (2015), Quantitative testing of financial risk \
    models, the chapter on economic capital.";

pub(crate) const TAIL_MEASURES: &str = "Losses are positive. Of `n` equally likely losses at level `p`, with `t = n (1 − \
    p)`, the VaR is the `⌈n p⌉`-th smallest and the expected shortfall is `ES = VaR + Σ max(L − VaR, 0) / t`. Capital is \
    either of them less the mean loss.";

pub(crate) const SIMULATION_ERROR: &str = "The VaR's interval lies between the order statistics that the binomial \
    distribution gives, held to the sample's ends. The standard error of the ES is `sd(max(L − VaR, 0)) / ((1 − p) √n)`.";

/// "12.00% above" or "3.00% below", for a relative gap.
pub(crate) fn above_or_below(gap: f64) -> String {
    format!("{} {}", format::percent(gap.abs()), if gap < 0.0 { "below" } else { "above" })
}

/// " (95% interval 1.000 to 2.000)".
pub(crate) fn interval(confidence: f64, unit: Unit, (lower, upper): (f64, f64)) -> String {
    format!(" ({} interval {} to {})", format::level(confidence), unit.number(lower), unit.number(upper))
}

/// An amount short enough for the outline: "4,321", "12.3m".
pub(crate) fn short(amount: f64) -> String {
    match amount.abs() {
        1e12.. => format::number(amount),
        1e9.. => format::fixed(amount / 1e9, 2) + "bn",
        1e6.. => format::fixed(amount / 1e6, 2) + "m",
        _ => format::number(amount),
    }
}
