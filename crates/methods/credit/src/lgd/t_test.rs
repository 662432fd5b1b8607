use plumbline_method::common::groups;
use plumbline_method::common::{grades, periods};
use plumbline_method::judge::mean::{self, MeanAnswer, MeanQuestion, Parts};
use plumbline_method::prelude::*;
use plumbline_stats::data::mean_test::{Alternative, MeanTest};
use plumbline_stats::numerics::student;

use super::buckets;
use super::facilities::{self, Facilities};
use crate::wording;

const MOST_POOLS: usize = 10_000;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(facilities::example(&[("pool", "collateral"), ("ead", "ead")]))
}

columns! {
    struct PooledFacilities as "One row per defaulted facility." {
        observed: Vec<f64> = facilities::observed_role(),
        predicted: Vec<f64> = facilities::predicted_role(),
        pool: Option<Labels> = Role::group("Pool")
            .help("A facility grade or any segment, each tested on its own.")
            .named(&["pool", "facility_grade", "lgd_grade", "segment", "collateral"])
            .optional(),
        ead: Option<Vec<f64>> = facilities::exposure_role().help("With it, the mean weighted by exposure is tested too.").optional(),
        period: Option<Labels> = periods::role()
            .help("The year or date of default. With it, the test allows for good and bad years, and tests the latest alone.")
            .named(&["period", "default_year", "year_of_default", "default_date", "date_of_default", "cohort", "reference_date", "reporting_date"])
            .optional(),
    }
}

const ALTERNATIVES: &[(&str, &str, Alternative)] = &[
    ("greater", "Too low", Alternative::Greater),
    ("less", "Too high", Alternative::Less),
    ("two_sided", "Too low or too high", Alternative::TwoSided),
];

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        material: f64 = mean::material_option(),
        alternative: Alternative = Setting::choice("Test whether estimates are", ALTERNATIVES).help("Use both sides for best estimates."),
        by_bucket: bool = Setting::flag("Test each predicted bucket").help("For a continuous model, in place of a pool column."),
        confidence: f64 = Setting::confidence().advanced(),
        clip: bool = facilities::clip_option(),
        edges: Vec<f64> = buckets::edges_option(),
    }
}

/// The ECB's test of one pool, or of the portfolio.
struct Tested {
    label: String,
    /// The estimates that it holds, if it is a bucket.
    range: Option<String>,
    count: usize,
    means: (f64, f64),
    test: MeanTest,
    p_value: f64,
    rejected: bool,
    /// Of a pool that is large enough to count towards the verdict.
    adjusted_p_value: Option<f64>,
}

impl Tested {
    fn new(
        facilities: &Facilities,
        label: String,
        rows: impl Iterator<Item = usize> + Clone,
        options: &Options,
    ) -> Self {
        let errors: Vec<f64> = rows.clone().map(|row| facilities.observed[row] - facilities.predicted[row]).collect();
        let test = MeanTest::of(&errors);
        let p_value = test.p_value(options.alternative);
        Self {
            label,
            range: None,
            count: errors.len(),
            means: facilities.means(rows),
            test,
            p_value,
            rejected: p_value < options.alpha,
            adjusted_p_value: None,
        }
    }

    fn record(&self, facilities: &Facilities) -> Record {
        Record::new()
            .count("n", "Facilities", self.count)
            .and(facilities.means_record(self.means))
            .in_unit(facilities.unit, "mean_error", "Mean error", self.test.mean)
            .number("variance", "Variance of errors", self.test.variance)
            .minor()
            .count("df", "Degrees of freedom", self.test.df)
            .minor()
            .decimal("t", "t", self.test.t)
            .minor()
            .p_value("p_value", "p-value", self.p_value)
    }

    fn name(&self) -> &str {
        self.range.as_ref().unwrap_or(&self.label)
    }

    fn fails(&self, alpha: f64) -> bool {
        self.adjusted_p_value.is_some_and(|p_value| p_value < alpha)
    }
}

