use plumbline_method::common::loans;
use plumbline_method::judge::{Judgement, Observed};
use plumbline_method::prelude::*;
use plumbline_stats::conservatism::difference_estimator::{Errors, Variance};
use plumbline_stats::conservatism::order_statistic;
use plumbline_stats::conservatism::shortfall_series::{Approach, LEAST_PERIODS_FOR_AUTOREGRESSION, ShortfallSeries};
use plumbline_stats::data::autocorrelation;
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::mean_test::Alternative;
use plumbline_stats::data::moments;
use plumbline_stats::data::ratio_test::RatioTest;

use crate::capital::{self, Loans, SAMPLE, exposures};
use crate::groups::{self, FEW_PERIODS};

const LEAST_PERIODS: f64 = 3.0;
const APPROACHES: &[(&str, &str, Approach)] = &[
    ("student", "Student's t", Approach::Student),
    ("empirical", "Empirical quantile", Approach::Empirical),
    ("ar1", "Autoregression", Approach::Autoregressive),
    ("independent", "Independent defaults", Approach::Independent),
];

pub(crate) fn method() -> Method {
    Method::new(ABOUT, run).example(capital::example(&[("pd", "pd")], &[("period", "year")]))
}

columns! {
    struct Sample as "One row per past loan and period, with its outcome." {
        period: Labels = groups::period_role(),
        default: Vec<f64> = capital::default_role(),
        pd: Vec<f64> = loans::pd_role(),
        ead: Option<Vec<f64>> = capital::ead_role(),
        lgd: Option<Vec<f64>> = capital::lgd_role(),
        ccf: Option<Vec<f64>> = capital::ccf_role(),
        weight: Option<Vec<f64>> = capital::weight_role(),
    }
}

columns! {
    struct Portfolio as "One row per loan held today." {
        pd: Vec<f64> = loans::pd_role(),
        ead: Option<Vec<f64>> = capital::ead_role(),
        lgd: Option<Vec<f64>> = capital::lgd_role(),
        ccf: Option<Vec<f64>> = capital::ccf_role(),
    }
}

tables! {
    struct Tables {
        main: Sample = "Validation samples",
        portfolio: Portfolio = "Portfolio",
    }
}

options! {
    struct Options {
        approach: Approach = Setting::choice("Bound on the next shortfall", APPROACHES),
        level: f64 = capital::level_option(),
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::material_ratio(2.0),
        lgd: f64 = capital::rate_option("LGD"),
        ccf: f64 = capital::rate_option("CCF"),
    }
}

