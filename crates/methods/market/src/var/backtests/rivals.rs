//! Tests the bank's scores against each other model's, and gives the verdict.

use plumbline_method::prelude::*;
use plumbline_schema::grounds::ADJUSTED_P_VALUE;
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::{autocorrelation, moments};
use plumbline_stats::market::exceptions::BASEL_DAYS;
use plumbline_stats::market::{scores, series};

use crate::{settings, wording};

/// With fewer days that are an exception for either model, the scores say nothing of the tail.
const LEAST_EXCEPTIONS: usize = 5;

const CLAIM: Claim = Claim {
    wrong: "another model forecasts the tail better than the bank's",
    sound: "the bank's model is about as good as the others, or better",
};

pub(super) struct Model<'a> {
    pub(super) name: &'a str,
    pub(super) hits: Vec<bool>,
    pub(super) scores: Vec<f64>,
    pub(super) mean_score: f64,
}

impl Model<'_> {
    /// Each day's score less the other model's.
    pub(super) fn less(&self, other: &Self) -> Vec<f64> {
        self.scores.iter().zip(&other.scores).map(|(own, other)| own - other).collect()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Standards {
    pub(super) has_es: bool,
    pub(super) lags: Option<u64>,
    pub(super) alpha: f64,
    pub(super) material: f64,
}

impl Standards {
    fn score(self) -> &'static str {
        if self.has_es { "FZ0 loss" } else { "tick loss" }
    }

    /// An excess is a difference for FZ0, and a share for tick.
    fn unit(self) -> Unit {
        if self.has_es { Unit::Decimal } else { Unit::Percent }
    }
}

/// The bank's model against one other, on all days or on the last 250.
struct Comparison<'a> {
    other: &'a str,
    is_recent: bool,
    bank_exceptions: usize,
    other_exceptions: usize,
    mean_difference: f64,
    /// `None` if there is too little to test.
    tested: Option<Estimate>,
    /// What a difference is divided by to give an excess.
    scale: f64,
}

impl<'a> Comparison<'a> {
    fn of(bank: &Model, other: &Model<'a>, days: usize, standards: Standards) -> Self {
        let lags = standards.lags.map_or_else(|| autocorrelation::newey_west_lags(days), settings::size);
        let difference = scores::mean_difference(series::last(&bank.less(other), days), lags);
        let hits = || series::last(&bank.hits, days).iter().zip(series::last(&other.hits, days));
        let of_either = hits().filter(|(bank, other)| **bank || **other).count();
        Self {
            other: other.name,
            is_recent: days < bank.hits.len(),
            bank_exceptions: hits().filter(|(bank, _)| **bank).count(),
            other_exceptions: hits().filter(|(_, other)| **other).count(),
            mean_difference: difference.value,
            tested: (of_either >= LEAST_EXCEPTIONS && difference.standard_error > 0.0).then_some(difference),
            scale: if standards.has_es { 1.0 } else { moments::mean(series::last(&other.scores, days)) },
        }
    }

    fn excess(&self) -> f64 {
        moments::ratio(self.mean_difference, self.scale)
    }

    fn excess_upper(&self, alpha: f64) -> Option<f64> {
        self.tested.map(|difference| moments::ratio(difference.upper_bound(alpha), self.scale))
    }

    fn p_value(&self) -> Option<f64> {
        self.tested.map(|difference| difference.p_value_above(0.0))
    }

    fn is_harmful(&self) -> bool {
        self.bank_exceptions > self.other_exceptions
    }

    fn short_name(&self) -> String {
        format::shortened(self.other, 40)
    }

    fn place(&self) -> &'static str {
        if self.is_recent { "in the last 250 days" } else { "" }
    }

    fn evidence(&self, standards: Standards) -> String {
        let by = wording::if_defined(self.excess()).map(|excess| format!("{} ", standards.unit().number(excess)));
        format!(
            "the bank's {} is {}above that of {}, with {} against {}",
            standards.score(),
            by.unwrap_or_default(),
            self.short_name(),
            format::counted(self.bank_exceptions as f64, "exception"),
            format::count(self.other_exceptions as f64)
        )
    }

    /// Only a harmful difference can fail or warn by its p-value alone.
    fn part(&self, standards: Standards) -> Part {
        let test = Test::new(self.p_value().unwrap_or(f64::NAN), self.evidence(standards)).at(self.place());
        if self.is_harmful() { test.with_any_error() } else { test.with_error(0.0, 1.0) }
    }

    fn record(&self, adjusted: Option<f64>, standards: Standards) -> Record {
        Record::new()
            .term("span", "Days", if self.is_recent { "recent" } else { "all" })
            .text("model", "Other model", self.other)
            .number("mean_difference", "The bank's score less its", self.mean_difference)
            .decimal(
                "statistic",
                "Statistic",
                self.tested.map(|difference| difference.value / difference.standard_error),
            )
            .p_value("p_value", "p-value", self.p_value())
            .p_value(ADJUSTED_P_VALUE, "Adjusted p-value", adjusted)
            .in_unit(standards.unit(), "excess", "Excess", self.excess())
            .in_unit(standards.unit(), "excess_upper", "Excess, upper bound", self.excess_upper(standards.alpha))
    }
}

