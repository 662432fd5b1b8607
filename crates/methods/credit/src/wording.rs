//! Phrases and citations that the credit methods share.

pub(crate) use plumbline_method::common::wording::{CHO, named, p_headline};
use plumbline_method::prelude::*;

pub(crate) const DELONG: &str = "DeLong, DeLong and Clarke-Pearson (1988), Comparing the areas under two or more correlated receiver operating characteristic curves.";
pub(crate) const BASEL_STUDIES: &str =
    "Basel Committee (2005), Studies on the validation of internal rating systems, working paper 14.";

/// A headline for the parts that a test rejects: "grade 5" or "3 grades"; `None` if there is none.
pub(crate) fn rejected_headline<T: AsRef<str>>(noun: &str, labels: impl IntoIterator<Item = T>) -> Option<String> {
    match &labels.into_iter().collect::<Vec<T>>()[..] {
        [] => None,
        [only] => Some(format!("{noun} {}", format::shortened(only.as_ref(), 10))),
        several => Some(format::counted(several.len() as f64, noun)),
    }
}

/// The size of a difference between two rates.
pub(crate) fn points(difference: f64) -> String {
    format::percent(difference.abs()).replace('%', " percentage points")
}

/// " (95% interval 0.712 to 0.781)"; empty if the interval is undefined.
pub(crate) fn interval(confidence: f64, (lower, upper): (f64, f64)) -> String {
    if !(lower.is_finite() && upper.is_finite()) {
        return String::new();
    }
    plumbline_method::common::wording::interval(confidence, Unit::Decimal, (lower, upper))
}

/// Judges a figure against an optional minimum, with a clause to end the sentence that gives the figure.
pub(crate) fn against_minimum(figure: f64, minimum: Option<f64>, show: fn(f64) -> String) -> (Verdict, String) {
    match minimum {
        None => (Verdict::Info, String::new()),
        Some(minimum) if figure >= minimum => {
            (Verdict::Pass, format!(", which meets the minimum of {}", show(minimum)))
        }
        Some(minimum) => (Verdict::Fail, format!(", short of the minimum of {}", show(minimum))),
    }
}

/// A figure on fewer cases keeps to a limit by luck too often for that to be a pass.
const FLOOR_TO_PASS: f64 = 20.0;
pub(crate) const FLOOR_TO_PASS_HELP: &str =
    "A pass needs at least 20 cases, and a limit that they could have broken. Otherwise it is inconclusive.";

/// Withholds a pass that rests on few cases, with a sentence to end the finding. `counted` is their number and noun.
pub(crate) fn unless_few(verdict: Verdict, size: f64, counted: &str) -> (Verdict, String) {
    if verdict == Verdict::Pass && size < FLOOR_TO_PASS {
        let why = format!(
            " With only {counted}, a breach of the limit cannot be excluded. It takes at least {FLOOR_TO_PASS}."
        );
        return (Verdict::Inconclusive, why);
    }
    (verdict, plumbline_method::common::wording::if_few(size, counted))
}
