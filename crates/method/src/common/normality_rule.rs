//! The verdict on normality, for a sample and for a regression's errors alike.

use plumbline_stats::data::normality::Shape;

use crate::prelude::*;

const FLOOR: f64 = 50.0;

pub const HELP: &str = "Anderson-Darling judges, and counts only if the excess kurtosis is above `material` or \
    the skewness is beyond half of that, because a large sample shows departures that do no harm. The verdict is then \
    fail if its p-value is below `alpha`, warn if it is below twice that, and otherwise inconclusive. With a harmless \
    shape the verdict is pass. Under 50 observations it is always inconclusive. The other tests inform.";

pub fn material_option() -> Setting<f64> {
    Setting::number("Material excess kurtosis")
        .above(0.0)
        .default(2)
        .help("Fatter tails than this matter, and so does a skewness beyond half of it.")
}

/// What the rule needs to know of a sample.
pub struct Departure {
    pub subject: Subject,
    pub count: usize,
    pub shape: Shape,
    /// Anderson-Darling's.
    pub p_value: f64,
}

#[derive(Clone, Copy)]
pub enum Subject {
    Values,
    Errors,
}

impl Subject {
    fn noun(self) -> &'static str {
        match self {
            Self::Values => "value",
            Self::Errors => "error",
        }
    }

    fn claim(self) -> Claim {
        match self {
            Self::Values => {
                Claim { wrong: "the values are far from normal", sound: "the values are near enough to normal" }
            }
            Self::Errors => {
                Claim { wrong: "the errors are far from normal", sound: "the errors are near enough to normal" }
            }
        }
    }
}

pub fn judgement(departure: &Departure, alpha: f64, material: f64) -> Judgement {
    let &Departure { subject, count, shape, p_value } = departure;
    let counted = format::counted(count as f64, subject.noun());
    let figures = format!(
        "the {counted} have an excess kurtosis of {} and a skewness of {}",
        format::fixed(shape.excess_kurtosis, 2),
        format::fixed(shape.skewness, 2)
    );
    let is_material = shape.excess_kurtosis > material || shape.skewness.abs() > material / 2.0;

    let mut judgement = Judgement::new(alpha, subject.claim(), &figures);
    judgement.test(if is_material { p_value } else { 1.0 });
    judgement.floor(count as f64, FLOOR, "observation");
    let [kurtosis, skewness] =
        [material, material / 2.0].map(|limit| format::without_trailing_zeros(format::fixed(limit, 3)));
    judgement.remark(format!(
        "A normal law has 0 for both, and an excess kurtosis above {kurtosis} or a skewness beyond ±{skewness} is material."
    ));
    if is_material {
        judgement.unsettled(format!(
            "That shape would matter, but Anderson-Darling cannot tell it from chance ({}). Look for outliers in the QQ \
             plot, or add observations.",
            format::p_clause(p_value)
        ));
    } else if p_value < alpha && count as f64 >= FLOOR {
        judgement.remark(format!(
            "Anderson-Darling rejects exact normality ({}), which does not count within those limits.",
            format::p_clause(p_value)
        ));
    }
    judgement.when_informing(format!(
        "{}, where a normal law has 0 for both (Anderson-Darling {}).",
        format::capitalised(&figures),
        format::p_clause(p_value)
    ));
    judgement
}
