//! What the two AUC methods share: obligors ranked by a score or by their grades.

use std::borrow::Cow;

use plumbline_stats::credit::obligors::Obligors;
use plumbline_stats::credit::ranking::{Ranking, RocPoint};

use super::{grades, wording};
use crate::data::frame::Rows;
use crate::prelude::*;

/// The value is the sign that makes a higher score riskier.
pub(super) const DIRECTIONS: &[(&str, &str, f64)] =
    &[("higher_is_riskier", "Higher is riskier", 1.0), ("higher_is_safer", "Higher is safer", -1.0)];

pub(super) fn direction_option() -> Setting<f64> {
    Setting::choice("Direction of the score", DIRECTIONS)
        .help("Never guessed from the data.")
        .applies(Applies::WithoutRole("grade".into()))
}

pub(super) fn score_role() -> Role<Option<Vec<f64>>> {
    Role::number("Score or PD")
        .named(&["pd", "probability", "prob", "score", "points"])
        .named_exactly(&["predicted"])
        .optional()
}

pub(super) fn grade_role() -> Role<Option<Labels>> {
    super::loans::grade_role().help("In place of a score.").optional().instead_of("score")
}

/// Where the order of risk comes from. Exactly one of `score` and `grade` is given.
pub(super) struct Source<'a> {
    pub(super) score: Option<&'a [f64]>,
    pub(super) direction: f64,
    pub(super) grade: Option<&'a Labels>,
    pub(super) grade_order: Option<&'a [String]>,
}

impl<'a> Source<'a> {
    /// A number for each row that is higher the riskier it is.
    pub(super) fn risks(&self, rows: &Rows, obligors: &Obligors, report: &mut Report) -> Result<Cow<'a, [f64]>> {
        let Some(labels) = self.grade else {
            let scores = self.score.unwrap_or_default();
            return Ok(if self.direction > 0.0 { scores.into() } else { scores.iter().map(|score| -score).collect() });
        };
        let (_, scale) = grades::graded(rows, obligors, labels, self.grade_order)?;
        scale.record_in(report);
        scale.warn_if_assumed(report);
        let place_of = scale.place_of_row(labels);
        Ok((0..rows.count()).map(|row| place_of(row).unwrap_or_default() as f64).collect())
    }
}

/// `degenerate_data` unless there are both defaulters and non-defaulters.
pub(super) fn rank(rows: &Rows, obligors: &Obligors, risks: &[f64]) -> Result<Ranking> {
    let ranking = Ranking::new(obligors.tally(risks));
    if ranking.defaults > 0.0 && ranking.survivors > 0.0 {
        return Ok(ranking);
    }
    let only = if ranking.defaults == 0.0 { "no defaults" } else { "nothing but defaults" };
    let message = format!(
        "Column {} has {only}. With one class only there is nothing to rank: check the column, or use data with both defaulters and \
         non-defaulters.",
        rows.column("default")
    );
    Err(Error::degenerate_data(message).at_role("main", "default"))
}

pub(super) fn record(rows: &Rows, ranking: &Ranking) -> Record {
    Record::new()
        .count("n", "Rows used", rows.count())
        .count("obligors", "Obligors", ranking.defaults + ranking.survivors)
        .count("defaults", "Defaults", ranking.defaults)
        .decimal("auc", "AUC", ranking.auc())
        .number("auc_standard_error", "AUC, standard error", ranking.auc_standard_error())
}

/// Gives the verdict and the finding, with the caveats and warnings that any AUC may need.
pub(super) fn conclude(report: &mut Report, ranking: &Ranking, verdict: Verdict, mut finding: String) {
    let smaller_class = ranking.defaults.min(ranking.survivors);
    if smaller_class < 20.0 {
        let classes = format!(
            "{} and {}",
            format::counted(ranking.defaults, "defaulter"),
            format::counted(ranking.survivors, "non-defaulter")
        );
        finding += &wording::if_few(smaller_class, &classes);
        report.warn(
            "few_defaults",
            format!("With {classes}, the standard error is unreliable. It needs about 20 of each."),
        );
    }
    if smaller_class == 1.0 {
        report.explain_undefined(
            "undefined_value",
            "One class has a single member, so the AUC has no standard error, interval or test.",
        );
    }
    if ranking.auc() < 0.5 {
        report.warn(
            "score_reversed",
            "The AUC is below 0.5, so defaulters rank as safer. Check the direction of the score, or the grade order.",
        );
    }
    report.conclude(verdict, finding);
}

/// The axes and the diagonal, to which a method adds its curves.
pub(super) fn roc_chart(title: &str) -> Chart {
    Chart::new(title, wording::share_axis("Non-defaulters flagged"), wording::share_axis("Defaulters flagged"))
        .described("The share of defaulters against the share of non-defaulters flagged, as the cut-off moves from the riskiest score down.")
        .square()
        .layer("Random", Mark::Dashed, Tone::Muted, [(0.0, 0.0), (1.0, 1.0)])
}

pub(super) fn roc_points(roc: &[RocPoint]) -> impl Iterator<Item = (f64, f64)> {
    roc.iter().map(|point| (point.false_positive_rate, point.true_positive_rate))
}