fn run(Tables { main: sample, portfolio }: Tables, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let outcomes = (&sample.default[..], sample.weight.as_deref());
    let loans =
        Loans::new((exposures!(sample), exposures!(portfolio)), outcomes, (options.lgd, options.ccf), &mut report)?;
    groups::check_periods(&sample.rows, &sample.period)?;
    let errors_of = |rows: &Vec<usize>| loans.errors(Some(rows), &sample.pd, Variance::Empirical);
    let rows_by_period = groups::rows_by_label(&sample.period);
    let periods: Vec<Errors> = rows_by_period.iter().map(errors_of).collect();
    let (series, book, names) = (ShortfallSeries::new(&periods), loans.book(None, &portfolio.pd), &sample.period.names);
    if !series.varies() {
        let message = "The model's bias is the same in every period, so its spread cannot be measured. Add periods \
                       that have defaults.";
        return Err(Error::degenerate_data(message).at_role(SAMPLE, "period"));
    }
    let bound_by = |approach| series.bound(approach, options.level, book.loans);
    let bound = bound_by(options.approach);
    if bound.is_nan() {
        let message = format!(
            "{} Choose Student's t, or add periods.",
            why_undefined(options.approach, periods.len(), options.level)
        );
        return Err(Error::insufficient_data(message).at_option("approach"));
    }

    let (mean, total) = (series.test.mean, book.expected_loss + bound);
    let (p_value, autocorrelation) =
        (series.test.p_value(Alternative::Greater), autocorrelation::at_lag(&series.shortfalls, 1));
    let bound_record = |bound: f64| {
        Record::new().number("add_on", "Add-on", bound - mean).number("total", "Total", book.expected_loss + bound)
    };
    let values = Record::new()
        .count("n", "Sample loans", sample.rows.count())
        .count("periods", "Periods", periods.len())
        .count("portfolio_size", "Portfolio loans", book.loans)
        .number("standard_el", "Standard EL", book.expected_loss)
        .number("bias", "Mean bias", 0.0 - mean)
        .number("bias_sd", "Bias, standard deviation", series.sd())
        .number("difference_estimate", "Corrected EL", book.expected_loss + mean)
        .and(bound_record(bound))
        .number("total_amount", "Total for all loans", book.loans * total)
        .p_value("p_value", "p-value", p_value)
        .decimal("autocorrelation", "Autocorrelation", autocorrelation);
    let approaches = APPROACHES.iter().map(|&(name, _, approach)| {
        Record::new().term("approach", "Approach", name).and(bound_record(bound_by(approach)))
    });

    let is_persistent = autocorrelation > 2.0 / (periods.len() as f64).sqrt();
    let history = History {
        periods: &periods,
        shortfalls: &series.shortfalls,
        pooled: loans.errors(None, &sample.pd, Variance::Floored),
        latest: loans.errors(rows_by_period.last().map(Vec::as_slice), &sample.pd, Variance::Floored),
        mean_amount: moments::mean(&loans.sample_amounts),
        latest_name: names.last().map_or("", String::as_str),
    };
    let mut judgement = history.judgement(&options);
    judgement.remark(format!(
        "The {} bound on the portfolio's mean loss next period is {} a loan, where the model expects {}.{}",
        format::level(options.level),
        format::number(total),
        format::number(book.expected_loss),
        caveat(options.approach, &periods, is_persistent, total),
    ));
    report
        .headline(format!("{} a loan", format::number(total)))
        .values(values)
        .judge(judgement)
        .key_figures(&["standard_el", "bias", "add_on", "total", "p_value"])
        .chart(shortfall_chart(names, &periods, mean, bound))
        .chart(approach_chart(|approach| book.expected_loss + bound_by(approach), options.approach, book.expected_loss))
        .table("approaches", "By approach, per loan", approaches)
        .table(
            "periods",
            "By period, per loan",
            names.iter().zip(&periods).map(|(name, period)| period_record(name, period)),
        );

    let mut shortcomings = Vec::from_iter(
        (periods.len() < FEW_PERIODS).then(|| "Under 8 periods are unlikely to span an economic cycle.".to_owned()),
    );
    shortcomings.extend(
        bound_by(Approach::Empirical)
            .is_nan()
            .then(|| why_undefined(Approach::Empirical, periods.len(), options.level)),
    );
    if !shortcomings.is_empty() {
        report.explain_undefined("few_periods", shortcomings.join(" "));
    }
    if bound_by(Approach::Autoregressive).is_nan() {
        report.explain_undefined(
            "undefined_value",
            why_undefined(Approach::Autoregressive, periods.len(), options.level),
        );
    }
    if is_persistent {
        let message = format!(
            "Successive shortfalls have a correlation of {}, as when default windows overlap. The p-value is then too \
             small, and the autoregression gives the better bound.",
            format::decimal(autocorrelation)
        );
        report.warn("serial_correlation", message);
    }
    Ok(report)
}

fn why_undefined(approach: Approach, periods: usize, level: f64) -> String {
    match approach {
        Approach::Empirical => format!(
            "The empirical quantile at {} needs {} periods, and there are {}.",
            format::level(level),
            format::count(order_statistic::required_size(level)),
            format::count(periods as f64)
        ),
        _ if periods < LEAST_PERIODS_FOR_AUTOREGRESSION => {
            format!("The autoregression needs 5 periods, and there are {periods}.")
        }
        _ => "The autoregression cannot be fitted, because every shortfall but the last is the same.".to_owned(),
    }
}

/// What the verdict rests on.
struct History<'a> {
    periods: &'a [Errors],
    shortfalls: &'a [f64],
    /// This and `latest` take defaults as independent, and floor the variance.
    pooled: Errors,
    latest: Errors,
    latest_name: &'a str,
    /// What the average loan of the samples loses on default.
    mean_amount: f64,
}

