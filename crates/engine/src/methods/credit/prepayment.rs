use plumbline_stats::credit::prepayment::{self, Speed, annualised};
use plumbline_stats::data::mean_test::{self, Alternative, MeanTest};
use plumbline_stats::data::moments;
use plumbline_stats::numerics::normal;

use super::periods::{self, Frequency, Periods};
use super::{loans, wording};
use crate::prelude::*;

pub(super) fn method() -> Method {
    let roles = [
        ("prepaid", "prepaid"),
        ("probability", "probability"),
        ("period", "month"),
        ("balance", "balance"),
        ("count", "loans"),
    ];
    let example = Example::new("A synthetic mortgage book, one row per month and year of origination.");
    Method::new(ABOUT, run).example(example.main("mortgage_prepayments.csv", &roles).option("frequency", "month"))
}

columns! {
    struct Loans as "One row per loan and step at risk, usually a month, or per group of such loans with a count." {
        prepaid: Vec<f64> = Role::outcome("Prepayment flag")
            .help("Yes or no for one loan, or the number prepaid if a count is given.")
            .named(&["prepaid", "prepayments", "prepayment", "prepay", "paid_off"]),
        probability: Vec<f64> = Role::probability("Predicted probability")
            .help("Of prepaying within the step, not within a year.")
            .named(&["prepayment_probability", "prepay_probability", "predicted_smm"])
            .named_exactly(&["probability", "prob", "predicted"]),
        period: Labels = periods::role()
            .help("A date, or a label such as the loan's age.")
            .named_exactly(&["month", "date", "quarter", "year", "loan_age", "age"]),
        balance: Option<Vec<f64>> = Role::positive("Balance")
            .help("The row's total at the start of the step. With it, speeds are weighted by balance.")
            .named(&["balance", "upb", "outstanding"])
            .optional(),
        count: Option<Vec<f64>> = Role::count("Count of loans")
            .help("Only if a row stands for several loans.")
            .named(&["count", "loans", "accounts", "n", "n_loans", "number_of_loans"])
            .optional(),
    }
}

/// The value says whether the speed is annualised.
const MEASURES: &[(&str, &str, bool)] = &[("cpr", "CPR, per year", true), ("smm", "SMM, per step", false)];

options! {
    struct Options {
        periods_per_year: f64 = Setting::number("Steps in a year")
            .above(0.0)
            .default(12)
            .help("12 if a row is at risk for a month, 4 for a quarter. Pooling dates does not change it."),
        frequency: Option<Frequency> = periods::frequency_option(),
        alpha: f64 = Setting::alpha(),
        chart: bool = Setting::choice("Speed in the chart", MEASURES),
    }
}

/// The periods that have loans, each with its place among all periods.
struct History {
    periods: Periods,
    speeds: Vec<(usize, Speed)>,
    steps_per_year: f64,
    /// The level that a single period's p-value is held to.
    period_alpha: f64,
}

fn p_value_of(speed: &Speed) -> f64 {
    Alternative::TwoSided.p_value(speed.z, normal::upper_tail)
}

fn run(loans: Loans, options: Options) -> Result<Report> {
    let at_risk = loans::obligors(&loans.rows, loans.count.as_deref(), Some(&loans.prepaid), Some(&loans.probability))?;
    let periods = Periods::new(&loans.rows, loans.period, options.frequency)?;
    let balance = loans.balance.as_deref();
    let whole = prepayment::speeds_by(&at_risk, balance, 1, |_| 0)[0];
    let speeds = prepayment::speeds_by(&at_risk, balance, periods.count(), |row| periods.labels.code(row));
    let speeds: Vec<(usize, Speed)> = speeds.into_iter().enumerate().filter(|(_, speed)| speed.loans > 0.0).collect();
    let period_alpha = options.alpha / speeds.len() as f64;
    let history = History { periods, speeds, steps_per_year: options.periods_per_year, period_alpha };

    let errors = |scale: &dyn Fn(f64) -> f64| -> Vec<f64> {
        history
            .speeds
            .iter()
            .map(|(_, speed)| mean_test::difference(scale(speed.smm), scale(speed.predicted_smm)))
            .collect()
    };
    let (test, cpr_errors) = (MeanTest::of(&errors(&|smm| smm)), errors(&|smm| history.cpr(smm)));
    let p_value = test.p_value(Alternative::TwoSided);
    let values = Record::new()
        .count("n", "Rows used", loans.rows.count())
        .and(history.record(&whole))
        .count("periods", "Periods", history.speeds.len())
        .decimal("observed_to_predicted", "Actual over predicted", moments::ratio(whole.smm, whole.predicted_smm))
        .percent(
            "cpr_mae",
            "Mean absolute CPR error",
            moments::weighted_mean(cpr_errors.iter().map(|error| (error.abs(), 1.0))),
        )
        .percent("cpr_rmse", "Root mean square CPR error", moments::root_mean_square(cpr_errors.iter().copied()))
        .decimal("t", "t", test.t)
        .p_value("p_value", "p-value of a bias", p_value);
    let row = |(period, speed): &(usize, Speed)| {
        let start = history.periods.record(*period).and(history.record(speed));
        start.decimal("z", "z", speed.z).p_value("p_value", "p-value", p_value_of(speed))
    };

    let (verdict, finding) = history.judge(&whole, &test, options.alpha);
    let mut report = Report::default();
    report
        .conclude(verdict, finding)
        .headline(match history.outliers().count() {
            outliers if verdict == Verdict::Warn => format::counted(outliers as f64, "period"),
            _ => format!("CPR {}", format::percent(history.cpr(whole.smm))),
        })
        .values(values)
        .key_figures(&["cpr", "predicted_cpr", "observed_to_predicted", "cpr_mae", "p_value"])
        .table("periods", "By period", history.speeds.iter().map(row))
        .chart(history.chart(loans.rows.column("period"), options.chart));
    history.warn(&mut report, p_value);
    Ok(report)
}

