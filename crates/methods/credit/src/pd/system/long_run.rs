use plumbline_method::common::monitored::{self, Monitored, Observed, Windows};
use plumbline_method::common::periods::{self, Frequency, Periods};
use plumbline_method::common::{cohorts, grades, guards, loans};
use plumbline_method::judge::PARTS_VERDICT;
use plumbline_method::prelude::*;
use plumbline_stats::credit::long_run::{Averages, LongRun};
use plumbline_stats::credit::obligors::Totals;
use plumbline_stats::credit::one_factor::OneFactor;
use plumbline_stats::credit::rates::Ratio;
use plumbline_stats::data::line::Line;
use plumbline_stats::data::moments;

const LEAST_PERIODS: usize = 3;
const CLAIM: Claim = Claim { wrong: "the PDs are too low", sound: "the PDs cover the long-run default rate" };

pub(super) fn method() -> Method {
    let roles = [("default", "defaults"), ("pd", "pd"), ("period", "year"), ("grade", "grade"), ("count", "obligors")];
    Method::new(ABOUT, run).example(Example::new(loans::RETAIL_HISTORY).main("retail_history.csv", &roles))
}

columns! {
    struct Loans as "One row per obligor and period, or per group of obligors with a count." {
        default: Vec<f64> = loans::default_role(),
        pd: Vec<f64> = loans::pd_role(),
        period: Labels = periods::role(),
        grade: Option<Labels> = loans::grade_role().optional(),
        count: Option<Vec<f64>> = loans::count_role(),
    }
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        material_ratio: f64 = guards::material_ratio_option(),
        asset_correlation: f64 = loans::asset_correlation_option().default(0.12).help("For the test of the latest period. 0 takes its defaults as independent."),
        horizon_months: u64 = cohorts::horizon_option(),
        frequency: Option<Frequency> = periods::frequency_option(),
        confidence: f64 = Setting::confidence().advanced(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

/// The latest period by itself.
struct Latest {
    name: String,
    totals: Totals,
    level: Ratio,
    p_value: f64,
}

fn run(loans: Loans, options: Options) -> Result<Report> {
    let Options { alpha, horizon_months, frequency, confidence, .. } = options;
    let mut report = Report::default();
    let (rows, count) = (&loans.rows, loans.count.as_deref());
    let observed =
        Observed { rows, default: Some(&loans.default), count, pd: Some(&loans.pd), period: Some(loans.period) };
    let sample = Monitored::new(observed, Windows { horizon_months, frequency, alpha }, &mut report)?;
    let (Some(periods), &[_, _, .., last]) = (&sample.periods, &sample.occupied[..]) else {
        let message = format!(
            "Column {} gives {} without overlapping outcomes, and a long-run rate needs at least {LEAST_PERIODS}. Add earlier years.",
            rows.column("period"),
            format::counted(sample.occupied.len() as f64, "period"),
        );
        return Err(Error::insufficient_data(message).at_role("main", "period"));
    };
    let obligors = sample.obligors();
    let history = obligors.totals_by(sample.occupied.len(), |row| sample.place_of(row));
    let long_run = LongRun::new(&history, &obligors.totals(), confidence);
    let totals = history[history.len() - 1];
    let latest = Latest {
        name: periods.shown(last),
        totals,
        level: Ratio::to_pd(&totals, confidence),
        p_value: OneFactor::new(totals.pd, options.asset_correlation)
            .at_least(totals.defaults, totals.obligors)
            .converged()?,
    };
    let (rates, pds): (Vec<f64>, Vec<f64>) = history.iter().map(|period| (period.default_rate(), period.pd)).unzip();
    let cycle = Line::fit(&rates, &pds);

    let values = Record::new()
        .count("n", "Rows used", sample.members.rows)
        .and(averages_record(&long_run.averages))
        .and(guards::ratio_record("Long-run rate over PD", &long_run.level))
        .p_value("p_value", "p-value of the long run", long_run.p_value)
        .decimal("persistence", "Persistence", long_run.persistence)
        .decimal("latest_ratio", "Latest rate over PD", latest.level.ratio)
        .decimal("latest_ratio_lower", "Latest ratio, lower", latest.level.lower)
        .decimal("latest_ratio_upper", "Latest ratio, upper", latest.level.upper)
        .p_value("latest_p_value", "p-value of the latest period", latest.p_value)
        .decimal("cyclicality", "Cyclicality", cycle.slope)
        .number("cyclicality_standard_error", "Cyclicality, standard error", cycle.slope_standard_error());
    let period_row = |(&period, totals): (&usize, &Totals)| periods.record(period).and(loans::totals_record(totals));
    report
        .headline(format!("ratio {}", format::fixed(long_run.level.ratio, 2)))
        .values(values)
        .judge_parts(judgement(&long_run, &latest, &options))
        .key_figures(&["long_run_rate", "long_run_pd", "ratio", "p_value", "cyclicality"])
        .table("periods", "By period", sample.occupied.iter().zip(&history).map(period_row))
        .chart(history_chart(periods, &sample.occupied, &history, &long_run.averages, confidence))
        .chart(cycle_chart(periods, &sample.occupied, &history, &cycle));
    if let Some(labels) = &loans.grade {
        let (_, scale) = grades::graded(rows, &obligors, labels, options.grade_order.as_deref())?;
        let by_grade = sample.totals_by_period(&obligors, scale.labels.len(), scale.place_of_row(labels))?;
        let averages = scale.labels.iter().zip(by_grade.iter().map(|periods| Averages::of(periods)));
        let row = |(grade, averages): (&String, Averages)| {
            Record::new().text("grade", "Grade", grade).and(averages_record(&averages))
        };
        report.table("grades", "By grade", averages.filter(|(_, averages)| averages.periods > 0).map(row));
        scale.record_in(&mut report);
    }
    periods::warn_if_few(&mut report, history.len());
    if cycle.slope.is_nan() {
        report.explain_undefined(
            "undefined_value",
            "The default rate is the same in every period, so there is no cycle for the PDs to follow.",
        );
    }
    Ok(report)
}

fn averages_record(averages: &Averages) -> Record {
    Record::new()
        .count("periods", "Periods", averages.periods)
        .percent("long_run_rate", "Long-run default rate", averages.rate)
        .percent("long_run_pd", "Long-run PD", averages.pd)
}

fn judgement(long_run: &LongRun, latest: &Latest, options: &Options) -> PartsJudgement {
    let LongRun { averages, level, p_value, .. } = *long_run;
    let material = options.material_ratio;
    let figures = format!(
        "over {} the mean default rate is {} against a mean PD of {}",
        format::counted(averages.periods as f64, "period"),
        format::percent(averages.rate),
        format::percent(averages.pd),
    );
    let place = format!("in the latest period, {}", latest.name);
    let of_latest = Test::new(latest.p_value, format!("it had {}", loans::against_expected(&latest.totals))).at(&place);
    let parts = vec![
        Test::new(p_value, &figures).with_error(level.ratio - 1.0, material - 1.0),
        of_latest.with_error(latest.level.ratio - 1.0, material - 1.0),
    ];
    let mut judgement = PartsJudgement::new(options.alpha, CLAIM, &figures, parts, 1.0);

    let (upper, limit) = (guards::times(level.upper), as_given(material));
    if averages.periods < periods::FEW {
        judgement.unsettled(format!("It takes at least {} periods to stand for a cycle.", periods::FEW));
    } else if level.upper >= material {
        judgement.unsettled(format!(
            "The long-run rate could be {upper} the PD, and {limit} is material. More years would settle it."
        ));
    } else if level.upper < 1.0 / material {
        judgement.concern(format!("The PDs are too high, which is prudent but material: {figures}, and the long-run rate is at most {upper} the PD."));
    }
    guards::guard_level(&mut judgement, &latest.level, material, &format!(" {place},"));
    judgement
        .assured(format!("The long-run rate is at most {upper} the PD, clear of the {limit} that would be material."))
        .remark("Check that these years include a downturn, because the data cannot show one that they lack.");
    judgement
}

fn history_chart(
    periods: &Periods,
    occupied: &[usize],
    history: &[Totals],
    averages: &Averages,
    confidence: f64,
) -> Chart {
    let rates = history.iter().enumerate().map(|(place, totals)| super::rate_point(place, totals, confidence));
    let level = |mean: f64| (0..history.len()).map(move |place| (place, mean));
    Chart::new(
        "Default rate and PD by period",
        periods.axis(occupied.iter().copied()),
        Axis::linear("Default rate", Unit::Percent),
    )
    .described("Each period's default rate with its exact interval and its mean PD, with the long-run mean of each.")
    .layer("Long-run PD", Mark::Dashed, Tone::Second, level(averages.pd))
    .layer("Mean PD", Mark::Line, Tone::Second, history.iter().map(|period| period.pd).enumerate())
    .layer("Long-run rate", Mark::Dashed, Tone::Primary, level(averages.rate))
    .layer(format!("Observed, with {} interval", format::level(confidence)), Mark::Dots, Tone::Primary, rates)
}

fn cycle_chart(periods: &Periods, occupied: &[usize], history: &[Totals], cycle: &Line) -> Chart {
    let dot = |(&period, totals): (&usize, &Totals)| {
        Point::new(totals.default_rate(), totals.pd).with_label(periods.shown(period))
    };
    let ends: [f64; 2] = moments::extremes(history.iter().map(Totals::default_rate)).into();
    let fitted = ends.into_iter().map(|rate| (rate, cycle.at(rate))).filter(|point| point.1.is_finite());
    Chart::new("How far the PDs follow the cycle", Axis::linear("Default rate", Unit::Percent), Axis::linear("Mean PD", Unit::Percent))
        .described("Each period's mean PD against its default rate. A level fit is through the cycle, and one along the diagonal is point in time.")
        .square()
        .layer("Point in time", Mark::Dashed, Tone::Muted, ends.map(|rate| (rate, rate)))
        .layer("Fit", Mark::Line, Tone::Second, fitted)
        .layer("Period", Mark::Dots, Tone::Primary, occupied.iter().zip(history).map(dot))
}

const ABOUT: About = About {
    id: "pd.long_run",
    title: "Long-run default rate",
    question: "Do the PDs cover the long-run default rate, and how far do they follow the cycle?",
    keywords: &[
        "LRADR",
        "central tendency",
        "through the cycle",
        "point in time",
        "TTC",
        "PIT",
        "cyclicality",
        "rating philosophy",
        "EBA",
    ],
    help: Help {
        method: &[
            "The long-run rate and PD are plain means over the `T` periods, and the ratio is the first over the second. With \
             `u = default rate − ratio × PD` in each period, the persistence is `a = Σ uₜ uₜ₋₁ / Σ uₜ² + 2/T`, held to 0 to 0.8.",
            "The ratio's interval multiplies and divides it by `exp(t w sd(u) / (long-run rate × √T))`, with Student's quantile `t` and \
             `w = √((1 + a) / (1 − a))`. It is never narrower than the exact interval of all the defaults pooled.",
            "The p-value is the larger of the pooled binomial tail and that of the t test of the periods' errors, with its statistic \
             divided by `w`. The latest period has the correlated tail of the binomial test.",
            "Cyclicality is the least-squares slope of the mean PD on the default rate: 0 is through the cycle, and 1 is point in time.",
            monitored::THINNING,
        ],
        reading: &[
            PARTS_VERDICT,
            "The two tests are of the long run and of the latest period, and the error of each is its ratio less 1. A pass needs 5 periods \
             and an upper limit below `material_ratio`. An upper limit below its inverse warns as too prudent.",
            "The latest period alone makes the verdict at best inconclusive if its exact upper limit reaches `material_ratio` times its PD, \
             and at best warn if its rate does and is significantly above the PD.",
        ],
        limits: &[
            "A history without a downturn understates the long-run rate, and no test can see that. In synthetic trials of ten years, PDs \
             too low by a ratio of 1.5 passed 7% of the time at a yearly autocorrelation of 0.5, and 14% at 0.8.",
            "Noise in the default rates of a small portfolio pulls the cyclicality towards 0. The table by grade tests nothing.",
        ],
        departures: &[],
        literature: &[
            "EBA (2017), Guidelines on PD estimation, LGD estimation and the treatment of defaulted exposures, EBA/GL/2017/16.",
        ],
    },
};