impl History<'_> {
    fn judgement(&self, options: &Options) -> Judgement {
        let (alpha, level, count) = (options.alpha, capital::loss_level(options.material), self.periods.len() as f64);
        let mean = |figure: fn(&Errors) -> f64| moments::sum(self.periods.iter().map(figure)) / count;
        let (realised, predicted) = (mean(|period| period.realised), mean(|period| period.predicted));
        let evidence =
            format!("over {} the samples {}", format::counted(count, "period"), capital::lost(realised, predicted));
        let mut judgement = Judgement::new(alpha, capital::CLAIM, &evidence);

        // Periods can agree by luck, and a short history often lacks its bad years. So the widest bound counts.
        let between = RatioTest::of_losses(&Estimate::of_mean(self.shortfalls), predicted, alpha);
        let tempered = between.tempered_by(&self.pooled.ratio_test(alpha));
        let bound = tempered.bound.max(self.lognormal_bound(alpha));
        let test = RatioTest { p_value: between.p_value, bound, ..tempered };
        judgement.whole(&level, &Observed { test, place: String::new(), evidence }, None);
        let latest = Observed {
            test: self.latest.ratio_test(alpha),
            place: format!("in the latest period, {}", format::shortened(self.latest_name, 40)),
            evidence: format!("its sample {}", capital::lost(self.latest.realised, self.latest.predicted)),
        };
        judgement.latest(&level, &latest, self.shortfalls);
        judgement
            .bound(level.bound(&test).resting_on(count, "period"))
            .floor(count, LEAST_PERIODS, "period")
            .floor_to_pass(self.pooled.defaults, capital::FEW_DEFAULTS, "default");
        judgement
    }

    /// On the long-run ratio of realised to predicted loss, if the periods' ratios are lognormal.
    fn lognormal_bound(&self, alpha: f64) -> f64 {
        let log_ratio = |period: &Errors| {
            let half_a_default = 0.5 * self.mean_amount / period.loans as f64;
            ((period.realised + half_a_default) / (period.predicted + half_a_default)).ln()
        };
        let log_ratios: Vec<f64> = self.periods.iter().map(log_ratio).collect();
        RatioTest::of_logarithm(&Estimate::of_log_mean(&log_ratios), alpha).bound
    }
}

fn caveat(approach: Approach, periods: &[Errors], is_persistent: bool, total: f64) -> &'static str {
    match approach {
        _ if periods.iter().map(|period| period.defaults).sum::<f64>() < capital::FEW_DEFAULTS => {
            " With under 10 defaults in all, the periods may show far too little spread, so do not rely on this \
             bound."
        }
        _ if total < 0.0 => " A bound below 0 shows that the samples are unlike the portfolio, so do not rely on it.",
        Approach::Independent => " This bound ignores that the economy moves loans together: Student's t is safer.",
        Approach::Student | Approach::Empirical if is_persistent => {
            " Shortfalls persist from one period to the next, so prefer the autoregression."
        }
        _ if periods.len() < FEW_PERIODS => " So few periods may not span a cycle.",
        _ => "",
    }
}

fn period_record(name: &str, period: &Errors) -> Record {
    Record::new()
        .text("period", "Period", name)
        .count("n", "Loans", period.loans)
        .count("defaults", "Defaults", period.defaults)
        .number("bias", "Bias", period.bias)
        .number("bias_standard_error", "Its standard error", period.bias_variance.sqrt())
}

fn shortfall_chart(names: &[String], periods: &[Errors], mean: f64, bound: f64) -> Chart {
    let point = |(place, period): (usize, &Errors)| {
        let reach = 2.0 * period.bias_variance.sqrt();
        Point::from((place, -period.bias)).with_interval(-period.bias - reach, -period.bias + reach)
    };
    Chart::new(
        "Shortfall by period",
        Axis::categories("Period", names),
        Axis::linear("Realised less predicted loss per loan", Unit::Number),
    )
    .described(
        "Each period's shortfall, which is its bias with the sign turned, with their mean and the bound on the next.",
    )
    .layer("Shortfall, ±2 standard errors", Mark::Dots, Tone::Primary, periods.iter().enumerate().map(point))
    .horizontal("Mean", Tone::Muted, mean)
    .horizontal("Bound on the next", Tone::Second, bound)
}