impl History {
    fn cpr(&self, smm: f64) -> f64 {
        annualised(smm, self.steps_per_year)
    }

    fn record(&self, speed: &Speed) -> Record {
        Record::new()
            .count("loans", "Loans at risk", speed.loans)
            .count("prepayments", "Prepayments", speed.prepayments)
            .percent("smm", "Actual SMM", speed.smm)
            .minor()
            .percent("predicted_smm", "Predicted SMM", speed.predicted_smm)
            .minor()
            .percent("cpr", "Actual CPR", self.cpr(speed.smm))
            .percent("predicted_cpr", "Predicted CPR", self.cpr(speed.predicted_smm))
    }

    /// The periods that miss by more than chance allows among so many.
    fn outliers(&self) -> impl Iterator<Item = &(usize, Speed)> {
        self.speeds.iter().filter(|(_, speed)| p_value_of(speed) < self.period_alpha)
    }

    fn judge(&self, whole: &Speed, test: &MeanTest, alpha: f64) -> (Verdict, String) {
        let p_value = test.p_value(Alternative::TwoSided);
        let against = |speed: &Speed| {
            let [actual, predicted] = [speed.smm, speed.predicted_smm].map(|smm| format::percent(self.cpr(smm)));
            format!("a CPR of {actual} against a predicted {predicted}")
        };
        let periods = format::counted(self.speeds.len() as f64, "period");
        let overall = match p_value.is_nan() {
            true => against(whole),
            false => format!("{} ({} over {periods})", against(whole), format::p_clause(p_value)),
        };
        let worst = self.outliers().max_by(|left, right| left.1.z.abs().total_cmp(&right.1.z.abs()));
        let misses = worst.map(|(period, speed)| {
            let worst = format!("period {}, with {}", self.periods.shown(*period), against(speed));
            match self.outliers().count() {
                1 => worst,
                several => format!("{} of the {periods}, most clearly in {worst}", format::count(several as f64)),
            }
        });

        match misses {
            _ if p_value < alpha => {
                let pace = if test.mean > 0.0 { "faster" } else { "slower" };
                let pooled = if test.mean * (whole.smm - whole.predicted_smm) > 0.0 {
                    ":"
                } else {
                    ", though not in the pooled book, which has"
                };
                let misses = misses.map(|misses| format!(" The gap is beyond chance in {misses}.")).unwrap_or_default();
                (
                    Verdict::Fail,
                    format!("Loans prepay {pace} than predicted in the average period{pooled} {overall}.{misses}"),
                )
            }
            Some(misses) => {
                let bias = if p_value.is_nan() { "A lasting bias cannot be tested" } else { "No lasting bias shows" };
                (
                    Verdict::Warn,
                    format!("The model misses by more than chance in {misses}. {bias}: the whole book has {overall}."),
                )
            }
            None if p_value.is_nan() => (
                Verdict::Info,
                format!(
                    "The book has {overall}. A lasting bias cannot be tested, which takes two periods whose errors differ."
                ),
            ),
            None => {
                let caveat = match periods::weak_evidence(self.speeds.len()) {
                    "" if whole.expected_prepayments < 10.0 => {
                        " With so few prepayments expected, only a large error could have shown."
                    }
                    caveat => caveat,
                };
                (
                    Verdict::Pass,
                    format!(
                        "No significant gap shows between actual and predicted speeds: the book has {overall}, and no period is rejected.{caveat}"
                    ),
                )
            }
        }
    }

