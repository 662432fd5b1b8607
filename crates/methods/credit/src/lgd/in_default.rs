use plumbline_method::data::frame::pick;
use plumbline_method::judge::bars::{self, Bars};
use plumbline_method::judge::ratio::{self, Measure, RatioQuestion, RatioRow};
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::data::mean_test::{Alternative, MeanTest};
use plumbline_stats::data::moments;
use plumbline_stats::provisions::level_test::LevelTest;

use super::buckets::{self, Buckets};
use super::facilities;

/// With more pools than this, the ECB tests the buckets of the estimate.
const MOST_POOLS: usize = 20;
const MOST_TIMES: usize = 200;

pub(super) fn method() -> Method {
    let roles = [
        ("time", "years_in_default"),
        ("observed", "realised_lgd"),
        ("elbe", "elbe"),
        ("lgd", "lgd_in_default"),
        ("pool", "pool"),
    ];
    let example = Example::new("Synthetic closed workouts, each at every whole year that it spent in default.");
    Method::new(ABOUT, run).checking(check_estimate).example(example.main("defaulted_assets.csv", &roles))
}

columns! {
    struct ReferencePoints as "One row per closed facility and reference point." {
        time: Vec<f64> = Role::not_negative("Years in default")
            .help("From the default to the reference point.")
            .named(&["years_in_default", "time_in_default", "years_since_default", "time_since_default"]),
        observed: Vec<f64> = facilities::observed_role().help("The LGD realised from the reference point on.").on_side(Side::Stake),
        elbe: Option<Vec<f64>> = Role::number("ELBE")
            .help("The best estimate of the expected loss at the reference point.")
            .named(&["elbe", "el_be", "best_estimate"])
            .needed_to_suggest()
            .keeping_blanks()
            .optional(),
        lgd: Option<Vec<f64>> = Role::number("LGD in default")
            .help("The estimate that includes the downturn and the unexpected loss.")
            .named(&["lgd_in_default", "in_default_lgd", "lgdd"])
            .keeping_blanks()
            .optional(),
        pool: Option<Labels> = Role::group("Pool")
            .help("Without it, or with over 20 pools, the buckets of the estimate are tested.")
            .named(&["pool", "facility_grade", "lgd_grade", "segment", "collateral"])
            .optional(),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Estimate {
    Elbe,
    Lgd,
}

const ESTIMATES: &[(&str, &str, Estimate)] =
    &[("elbe", "ELBE", Estimate::Elbe), ("lgd", "LGD in default", Estimate::Lgd)];

options! {
    struct Options {
        estimate: Option<Estimate> = Setting::choice("Estimate to test", ESTIMATES).help("By default the ELBE, if it has a column.").optional(),
        times: Vec<f64> = Setting::number("Reference points")
            .at_least(0.0)
            .list()
            .default([0, 1, 3, 5, 7])
            .help("Years in default. Rows at other times are ignored. The default is the ECB's."),
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::material_ratio(1.25),
        common_shock: f64 = ratio::shock_option(0.05).advanced(),
        edges: Vec<f64> = buckets::edges_option(),
    }
}

fn check_estimate(analysis: &Analysis) -> Result<()> {
    let is_mapped = |role: &str| {
        let columns = analysis.inputs.get("main").and_then(|input| input.columns.get(role));
        columns.is_some_and(|columns| !columns.names().is_empty())
    };
    match analysis.options.get("estimate").and_then(|estimate| estimate.as_str()) {
        Some(role) if !is_mapped(role) => {
            let message =
                format!("The estimate to test is {role}, which has no column. Choose one, or test the other estimate.");
            Err(Error::invalid_plan(message).at_role("main", role))
        }
        None if !is_mapped("elbe") && !is_mapped("lgd") => {
            let message = "Choose a column for the ELBE (elbe), for the LGD in default (lgd), or for both.";
            Err(Error::invalid_plan(message).at_role("main", "elbe"))
        }
        _ => Ok(()),
    }
}

/// The rows at one reference point.
struct ReferencePoint {
    time: f64,
    rows: Vec<usize>,
    /// The occupied ones, each with its label.
    pools: Vec<(String, Vec<usize>)>,
}

struct Sample<'a> {
    data: &'a ReferencePoints,
    estimate: Estimate,
    tested: &'a [f64],
}

fn run(data: ReferencePoints, options: Options) -> Result<Report> {
    check_times(&options.times)?;
    let buckets = Buckets::new(&options.edges, Unit::Percent)?;
    let estimate = options.estimate.unwrap_or(if data.elbe.is_some() { Estimate::Elbe } else { Estimate::Lgd });
    let tested = if estimate == Estimate::Elbe { &data.elbe } else { &data.lgd };
    let sample = Sample { data: &data, estimate, tested: tested.as_deref().unwrap_or_default() };

    let mut report = Report::default();
    for (role, values) in [("observed", Some(&data.observed)), ("elbe", data.elbe.as_ref()), ("lgd", data.lgd.as_ref())]
    {
        let values = values.map_or(&[][..], Vec::as_slice);
        facilities::check_size(&data.rows, role, values)?;
        bars::doubt_lgds_in_per_cent(&mut report, data.rows.column(role), values);
    }
    let used = sample.usable_rows(&options.times, &mut report)?;
    let points = sample.points(&used, &options.times, &buckets, &mut report);

    report.values(Record::new().count("n", "Rows at the reference points", used.len()));
    sample.count_below_elbe(&used, &mut report);
    report.chart(sample.chart(&points));
    sample.question(&used, &points, &options).answer(&mut report, Bars::default());
    sample.record_figures(&points, &mut report);
    report.resolved("estimate", sample.role()).key_figures(&["n", "ratio", "bound", "adjusted_p_value", "below_elbe"]);
    Ok(report)
}

fn check_times(times: &[f64]) -> Result<()> {
    if times.len() > MOST_TIMES {
        return Err(Error::limit_exceeded("The limit is 200 reference points. Use fewer.").at_option("times"));
    }
    let Some(place) = (1..times.len()).find(|&place| times[..place].contains(&times[place])) else { return Ok(()) };
    let message = format!("The reference points list {} twice. List each once.", as_given(times[place]));
    Err(Error::invalid_option(message).at_option("times"))
}

fn mean_on(rows: &[usize], values: &[f64]) -> f64 {
    moments::weighted_mean(rows.iter().map(|&row| (values[row], 1.0)).filter(|(value, _)| !value.is_nan()))
}

impl Sample<'_> {
    fn role(&self) -> &'static str {
        if self.estimate == Estimate::Elbe { "elbe" } else { "lgd" }
    }

    /// Those that have the tested estimate and lie at a reference point.
    fn usable_rows(&self, times: &[f64], report: &mut Report) -> Result<Vec<usize>> {
        let rows = &self.data.rows;
        let (blank, mut used): (Vec<usize>, Vec<usize>) = (0..rows.count()).partition(|&row| self.tested[row].is_nan());
        if !blank.is_empty() {
            let (column, count) = (rows.column(self.role()), format::counted(blank.len() as f64, "row"));
            report.warn("rows_dropped", format!("Left out for having no value in {column}: {count}."));
        }
        bars::check_rows_with(report, rows, &pick(&self.data.observed, &blank));

        let complete = used.len();
        used.retain(|&row| times.contains(&self.data.time[row]));
        let listed = format::list(times.iter().map(|&time| as_given(time)));
        if used.is_empty() {
            let message = format!(
                "No complete row has one of the reference points {listed} in column {}. Check the columns for missing values, or \
                 set the reference points to the years that the file holds.",
                rows.column("time")
            );
            return Err(Error::insufficient_data(message).at_option("times"));
        }
        if used.len() < complete {
            let ignored = format::counted((complete - used.len()) as f64, "row");
            report.warn("other_times", format!("Ignored for lying at other times than {listed}: {ignored}."));
        }
        Ok(used)
    }

    fn points(&self, used: &[usize], times: &[f64], buckets: &Buckets, report: &mut Report) -> Vec<ReferencePoint> {
        let pool_count = self.data.pool.as_ref().map_or(0, |pools| pools.on_rows(used).names.len());
        if pool_count > MOST_POOLS {
            let pools = format::counted(pool_count as f64, "pool");
            report.warn(
                "many_pools",
                format!("There are {pools}, over the ECB's 20, so the estimate's buckets are tested instead."),
            );
        }
        let pools = self.data.pool.as_ref().filter(|_| pool_count <= MOST_POOLS);
        let pool_of = |row: usize| pools.map_or_else(|| buckets.of(self.tested[row]), |pools| pools.code(row));
        let label = |pool: usize| pools.map_or_else(|| (pool + 1).to_string(), |pools| pools.names[pool].clone());
        let point = |&time: &f64| {
            let mut rows: Vec<usize> = used.iter().copied().filter(|&row| self.data.time[row] == time).collect();
            rows.arrange_by_number(|&row| pool_of(row) as f64);
            let by_pool = rows.chunk_by(|&left, &right| pool_of(left) == pool_of(right));
            let pools = by_pool.map(|rows| (label(pool_of(rows[0])), rows.to_vec())).collect();
            ReferencePoint { time, rows, pools }
        };
        times.iter().map(point).collect()
    }

    fn count_below_elbe(&self, used: &[usize], report: &mut Report) {
        let (Some(elbe), Some(lgd)) = (&self.data.elbe, &self.data.lgd) else { return };
        let below = used.iter().filter(|&&row| lgd[row] < elbe[row]).count();
        report.values(Record::new().count("below_elbe", "LGDs below the ELBE", below));
        if below > 0 {
            let rows = format::counted(below as f64, "row");
            report.warn(
                "lgd_below_elbe",
                format!("The LGD in default should be at least the ELBE, and is below it in {rows}."),
            );
        }
    }

    fn question(&self, used: &[usize], points: &[ReferencePoint], options: &Options) -> RatioQuestion {
        let test = |rows: &[usize]| {
            LevelTest::padded(&pick(&self.data.observed, rows), &pick(self.tested, rows), options.common_shock)
        };
        let fullest = points.iter().map(|point| point.rows.len()).max().unwrap_or(0);
        let of_time = |point: &ReferencePoint| {
            RatioRow::part("time", as_given(point.time), test(&point.rows))
                .called("reference year")
                .leading_if(5 * point.rows.len() >= fullest)
        };
        let mut rows: Vec<RatioRow> = points.iter().filter(|point| !point.rows.is_empty()).map(of_time).collect();
        for point in points {
            for (pool, members) in &point.pools {
                rows.push(RatioRow::part("pool", format!("{}/{pool}", as_given(point.time)), test(members)));
            }
        }
        let (claim, too_prudent) = match self.estimate {
            Estimate::Elbe => {
                (Claim { wrong: "the ELBE is too low", sound: "the ELBE is high enough" }, Some("the ELBE is too high"))
            }
            Estimate::Lgd => {
                (Claim { wrong: "the LGD in default is too low", sound: "the LGD in default is high enough" }, None)
            }
        };
        let figures = format!(
            "there is {} in {}",
            Measure::MeanRates.compared(&test(used)),
            format::counted(used.len() as f64, "row")
        );
        RatioQuestion {
            claim,
            truth: "the true LGD",
            estimate: "the estimate",
            too_prudent,
            measure: Measure::MeanRates,
            figures,
            alpha: options.alpha,
            material: options.material,
            rows,
        }
    }

    /// The ECB's figures.
    fn figures(&self, rows: &[usize]) -> Record {
        let errors: Vec<f64> = rows.iter().map(|&row| self.data.observed[row] - self.tested[row]).collect();
        let test = MeanTest::of(&errors);
        let alternative = if self.estimate == Estimate::Elbe { Alternative::TwoSided } else { Alternative::Greater };
        let mean = |name, label, values: &Option<Vec<f64>>| {
            values.as_ref().map(|values| Record::new().percent(name, label, mean_on(rows, values)))
        };
        Record::new()
            .count("n", "Facilities", rows.len())
            .percent("mean_observed", "Mean observed", mean_on(rows, &self.data.observed))
            .and(mean("mean_elbe", "Mean ELBE", &self.data.elbe))
            .and(mean("mean_lgd", "Mean LGD in default", &self.data.lgd))
            .number("variance", "Variance of errors", test.variance)
            .minor()
            .decimal("t", "t", test.t)
            .p_value("p_value", "p-value", test.p_value(alternative))
    }

    fn record_figures(&self, points: &[ReferencePoint], report: &mut Report) {
        let start = |point: &ReferencePoint| Record::new().number("time", "Years in default", point.time);
        let mut of_pools = Vec::new();
        for point in points {
            for (pool, rows) in &point.pools {
                of_pools.push(start(point).text("pool", "Pool", pool).and(self.figures(rows)));
            }
        }
        let of_times = points.iter().map(|point| start(point).and(self.figures(&point.rows)));
        report.table("times", "The ECB's t test by years in default", of_times);
        report.folded_table("pools", "The ECB's t test by pool", of_pools);
    }

    fn chart(&self, points: &[ReferencePoint]) -> Chart {
        let means = |values: Option<&Vec<f64>>| -> Vec<(usize, f64)> {
            let of_points =
                |values: &Vec<f64>| points.iter().map(|point| mean_on(&point.rows, values)).enumerate().collect();
            values.map(of_points).unwrap_or_default()
        };
        let x = Axis::categories("Years in default", points.iter().map(|point| as_given(point.time)));
        Chart::new("Realised LGD and the estimates, by time in default", x, Axis::linear("Mean", Unit::Percent))
            .described("The mean realised LGD beside the mean estimates at each reference point, with the number of facilities behind them.")
            .second_axis(Axis::linear("Facilities", Unit::Count))
            .layer("Facilities", Mark::Backdrop, Tone::Muted, points.iter().map(|point| point.rows.len() as f64).enumerate())
            .layer("LGD in default", Mark::Dashed, Tone::Third, means(self.data.lgd.as_ref()))
            .layer("ELBE", Mark::Line, Tone::Second, means(self.data.elbe.as_ref()))
            .layer("Realised", Mark::Dots, Tone::Primary, means(Some(&self.data.observed)))
    }
}

