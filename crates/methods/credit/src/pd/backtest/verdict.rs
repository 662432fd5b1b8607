//! The backtest's verdict, which rests on the cohorts: the whole, the latest one, and the grades with the cycle taken out.

use plumbline_method::common::cohorts::Cohorts;
use plumbline_method::common::{grades, loans};
use plumbline_method::judge::Observed;
use plumbline_method::prelude::*;
use plumbline_schema::grounds::holm;
use plumbline_stats::credit::cycle;
use plumbline_stats::credit::obligors::{Obligors, Totals};
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::ratio_test::RatioTest;
use plumbline_stats::numerics::binomial::Binomial;

use super::Options;
use super::history::totals_by_place;
use crate::pd::pd_level;

/// From this many cohorts on, they show the cycle themselves. With fewer it is assumed.
const COHORTS_FOR_A_CYCLE: usize = 3;

/// The labels of a rating scale, and each row's place on it.
pub(super) struct Graded<'a> {
    pub(super) labels: &'a [String],
    pub(super) place_of_row: &'a dyn Fn(usize) -> Option<usize>,
}

pub(super) struct Judged {
    pub(super) judgement: Judgement,
    pub(super) totals: Totals,
    pub(super) values: Record,
    /// The p-value and the adjusted one of each grade of the scale that was tested.
    pub(super) grades: Vec<Option<(f64, f64)>>,
}

/// `obligors` are those of the cohorts.
pub(super) fn judge(
    obligors: &Obligors,
    cohorts: &Cohorts,
    graded: Option<Graded>,
    options: &Options,
) -> Result<Judged> {
    let Options { alpha, material, .. } = *options;
    let (totals, level) = (obligors.totals(), pd_level::level(material));
    let by_cohort = obligors.totals_by(cohorts.count(), |row| cohorts.of_row(row).unwrap_or_default());
    let log_ratios: Vec<f64> = by_cohort.iter().map(cycle::log_ratio).collect();
    let shows_cycle = cohorts.count() >= COHORTS_FOR_A_CYCLE;
    let assumed_correlation = if shows_cycle { 0.0 } else { options.asset_correlation };
    let count_test = |totals: &Totals, correlation: f64| RatioTest::of_count(totals, correlation, alpha).converged();

    let figures = match cohorts.count() {
        1 => format!("the portfolio had {}", loans::against_expected(&totals)),
        several => format!("the {several} cohorts had {}", loans::against_expected(&totals)),
    };
    let mut judgement = Judgement::new(alpha, pd_level::CLAIM, &figures);
    let own = count_test(&totals, assumed_correlation / cohorts.count() as f64)?;
    let between = shows_cycle.then(|| RatioTest::of_logarithm(&Estimate::of_log_mean(&log_ratios), alpha));
    let whole = Observed { test: own, place: String::new(), evidence: figures.clone() };
    let (whole_family, test) = judgement.whole(&level, &whole, between.as_ref());

    if let Some((place, latest)) = cohorts.latest_place().zip(by_cohort.last()) {
        let evidence = format!("it had {}", loans::against_expected(latest));
        judgement.latest(
            &level,
            &Observed { test: count_test(latest, assumed_correlation)?, place, evidence },
            &log_ratios,
        );
    }

    let tests =
        graded.as_ref().map(|graded| grade_tests(obligors, cohorts, graded, options)).transpose()?.unwrap_or_default();
    let grade_family = judgement.family(tests.iter().map(GradeTest::test));
    if let Some((graded, place)) = graded.as_ref().zip(cohorts.latest_place()) {
        let latest = cohorts.latest(obligors.default.unwrap_or_default());
        let tests = grade_tests(&latest.obligors(obligors.pd), cohorts, graded, options)?;
        if let Some(warning) = newly_broken_grade(&tests, &place, alpha) {
            judgement.suspect(grade_family, warning);
        }
    }

    let bound = level.bound(&test);
    if assumed_correlation > 0.0 {
        let independent = count_test(&totals, 0.0)?;
        if independent.p_value < alpha {
            judgement.suspect(whole_family, bad_year(&figures, independent.p_value, cohorts.count()));
        }
        let is_thin_anyway = independent.bound >= material;
        judgement.bound(bound.settled_by(cycle_remedy(cohorts.count(), is_thin_anyway)));
    } else if between.is_some_and(|between| between.bound > own.bound) {
        judgement.bound(bound.resting_on(cohorts.count() as f64, "cohort"));
    } else {
        judgement.bound(bound.resting_on(totals.obligors, "obligor"));
    }
    if shows_cycle {
        judgement.remark("The years are taken as independent.");
    }

    let values = Record::new().decimal("ratio", "Defaults seen over expected", test.ratio).p_value(
        "level_p_value",
        "p-value of the cohorts together",
        test.p_value,
    );
    let with_adjusted = |(test, adjusted): (&GradeTest, Option<f64>)| Some((test.p_value, adjusted?));
    let grades = tests.iter().zip(judgement.adjusted(grade_family)).map(with_adjusted).collect();
    Ok(Judged { judgement, totals, values, grades })
}

