//! What the tests of the PDs' level share: their columns, their words, the count test's bound and doubts about the input.

use plumbline_method::common::cohorts::{self, Cohorts, Dating, Members};
use plumbline_method::common::loans;
use plumbline_method::data::frame::Rows;
use plumbline_method::data::labels::Keys;
use plumbline_method::judge::Level;
use plumbline_method::prelude::*;
use plumbline_stats::credit::obligors::{Obligors, Totals};
use plumbline_stats::data::ratio_test::RatioTest;

pub(crate) const CLAIM: Claim = Claim { wrong: "the PDs are too low", sound: "the PDs are high enough" };
/// So many expected defaults, and so many times those seen, are more likely a wrong scale than a prudent model.
const DOUBTFUL_EXCESS: f64 = 20.0;

pub(crate) const LATEST_COHORT: &str = "With a period, only the latest cohort is tested: the latest snapshot, the latest calendar year of \
     other dates, or the last label. The backtest over time tests them all.";
pub(crate) const BOUND: &str = "A pass also needs the upper confidence bound of the default rate, Clopper and Pearson's at `1 − alpha`, to be \
     under `material` times the mean PD. If it is not, the verdict is inconclusive. PDs that are significantly too high, by more than \
     that ratio, warn.";

columns! {
    pub(crate) struct DatedLoans as "One row per obligor and date, or per group of obligors with a count." {
        default: Vec<f64> = loans::default_role(),
        pd: Vec<f64> = loans::pd_role(),
        grade: Option<Labels> = loans::grade_role().optional(),
        count: Option<Vec<f64>> = loans::count_role(),
        period: Option<Labels> = cohorts::period_role(),
        obligor: Option<Keys> = cohorts::obligor_role(),
    }
}

impl DatedLoans {
    pub(crate) fn dating(&self, horizon_months: u64) -> Dating<'_> {
        let (period, obligor, count) = (self.period.as_ref(), self.obligor.as_ref(), self.count.as_deref());
        Dating { period, obligor, count, horizon_months }
    }

    pub(crate) fn latest_cohort(&self, horizon_months: u64) -> Result<LatestCohort<'_>> {
        LatestCohort::of(&self.rows, &self.default, &self.pd, self.dating(horizon_months))
    }
}

/// The obligors that a test of one period uses.
pub(crate) struct LatestCohort<'a> {
    members: Members,
    pd: &'a [f64],
    name: Option<String>,
}

impl<'a> LatestCohort<'a> {
    pub(crate) fn of(rows: &Rows, default: &[f64], pd: &'a [f64], dating: Dating) -> Result<Self> {
        let cohorts = Cohorts::of(rows, dating)?;
        Ok(Self { members: cohorts.latest(default), pd, name: dating.period.and(cohorts.names.last().cloned()) })
    }

    pub(crate) fn obligors(&self) -> Obligors<'_> {
        self.members.obligors(Some(self.pd))
    }

    /// "the 2025 cohort had 74 defaults where 45 were expected".
    pub(crate) fn figures(&self, totals: &Totals) -> String {
        let subject = self.name.as_ref().map_or("the portfolio".to_owned(), |name| format!("the cohort of {name}"));
        format!("{subject} had {}", loans::against_expected(totals))
    }

    /// A report with the first values, and with any doubt about the input.
    pub(crate) fn report(&self, totals: &Totals) -> Report {
        let cohort = self.name.as_ref().map(|name| Record::new().text("cohort", "Cohort tested", name));
        let mut report = Report::default();
        report.values(Record::new().count("n", "Rows used", self.members.rows).and(cohort));
        raise_doubts(&mut report, &self.obligors(), totals);
        report
    }
}

pub(crate) fn level(material: f64) -> Level {
    Level { truth: "the true default rate", estimate: "the PD", too_prudent: "the PDs are too high", material }
}

pub(crate) fn material_option() -> Setting<f64> {
    Setting::material_ratio(2.0)
}

/// States the count test's bound, and warns of PDs that are too prudent, for a method whose own test judges.
pub(crate) fn bound_by_count(judgement: &mut Judgement, totals: &Totals, count: &RatioTest, material: f64) {
    let level = level(material);
    judgement.warn_if_too_prudent(&level, count).bound(level.bound(count).resting_on(totals.obligors, "obligor"));
}

pub(crate) fn raise_doubts(report: &mut Report, obligors: &Obligors, totals: &Totals) {
    let pds = obligors.pd.unwrap_or_default();
    let certain = obligors.counts_by(1, |row| (pds[row] == 1.0).then_some(0))[0];
    if certain > 0.0 && certain < totals.obligors {
        report.doubt(already_in_default(certain));
    } else if totals.expected_defaults() >= DOUBTFUL_EXCESS * totals.defaults.max(1.0) {
        report.doubt(
            "Check whether the PDs are in per cent, and if so give their column a scale of 0.01; if not, check the default flag. \
             The PDs expect 20 or more times the defaults that were seen.",
        );
    }
}

/// The doubt about obligors with a PD of exactly 1.
pub(crate) fn already_in_default(obligors: f64) -> String {
    format!(
        "Filter the rows to PDs below 1. The sample has {} with a PD of exactly 1, which marks those already in default, and they \
         flatter the test.",
        format::counted(obligors, "obligor")
    )
}
