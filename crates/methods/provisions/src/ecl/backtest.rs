use plumbline_method::common::periods::{self, Frequency, Periods};
use plumbline_method::common::{cohorts, grades, groups, limits};
use plumbline_method::judge::bars::{self, Bars};
use plumbline_method::judge::ratio::{self, Measure, RatioQuestion, RatioRow};
use plumbline_method::prelude::*;
use plumbline_stats::data::moments::{self, sum};
use plumbline_stats::data::quantile;
use plumbline_stats::provisions::allowance;
use plumbline_stats::provisions::level_test::{LevelTest, pooled_shock};

/// Periods that are closer than this many days share some of their year's losses.
const LEAST_DAYS_APART: i32 = 360;
const MOST_STAGES: usize = 100;

pub(super) fn method() -> Method {
    let roles = [
        ("predicted", "opening_ecl"),
        ("observed", "realised_loss"),
        ("ead", "ead"),
        ("stage", "stage_start"),
        ("period", "year"),
    ];
    let example = Example::new("Five years of a synthetic loan book, one row per facility and year.");
    Method::new(ABOUT, run).example(example.main("ifrs9_history.csv", &roles))
}

columns! {
    struct Allowances as "One row per facility and year." {
        predicted: Vec<f64> = Role::not_negative("Opening allowance")
            .help("The ECL booked at the start of the year, as an amount.")
            .named(&["opening_ecl", "opening_allowance", "opening_provision"])
            .named_exactly(&["ecl", "allowance", "provision"]),
        observed: Vec<f64> = Role::number("Loss")
            .help("The year's net write-offs plus the closing allowance, which in stage 1 counts only if the facility defaulted.")
            .named(&["realised_loss", "actual_loss", "incurred_loss"])
            .named_exactly(&["loss"])
            .on_side(Side::Stake),
        ead: Vec<f64> = Role::positive("Exposure").help("At the start of the year.").named(super::EXPOSURE_NAMES),
        stage: Option<Labels> = Role::group("Stage").help("At the start of the year.").named(&["opening_stage"]).named_exactly(&["stage"]).optional(),
        period: Option<Labels> = periods::role().help("The year, or its first date.").optional(),
    }
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::material_ratio(1.25),
        common_shock: f64 = ratio::shock_option(0.2),
        time_correlation: f64 = ratio::time_correlation_option(),
        frequency: Option<Frequency> = periods::frequency_option().advanced(),
    }
}

fn run(data: Allowances, options: Options) -> Result<Report> {
    data.rows.require(1)?;
    check_amounts(&data)?;
    let periods = Periods::optional(&data.rows, data.period.clone(), options.frequency)?;
    if let Some(periods) = &periods {
        check_a_year_apart(&data, periods)?;
    }
    let mut report = Report::default();
    bars::check_rows(&mut report, &data.rows);
    if moments::extremes_of(&data.predicted).1 <= 1.0
        && quantile::inclusive(&quantile::sorted(data.ead.iter().copied()), 0.5) > 100.0
    {
        let column = data.rows.column("predicted");
        report.doubt(format!(
            "Check whether column {column} holds rates, and if so multiply it by the exposure. No allowance is above 1."
        ));
    }

    let severity = allowance::severity(&data.observed, &data.ead);
    let test = |rows: &[usize], shock: f64| {
        let total = |values: &[f64]| sum(rows.iter().map(|&row| values[row]));
        let exposure = moments::weighted_mean(rows.iter().map(|&row| (data.ead[row], data.predicted[row])));
        LevelTest::shock(total(&data.observed), total(&data.predicted), shock, severity * exposure)
    };
    let over_periods = |rows: &[usize]| {
        let Some(periods) = &periods else { return test(rows, options.common_shock) };
        let mut weights = vec![0.0; periods.count()];
        rows.iter().for_each(|&row| weights[periods.labels.code(row)] += data.predicted[row]);
        test(rows, pooled_shock(options.common_shock, &weights, options.time_correlation))
    };
    let all = over_periods(&(0..data.rows.count()).collect::<Vec<_>>());
    let mut rows = vec![RatioRow::all(all)];
    let mut charts = Vec::new();
    if let Some(stages) = &data.stage {
        grades::limit_labels(&data.rows, "stage", stages, MOST_STAGES)?;
        let tests: Vec<LevelTest> = groups::rows_by_label(stages).iter().map(|rows| over_periods(rows)).collect();
        rows.extend(stages.names.iter().zip(&tests).map(|(name, &test)| RatioRow::part("stage", name, test)));
        charts.push(chart("Allowance and loss by stage", Axis::categories("Stage", &stages.names), &tests));
    }
    if let Some(periods) = periods.as_ref().filter(|periods| periods.count() > 1) {
        let tests: Vec<LevelTest> =
            groups::rows_by_label(&periods.labels).iter().map(|rows| test(rows, options.common_shock)).collect();
        rows.extend(periods.labels.names.iter().zip(&tests).map(|(name, &test)| RatioRow::part("period", name, test)));
        charts.insert(0, chart("Allowance and loss by period", periods.axis(0..periods.count()), &tests));
    }

    let values = Record::new()
        .count("n", "Rows", data.rows.count())
        .number("shortfall", "Loss less allowance", all.observed - all.predicted)
        .percent("severity", "Severity", severity);
    report.values(values).key_figures(&["shortfall", "ratio", "bound", "adjusted_p_value"]);
    for chart in charts {
        report.chart(chart);
    }
    let question = RatioQuestion {
        claim: Claim { wrong: "the allowance is too low", sound: "the allowance is high enough" },
        truth: "the true expected loss",
        estimate: "the allowance",
        too_prudent: Some("the allowance is too high"),
        measure: Measure::Losses,
        figures: format!("the book had {}", Measure::Losses.compared(&all)),
        alpha: options.alpha,
        material: options.material,
        rows,
    };
    question.answer(&mut report, Bars::default());
    Ok(report)
}

