mod charts;
mod history;
mod verdict;

use plumbline_method::common::cohorts::{self, Cohorts, Dating};
use plumbline_method::common::grades::{self, Scale};
use plumbline_method::common::loans;
use plumbline_method::common::periods::{self, Frequency, Periods};
use plumbline_method::data::labels::Keys;
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::credit::calibration;
use plumbline_stats::credit::obligors::Totals;

use self::history::{Observation, Observer, OverTime};
use self::verdict::Graded;
use super::pd_level;
use crate::wording;

pub(crate) fn method() -> Method {
    let roles = [("default", "defaults"), ("pd", "pd"), ("period", "year"), ("grade", "grade"), ("count", "obligors")];
    Method::simulating(ABOUT, run).example(Example::new(loans::RETAIL_HISTORY).main("retail_history.csv", &roles))
}

columns! {
    struct Loans as "One row per obligor and period, or per group of obligors with a count." {
        default: Vec<f64> = loans::default_role(),
        pd: Vec<f64> = loans::pd_role(),
        period: Option<Labels> = cohorts::period_role().needed_to_suggest(),
        grade: Option<Labels> = loans::grade_role().optional(),
        count: Option<Vec<f64>> = loans::count_role(),
        obligor: Option<Keys> = cohorts::obligor_role(),
    }
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        material: f64 = pd_level::material_option(),
        asset_correlation: f64 = loans::asset_correlation_option()
            .default(0.12)
            .help("The credit cycle that is assumed with under three cohorts. Set it to 0 for point-in-time PDs."),
        horizon_months: u64 = cohorts::horizon_option(),
        frequency: Option<Frequency> = periods::frequency_option(),
        confidence: f64 = Setting::confidence().advanced(),
        grade_allowance: f64 = Setting::number("Allowance for a grade")
            .at_least(1.0)
            .at_most(100.0)
            .default(1.2)
            .advanced()
            .help("A grade's PD is an estimate too, so it is tested against this multiple of its expected defaults."),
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
    /// By place on the scale: the p-value that judges, and the adjusted one.
    grade_p_values: Vec<Option<(f64, f64)>>,
}

