use plumbline_stats::data::mean_test::{Alternative, MeanTest};
use plumbline_stats::numerics::student;

use super::buckets;
use super::facilities::{self, Facilities};
use crate::methods::credit::{grades, wording};
use crate::prelude::*;

const MOST_POOLS: usize = 10_000;
const SMALL_SAMPLE: usize = 20;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(facilities::example(&[("pool", "collateral")]))
}

columns! {
    struct PooledFacilities as "One row per defaulted facility." {
        observed: Vec<f64> = facilities::observed_role(),
        predicted: Vec<f64> = facilities::predicted_role(),
        pool: Option<Labels> = Role::group("Pool")
            .help("A facility grade or any segment, each tested on its own.")
            .named(&["pool", "facility_grade", "lgd_grade", "segment", "collateral"])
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
        alternative: Alternative = Setting::choice("Test whether estimates are", ALTERNATIVES).help("Use both sides for best estimates."),
        by_bucket: bool = Setting::flag("Test each predicted bucket").help("For a continuous model, in place of a pool column."),
        confidence: f64 = Setting::confidence().advanced(),
        clip: bool = facilities::clip_option(),
        edges: Vec<f64> = buckets::edges_option(),
    }
}

/// The test of one pool, or of the portfolio.
struct Tested {
    label: String,
    /// The estimates that it holds, if it is a bucket.
    range: Option<String>,
    count: usize,
    means: (f64, f64),
    test: MeanTest,
    p_value: f64,
    rejected: bool,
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
            .rejection(self.rejected)
    }

    fn name(&self) -> &str {
        self.range.as_ref().unwrap_or(&self.label)
    }

    fn fault(&self) -> &'static str {
        if self.test.mean > 0.0 { "too low" } else { "too high" }
    }

    fn evidence(&self, facilities: &Facilities) -> String {
        let test = if self.p_value.is_nan() { String::new() } else { format!(" ({})", format::p_clause(self.p_value)) };
        facilities.against_predicted(self.means) + &test
    }
}

fn run(data: PooledFacilities, options: Options) -> Result<Report> {
    if options.by_bucket && data.pool.is_some() {
        let message = "The pools come either from a column or from the predicted buckets. Clear the pool column, or switch the buckets off.";
        return Err(Error::invalid_plan(message).at_option("by_bucket"));
    }
    let facilities = Facilities::new(&data.rows, data.observed, data.predicted, options.clip, &options.edges)?;
    let test = |label: String, rows: Vec<usize>| Tested::new(&facilities, label, rows.iter().copied(), &options);
    let portfolio = Tested::new(&facilities, "Portfolio".to_owned(), 0..facilities.count(), &options);
    let pools: Vec<Tested> = match data.pool {
        Some(labels) => {
            grades::limit_labels(&data.rows, "pool", &labels, MOST_POOLS)?;
            let mut rows = vec![Vec::new(); labels.names.len()];
            (0..facilities.count()).for_each(|row| rows[labels.code(row)].push(row));
            labels.names.into_iter().zip(rows).map(|(label, rows)| test(label, rows)).collect()
        }
        None if options.by_bucket => {
            let tested = |(bucket, rows): (usize, _)| Tested {
                range: Some(facilities.buckets.range(bucket)),
                ..test((bucket + 1).to_string(), rows)
            };
            facilities.buckets.rows_by(&facilities.predicted).into_iter().map(tested).collect()
        }
        None => Vec::new(),
    };
    let tests =
        Tests { facilities: &facilities, noun: if options.by_bucket { "bucket" } else { "pool" }, portfolio, pools };
    Ok(tests.report(&options))
}

struct Tests<'a> {
    facilities: &'a Facilities,
    noun: &'static str,
    portfolio: Tested,
    pools: Vec<Tested>,
}