fn run(data: PooledFacilities, options: Options) -> Result<Report> {
    if options.by_bucket && data.pool.is_some() {
        let message = "The pools come either from a column or from the predicted buckets. Clear the pool column, or switch the buckets off.";
        return Err(Error::invalid_plan(message).at_option("by_bucket"));
    }
    let facilities = Facilities::new(&data.rows, data.observed, data.predicted, options.clip, &options.edges)?;
    if let Some(exposures) = &data.ead {
        facilities::check_size(&data.rows, "ead", exposures)?;
    }
    let test = |label: String, rows: &[usize]| Tested::new(&facilities, label, rows.iter().copied(), &options);
    let (mut pools, rows): (Vec<Tested>, Vec<Vec<usize>>) = match &data.pool {
        Some(labels) => {
            grades::limit_labels(&data.rows, "pool", labels, MOST_POOLS)?;
            let tested = |(label, rows): (&String, Vec<usize>)| (test(label.clone(), &rows), rows);
            labels.names.iter().zip(groups::rows_by_label(labels)).map(tested).unzip()
        }
        None if options.by_bucket => {
            let tested = |(bucket, rows): (usize, Vec<usize>)| {
                let range = Some(facilities.buckets.range(bucket));
                (Tested { range, ..test((bucket + 1).to_string(), &rows) }, rows)
            };
            facilities.buckets.rows_by(&facilities.predicted).into_iter().map(tested).unzip()
        }
        None => Default::default(),
    };

    let noun = if options.by_bucket { "bucket" } else { "pool" };
    let periods = data.period.as_ref().map(periods::for_mean_test);
    let question = MeanQuestion {
        observed: &facilities.observed,
        predicted: &facilities.predicted,
        exposures: data.ead.as_deref(),
        periods: periods.as_ref(),
        parts: &Parts { noun, names: pools.iter().map(|pool| pool.name().to_owned()).collect(), rows },
        subject: format!("the {}", facilities::counted(facilities.count())),
        unit: facilities.unit,
        alternative: options.alternative,
        alpha: options.alpha,
        material: options.material,
    };
    let answer = question.answer();
    for (pool, &adjusted) in pools.iter_mut().zip(&answer.adjusted_parts) {
        pool.adjusted_p_value = adjusted;
    }
    let portfolio = Tested::new(&facilities, "Portfolio".to_owned(), 0..facilities.count(), &options);
    Ok(Tests { facilities: &facilities, noun, portfolio, pools }.report(answer, &options))
}

struct Tests<'a> {
    facilities: &'a Facilities,
    noun: &'static str,
    portfolio: Tested,
    pools: Vec<Tested>,
}

