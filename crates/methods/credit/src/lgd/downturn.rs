use plumbline_method::common::periods::{self, Frequency, Periods};
use plumbline_method::common::{cohorts, groups};
use plumbline_method::data::frame::pick;
use plumbline_method::judge::bars::{self, Bars};
use plumbline_method::judge::ratio::{self, Measure, RatioQuestion, RatioRow};
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::provisions::level_test::LevelTest;

use super::facilities;

pub(super) fn method() -> Method {
    let roles = [
        ("observed", "realised_lgd"),
        ("predicted", "downturn_lgd"),
        ("period", "default_year"),
        ("ead", "ead"),
        ("downturn", "downturn"),
    ];
    let example = Example::new("Synthetic workouts from twelve years of defaults, two of them a downturn.");
    Method::new(ABOUT, run).example(example.main("lgd_cycle.csv", &roles))
}

columns! {
    struct Defaults as "One row per defaulted facility." {
        observed: Vec<f64> = facilities::observed_role().help("The realised LGD.").on_side(Side::Stake),
        predicted: Vec<f64> = Role::number("Downturn LGD")
            .help("The estimate that is meant to hold in a downturn.")
            .named(&["downturn_lgd", "dlgd"]),
        period: Labels = periods::role()
            .help("The year or date of default.")
            .named(&["period", "default_year", "year_of_default", "default_date", "date_of_default", "cohort"]),
        ead: Option<Vec<f64>> = facilities::exposure_role().help("It picks the two worst periods for the reference value.").optional(),
        downturn: Option<Vec<f64>> = Role::outcome("Downturn")
            .help("Yes for every row of a period that was a downturn on economic grounds.")
            .named(&["downturn", "recession", "crisis"])
            .optional(),
    }
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::material_ratio(1.25),
        frequency: Option<Frequency> = periods::frequency_option(),
        min_defaults: u64 = Setting::whole("Least defaults in a period").default(10).help("A smaller period does not count for the reference value.").advanced(),
        common_shock: f64 = ratio::shock_option(0.05).advanced(),
    }
}

struct Period {
    rows: Vec<usize>,
    test: LevelTest,
    weighted_observed: f64,
    is_downturn: bool,
}

fn run(mut data: Defaults, options: Options) -> Result<Report> {
    data.rows.require(1)?;
    let periods = Periods::new(&data.rows, data.period.clone(), options.frequency)?;
    let exposures = data.ead.take().unwrap_or_else(|| vec![1.0; data.rows.count()]);
    facilities::check_size(&data.rows, "ead", &exposures)?;
    let (mut report, mut bars) = (Report::default(), Bars::default());
    for (role, values) in [("observed", &data.observed), ("predicted", &data.predicted)] {
        facilities::check_size(&data.rows, role, values)?;
        bars::doubt_lgds_in_per_cent(&mut report, data.rows.column(role), values);
    }
    bars::check_rows(&mut report, &data.rows);

    let test = |rows: &[usize]| {
        LevelTest::padded(&pick(&data.observed, rows), &pick(&data.predicted, rows), options.common_shock)
    };
    let summarise = |rows: Vec<usize>| {
        let weighted_observed = moments::weighted_mean(rows.iter().map(|&row| (data.observed[row], exposures[row])));
        Ok(Period { test: test(&rows), weighted_observed, is_downturn: is_downturn(&data, &periods, &rows)?, rows })
    };
    let history: Vec<Period> =
        groups::rows_by_label(&periods.labels).into_iter().map(summarise).collect::<Result<_>>()?;
    let marked: Vec<usize> =
        history.iter().filter(|period| period.is_downturn).flat_map(|period| period.rows.iter().copied()).collect();
    let downturn = (!marked.is_empty()).then(|| test(&marked));
    if downturn.is_none() {
        let reason =
            "No period is marked as a downturn, so the data may hold none. Mark those that were, on economic grounds.";
        bars.warn(&mut report, "no_downturn", reason);
    }

    let whole = LevelTest::padded(&data.observed, &data.predicted, options.common_shock);
    let reference_value = reference_value(&history, options.min_defaults);
    let of_downturn = |downturn: LevelTest| {
        Record::new().percent("downturn_lgd", "LGD in the downturn", downturn.observed).percent(
            "add_on",
            "Downturn less long run",
            downturn.observed - whole.observed,
        )
    };
    let values = Record::new()
        .count("n", "Facilities", data.rows.count())
        .percent("long_run_lgd", "Long-run LGD", whole.observed)
        .percent("mean_predicted", "Mean downturn estimate", whole.predicted)
        .percent("reference_value", "Reference value", reference_value)
        .and(downturn.map(of_downturn));
    report
        .values(values)
        .key_figures(&["long_run_lgd", "downturn_lgd", "mean_predicted", "reference_value", "bound"])
        .chart(chart(&periods, &history, reference_value));
    warn(&mut report, &periods, reference_value, whole.predicted, &options);

    let figures = match &downturn {
        Some(test) => {
            format!("the downturn has {} in {}", Measure::MeanRates.compared(test), facilities::counted(marked.len()))
        }
        None => {
            format!("there is {} in {}", Measure::MeanRates.compared(&whole), facilities::counted(data.rows.count()))
        }
    };
    let of_periods =
        periods.labels.names.iter().zip(&history).map(|(name, period)| RatioRow::part("period", name, period.test));
    let question = RatioQuestion {
        claim: Claim { wrong: "the downturn LGD is too low", sound: "the downturn LGD is high enough" },
        truth: "the true LGD",
        estimate: "the estimate",
        too_prudent: None,
        measure: Measure::MeanRates,
        figures,
        alpha: options.alpha,
        material: options.material,
        rows: downturn.map(RatioRow::downturn).into_iter().chain(of_periods).collect(),
    };
    question.answer(&mut report, bars);
    let row = |(place, period): (usize, &Period)| {
        periods
            .record(place)
            .count("n", "Facilities", period.rows.len())
            .percent("mean_observed", "Mean observed", period.test.observed)
            .percent("weighted_observed", "Weighted by exposure", period.weighted_observed)
    };
    report.table("periods", "By period of default", history.iter().enumerate().map(row));
    Ok(report)
}