    fn warn(&self, report: &mut Report, p_value: f64) {
        let named_where = |holds: fn(&Speed) -> bool| {
            let periods = self.speeds.iter().filter(|(_, speed)| holds(speed));
            wording::named("period", periods.map(|(period, _)| self.periods.shown(*period)))
        };
        periods::warn_if_few(report, self.speeds.len());
        if let Some(names) = named_where(|speed| speed.expected_prepayments < 5.0) {
            let message = format!(
                "Under 5 prepayments are expected in {names}, which makes the p-value rough there. Longer periods would firm it up."
            );
            report.warn("small_expected", message);
        }
        if let Some(names) = named_where(|speed| speed.z.is_nan()) {
            report.explain_undefined(
                "undefined_value",
                format!("Every probability in {names} is 0 or 1, which leaves no variance to test against."),
            );
        }
        if p_value.is_nan() {
            report.explain_undefined(
                "undefined_value",
                "The t test is undefined: it needs two periods whose errors differ.",
            );
        }
    }

    fn chart(&self, column: &str, is_annual: bool) -> Chart {
        let (measure, scale) =
            (if is_annual { "CPR" } else { "SMM" }, |smm| if is_annual { self.cpr(smm) } else { smm });
        let mut x = self.periods.axis(self.speeds.iter().map(|speed| speed.0));
        x.label = format!("Period ({column})");
        let series = |of: fn(&Speed) -> f64| self.speeds.iter().map(move |(_, speed)| of(speed));
        let is_outlier = |place: usize| p_value_of(&self.speeds[place].1) < self.period_alpha;
        let actual = || series(|speed| speed.smm).map(scale).enumerate();
        let (line, dashes) = if self.speeds.len() > 1 { (Mark::Line, Mark::Dashed) } else { (Mark::Dots, Mark::Ticks) };
        Chart::new("Actual against predicted speed", x, Axis::linear(measure, Unit::Percent))
            .described(format!(
                "The actual and the predicted {measure} of each period, over bars of the loans at risk."
            ))
            .second_axis(Axis::linear("Loans at risk", Unit::Count))
            .layer("Loans at risk", Mark::Backdrop, Tone::Muted, series(|speed| speed.loans).enumerate())
            .layer("Predicted", dashes, Tone::Second, series(|speed| speed.predicted_smm).map(scale).enumerate())
            .layer("Actual", line, Tone::Primary, actual())
            .layer("Beyond chance", Mark::Dots, Tone::Fail, actual().filter(|point| is_outlier(point.0)))
    }
}

const ABOUT: About = About {
    id: "prepayment.speed",
    title: "Prepayment speed",
    question: "Does predicted prepayment follow actual prepayment by date or by age?",
    keywords: &["CPR", "SMM", "mortgage", "backtest", "seasoning", "early repayment", "error tracking"],
    help: Help {
        method: &[
            "A row stands for `m` loans, each with the weight `w = balance / m`, or 1 without balances. The single monthly mortality \
             (SMM) is `Σ w × prepaid / Σ w m`, and the predicted SMM is the mean probability `p` under the same weights. With `P` steps \
             in a year, the conditional prepayment rate is `CPR = 1 − (1 − SMM)^P`.",
            "Each period has `z = Σ w (prepaid − m p) / √(Σ w² m p (1 − p))`, with a two-sided normal p-value.",
            "A lasting bias is tested over the `T` periods, unweighted: with `e` the actual less the predicted SMM and `s` its sample \
             standard deviation, `t = mean(e) √T / s` is compared on both sides with Student's t on `T − 1` degrees of freedom.",
        ],
        reading: &[
            "The verdict is fail if the t test rejects, and warn if a period has a p-value below `alpha / T`. Both directions count: \
             prepayment that is too fast and too slow each misprice a book.",
            "Errors of opposite sign cancel in the t test, so look at the chart and at the mean absolute error. Run it by date to see \
             the response to interest rates, and by age to see the seasoning curve.",
        ],
        limits: &[
            "The t test takes periods as independent. Prepayment errors tend to run in spells, which overstates its significance.",
            "A period's z takes loans as independent, so in a large book small gaps are significant. It is rough where under 5 \
             prepayments are expected. Loans of one row are taken to have equal balances.",
            "Only full prepayments are counted, not curtailments. At most 10,000 periods are taken.",
        ],
        departures: &[],
        literature: &[wording::CHO],
    },
};