const ABOUT: About = About {
    id: "lgd.in_default",
    title: "ELBE and LGD in default",
    question: "Do the estimates for defaulted assets match the losses that followed?",
    keywords: &["ELBE", "expected loss best estimate", "defaulted assets", "time in default", "ECB", "stage 3", "NPL"],
    help: Help {
        method: &[
            "At each reference point, the estimate is compared with the LGD realised from then on, for all facilities and in each pool. \
             The tables of times and pools hold the ECB's t test, which is two-sided for the ELBE and one-sided for the LGD in default.",
            "The verdict rests on padded tests of each occupied time and each pool. A pool is labelled by its time and its name, as in \
             `0/secured`. Without a pool column, or with over 20 pools, the pools are the buckets of the estimate, numbered from 1.",
            ratio::PADDED_TEST_HELP,
        ],
        reading: &[
            ratio::VERDICT_HELP,
            "Every time with at least a fifth of the rows of the fullest one leads. The values `ratio` and `bound` are those of the first.",
            ratio::PRUDENCE_HELP,
            "That holds for the ELBE alone, which is a best estimate. The LGD in default is meant to be prudent, and never to lie below the ELBE.",
        ],
        limits: &[
            "Only closed facilities have a realised LGD, and those that close early tend to lose less. `lgd.recovery` completes the open ones.",
            ratio::SHOCK_LIMIT,
            bars::LEFT_OUT_HELP,
        ],
        departures: &[
            "The ECB's t test is shown but does not judge, because it rejects too often in a small pool of high LGDs.",
        ],
        literature: &[
            "ECB (2019), Instructions for reporting the validation results of internal models, sections 2.7.2.1 and 2.8.2.1.",
        ],
    },
};
