//! What the two AUC methods share: obligors ranked by a score or by their grades.

use std::borrow::Cow;

use plumbline_method::common::cohorts::{Cohorts, Members};
use plumbline_method::common::{grades, ranking};
use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;
use plumbline_stats::credit::obligors::Obligors;
use plumbline_stats::credit::ranking::Ranking;
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::moments;

use super::pd_level;

/// With fewer in a class, DeLong's standard error cannot be trusted.
const FLOOR: f64 = 10.0;

pub(crate) const COHORTS: &str = "With a period, snapshots that overlap are thinned to one a horizon, as in the backtest over time. The figures \
     use those cohorts together, and the latest is also tested alone if it has 10 in each class, with half of `alpha`.";

pub(crate) fn score_role() -> Role<Option<Vec<f64>>> {
    ranking::score_role().optional()
}

pub(crate) fn grade_role() -> Role<Option<Labels>> {
    plumbline_method::common::loans::grade_role().help("In place of a score.").optional().instead_of("score")
}

/// Where the order of risk comes from. Exactly one of `score` and `grade` is given.
pub(crate) struct Source<'a> {
    pub(crate) score: Option<&'a [f64]>,
    pub(crate) direction: f64,
    pub(crate) grade: Option<&'a Labels>,
    pub(crate) grade_order: Option<&'a [String]>,
}

impl<'a> Source<'a> {
    /// A number for each row that is higher the riskier it is.
    pub(crate) fn risks(&self, rows: &Rows, obligors: &Obligors, report: &mut Report) -> Result<Cow<'a, [f64]>> {
        let Some(labels) = self.grade else {
            let scores = self.score.unwrap_or_default();
            if let Some(certain) = already_in_default(obligors, scores).filter(|_| self.direction > 0.0) {
                report.doubt(pd_level::already_in_default(certain));
            }
            return Ok(if self.direction > 0.0 { scores.into() } else { scores.iter().map(|score| -score).collect() });
        };
        let (graded, scale) = grades::graded(rows, obligors, labels, self.grade_order)?;
        scale.require_order(rows, "grade", labels, &graded)?;
        scale.record_in(report);
        scale.warn_if_assumed(report);
        let place_of = scale.place_of_row(labels);
        Ok((0..rows.count()).map(|row| place_of(row).unwrap_or_default() as f64).collect())
    }
}

/// How many obligors have a score of exactly 1, if the scores are PDs and all of those, more than one, have defaulted.
fn already_in_default(obligors: &Obligors, scores: &[f64]) -> Option<f64> {
    let (least, greatest) = moments::extremes_of(scores);
    if least < 0.0 || greatest != 1.0 || moments::are_flags(scores) {
        return None;
    }
    let certain = obligors.totals_by(2, |row| usize::from(scores[row] == 1.0))[1];
    (certain.obligors > 1.0 && certain.defaults == certain.obligors).then_some(certain.obligors)
}

/// `degenerate_data` unless there are both defaulters and non-defaulters.
pub(crate) fn rank(rows: &Rows, obligors: &Obligors, risks: &[f64]) -> Result<Ranking> {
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

pub(crate) fn auc(ranking: &Ranking) -> Estimate {
    Estimate::normal(ranking.auc(), ranking.auc_standard_error())
}

/// The size and the noun of the smaller class, which sets the AUC's standard error.
pub(crate) fn smaller_class(ranking: &Ranking) -> (f64, &'static str) {
    if ranking.defaults <= ranking.survivors {
        (ranking.defaults, "defaulter")
    } else {
        (ranking.survivors, "non-defaulter")
    }
}

/// The AUC of the latest cohort with the words for its place, if there are several and it is large enough to test.
pub(crate) fn latest_auc(cohorts: &Cohorts, default: &[f64], risks: &[f64]) -> Option<(Estimate, String)> {
    let place = cohorts.latest_place()?;
    let ranking = Ranking::new(cohorts.latest(default).obligors(None).tally(risks));
    (smaller_class(&ranking).0 >= FLOOR).then(|| (auc(&ranking), place))
}

pub(crate) fn record(members: &Members, ranking: &Ranking) -> Record {
    Record::new()
        .count("n", "Rows used", members.rows)
        .count("obligors", "Obligors", ranking.defaults + ranking.survivors)
        .count("defaults", "Defaults", ranking.defaults)
        .decimal("auc", "AUC", ranking.auc())
        .number("auc_standard_error", "AUC, standard error", ranking.auc_standard_error())
}

/// Gives the verdict, with the floor and the warnings that any AUC needs.
pub(crate) fn judge(report: &mut Report, ranking: &Ranking, mut judgement: Judgement) {
    let (smaller_class, noun) = smaller_class(ranking);
    judgement.floor(smaller_class, FLOOR, noun);
    if smaller_class < 20.0 {
        let classes = format!(
            "{} and {}",
            format::counted(ranking.defaults, "defaulter"),
            format::counted(ranking.survivors, "non-defaulter")
        );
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
    report.judge(judgement);
}
