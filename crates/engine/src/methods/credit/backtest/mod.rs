mod charts;
mod history;

use plumbline_schema::results::Cell;
use plumbline_stats::credit::calibration;
use plumbline_stats::credit::obligors::Totals;

use self::history::{Observation, Observer, OverTime};
use super::grades::{self, Scale};
use super::periods::{self, Frequency, Periods};
use super::{loans, wording};
use crate::prelude::*;

pub(super) fn method() -> Method {
    let roles = [("default", "defaults"), ("pd", "pd"), ("period", "year"), ("grade", "grade"), ("count", "obligors")];
    Method::simulating(ABOUT, run).example(Example::new(loans::RETAIL_HISTORY).main("retail_history.csv", &roles))
}

columns! {
    struct Loans as "One row per obligor and period, or per group of obligors with a count." {
        default: Vec<f64> = loans::default_role(),
        pd: Vec<f64> = loans::pd_role(),
        period: Option<Labels> = periods::role().optional(),
        grade: Option<Labels> = loans::grade_role().optional(),
        count: Option<Vec<f64>> = loans::count_role(),
    }
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        frequency: Option<Frequency> = periods::frequency_option(),
        confidence: f64 = Setting::confidence().advanced(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

/// Whatever needs a role that is not mapped is empty.
struct Backtest {
    periods: Option<Periods>,
    scale: Option<Scale>,
    by_period: Vec<Observation>,
    by_grade: Vec<Observation>,
    cells: Vec<Observation>,
    overall: Option<OverTime>,
    grade_tests: Vec<OverTime>,
}

async fn run(loans: Loans, options: Options, simulator: Simulator) -> Result<Report> {
    if loans.period.is_none() && loans.grade.is_none() {
        let message = "A backtest compares periods or grades. Choose a column for the period, the grade or both.";
        return Err(Error::invalid_plan(message).at_role("main", "period"));
    }
    let obligors = loans::obligors(&loans.rows, loans.count.as_deref(), Some(&loans.default), Some(&loans.pd))?;
    let periods = Periods::optional(&loans.rows, loans.period, options.frequency)?;
    let graded = loans
        .grade
        .as_ref()
        .map(|labels| grades::graded(&loans.rows, &obligors, labels, options.grade_order.as_deref()));
    let scale = graded.transpose()?.map(|(_, scale)| scale);
    let grade_of = scale.as_ref().zip(loans.grade.as_ref()).map(|(scale, labels)| scale.place_of_row(labels));

    let observer = Observer { obligors, confidence: options.confidence, simulator: &simulator };
    let (mut cells, mut by_period, mut by_grade) = (Vec::new(), Vec::new(), Vec::new());
    if let (Some(periods), Some(grade_of)) = (&periods, &grade_of) {
        cells = observer.by(|row| (grade_of(row).unwrap_or_default(), periods.labels.code(row))).await?;
    }
    if let Some(periods) = &periods {
        by_period = observer.by(|row| (0, periods.labels.code(row))).await?;
    }
    if let Some(grade_of) = &grade_of {
        by_grade = observer.by(|row| (grade_of(row).unwrap_or_default(), 0)).await?;
    }
    let backtest = Backtest {
        overall: periods.is_some().then(|| OverTime::of(&by_period)),
        grade_tests: cells.chunk_by(|left, right| left.grade == right.grade).map(OverTime::of).collect(),
        periods,
        scale,
        by_period,
        by_grade,
        cells,
    };

    let totals = obligors.totals();
    let interval = calibration::jeffreys_interval(&totals, options.confidence);
    let values = Record::new()
        .count("n", "Rows used", loans.rows.count())
        .and(loans::totals_record(&totals))
        .and(loans::interval_record(interval))
        .and(backtest.overall.as_ref().map(|test| test.record("Portfolio's p-value")));
    let mut report = Report::default();
    report.values(values).key_figures(&["obligors", "pd", "default_rate", "periods", "p_value"]);
    match &backtest.overall {
        Some(overall) => backtest.judge(&mut report, overall, options.alpha),
        None => backtest.describe(&mut report, &totals, options.confidence),
    }
    backtest.show(&mut report, &options);
    Ok(report)
}

impl Backtest {
    fn grade_label(&self, set: &Observation) -> &str {
        self.scale.as_ref().and_then(|scale| scale.labels.get(set.grade)).map_or("", String::as_str)
    }

    /// Without periods there is no test.
    fn describe(&self, report: &mut Report, totals: &Totals, confidence: f64) {
        let above = self.by_grade.iter().filter(|grade| grade.is_clearly_above_pd());
        let interval = format!("{} interval of the default rate", format::level(confidence));
        let grades = match wording::named("grade", above.map(|grade| self.grade_label(grade))) {
            Some(names) => format!("The whole {interval} lies above the PD in {names}"),
            None => format!("No grade with defaults has its whole {interval} above its PD"),
        };
        let finding = format!(
            "The portfolio had {}. {grades}. Choose a column for the period to test the PDs over time.",
            loans::against_expected(totals),
        );
        report.conclude(Verdict::Info, finding).headline(format!("rate {}", format::percent(totals.default_rate())));
    }

    fn judge(&self, report: &mut Report, overall: &OverTime, alpha: f64) {
        let grades = || self.by_grade.iter().map(|grade| self.grade_label(grade)).zip(&self.grade_tests);
        let rejected = || grades().filter(|(_, test)| test.p_value < alpha);
        let tested = grades().filter(|(_, test)| !test.p_value.is_nan()).count();
        let verdict = verdict::standard(alpha, overall.p_value, self.grade_tests.iter().map(|test| test.p_value));

        let whole = format!("the portfolio's default rate {}", overall.evidence());
        let worst = rejected().min_by(|left, right| left.1.p_value.total_cmp(&right.1.p_value));
        let of_grades =
            wording::named("grade", rejected().map(|grade| grade.0)).zip(worst).map(|(names, (label, test))| {
                let whose = if rejected().count() == 1 { "its".to_owned() } else { format!("grade {label}'s") };
                format!("{names}: {whose} default rate {}", test.evidence())
            });
        let finding = match (overall.p_value < alpha, of_grades) {
            (true, None) => format!("The PD is too low over time: {whole}."),
            (true, Some(grades)) => format!("The PD is too low over time: {whole}. It is rejected in {grades}."),
            (false, Some(grades)) if verdict == Verdict::Fail => {
                format!("The PD is too low over time in {grades}. The portfolio as a whole is not rejected.")
            }
            (false, Some(grades)) => format!(
                "The PD may be too low over time in {grades}. Among {tested} grades this can happen by chance, and the portfolio as a \
                 whole is not rejected."
            ),
            (false, None) if overall.p_value.is_nan() => format!(
                "The portfolio cannot be tested, which takes two periods whose errors differ: {whole}.{}",
                if tested > 0 { " No grade that can be tested is rejected." } else { "" }
            ),
            (false, None) => format!(
                "The test does not find the PD too low over time: {whole}{}.{}",
                if tested > 1 {
                    format!(", and none of the {tested} grades tested is rejected")
                } else {
                    String::new()
                },
                periods::weak_evidence(overall.periods),
            ),
        };
        let headline = wording::rejected_headline("grade", rejected().map(|grade| grade.0));
        report
            .conclude(
                verdict,
                if verdict == Verdict::Info { finding } else { format!("{finding} {}", periods::INDEPENDENCE) },
            )
            .headline(headline.unwrap_or_else(|| wording::p_headline(overall.p_value)));

        periods::warn_if_few(report, overall.periods);
        let untested = wording::named("grade", grades().filter(|(_, test)| test.p_value.is_nan()).map(|grade| grade.0));
        let untested: Vec<String> =
            overall.p_value.is_nan().then(|| "the portfolio".to_owned()).into_iter().chain(untested).collect();
        if !untested.is_empty() {
            let message = format!(
                "There is no t test for {}. It needs two periods with different errors, which a fixed PD without defaults never gives.",
                untested.join(" or for ")
            );
            report.explain_undefined("undefined_value", message);
        }
    }

    /// The tables and charts.
    fn show(&self, report: &mut Report, options: &Options) {
        let grade_record = |set: &Observation| Record::new().text("grade", "Grade", self.grade_label(set));
        let grade_axis = || Axis::categories("Grade", self.by_grade.iter().map(|grade| self.grade_label(grade)));
        let period_axis = |periods: &Periods| periods.axis(self.by_period.iter().map(|set| set.period));

        if let Some(periods) = &self.periods {
            let y = Axis::linear("Default rate", Unit::Percent);
            report
                .table(
                    "periods",
                    "By period",
                    self.by_period.iter().map(|set| periods.record(set.period).and(set.record())),
                )
                .chart(charts::rates(period_axis(periods), y, &self.by_period, options.confidence, |_| false));
        }
        if let Some(scale) = &self.scale {
            let row = |(place, grade): (usize, &Observation)| {
                let tested = |test: &OverTime| {
                    let result =
                        if test.p_value.is_nan() { Cell::Null } else { Cell::Flag(test.p_value < options.alpha) };
                    test.record("p-value").cell(Unit::Rejection, "reject", "Result", result)
                };
                grade_record(grade).and(grade.record()).and(self.grade_tests.get(place).map(tested))
            };
            let is_rejected =
                |place: usize| self.grade_tests.get(place).is_some_and(|test| test.p_value < options.alpha);
            let y = Axis::logarithmic("Default rate", Unit::Percent);
            report.table("grades", "By grade", self.by_grade.iter().enumerate().map(row)).chart(charts::rates(
                grade_axis(),
                y,
                &self.by_grade,
                options.confidence,
                is_rejected,
            ));
            scale.record_in(report);
        }
        if let Some(periods) = self.periods.as_ref().filter(|_| self.scale.is_some()) {
            let row = |cell: &Observation| grade_record(cell).and(periods.record(cell.period)).and(cell.record());
            report.folded_table("cells", "By grade and period", self.cells.iter().map(row));
            if let Some(chart) =
                charts::heat_map(&self.cells, (period_axis(periods), &self.by_period), (grade_axis(), &self.by_grade))
            {
                report.chart(chart);
            }
        }
    }
}

const ABOUT: About = About {
    id: "pd.backtest",
    title: "Backtest over time",
    question: "Do predicted and observed default rates agree over time and by grade?",
    keywords: &["normal test", "multi-period", "through the cycle", "long-run average", "calibration", "time series"],
    help: Help {
        method: &[
            "The default rate, its Jeffreys interval and the mean PD are given for the portfolio, each period, each grade and each \
             pair of the two. Choose a period, a grade or both.",
            "With periods, let `e` be a period's default rate less its mean PD. Over the `T` periods that have obligors, unweighted, \
             `t = mean(e) √T / s`, where `s` is the sample standard deviation of `e`. The p-value is the upper tail of Student's t \
             with `T − 1` degrees of freedom. The portfolio and each grade are tested.",
        ],
        reading: &[
            "A small p-value says that the PD is too low on average over time. The spread between periods is the yardstick, so this \
             test allows for defaults that cluster in bad years, as the binomial and Jeffreys tests do not.",
            "The verdict is fail if the portfolio is rejected, or if one of `m` grades has a p-value below `alpha / m`. It is warn \
             if a grade is rejected at `alpha` only. Without periods nothing is tested.",
        ],
        limits: &[
            "Periods must be independent. One-year default rates taken every quarter overlap, and so overstate significance: use one \
             date a year. Pooling those dates by year does not remove all of the overlap.",
            "The test has little power under five periods, and a fault that began lately is diluted by the years before it. The \
             intervals take defaults as independent.",
            "At most 10,000 periods and 100,000 occupied pairs of a grade and a period are taken. The heat map is left out past \
             40,000 cells.",
        ],
        departures: &[
            "Working paper 14 compares `t` with the normal distribution, which with five periods rejects sound PDs about 9% of the \
             time at a level of 5%. Its p-value is shown, but Student's t decides.",
        ],
        literature: &[wording::BASEL_STUDIES, wording::CHO],
    },
};