/// The first model is the bank's, and `rank` is its rank. Adds the table `comparisons`.
pub(super) fn judge(models: &[Model], rank: usize, standards: Standards, report: &mut Report) -> Result<()> {
    let Some((bank, others)) = models.split_first() else { return Ok(()) };
    let days = bank.hits.len();
    check_lags(standards.lags, days.min(BASEL_DAYS))?;
    let spans = [days].into_iter().chain((days > BASEL_DAYS).then_some(BASEL_DAYS));
    let comparisons: Vec<Comparison> =
        spans.flat_map(|days| others.iter().map(move |other| Comparison::of(bank, other, days, standards))).collect();

    let figures = format!(
        "over {} the bank's model ranks {rank} of {} by {}",
        wording::days(days),
        models.len(),
        standards.score()
    );
    let parts = comparisons.iter().map(|comparison| comparison.part(standards)).collect();
    let mut judgement = PartsJudgement::new(standards.alpha, CLAIM, figures, parts, 1.0);
    let adjusted = judgement.adjusted().to_vec();
    let wasteful = comparisons.iter().zip(&adjusted).find_map(|(comparison, adjusted)| {
        let is_material = !comparison.is_harmful() && comparison.excess() > standards.material;
        adjusted.filter(|&p_value| is_material && p_value < standards.alpha).map(|p_value| (comparison, p_value))
    });
    if let Some((comparison, p_value)) = wasteful {
        judgement.concern(format!(
            "The bank's model errs on the prudent side, but another is materially better{}{}: {} (adjusted {}).",
            if comparison.is_recent { " " } else { "" },
            comparison.place(),
            comparison.evidence(standards),
            format::p_clause(p_value)
        ));
    }
    let bound = state_bound(&comparisons[..others.len()], standards, &mut judgement);

    let untested = comparisons.iter().filter(|comparison| comparison.tested.is_none()).count();
    if untested > 0 {
        let message = format!(
            "Not tested, for under five exceptions or for scores that do not differ: {}.",
            format::counted(untested as f64, "comparison")
        );
        report.warn("few_exceptions", message);
    }
    let rows = comparisons.iter().zip(adjusted).map(|(comparison, adjusted)| comparison.record(adjusted, standards));
    report
        .judge_parts(judgement)
        .values(Record::new().in_unit(standards.unit(), "bound", "Largest excess, upper bound", bound))
        .table("comparisons", "The bank's model against each other one", rows);
    Ok(())
}

fn check_lags(lags: Option<u64>, days: usize) -> Result<()> {
    let Some(lags) = lags.filter(|&lags| settings::size(lags) >= days) else { return Ok(()) };
    let message = format!(
        "A comparison has {}, too few for {}. Use fewer lags.",
        wording::days(days),
        format::counted(lags as f64, "lag")
    );
    Err(Error::insufficient_data(message).at_option("lags"))
}

/// Gives the largest bound on all days, if every model has one.
fn state_bound(on_all_days: &[Comparison], standards: Standards, judgement: &mut PartsJudgement) -> Option<f64> {
    let bound_of = |comparison: &Comparison| comparison.excess_upper(standards.alpha).and_then(wording::if_defined);
    if let Some(untested) = on_all_days.iter().find(|comparison| bound_of(comparison).is_none()) {
        judgement.unsettled(format!(
            "It cannot be tested against {}: that takes five days with an exception, and forecasts that differ.",
            untested.short_name()
        ));
        return None;
    }
    let bounds = on_all_days.iter().filter_map(|comparison| Some((comparison, bound_of(comparison)?)));
    let (closest, bound) = bounds.max_by(|left, right| left.1.total_cmp(&right.1))?;
    let [shown, material] = [bound, standards.material].map(|excess| standards.unit().number(excess));
    if bound < standards.material {
        judgement.assured(format!(
            "With {} confidence its excess over any other is at most {shown}, clear of the {material} that would be \
             material.",
            format::level(1.0 - standards.alpha)
        ));
    } else {
        judgement.unsettled(format!(
            "Its score could be {shown} above that of {}, and {material} is material. More days would narrow that.",
            closest.short_name()
        ));
    }
    Some(bound)
}
