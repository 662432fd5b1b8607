//! Methods on a rating system as a whole: its grades, its overrides, and its PDs over the cycle.

mod calibration_slope;
mod capital_effect;
mod heterogeneity;
mod homogeneity;
mod long_run;
mod overrides;
mod power;
mod slotting;

use plumbline_method::common::grades::Scale;
use plumbline_method::common::guards;
use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;
use plumbline_schema::error::Remedy;
use plumbline_stats::credit::obligors::Totals;
use plumbline_stats::credit::ranking::Ranking;
use plumbline_stats::credit::rates;

const EBA_HANDBOOK: &str = "EBA (2022), Supervisory handbook on the validation of IRB rating systems, consultation draft, paragraphs 43 and 47.";
const KOOPMAN: &str = "Koopman (1984), Confidence intervals for the ratio of two binomial proportions.";

pub(super) fn methods() -> Vec<Method> {
    vec![
        heterogeneity::method(),
        homogeneity::method(),
        overrides::method(),
        calibration_slope::method(),
        long_run::method(),
        capital_effect::method(),
        power::method(),
        slotting::method(),
    ]
}

/// `invalid_data` if the grades of a role plainly run from worst to best. `ranking` is by their places on the scale.
fn refuse_backwards(rows: &Rows, role: &str, scale: &Scale, ranking: &Ranking, confidence: f64) -> Result<()> {
    let Some(auc) = guards::backwards_auc(ranking, confidence) else { return Ok(()) };
    let message = format!(
        "In the order {}, the better grades of column {} have more defaults (AUC {}). Set the grade order, best first, or check the \
         default flag.",
        format::shortened(&scale.labels.join(", "), 200),
        rows.column(role),
        format::decimal(auc),
    );
    let reversed: Vec<String> = scale.labels.iter().rev().cloned().collect();
    let error = Error::invalid_data(message).at_role("main", role).at_option("grade_order");
    Err(error.with_remedy(Remedy::set_option("Reverse the order", "grade_order", reversed)))
}

/// A default rate with its exact interval, at a place on a category axis.
fn rate_point(place: usize, totals: &Totals, confidence: f64) -> Point {
    let (lower, upper) = rates::exact_interval((*totals).into(), confidence);
    let (defaults, obligors) =
        (format::counted(totals.defaults, "default"), format::counted(totals.obligors, "obligor"));
    Point::from((place, totals.default_rate()))
        .with_interval(lower, upper)
        .with_label(format!("{defaults} among {obligors}"))
}

/// The colour of what a part calls for.
fn tone_of(raised: Option<Verdict>) -> Option<Tone> {
    raised.map(|verdict| if verdict == Verdict::Fail { Tone::Fail } else { Tone::Warn })
}