async fn run(loans: Loans, options: Options, simulator: Simulator) -> Result<Report> {
    let obligors = loans::obligors(&loans.rows, loans.count.as_deref(), Some(&loans.default), Some(&loans.pd))?;
    let periods = Periods::optional(&loans.rows, loans.period.clone(), options.frequency)?;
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

    let (period, obligor, count) = (loans.period.as_ref(), loans.obligor.as_ref(), loans.count.as_deref());
    let cohorts = Cohorts::of(&loans.rows, Dating { period, obligor, count, horizon_months: options.horizon_months })?;
    let members = cohorts.all(&loans.default);
    let in_cohorts = members.obligors(Some(&loans.pd));
    let graded = scale
        .as_ref()
        .zip(grade_of.as_ref())
        .map(|(scale, place_of_row)| Graded { labels: &scale.labels, place_of_row });
    let judged = verdict::judge(&in_cohorts, &cohorts, graded, &options)?;
    let backtest = Backtest {
        grade_p_values: judged.grades,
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
        .and(backtest.overall.as_ref().map(OverTime::record))
        .and(judged.values);
    let mut report = Report::default();
    pd_level::raise_doubts(&mut report, &in_cohorts, &judged.totals);
    cohorts.record_in(report.values(values));
    report.judge(judged.judgement).headline(backtest.headline(&judged.totals, options.alpha)).key_figures(&[
        "pd",
        "default_rate",
        "cohorts",
        "adjusted_p_value",
        "bound",
    ]);
    backtest.explain_missing_tests(&mut report);
    backtest.show(&mut report, &options);
    Ok(report)
}

impl Backtest {
    fn grade_label(&self, set: &Observation) -> &str {
        self.scale.as_ref().and_then(|scale| scale.labels.get(set.grade)).map_or("", String::as_str)
    }

    fn p_values_of(&self, grade: &Observation) -> Option<(f64, f64)> {
        self.grade_p_values.get(grade.grade).copied().flatten()
    }

    fn fails(&self, grade: &Observation, alpha: f64) -> bool {
        self.p_values_of(grade).is_some_and(|(_, adjusted)| adjusted < alpha)
    }

    fn headline(&self, cohorts: &Totals, alpha: f64) -> String {
        let failing = self.by_grade.iter().filter(|grade| self.fails(grade, alpha));
        let ratio = cohorts.default_rate() / cohorts.pd;
        let noun = grades::noun(self.by_grade.iter().map(|grade| self.grade_label(grade)));
        match wording::rejected_headline(noun, failing.map(|grade| self.grade_label(grade))) {
            Some(grades) => grades,
            None if ratio.is_finite() => format!("{} × PD", format::fixed(ratio, 2)),
            None => format!("rate {}", format::percent(cohorts.default_rate())),
        }
    }

    /// The t test over periods informs, and is often undefined.
    fn explain_missing_tests(&self, report: &mut Report) {
        let Some(overall) = &self.overall else { return };
        periods::warn_if_few(report, overall.periods);
        let untested = self.by_grade.iter().zip(&self.grade_tests).filter(|(_, test)| test.p_value.is_nan());
        let grades = wording::named("grade", untested.map(|(grade, _)| self.grade_label(grade)));
        let untested: Vec<String> =
            overall.p_value.is_nan().then(|| "the portfolio".to_owned()).into_iter().chain(grades).collect();
        if !untested.is_empty() {
            let message = format!(
                "There is no t test over periods for {}, as it needs two periods with different errors. The verdict does not use it.",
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
                    test.record().cell(Unit::Rejection, "reject", "Result of t", result).minor()
                };
                let (p_value, adjusted) = self.p_values_of(grade).unzip();
                grade_record(grade)
                    .and(grade.record())
                    .and(self.grade_tests.get(place).map(tested))
                    .p_value("level_p_value", "p-value, cycle taken out", p_value)
                    .p_value("adjusted_p_value", "Adjusted p-value", adjusted)
            };
            let is_rejected = |place: usize| self.fails(&self.by_grade[place], options.alpha);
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
             pair of the two. These figures use every period.",
            "The verdict uses cohorts, so that no default counts twice. Dates, months and quarters are snapshots if an obligor is on \
             several or, without that column, if they are at least 28 days apart. The cohorts are then the latest snapshot and, \
             stepping back, each that is a horizon (less a week) earlier. Other dates are pooled by calendar year, and any other \
             period is a cohort. The whole, the latest cohort and the grades are three families of tests, which share `alpha`.",
            "With `T ≥ 3` cohorts, they show the cycle themselves. The whole has an exact binomial test, and a t test on \
             `y = ln((D + ½) / (E + ½))` for each cohort's `D` defaults seen and `E` expected. With `v` the variance of `y`, the \
             long-run log ratio is `mean(y) + v / 2`, and its squared standard error is `v / T + v² / (2 (T − 1))`. The larger \
             p-value and the wider bound count. The latest cohort has its own exact test, and a t test of its `y` over the standard \
             deviation of the earlier ones; again the larger p-value counts.",
            "With fewer cohorts the cycle is assumed. The p-values and the bound then use the correlated tail of the binomial test, \
             at `asset_correlation` for the latest cohort and at `asset_correlation / T` for the whole.",
            "Grades are tested with the cycle taken out. Each cohort's probits are shifted alike so that they give its total. A \
             grade's p-value is the exact tail of its defaults at `grade_allowance` times the larger \
             of its shifted and its own expectation.",
            "Working paper 14's test is given too, and does not judge: with `e` a period's default rate less its mean PD, and `s` \
             the sample standard deviation of `e` over the periods, `t = mean(e) √periods / s`.",
        ],
        reading: &[
            "The verdict is fail if an adjusted p-value is below `alpha`, and warn if one is below twice that. It is also warn if the \
             whole or the latest cohort had significantly too many defaults, and `material` times those expected, even where the \
             cycle could explain it; if a grade is rejected in the latest cohort alone, by Holm's method; and if the PDs are \
             significantly too high by more than the material ratio.",
            "A pass needs the upper bound of the long-run default rate to be under `material` times the PD. With under three cohorts, \
             too many defaults that the assumed cycle could explain are a warn: a bad year or a bad model. One ordinary year is \
             inconclusive, because it cannot be told from a good year of a model that is wrong by half. Add earlier years, or set \
             the asset correlation to 0 if the PDs are meant to follow the cycle.",
        ],
        limits: &[
            "The cohorts are taken as independent, though bad years tend to follow each other. The intervals in the tables and \
             charts take defaults as independent.",
            "At most 10,000 periods and 100,000 occupied pairs of a grade and a period are taken. The heat map is left out past \
             40,000 cells.",
        ],
        departures: &[
            "Working paper 14 compares `t` with the normal distribution, which with five periods rejects sound PDs about 9% of the \
             time at a level of 5%, and Student's t is given beside it. Neither judges, because overlapping periods overstate \
             significance and good years hide a model that has just broken.",
        ],
        literature: &[wording::BASEL_STUDIES, wording::CHO],
    },
};
