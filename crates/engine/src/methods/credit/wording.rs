//! Phrases and citations that the credit methods share.

pub(super) use crate::methods::common::wording::{CHO, if_few, named, p_headline};
use crate::prelude::*;

pub(super) const DELONG: &str = "DeLong, DeLong and Clarke-Pearson (1988), Comparing the areas under two or more correlated receiver operating characteristic curves.";
pub(super) const BASEL_STUDIES: &str =
    "Basel Committee (2005), Studies on the validation of internal rating systems, working paper 14.";

/// A headline for the parts that a test rejects: "grade 5" or "3 grades"; `None` if there is none.
pub(super) fn rejected_headline<T: AsRef<str>>(noun: &str, labels: impl IntoIterator<Item = T>) -> Option<String> {
    match &labels.into_iter().collect::<Vec<T>>()[..] {
        [] => None,
        [only] => Some(format!("{noun} {}", format::shortened(only.as_ref(), 10))),
        several => Some(format::counted(several.len() as f64, noun)),
    }
}

/// The size of a difference between two rates.
pub(super) fn points(difference: f64) -> String {
    format::percent(difference.abs()).replace('%', " percentage points")
}

/// " (95% interval 0.712 to 0.781)"; empty if the interval is undefined.
pub(super) fn interval(confidence: f64, (lower, upper): (f64, f64)) -> String {
    if !(lower.is_finite() && upper.is_finite()) {
        return String::new();
    }
    format!(" ({} interval {} to {})", format::level(confidence), format::decimal(lower), format::decimal(upper))
}

/// Judges a figure against an optional minimum, with a clause to end the sentence that gives the figure.
pub(super) fn against_minimum(figure: f64, minimum: Option<f64>, show: fn(f64) -> String) -> (Verdict, String) {
    match minimum {
        None => (Verdict::Info, String::new()),
        Some(minimum) if figure >= minimum => {
            (Verdict::Pass, format!(", which meets the minimum of {}", show(minimum)))
        }
        Some(minimum) => (Verdict::Fail, format!(", short of the minimum of {}", show(minimum))),
    }
}

pub(super) fn share_axis(label: &str) -> Axis {
    Axis::linear(label, Unit::Percent).between(0.0, 1.0)
}