fn check_amounts(data: &Allowances) -> Result<()> {
    for (role, values) in [("predicted", &data.predicted), ("observed", &data.observed), ("ead", &data.ead)] {
        limits::check_column_size(data.rows.column(role), role, values)?;
    }
    let Some(row) = data.predicted.iter().zip(&data.ead).position(|(allowance, ead)| allowance > ead) else {
        return Ok(());
    };
    let problem = format!(
        ", which is more than the exposure of {} in {}. Check that the two columns are not swapped, and are in one unit.",
        as_given(data.ead[row]),
        data.rows.column("ead")
    );
    Err(data.rows.invalid("predicted", row, &as_given(data.predicted[row]), &problem))
}

fn check_a_year_apart(data: &Allowances, periods: &Periods) -> Result<()> {
    let names: Vec<&str> = periods.labels.names.iter().map(String::as_str).collect();
    let days = periods.labels.days.clone().or_else(|| cohorts::first_days(&names)).unwrap_or_default();
    let Some(place) = days.windows(2).position(|pair| pair[1] - pair[0] < LEAST_DAYS_APART) else { return Ok(()) };
    let message = format!(
        "Column {} has the periods {} and {}, which are under a year apart, so one loss would count in both. Filter the rows to one \
         date in each year.",
        data.rows.column("period"),
        periods.shown(place),
        periods.shown(place + 1),
    );
    Err(Error::invalid_data(message).at_role("main", "period"))
}

fn chart(title: &str, x: Axis, tests: &[LevelTest]) -> Chart {
    Chart::new(title, x, Axis::linear("Amount", Unit::Number))
        .described("The opening allowance beside the loss that followed within the year.")
        .layer("Opening allowance", Mark::Bars, Tone::Muted, tests.iter().map(|test| test.predicted).enumerate())
        .layer("Loss", Mark::Bars, Tone::Primary, tests.iter().map(|test| test.observed).enumerate())
}

const ABOUT: About = About {
    id: "ecl.backtest",
    title: "ECL backtest",
    question: "Did the opening allowance cover the losses that followed?",
    keywords: &["IFRS 9", "CECL", "provisions", "allowance", "impairment", "write-offs", "coverage"],
    help: Help {
        method: &[
            "The summed losses are tested against the summed allowances for the whole book, each stage and each year. A facility's loss is \
             the year's net write-offs plus its closing allowance. In stage 1 that allowance counts only if the facility defaulted.",
            "Amounts become numbers of events through the size of one loss. That is the mean exposure, weighted by allowance, times the \
             severity `(1 + Σ x²) / (1 + Σ x)`, where `x` is each loss over its exposure, cut to 0 to 1.",
            ratio::SHOCK_TEST_HELP,
            "Over several years the shocks partly cancel. The shock of a sum is `c √(Σ Σ wₛ wₜ θ^|s − t|)`, where `w` are the years' shares \
             of the allowance and `θ` is `time_correlation`.",
        ],
        reading: &[
            ratio::VERDICT_HELP,
            ratio::PRUDENCE_HELP,
            "The whole book leads. With the default shock, a pass needs several years or a prudent allowance, however large the book is.",
        ],
        limits: &[
            "Periods must be a year apart, or one loss would count in several.",
            ratio::SHOCK_LIMIT,
            bars::LEFT_OUT_HELP,
        ],
        departures: &[],
        literature: &[crate::IFRS_9],
    },
};
