//! The direction of a score, and the chart of its ROC curve.

use plumbline_stats::credit::ranking::RocPoint;

use crate::prelude::*;

/// The value is the sign that makes a higher score riskier.
pub const DIRECTIONS: &[(&str, &str, f64)] =
    &[("higher_is_riskier", "Higher is riskier", 1.0), ("higher_is_safer", "Higher is safer", -1.0)];

pub fn direction_option() -> Setting<f64> {
    Setting::choice("Direction of the score", DIRECTIONS)
        .help("Never guessed from the data.")
        .applies(Applies::WithoutRole("grade".into()))
}

pub fn score_role() -> Role<Vec<f64>> {
    Role::number("Score or PD")
        .on_side(Side::Estimate)
        .named(&["pd", "probability", "prob", "score", "points"])
        .named_exactly(&["predicted"])
}

pub fn share_axis(label: &str) -> Axis {
    Axis::linear(label, Unit::Percent).between(0.0, 1.0)
}

/// The axes and the diagonal, to which a method adds its curves.
pub fn roc_chart(title: &str) -> Chart {
    Chart::new(title, share_axis("Non-defaulters flagged"), share_axis("Defaulters flagged"))
        .described("The share of defaulters against the share of non-defaulters flagged, as the cut-off moves from the riskiest score down.")
        .square()
        .layer("Random", Mark::Dashed, Tone::Muted, [(0.0, 0.0), (1.0, 1.0)])
}

pub fn roc_points(roc: &[RocPoint]) -> impl Iterator<Item = (f64, f64)> {
    roc.iter().map(|point| (point.false_positive_rate, point.true_positive_rate))
}
