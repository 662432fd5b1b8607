//! What the binomial and Jeffreys tests share: their own test of the portfolio and of each grade, which is shown, and
//! the count test, which judges.

use plumbline_method::common::grades::{self, Scale};
use plumbline_method::common::{cohorts, loans};
use plumbline_method::judge::Observed;
use plumbline_method::prelude::*;
use plumbline_stats::credit::obligors::Totals;
use plumbline_stats::credit::one_factor::OneFactor;
use plumbline_stats::data::ratio_test::RatioTest;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::pd_level::{self, DatedLoans};
use crate::wording;

/// Each correlated test takes dozens of integrals.
const MOST_CORRELATED_GRADES: usize = 500;

pub(crate) const VERDICT: &str = "The verdict rests on exact binomial tails, correlated if an asset correlation is set. The portfolio and the \
     grades are two families, each with half of `alpha`, and the grades are adjusted by Holm's method. An adjusted p-value below `alpha` \
     fails, and one below twice that warns. A grade's own result is not adjusted, so among many grades one may be rejected by chance.";

options! {
    pub(crate) struct Options {
        alpha: f64 = Setting::alpha(),
        material: f64 = pd_level::material_option(),
        asset_correlation: f64 = loans::asset_correlation_option(),
        horizon_months: u64 = cohorts::horizon_option(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

/// A method's own test of whether one set of obligors had more defaults than its PD allows.
pub(crate) trait OwnTest: Serialize + DeserializeOwned + Send {
    /// "Jeffreys".
    const NAME: &str;
    /// The p-value by which a set is called rejected.
    fn p_value(&self) -> f64;
    /// The figures beside the totals.
    fn figures(&self, totals: &Totals) -> Record;
}

pub(crate) struct Tested<T> {
    pub(crate) label: String,
    pub(crate) totals: Totals,
    pub(crate) test: T,
    pub(crate) rejected: bool,
    /// The count test's.
    adjusted_p_value: Option<f64>,
    tone: Option<Tone>,
}

pub(crate) struct ByGrade<T> {
    pub(crate) portfolio: Tested<T>,
    /// Empty without the role.
    pub(crate) grades: Vec<Tested<T>>,
    noun: &'static str,
}

impl<T: OwnTest> Tested<T> {
    fn new(label: String, totals: Totals, test: T, adjusted_p_value: Option<f64>, alpha: f64) -> Self {
        let rejected = test.p_value() < alpha;
        let fails = adjusted_p_value.is_some_and(|adjusted| adjusted < alpha);
        let tone = if fails { Some(Tone::Fail) } else { rejected.then_some(Tone::Warn) };
        Self { label, totals, test, rejected, adjusted_p_value, tone }
    }

    fn record(&self) -> Record {
        loans::totals_record(&self.totals).and(self.test.figures(&self.totals)).rejection(self.rejected)
    }

    /// The default rate at a place on the category axis: red if it fails, and amber if it is rejected only on its own.
    pub(crate) fn rate_point(&self, place: usize) -> Point {
        let label = format!("{} ({})", loans::against_expected(&self.totals), format::p_clause(self.test.p_value()));
        Point::from((place, self.totals.default_rate())).with_tone(self.tone).with_label(label)
    }
}

impl<T: OwnTest> ByGrade<T> {
    /// The tests, and a report with their verdict, values and table.
    pub(crate) async fn test(
        loans: &DatedLoans,
        options: &Options,
        simulator: &Simulator,
        own_test: impl Fn(&Totals) -> plumbline_stats::Result<T> + Sync,
    ) -> Result<(Self, Report)> {
        let Options { alpha, material, asset_correlation, .. } = *options;
        let cohort = loans.latest_cohort(options.horizon_months)?;
        let (obligors, order) = (cohort.obligors(), options.grade_order.as_deref());
        let graded = loans.grade.as_ref().map(|labels| grades::graded(&loans.rows, &obligors, labels, order));
        let (grades, scale) = graded.transpose()?.unzip();
        let (grades, totals) = (grades.unwrap_or_default(), obligors.totals());
        if asset_correlation > 0.0 && grades.len() > MOST_CORRELATED_GRADES {
            let message =
                "The correlated test takes at most 500 grades. Merge grades, or set the asset correlation to 0.";
            return Err(Error::limit_exceeded(message).at_role("main", "grade"));
        }

        let noun = grades::noun(grades.iter().map(|grade| &grade.label));
        let both_tests = |grade: &grades::Grade| {
            let Totals { obligors, defaults, pd } = grade.totals;
            Ok((own_test(&grade.totals)?, OneFactor::new(pd, asset_correlation).at_least(defaults, obligors)?))
        };
        let tests = simulator.each(&grades, if asset_correlation > 0.0 { 8 } else { 1000 }, both_tests).await?;

        let (figures, level) = (cohort.figures(&totals), pd_level::level(material));
        let mut judgement = Judgement::new(alpha, pd_level::CLAIM, &figures);
        let count = RatioTest::of_count(&totals, asset_correlation, alpha).converged()?;
        let (whole, _) =
            judgement.whole(&level, &Observed { test: count, place: String::new(), evidence: figures.clone() }, None);
        let parts = judgement.family(grades.iter().zip(&tests).map(|(grade, &(_, p_value))| {
            let evidence = format!("it had {}", loans::against_expected(&grade.totals));
            Test::new(p_value, evidence).of_part(noun, &grade.label).with_strength(grade.totals.z())
        }));
        judgement.bound(match asset_correlation {
            0.0 => level.bound(&count).resting_on(totals.obligors, "obligor"),
            _ => level
                .bound(&count)
                .settled_by("With correlated defaults that takes several years, and the backtest over time."),
        });

        let tested = |((grade, (test, _)), adjusted): ((grades::Grade, (T, f64)), _)| {
            Tested::new(grade.label, grade.totals, test, adjusted, alpha)
        };
        let portfolio = own_test(&totals).converged()?;
        let by_grade = Self {
            noun,
            portfolio: Tested::new("Portfolio".to_owned(), totals, portfolio, judgement.adjusted(whole)[0], alpha),
            grades: grades.into_iter().zip(tests).zip(judgement.adjusted(parts)).map(tested).collect(),
        };
        judgement.when_informing(by_grade.own_results(&figures));
        let mut report = cohort.report(&totals);
        by_grade.record_in(&mut report, scale.as_ref());
        report.judge(judgement);
        Ok((by_grade, report))
    }

    /// The grades, or without them the portfolio: what a chart shows.
    pub(crate) fn shown(&self) -> &[Tested<T>] {
        if self.grades.is_empty() { std::slice::from_ref(&self.portfolio) } else { &self.grades }
    }

    /// Names the sets of obligors, grades and portfolio, of which `holds` is true.
    pub(crate) fn named_where(&self, holds: impl Fn(&Tested<T>) -> bool) -> Option<String> {
        wording::named(self.noun, self.grades.iter().filter(|grade| holds(grade)).map(|grade| &grade.label))
            .or_else(|| holds(&self.portfolio).then(|| "the portfolio".to_owned()))
    }

    /// Axes and PDs, to which a method adds the default rates.
    pub(crate) fn chart(&self) -> Chart {
        let axis = Axis::categories(
            if self.grades.is_empty() { String::new() } else { format::capitalised(self.noun) },
            self.shown().iter().map(|shown| &shown.label),
        );
        let pds = self.shown().iter().map(|shown| shown.totals.pd).enumerate();
        let mark = if self.shown().len() > 1 { Mark::Dashed } else { Mark::Ticks };
        Chart::new("Default rate against PD", axis, Axis::logarithmic("Default rate", Unit::Percent)).layer(
            "Mean PD",
            mark,
            Tone::Muted,
            pds,
        )
    }

    fn record_in(&self, report: &mut Report, scale: Option<&Scale>) {
        let failing = self.grades.iter().filter(|grade| grade.tone == Some(Tone::Fail));
        let headline = wording::rejected_headline(self.noun, failing.map(|grade| &grade.label));
        report
            .headline(headline.unwrap_or_else(|| format::p_clause(self.portfolio.test.p_value())))
            .values(self.portfolio.record());
        let Some(scale) = scale else { return };
        let row = |grade: &Tested<T>| {
            let label = Record::new().text("grade", if self.noun == "grade" { "Grade" } else { "Group" }, &grade.label);
            label.and(grade.record()).p_value("adjusted_p_value", "Adjusted p-value", grade.adjusted_p_value)
        };
        let rejected = self.grades.iter().filter(|grade| grade.rejected).count();
        report.values(Record::new().count("grades_rejected", "Grades rejected on their own", rejected)).table(
            "grades",
            &format!("By {}", self.noun),
            self.grades.iter().map(row),
        );
        scale.record_in(report);
    }

    /// The method's own p-values, in words that take no side.
    fn own_results(&self, figures: &str) -> String {
        let (name, test) = (T::NAME, format::p_clause(self.portfolio.test.p_value()));
        let whole = format!("{} ({name} {test}).", format::capitalised(figures));
        let rejected = self.grades.iter().filter(|grade| grade.rejected).map(|grade| &grade.label);
        match wording::named(self.noun, rejected) {
            Some(names) => {
                format!("{whole} Before any allowance for the number of tests, the p-value is below alpha in {names}.")
            }
            None if self.grades.len() > 1 => {
                format!("{whole} It is below alpha in none of the {} {}s.", self.grades.len(), self.noun)
            }
            None => whole,
        }
    }
}