struct GradeTest<'a> {
    noun: &'static str,
    label: &'a str,
    totals: Totals,
    /// NaN for a grade that has no obligor.
    p_value: f64,
}

impl GradeTest<'_> {
    fn test(&self) -> Test {
        let evidence = format!("it had {}", loans::against_expected(&self.totals));
        Test::new(self.p_value, evidence).of_part(self.noun, self.label).with_strength(self.totals.z())
    }
}

/// One for each grade of the scale.
fn grade_tests<'a>(
    obligors: &Obligors,
    cohorts: &Cohorts,
    graded: &Graded<'a>,
    options: &Options,
) -> Result<Vec<GradeTest<'a>>> {
    let grade_of = |row| (graded.place_of_row)(row).unwrap_or_default();
    let cells = totals_by_place(obligors, |row| (cohorts.of_row(row).unwrap_or_default(), grade_of(row)))?;
    let mut shifted = vec![0.0; graded.labels.len()];
    for cohort in cells.chunk_by(|(left, _), (right, _)| left.0 == right.0) {
        let totals: Vec<Totals> = cohort.iter().map(|&(_, totals)| totals).collect();
        for (&((_, grade), _), expected) in cohort.iter().zip(cycle::shifted_expectations(&totals).converged()?) {
            shifted[grade] += expected;
        }
    }

    let noun = grades::noun(graded.labels);
    let test = |((label, totals), shifted): ((&'a String, Totals), f64)| {
        let allowed = options.grade_allowance * shifted.max(totals.expected_defaults());
        let defaults = Binomial { trials: totals.obligors, chance: (allowed / totals.obligors).min(1.0) };
        let p_value = if totals.obligors > 0.0 { defaults.at_least(totals.defaults) } else { f64::NAN };
        GradeTest { noun, label, totals, p_value }
    };
    Ok(graded.labels.iter().zip(obligors.totals_by(graded.labels.len(), grade_of)).zip(shifted).map(test).collect())
}

/// Pooled with its good years, a grade that broke in the latest cohort would go unseen.
fn newly_broken_grade(latest: &[GradeTest], place: &str, alpha: f64) -> Option<String> {
    let adjusted = holm(&latest.iter().map(|grade| grade.p_value).collect::<Vec<_>>());
    let rejected = latest.iter().zip(adjusted).filter(|&(_, adjusted)| adjusted < alpha);
    let (grade, adjusted) = rejected.min_by(|left, right| left.1.total_cmp(&right.1))?;
    Some(format!(
        "The PD of {} {} looks too low {place}: it had {}, which the cycle does not explain (adjusted {}). Over all the cohorts \
         it is not rejected, so the fault may be new.",
        grade.noun,
        format::shortened(grade.label, 40),
        loans::against_expected(&grade.totals),
        format::p_clause(adjusted),
    ))
}

fn bad_year(figures: &str, independent_p_value: f64, cohorts: usize) -> String {
    format!(
        "This is {} or a bad model: {figures}. That is too many for independent defaults ({}), but the credit cycle could \
         explain it. To tell which, add earlier years, or set the asset correlation to 0 if the PDs are point-in-time.",
        if cohorts == 1 { "a bad year" } else { "a bad spell" },
        format::p_clause(independent_p_value),
    )
}

fn cycle_remedy(cohorts: usize, is_thin_anyway: bool) -> String {
    let (span, its) = if cohorts == 1 { ("The year was", "one year") } else { ("The two years were", "so few years") };
    let remedies = if is_thin_anyway {
        "Add earlier years. Setting the asset correlation to 0, for point-in-time PDs, would not be enough with so few defaults."
    } else {
        "Add earlier years, or set the asset correlation to 0 if the PDs are point-in-time."
    };
    format!(
        "{span} in line with the PDs, but {its} cannot be told from a good spell of a model that is wrong. {remedies}"
    )
}
