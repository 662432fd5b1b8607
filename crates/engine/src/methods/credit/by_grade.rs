//! What the binomial and Jeffreys tests share: one test of the portfolio and one of each grade, judged together.

use plumbline_stats::credit::obligors::Totals;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::grades::{self, Scale};
use super::loans::{self, RatedLoans};
use super::wording;
use crate::prelude::*;

/// A test of whether one set of obligors had more defaults than its PD allows.
pub(super) trait Test: Serialize + DeserializeOwned + Send {
    /// The p-value that decides.
    fn p_value(&self) -> f64;
    /// The figures beside the totals.
    fn figures(&self, totals: &Totals) -> Record;
}

pub(super) struct Tested<T> {
    pub(super) label: String,
    pub(super) totals: Totals,
    pub(super) test: T,
    pub(super) rejected: bool,
}

pub(super) struct ByGrade<T> {
    pub(super) portfolio: Tested<T>,
    /// Empty without the role.
    pub(super) grades: Vec<Tested<T>>,
    scale: Option<Scale>,
    rows: usize,
    alpha: f64,
}

impl<T: Test> Tested<T> {
    fn record(&self) -> Record {
        loans::totals_record(&self.totals).and(self.test.figures(&self.totals)).rejection(self.rejected)
    }

    /// "74 defaults where 45 were expected (p < 0.001)".
    fn evidence(&self) -> String {
        format!("{} ({})", loans::against_expected(&self.totals), format::p_clause(self.test.p_value()))
    }

    /// The default rate at a place on the category axis, red if rejected.
    pub(super) fn rate_point(&self, place: usize) -> Point {
        Point::from((place, self.totals.default_rate()))
            .with_tone(self.rejected.then_some(Tone::Fail))
            .with_label(self.evidence())
    }
}

impl<T: Test> ByGrade<T> {
    /// `per_chunk` is how many tests make a chunk of work.
    pub(super) async fn test(
        loans: &RatedLoans,
        order: Option<&[String]>,
        alpha: f64,
        (simulator, per_chunk): (&Simulator, u64),
        test: impl Fn(&Totals) -> plumbline_stats::Result<T> + Sync,
    ) -> Result<Self> {
        let obligors = loans.obligors()?;
        let graded = loans.grade.as_ref().map(|labels| grades::graded(&loans.rows, &obligors, labels, order));
        let (grades, scale) = graded.transpose()?.unzip();
        let (grades, portfolio) = (grades.unwrap_or_default(), obligors.totals());

        let tests = simulator.each(&grades, per_chunk, |grade| test(&grade.totals)).await?;
        let tested = |label, totals, test: T| Tested { label, totals, rejected: test.p_value() < alpha, test };
        Ok(Self {
            portfolio: tested("Portfolio".to_owned(), portfolio, test(&portfolio).converged()?),
            grades: grades
                .into_iter()
                .zip(tests)
                .map(|(grade, test)| tested(grade.label, grade.totals, test))
                .collect(),
            scale,
            rows: loans.rows.count(),
            alpha,
        })
    }

    /// The grades, or without them the portfolio: what a chart shows.
    pub(super) fn shown(&self) -> &[Tested<T>] {
        if self.grades.is_empty() { std::slice::from_ref(&self.portfolio) } else { &self.grades }
    }

    /// Names the sets of obligors, grades and portfolio, of which `holds` is true.
    pub(super) fn named_where(&self, holds: impl Fn(&Tested<T>) -> bool) -> Option<String> {
        wording::named("grade", self.grades.iter().filter(|grade| holds(grade)).map(|grade| &grade.label))
            .or_else(|| holds(&self.portfolio).then(|| "the portfolio".to_owned()))
    }

    /// Axes and PDs, to which a method adds the default rates.
    pub(super) fn chart(&self) -> Chart {
        let axis = Axis::categories(
            if self.grades.is_empty() { "" } else { "Grade" },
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

    /// Verdict, finding, values and the table of grades.
    pub(super) fn report(&self) -> Report {
        let mut rejected: Vec<&Tested<T>> = self.grades.iter().filter(|grade| grade.rejected).collect();
        // In large grades several p-values round to 0, and z then decides.
        rejected.arrange_by(|left, right| {
            left.test.p_value().total_cmp(&right.test.p_value()).then(right.totals.z().total_cmp(&left.totals.z()))
        });
        let verdict = verdict::standard(
            self.alpha,
            self.portfolio.test.p_value(),
            self.grades.iter().map(|grade| grade.test.p_value()),
        );

        let mut report = Report::default();
        report
            .conclude(verdict, self.finding(verdict, &rejected))
            .headline(
                wording::rejected_headline("grade", rejected.iter().map(|grade| &grade.label))
                    .unwrap_or_else(|| format::p_clause(self.portfolio.test.p_value())),
            )
            .values(Record::new().count("n", "Rows used", self.rows).and(self.portfolio.record()));
        if let Some(scale) = &self.scale {
            let rows =
                self.grades.iter().map(|grade| Record::new().text("grade", "Grade", &grade.label).and(grade.record()));
            report
                .values(Record::new().count("grades_rejected", "Grades rejected", rejected.len()))
                .table("grades", "By grade", rows);
            scale.record_in(&mut report);
        }
        report
    }

    /// `rejected` has the most significant grade first.
    fn finding(&self, verdict: Verdict, rejected: &[&Tested<T>]) -> String {
        let (portfolio, count) = (self.portfolio.evidence(), self.grades.len());
        let of_grades =
            rejected.first().map(|worst| match self.named_where(|grade| grade.rejected).unwrap_or_default() {
                name if rejected.len() == 1 => format!("{name} had {}", worst.evidence()),
                names => format!("{names} are rejected, most clearly {} with {}", worst.label, worst.evidence()),
            });
        let mut all_rejected = rejected.iter().copied().chain(Some(&self.portfolio).filter(|whole| whole.rejected));
        if verdict != Verdict::Pass && all_rejected.all(|tested| tested.totals.defaults == 0.0) {
            return format!(
                "The test rejects {} without a single default, which is no evidence against the PD. The portfolio had {portfolio}.",
                self.named_where(|tested| tested.rejected).unwrap_or_default()
            );
        }
        match (self.portfolio.rejected, of_grades) {
            (true, None) if count > 1 => {
                format!("The PD is too low overall: the portfolio had {portfolio}. No grade is rejected on its own.")
            }
            (true, None) => format!("The PD is too low: the portfolio had {portfolio}."),
            (true, Some(grades)) => format!(
                "The PD is too low overall: the portfolio had {portfolio}. Of the {}, {grades}.",
                format::counted(count as f64, "grade")
            ),
            (false, Some(grades)) if verdict == Verdict::Fail => {
                format!(
                    "The PD is too low in part of the scale: {grades}. The portfolio as a whole is not rejected, with {portfolio}."
                )
            }
            (false, Some(grades)) => format!(
                "The PD may be too low in part of the scale: {grades}. Among {count} grades this can happen by chance, and the portfolio as a \
                 whole is not rejected."
            ),
            (false, None) => format!(
                "There is no sign that the PD is too low: the portfolio had {portfolio}{}.{}",
                if count > 1 { format!(", and none of the {count} grades is rejected") } else { String::new() },
                loans::weak_evidence(&self.portfolio.totals),
            ),
        }
    }
}