impl Tests<'_> {
    /// Names the portfolio and the pools of which `holds` is true.
    fn named_where(&self, holds: impl Fn(&Tested) -> bool) -> Option<String> {
        let pools = wording::named(self.noun, self.pools.iter().filter(|pool| holds(pool)).map(Tested::name));
        match holds(&self.portfolio) {
            true => Some(pools.map_or("the portfolio".to_owned(), |pools| format!("the portfolio and {pools}"))),
            false => pools,
        }
    }

    fn report(&self, answer: MeanAnswer, options: &Options) -> Report {
        let failing = self.pools.iter().filter(|pool| pool.fails(options.alpha));
        let headline = wording::rejected_headline(self.noun, failing.map(Tested::name));
        let mut report = self.facilities.report();
        report
            .headline(headline.unwrap_or_else(|| answer.headline()))
            .values(self.portfolio.record(self.facilities).rejection(self.portfolio.rejected))
            .values(answer.values)
            .judge(answer.judgement)
            .key_figures(&["mean_observed", "mean_predicted", "weighted_ratio", "p_value", "adjusted_p_value"])
            .chart(self.chart(options));
        if !self.pools.is_empty() {
            let row = |pool: &Tested| {
                let range = pool.range.as_ref().map(|range| Record::new().text("range", "Estimates", range));
                Record::new()
                    .text("pool", "Pool", &pool.label)
                    .and(range)
                    .and(pool.record(self.facilities))
                    .p_value("adjusted_p_value", "Adjusted p-value", pool.adjusted_p_value)
                    .rejection(pool.rejected)
            };
            let rejected = self.pools.iter().filter(|pool| pool.rejected).count();
            report.values(Record::new().count("pools_rejected", "Pools rejected, each taken alone", rejected)).table(
                "pools",
                &format!("By {}", self.noun),
                self.pools.iter().map(row),
            );
        }
        if options.by_bucket {
            self.facilities.buckets.warn_if_unsuited(&mut report);
        }
        if let Some(names) = self.named_where(|tested| tested.count < mean::FLOOR) {
            report.warn("small_sample", format!("There are under {} facilities in {names}. Errors are seldom normal, so the p-value is rough there, and does not count towards the verdict.", mean::FLOOR));
        }
        if let Some(names) = self.named_where(|tested| tested.p_value.is_nan()) {
            report.explain_undefined(
                "undefined_value",
                format!("There is no t test for {names}: it needs two facilities whose errors differ."),
            );
        }
        report
    }

    fn chart(&self, options: &Options) -> Chart {
        let confidence = options.confidence;
        let shown = if self.pools.is_empty() { std::slice::from_ref(&self.portfolio) } else { &self.pools };
        let dot = |(place, pool): (usize, &Tested)| {
            let quantile = student::upper_quantile((1.0 - confidence) / 2.0, pool.test.df);
            let half_width = quantile * (pool.test.variance / pool.count as f64).sqrt();
            Point::from((place, pool.means.0))
                .with_interval(pool.means.0 - half_width, pool.means.0 + half_width)
                .with_tone(pool.fails(options.alpha).then_some(Tone::Fail))
                .with_label(facilities::counted(pool.count))
        };
        let x = Axis::categories(
            if self.pools.is_empty() { String::new() } else { format::capitalised(self.noun) },
            shown.iter().map(Tested::name),
        );
        Chart::new("Mean observed against mean predicted", x, Axis::linear("Mean", self.facilities.unit))
            .described("The mean outcome beside the mean estimate. The interval is as wide as the t interval of the mean error, and pools that fail are red.")
            .layer("Predicted", Mark::Ticks, Tone::Muted, shown.iter().map(|pool| pool.means.1).enumerate())
            .layer(format!("Observed, with {} interval", format::level(confidence)), Mark::Dots, Tone::Primary, shown.iter().enumerate().map(dot))
    }
}

const ABOUT: About = About {
    id: "lgd.t_test",
    title: "LGD t test",
    question: "Are LGD, CCF or EAD estimates too low on average?",
    keywords: &["ECB", "backtest", "paired t test", "predictive ability", "calibration", "CCF", "EAD", "ELBE"],
    help: Help {
        method: &[
            "With `e` the observed less the predicted value of each of `n` facilities, unweighted, and `s` its sample standard deviation, \
             `t = mean(e) √n / s` is compared with Student's t on `n − 1` degrees of freedom. The portfolio and each pool are tested.",
            "That is the ECB's test, which gives `p_value` and `reject`. The verdict spends `alpha` once over up to four families: the \
             portfolio, the portfolio weighted by exposure, the latest period, and the pools of at least 20 facilities.",
            "The weighted mean has the sandwich standard error. That overlooks the error of a facility with much of the exposure, so it \
             is raised, if need be, to what it would be were all facilities equally uncertain.",
            mean::PERIODS_HELP,
            mean::PARTS_HELP,
            "For a continuous model the ECB tests the 12 buckets of the estimate, which `by_bucket` does.",
            "The chart puts the t interval of the mean error around the observed mean. It is two-sided, so a one-sided test can reject \
             while the interval still just covers the estimate.",
        ],
        reading: &[
            "By default a small p-value says that the estimates are too low, and prudent estimates never fail.",
            mean::VERDICT_HELP,
            "With exposures, the weighted mean needs its bound too. With `less` the ratio is that of the estimate to the truth, and with \
             `two_sided` both ratios are tested and bounded.",
        ],
        limits: &[
            "Errors are far from normal, so 20 facilities are a minimum, and EAD amounts or CCFs with outliers need more. Without a period \
             the test takes facilities as independent, which those of one bad year are not.",
            "Without exposures every facility counts once, so a shortfall on a few large ones can pass. At most 10,000 pools are taken.",
        ],
        departures: &[
            "The ECB prints its CCF statistic with the sum of the errors in place of their mean, which makes it `n` times too large. We \
             use the mean, as its LGD and EAD statistics do.",
        ],
        literature: &[
            "ECB (2019), Instructions for reporting the validation results of internal models, sections 2.6.2, 2.7.2 and 2.9.3.",
        ],
    },
};