fn approach_chart(total_by: impl Fn(Approach) -> f64, chosen: Approach, expected_loss: f64) -> Chart {
    let totals = APPROACHES.iter().map(|&(_, label, approach)| (label, approach, total_by(approach)));
    let defined: Vec<_> = totals.filter(|(.., total)| total.is_finite()).collect();
    let bars = defined.iter().enumerate().map(|(place, &(_, approach, total))| {
        Point::from((place, total)).with_tone((approach == chosen).then_some(Tone::Second))
    });
    Chart::new(
        "The bound by approach",
        Axis::categories("", defined.iter().map(|approach| approach.0)),
        Axis::linear("Loss per loan", Unit::Number),
    )
    .described("The total under each approach that has enough periods, with the chosen one set off.")
    .layer("", Mark::Bars, Tone::Primary, bars)
    .horizontal("Standard EL", Tone::Muted, expected_loss)
}

const ABOUT: About = About {
    id: "capital.model_risk_periods",
    title: "Multi-period model risk",
    question: "How much should be held for expected loss when the economy moves all loans together?",
    keywords: &[
        "expected loss",
        "macro factor",
        "cycle",
        "bias",
        "shortfall",
        "difference estimator",
        "Gourieroux",
        "Tiomo",
    ],
    help: Help {
        method: &[
            "Each of the `T` periods gives a shortfall: its realised less its predicted loss per loan, which is minus \
             its bias. Periods count equally, whatever their size. The shortfalls have mean `M` and standard \
             deviation `s`. Each approach bounds the next one by some `H`; the total is the standard EL plus `H`, \
             and the add-on is `H − M`.",
            "Student's t gives `H = M + t s √(1 + 1 / T)`, with `T − 1` degrees of freedom. The empirical quantile is \
             the `⌈level × (T + 1)⌉`-th smallest shortfall, so 95% needs 19 periods. The autoregression regresses \
             each shortfall on the one before and takes the upper prediction limit; it needs 5 periods.",
            "Independent defaults give `H = M + z √(mean V / N + Σ U / T²)`, where `V` and `U` are a period's \
             variances of one error and of its bias, and `N` counts the portfolio. This ignores the economy and is \
             there for comparison.",
            "The p-value is that of a one-sided t test that the mean shortfall is above 0. The latest period is \
             tested too. Its p-value is the larger of two: that of its own bias, and that of its shortfall over the \
             standard deviation of the earlier ones, with `T − 2` degrees of freedom. The two tests share `alpha`.",
            capital::BOUND_HELP,
            "The widest of three bounds counts: that one between the periods, the same for all loans pooled, and one that \
             takes the periods' ratios as lognormal, with half an average default added to both losses.",
        ],
        reading: &[
            capital::MEANING,
            "The verdict is fail if either adjusted p-value is below `alpha`, and warn if it is below twice that. A latest \
             period that is significantly and materially above the model warns even if earlier periods varied as much, \
             and so does a significant and material overestimate. A shortfall that is not significant only informs.",
            "A pass needs 10 defaults and the bound below `material`. Otherwise, and with under 3 periods, the verdict \
             is inconclusive.",
        ],
        limits: &[
            "Periods are taken as consecutive and the economy as stationary: no bound covers a downturn of a kind \
             that the samples lack. Student's t also takes shortfalls as normal, though credit losses lean to the \
             right.",
            "The shortfalls carry the sampling noise of their own periods, so the bound suits a portfolio about as \
             large as one period's sample.",
        ],
        departures: &[
            "The source's equations 5.10 and 5.11 add back the bias that 5.6 removed, and 5.12 takes the upper tail \
             of the bias, although losses lie in its lower tail. With ten periods and a mean shortfall of one \
             standard deviation, its 95% figure was exceeded 29% of the time in simulation, and ours 5.0%.",
            "The approach for independent defaults is its equations 5.7 to 5.9, with a sign and a factor of `1 / T²` \
             put right.",
        ],
        literature: &["Gourieroux and Tiomo (2019), The evaluation of model risk for probability of default and \
                       expected loss, section 5."],
    },
};
