//! Phrases and citations.

use crate::prelude::*;

pub const CHO: &str = "Cho, Cline, Shen, Vallance and Xia (2015), Quantitative testing of financial risk models.";

/// "grade 5" or "grades 2, 5 and 7"; `None` without a label.
pub fn named<T: AsRef<str>>(noun: &str, labels: impl IntoIterator<Item = T>) -> Option<String> {
    let labels: Vec<String> = labels.into_iter().map(|label| format::shortened(label.as_ref(), 40)).collect();
    let ending = if labels.len() == 1 { "" } else { "s" };
    (!labels.is_empty()).then(|| format!("{noun}{ending} {}", format::list(labels)))
}

/// The headline of a test that may be undefined.
pub fn p_headline(p_value: f64) -> String {
    if p_value.is_nan() { "no test".to_owned() } else { format::p_clause(p_value) }
}

/// A sentence to follow a finding that rests on under 30 cases; empty otherwise. `counted` is their number and noun.
pub fn if_few(size: f64, counted: &str) -> String {
    if size < 30.0 { format!(" This rests on only {counted}.") } else { String::new() }
}

/// A number of records or breaches that need not be whole: "30.3", "1,000".
pub fn roughly(amount: f64) -> String {
    format::without_trailing_zeros(match amount {
        100.0.. => format::count(amount),
        1.0.. => format::fixed(amount, 1),
        _ => format::number(amount),
    })
}

/// A figure that someone chose or that stands in the data, without trailing zeros.
pub fn plain(figure: f64) -> String {
    format::without_trailing_zeros(format::number(figure))
}

/// "above" or "below".
pub fn side_of(gap: f64) -> &'static str {
    if gap < 0.0 { "below" } else { "above" }
}

/// "12.00% above" or "3.00% below", for a relative gap.
pub fn above_or_below(gap: f64) -> String {
    format!("{} {}", format::percent(gap.abs()), side_of(gap))
}

/// " (95% interval 1.000 to 2.000)".
pub fn interval(confidence: f64, unit: Unit, (lower, upper): (f64, f64)) -> String {
    format!(" ({} interval {} to {})", format::level(confidence), unit.number(lower), unit.number(upper))
}

/// An amount short enough for the outline: "4,321", "12.3m".
pub fn short_amount(amount: f64) -> String {
    match amount.abs() {
        1e12.. => format::number(amount),
        1e9.. => format::fixed(amount / 1e9, 2) + "bn",
        1e6.. => format::fixed(amount / 1e6, 2) + "m",
        _ => format::number(amount),
    }
}