/// `rows` are those of one period.
fn is_downturn(data: &Defaults, periods: &Periods, rows: &[usize]) -> Result<bool> {
    let (Some(marks), Some(&first)) = (&data.downturn, rows.first()) else { return Ok(false) };
    let Some(&row) = rows.iter().find(|&&row| marks[row] != marks[first]) else { return Ok(marks[first] == 1.0) };
    let problem = format!(
        ", unlike row {} of the same period, {}. A downturn is a whole period, so mark all its rows alike.",
        data.rows.data_row(first),
        periods.shown(periods.labels.code(row))
    );
    Err(data.rows.invalid("downturn", row, if marks[row] == 1.0 { "yes" } else { "no" }, &problem))
}

/// The mean LGD of the two periods that lost most by exposure. It is NaN without two that are large enough.
fn reference_value(history: &[Period], min_defaults: u64) -> f64 {
    let mut eligible: Vec<&Period> = history.iter().filter(|period| period.rows.len() as u64 >= min_defaults).collect();
    eligible.arrange_by_number(|period| -period.weighted_observed);
    match eligible[..] {
        [worst, next, ..] => worst.test.observed.midpoint(next.test.observed),
        _ => f64::NAN,
    }
}

fn warn(report: &mut Report, periods: &Periods, reference_value: f64, mean_predicted: f64, options: &Options) {
    if periods.count() < periods::FEW {
        let found = format::counted(periods.count() as f64, "period");
        report.warn("few_periods", format!("With {found}, the data can hardly span a cycle."));
    }
    if periods.labels.days.as_ref().is_some_and(|days| days.len() > 1 && !cohorts::are_snapshots(days, None)) {
        report.warn("many_periods", "Each date of default counts as a period of its own. Pool the dates by year.");
    }
    if reference_value.is_nan() {
        let least = format::counted(options.min_defaults as f64, "default");
        report.explain_undefined(
            "undefined_value",
            format!("The reference value needs two periods with at least {least}."),
        );
    } else if reference_value > options.material * mean_predicted {
        let (reference, estimate) = (format::percent(reference_value), format::percent(mean_predicted));
        let message =
            format!("The mean estimate of {estimate} is materially below the reference value of {reference}.");
        report.warn("below_reference", message);
    }
}

fn chart(periods: &Periods, history: &[Period], reference_value: f64) -> Chart {
    let series = |figure: fn(&Period) -> f64| history.iter().map(figure).enumerate();
    let means = history.iter().flat_map(|period| [period.test.observed, period.test.predicted]);
    let (least, greatest) = moments::extremes(means.chain([0.0, 0.01]));
    let top = 1.1 * greatest;
    let (mut shade, mut start) = (Vec::new(), -0.5);
    for run in history.chunk_by(|left, right| left.is_downturn == right.is_downturn) {
        let end = start + run.len() as f64;
        if run[0].is_downturn {
            let corners = [(start, least), (start, top), (end, top), (end, least)];
            shade.extend(corners.map(|(x, height)| Point::new(x, height).with_interval(least, height)));
        }
        start = end;
    }
    let y = Axis::linear("Mean LGD", Unit::Percent).between(least, top);
    Chart::new("Realised LGD by period of default", periods.axis(0..history.len()), y)
        .described("The mean realised LGD of each period against the mean downturn estimate and the reference value. Downturn periods are shaded.")
        .layer("Downturn", Mark::Band, Tone::Muted, shade)
        .shading_from(0)
        .layer("Downturn estimate", Mark::Line, Tone::Second, series(|period| period.test.predicted))
        .layer("Realised", Mark::Dots, Tone::Primary, series(|period| period.test.observed))
        .horizontal("Reference value", Tone::Muted, reference_value)
}

const ABOUT: About = About {
    id: "lgd.downturn",
    title: "Downturn LGD",
    question: "Does the downturn LGD cover the worst periods?",
    keywords: &["downturn", "reference value", "long-run average LGD", "add-on", "EBA", "economic cycle", "recession"],
    help: Help {
        method: &[
            "The facilities of the periods that are marked as a downturn are tested against their estimates, and so is each period by itself.",
            ratio::PADDED_TEST_HELP,
            "The reference value takes the two periods with the highest LGD by exposure, among those with `min_defaults` facilities, and \
             averages their plain mean LGDs. A warning says if it is over `material` times the mean estimate.",
        ],
        reading: &[
            ratio::VERDICT_HELP,
            "The downturn leads, and without a marked period there is no pass. A downturn estimate is never too prudent.",
        ],
        limits: &[
            "Choose the downturn on economic grounds, and not from the losses: the worst years of any history lie above its mean.",
            "Recent periods hold only the workouts that closed early, which tend to lose less.",
            ratio::SHOCK_LIMIT,
            bars::LEFT_OUT_HELP,
        ],
        departures: &[],
        literature: &[
            "EBA (2019), Guidelines for the estimation of LGD appropriate for an economic downturn, EBA/GL/2019/03.",
        ],
    },
};
