use plumbline_method::common::loans;
use plumbline_method::common::periods::{self, Frequency, Periods};
use plumbline_method::prelude::*;
use plumbline_stats::credit::prepayment::{self, Speed, annualised};
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::mean_test::{self, Alternative, MeanTest};
use plumbline_stats::data::moments;
use plumbline_stats::numerics::binomial::Binomial;
use plumbline_stats::numerics::normal;

use super::wording;

const CLAIM: Claim =
    Claim { wrong: "the predicted speeds are biased", sound: "the predicted speeds are right on average" };
/// The slowest waves of the errors, from which their mean gets its variance.
const COSINES: usize = 4;
const LEAST_PERIODS: f64 = 6.0;
const LEAST_PREPAYMENTS: f64 = 10.0;
/// With fewer prepayments expected, a period's z is far from normal.
const SMALL_EXPECTED: f64 = 5.0;

pub(crate) fn method() -> Method {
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
            .named(&["prepaid", "prepayments", "prepayment", "prepay", "paid_off"])
            .on_side(Side::Outcome),
        probability: Vec<f64> = Role::probability("Predicted probability")
            .help("Of prepaying within the step, not within a year.")
            .named(&["prepayment_probability", "prepay_probability", "predicted_smm"])
            .named_exactly(&["probability", "prob", "predicted"])
            .on_side(Side::Estimate),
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
        material: f64 = Setting::material_ratio(1.25).help("A speed this many times the predicted one, or this many times slower, is a material error."),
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

/// A period's p-value, by the exact binomial law where few prepayments are expected.
fn own_p_value(speed: &Speed) -> f64 {
    if speed.expected_prepayments >= SMALL_EXPECTED {
        return p_value_of(speed);
    }
    let law = Binomial { trials: speed.loans, chance: speed.expected_prepayments / speed.loans };
    (2.0 * law.at_least(speed.prepayments).min(law.at_most(speed.prepayments))).min(1.0)
}

fn two_sided(error: &Estimate) -> f64 {
    (2.0 * error.p_value_above(0.0).min(error.p_value_below(0.0))).min(1.0)
}

fn pace(error: f64) -> &'static str {
    if error > 0.0 { "loans prepay faster than predicted" } else { "loans prepay slower than predicted" }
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
    let (smm_errors, cpr_errors) = (errors(&|smm| smm), errors(&|smm| history.cpr(smm)));
    let test = MeanTest::of(&smm_errors);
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
        .p_value("p_value", "p-value, were periods independent", p_value);
    let row = |(period, speed): &(usize, Speed)| {
        let start = history.periods.record(*period).and(history.record(speed));
        start.decimal("z", "z", speed.z).p_value("p_value", "p-value", p_value_of(speed))
    };

    let (judgement, tests) = history.judge(&whole, &smm_errors, &options);
    let mut report = Report::default();
    report
        .headline(format!("CPR {}", format::percent(history.cpr(whole.smm))))
        .values(values.and(tests))
        .judge(judgement)
        .key_figures(&["cpr", "predicted_cpr", "observed_to_predicted", "cpr_mae", "robust_p_value"])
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

    /// "a CPR of 11.20% against a predicted 10.10%".
    fn against(&self, speed: &Speed) -> String {
        let [actual, predicted] = [speed.smm, speed.predicted_smm].map(|smm| format::percent(self.cpr(smm)));
        format!("a CPR of {actual} against a predicted {predicted}")
    }

    /// `errors` has each period's actual less predicted SMM. The record holds the tests' figures.
    fn judge(&self, whole: &Speed, errors: &[f64], options: &Options) -> (Judgement, Record) {
        let Options { alpha, material, .. } = *options;
        let periods = errors.len() as f64;
        let figures = format!("over {} the book has {}", format::counted(periods, "period"), self.against(whole));
        let mut judgement = Judgement::new(alpha, CLAIM, &figures);

        // Four waves can be flat by luck, as they are where nobody prepays. No mean is surer than its loans make it.
        let persistent = Estimate::of_persistent_mean(errors, COSINES);
        let of_loans =
            moments::root_mean_square(self.speeds.iter().map(|(_, speed)| speed.standard_error)) / periods.sqrt();
        let independent = Estimate::normal(persistent.value, of_loans);
        let is_testable = !persistent.standard_error.is_nan();
        let bias_p_value = if is_testable { two_sided(&persistent).max(two_sided(&independent)) } else { f64::NAN };
        let mut bias = Test::new(bias_p_value, &figures).showing(pace(persistent.value));
        if persistent.value * (whole.smm - whole.predicted_smm) < 0.0 {
            bias = bias.at("in the average period, though not in the pooled book");
        }
        judgement.family([bias]);

        let latest = self.speeds.last().zip(Estimate::of_latest(errors));
        let latest_p_value = latest.map(|((_, speed), error)| two_sided(&error).max(own_p_value(speed)));
        judgement.family(latest.zip(latest_p_value).map(|(((period, speed), error), p_value)| {
            let place = format!("in the latest period, {}", self.periods.shown(*period));
            Test::new(p_value, format!("it has {}", self.against(speed))).showing(pace(error.value)).at(place)
        }));

        let predicted = moments::weighted_mean(self.speeds.iter().map(|(_, speed)| (speed.predicted_smm, 1.0)));
        let ratio = |error: f64| 1.0 + moments::ratio(error, predicted);
        let limit = |error: f64| if is_testable { ratio(error) } else { f64::NAN };
        let upper = limit(persistent.upper_bound(alpha).max(independent.upper_bound(alpha)));
        let lower = limit(persistent.lower_bound(alpha).min(independent.lower_bound(alpha)).max(-predicted));
        for (limit, material) in [(upper, material), (lower, 1.0 / material)] {
            let bound = Bound::new("the true mean speed", ratio(persistent.value), limit);
            judgement.bound(bound.times("the predicted one", material).resting_on(periods, "period"));
        }
        judgement
            .floor(periods, LEAST_PERIODS, "period")
            .floor(whole.prepayments.max(whole.expected_prepayments), LEAST_PREPAYMENTS, "seen or expected prepayment")
            .remark(self.misses());

        let defined = |figure: f64| figure.is_finite().then_some(figure);
        let record = Record::new()
            .p_value("robust_p_value", "p-value of a lasting bias", defined(bias_p_value))
            .p_value("latest_p_value", "p-value of the latest period", latest_p_value)
            .decimal("lower_bound", "Lower bound of the ratio", defined(lower));
        (judgement, record)
    }

    /// A sentence on the single periods, which only inform. It is empty if none stands out.
    fn misses(&self) -> String {
        let Some((period, speed)) = self.outliers().max_by(|left, right| left.1.z.abs().total_cmp(&right.1.z.abs()))
        else {
            return String::new();
        };
        format!(
            "In {} the gap is wider than independent loans would give, most clearly in period {}, with {}.",
            format::counted(self.outliers().count() as f64, "period"),
            self.periods.shown(*period),
            self.against(speed),
        )
    }

    fn warn(&self, report: &mut Report, p_value: f64) {
        let named_where = |holds: fn(&Speed) -> bool| {
            let periods = self.speeds.iter().filter(|(_, speed)| holds(speed));
            wording::named("period", periods.map(|(period, _)| self.periods.shown(*period)))
        };
        periods::warn_if_few(report, self.speeds.len());
        if let Some(names) = named_where(|speed| speed.expected_prepayments < SMALL_EXPECTED) {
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
            .layer("Wide gap", Mark::Dots, Tone::Primary, actual().filter(|point| is_outlier(point.0)))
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
            "The plain t test is over the `T` periods, unweighted: with `e` the actual less the predicted SMM and `s` its sample \
             standard deviation, `t = mean(e) √T / s` is compared on both sides with Student's t on `T − 1` degrees of freedom.",
            "Errors run in spells, so the test that judges takes the variance of their mean from their four slowest cosine waves: with \
             `Lⱼ = √(2/T) Σ eₜ cos(π j (t − ½) / T)`, it is the mean of `Lⱼ²` over `T`, and `t` has 4 degrees of freedom. Its p-value and \
             its bounds are never sharper than those for independent loans.",
            "The latest period is a second family. Its p-value is the larger of its own and that of its error over the standard deviation \
             of the earlier errors. The other periods only inform.",
        ],
        reading: &[
            "The verdict is fail if an adjusted p-value is below `alpha`, and warn if one is below twice that. Both directions count: \
             prepayment that is too fast and too slow each misprice a book.",
            "A pass needs the bounds of actual over predicted speed, each at `1 − alpha`, to lie between `1 / material` and `material`. \
             Otherwise, and with under 6 periods or 10 prepayments, the verdict is inconclusive.",
            "Errors of opposite sign cancel in the t test, so look at the chart and at the mean absolute error. Run it by date to see \
             the response to interest rates, and by age to see the seasoning curve.",
        ],
        limits: &[
            "A spell that lasts for much of the history cannot be told from a lasting bias, so the test then rejects too often.",
            "A period's z takes loans as independent, so in a large book small gaps are significant. It is rough where under 5 \
             prepayments are expected. Loans of one row are taken to have equal balances.",
            "Only full prepayments are counted, not curtailments. At most 10,000 periods are taken.",
        ],
        departures: &[],
        literature: &[
            wording::CHO,
            "Lazarus, Lewis, Stock and Watson (2018), HAR inference: recommendations for practice.",
        ],
    },
};