impl Tests<'_> {
    fn rejected(&self) -> impl Iterator<Item = &Tested> {
        self.pools.iter().filter(|pool| pool.rejected)
    }

    /// Names the portfolio and the pools of which `holds` is true.
    fn named_where(&self, holds: impl Fn(&Tested) -> bool) -> Option<String> {
        let pools = wording::named(self.noun, self.pools.iter().filter(|pool| holds(pool)).map(Tested::name));
        match holds(&self.portfolio) {
            true => Some(pools.map_or("the portfolio".to_owned(), |pools| format!("the portfolio and {pools}"))),
            false => pools,
        }
    }

    fn report(&self, options: &Options) -> Report {
        let verdict =
            verdict::standard(options.alpha, self.portfolio.p_value, self.pools.iter().map(|pool| pool.p_value));
        let headline = wording::rejected_headline(self.noun, self.rejected().map(Tested::name));
        let mut report = self.facilities.report();
        report
            .conclude(verdict, self.finding(verdict, options.alternative))
            .headline(headline.unwrap_or_else(|| wording::p_headline(self.portfolio.p_value)))
            .values(self.portfolio.record(self.facilities))
            .key_figures(&["n", "mean_observed", "mean_predicted", "p_value", "pools_rejected"])
            .chart(self.chart(options.confidence));
        if !self.pools.is_empty() {
            let row = |pool: &Tested| {
                let range = pool.range.as_ref().map(|range| Record::new().text("range", "Estimates", range));
                Record::new().text("pool", "Pool", &pool.label).and(range).and(pool.record(self.facilities))
            };
            report.values(Record::new().count("pools_rejected", "Pools rejected", self.rejected().count())).table(
                "pools",
                &format!("By {}", self.noun),
                self.pools.iter().map(row),
            );
        }
        if options.by_bucket {
            self.facilities.buckets.warn_if_unsuited(&mut report);
        }
        if let Some(names) = self.named_where(|tested| tested.count < SMALL_SAMPLE) {
            report.warn("small_sample", format!("There are under {SMALL_SAMPLE} facilities in {names}. Errors are seldom normal, so the p-value is rough there."));
        }
        if let Some(names) = self.named_where(|tested| tested.p_value.is_nan()) {
            report.explain_undefined(
                "undefined_value",
                format!("There is no t test for {names}: it needs two facilities whose errors differ."),
            );
        }
        report
    }

    fn finding(&self, verdict: Verdict, alternative: Alternative) -> String {
        let (noun, whole) = (self.noun, self.portfolio.evidence(self.facilities));
        let tested = self.pools.iter().filter(|pool| !pool.p_value.is_nan()).count();
        // In large pools several p-values round to 0, and t then decides.
        let worst = self.rejected().min_by(|left, right| {
            left.p_value.total_cmp(&right.p_value).then(right.test.t.abs().total_cmp(&left.test.t.abs()))
        });
        let of_pools = wording::named(noun, self.rejected().map(Tested::name)).zip(worst).map(|(names, worst)| {
            let is_one_way = self.rejected().all(|pool| pool.fault() == worst.fault());
            let clearest = if self.rejected().count() == 1 {
                String::new()
            } else {
                format!(" most clearly in {},", worst.name())
            };
            format!(
                "{} in {names},{clearest} with {}",
                if is_one_way { worst.fault() } else { "off in both directions" },
                worst.evidence(self.facilities)
            )
        });

        match (self.portfolio.rejected, of_pools) {
            (true, pools) => format!(
                "The estimates are {} overall, with {whole}.{}",
                self.portfolio.fault(),
                pools.map(|pools| format!(" They are {pools}.")).unwrap_or_default()
            ),
            (false, Some(pools)) if verdict == Verdict::Fail => {
                format!("The estimates are {pools}. The portfolio as a whole is not rejected, with {whole}.")
            }
            (false, Some(pools)) => format!(
                "The estimates may be {pools}. Among {tested} {noun}s this can happen by chance, and the portfolio as a whole is not rejected."
            ),
            (false, None) if self.portfolio.p_value.is_nan() => {
                format!("The portfolio cannot be tested, because every facility has the same error. It has {whole}.")
            }
            (false, None) => format!(
                "The test does not find the estimates {}: the portfolio has {whole}{}.{}",
                match alternative {
                    Alternative::Greater => "too low",
                    Alternative::Less => "too high",
                    Alternative::TwoSided => "too low or too high",
                },
                if tested > 1 {
                    format!(", and none of the {tested} {noun}s tested is rejected")
                } else {
                    String::new()
                },
                self.facilities.if_few(),
            ),
        }
    }

    fn chart(&self, confidence: f64) -> Chart {
        let shown = if self.pools.is_empty() { std::slice::from_ref(&self.portfolio) } else { &self.pools };
        let dot = |(place, pool): (usize, &Tested)| {
            let quantile = student::upper_quantile((1.0 - confidence) / 2.0, pool.test.df);
            let half_width = quantile * (pool.test.variance / pool.count as f64).sqrt();
            Point::from((place, pool.means.0))
                .with_interval(pool.means.0 - half_width, pool.means.0 + half_width)
                .with_tone(pool.rejected.then_some(Tone::Fail))
                .with_label(facilities::counted(pool.count))
        };
        let x = Axis::categories(
            if self.pools.is_empty() { String::new() } else { format::capitalised(self.noun) },
            shown.iter().map(Tested::name),
        );
        Chart::new("Mean observed against mean predicted", x, Axis::linear("Mean", self.facilities.unit))
            .described("The mean outcome beside the mean estimate. The interval is as wide as the t interval of the mean error, and rejected means are red.")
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
            "For a continuous model the ECB tests the 12 buckets of the estimate, which `by_bucket` does.",
            "The chart puts the t interval of the mean error around the observed mean. It is two-sided, so a one-sided test can reject \
             while the interval still just covers the estimate.",
        ],
        reading: &[
            "By default a small p-value says that the estimates are too low, and prudent estimates never fail.",
            "The verdict is fail if the portfolio is rejected, or if one of `m` pools has a p-value below `alpha / m`. It is warn if a \
             pool is rejected at `alpha` only, which among many pools can be chance.",
        ],
        limits: &[
            "Errors are far from normal, so the test needs about 20 facilities, and more for EAD amounts or CCFs with outliers. It takes \
             facilities as independent, which those of one obligor or one bad year are not.",
            "Every facility counts once, so a shortfall on a few large ones can pass. At most 10,000 pools are taken.",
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
