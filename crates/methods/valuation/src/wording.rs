//! Phrases, citations and axes that the valuation methods share.

pub(crate) use plumbline_method::common::wording::{CHO, named, plain, short_amount, side_of};
use plumbline_method::prelude::*;

pub(crate) const HAGAN_WEST: &str = "Hagan and West (2006), Interpolation methods for curve construction.";
pub(crate) const HULL_WHITE: &str = "Hull and White (1990), Pricing interest-rate-derivative securities.";
pub(crate) const JAMSHIDIAN: &str = "Jamshidian (1989), An exact bond option formula.";

pub(crate) const TERMS_HELP: &str = "A term is a date, a tenor such as `2W`, `6M` or `10Y`, or on a curve a number of \
    years. Time is days from `valuation_date` over 365. Adding months keeps the day of the month, cut to the month's \
    last day.";

pub(crate) const CURVE_HELP: &str = "A curve holds continuous zero rates `y`, with `Z(t) = exp(−y t)`, and is \
    interpolated as in `curve.bootstrap`. Past its last node the forward stays level; going more than 0.05 years past \
    it warns.";

/// A figure in basis points, with its unit.
pub(crate) fn bp(figure: f64) -> String {
    format!("{}\u{a0}bp", format::fixed(figure, if figure.abs() < 100.0 { 2 } else { 0 }))
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format::counted(count as f64, noun)
}

/// A user's label, short enough for a sentence.
pub(crate) fn label(text: &str) -> String {
    format::shortened(text, 40)
}

/// The position and value of the figure that is largest in size; the first of equals.
pub(crate) fn largest(figures: impl IntoIterator<Item = f64>) -> (usize, f64) {
    let larger = |best: (usize, f64), next: (usize, f64)| {
        if next.1.abs() > best.1.abs() || best.1.is_nan() { next } else { best }
    };
    figures.into_iter().enumerate().fold((0, f64::NAN), larger)
}

pub(crate) fn years_axis() -> Axis {
    Axis::linear("Years", Unit::Number)
}

/// Refuses main figures that have overflowed.
pub(crate) fn computable(figures: impl IntoIterator<Item = f64>) -> Result<()> {
    if figures.into_iter().all(|figure| figure.abs() < 1e100) {
        return Ok(());
    }
    Err(Error::degenerate_data(
        "The figures are too large or too small to compute with. Check the units of the amounts, and that rates, \
         spreads and volatilities are fractions: 4% is 0.04.",
    ))
}
