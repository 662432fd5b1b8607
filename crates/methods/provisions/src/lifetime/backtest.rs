use plumbline_method::common::grades::{self, Scale};
use plumbline_method::common::periods::{self, Frequency, Periods};
use plumbline_method::common::{groups, loans};
use plumbline_method::judge::bars::{self, Bars};
use plumbline_method::judge::ratio::{self, Measure, RatioRow};
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::data::moments::Sum;
use plumbline_stats::provisions::incidence::{Exit, Lives};
use plumbline_stats::provisions::level_test::LevelTest;

use super::backtest_curve::Curve;

/// No loan is observed for this many years, so longer times are in another unit.
const LONGEST_LIFE: f64 = 100.0;

pub(super) fn method() -> Method {
    let roles = [
        ("time", "years_observed"),
        ("default", "default"),
        ("pd", "pd_1y"),
        ("pd", "pd_2y"),
        ("pd", "pd_3y"),
        ("pd", "pd_4y"),
        ("grade", "grade"),
        ("period", "cohort"),
    ];
    let example = Example::new("Synthetic loans, followed from origination for up to six years.");
    Method::new(ABOUT, run).checking(check_horizons).example(example.main("ifrs9_loan_lives.csv", &roles))
}

columns! {
    struct Loans as "One row per loan." {
        time: Vec<f64> = Role::positive("Years observed")
            .help("From the date of the PDs to the default, the prepayment or the end of observation.")
            .named(&["years_observed", "time_to_default", "years_to_default", "time_to_event", "survival_time", "years_on_book"]),
        default: Vec<f64> = loans::default_role().help("Yes if the loan's time ended in a default.").on_side(Side::Stake),
        pd: Vec<(String, Vec<f64>)> = Role::probability("Cumulative PDs").help("One column for each horizon, the shortest first.").several(),
        prepaid: Option<Vec<f64>> = Role::outcome("Prepaid flag")
            .help("Only if the PDs allow for prepayment. Otherwise a prepaid loan simply ends its observation.")
            .optional(),
        grade: Option<Labels> = loans::grade_role().optional(),
        period: Option<Labels> = periods::role()
            .help("The cohort. The latest is tested by itself as well.")
            .named(&["cohort", "vintage", "origination_year", "period"])
            .optional(),
    }
}

options! {
    struct Options {
        horizons: Option<Vec<f64>> = Setting::number("Horizons in years")
            .above(0.0)
            .list()
            .help("One for each PD column, rising. By default they are 1, 2, 3 and so on.")
            .optional(),
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::material_ratio(1.5),
        common_shock: f64 = ratio::shock_option(0.2),
        confidence: f64 = Setting::confidence().advanced(),
        frequency: Option<Frequency> = periods::frequency_option().advanced(),
        grade_order: Option<Vec<String>> = groups::grade_order_option(),
    }
}

fn check_horizons(analysis: &Analysis) -> Result<()> {
    let columns =
        analysis.inputs.get("main").and_then(|input| input.columns.get("pd")).map_or(0, |choice| choice.names().len());
    let Some(horizons) = analysis.options.get("horizons").and_then(|horizons| horizons.as_array()) else {
        return Ok(());
    };
    if horizons.windows(2).any(|pair| pair[0].as_f64() >= pair[1].as_f64()) {
        return Err(Error::invalid_option("The horizons must rise. Sort them, and the PD columns with them.")
            .at_option("horizons"));
    }
    if horizons.len() != columns {
        let (horizons, columns) =
            (format::counted(horizons.len() as f64, "horizon"), format::counted(columns as f64, "PD column"));
        let message = format!("The analysis has {horizons} and {columns}. Give one horizon for each column.");
        return Err(Error::invalid_plan(message).at_option("horizons"));
    }
    Ok(())
}

/// The defaults seen and predicted in some loans and steps.
#[derive(Clone, Copy, Default)]
struct Tally {
    observed: f64,
    predicted: Sum,
}

impl Tally {
    fn add(&mut self, observed: f64, predicted: f64) {
        self.observed += observed;
        self.predicted.add(predicted);
    }
}

struct Tallies {
    all: Tally,
    steps: Vec<Tally>,
    /// By the code of the grade.
    grades: Vec<Tally>,
    latest: Tally,
}

fn run(data: Loans, options: Options) -> Result<Report> {
    data.rows.require(1)?;
    check_pds(&data)?;
    let exits = exits(&data)?;
    let periods =
        Periods::optional(&data.rows, data.period.clone(), options.frequency)?.filter(|periods| periods.count() > 1);
    let horizons = options.horizons.clone().unwrap_or_else(|| (1..=data.pd.len()).map(|year| year as f64).collect());
    let lives = Lives::new(&data.time, &exits);
    let tallies = tally(&data, &exits, &lives, &horizons, periods.as_ref());

    let (mut report, mut bars) = (Report::default(), Bars::default());
    let estimator = if data.prepaid.is_some() { "aalen_johansen" } else { "kaplan_meier" };
    report.values(Record::new().count("n", "Loans", data.rows.count()).term("estimator", "Estimator", estimator));
    bars::check_rows(&mut report, &data.rows);
    if lives.end() > LONGEST_LIFE.max(horizons.last().map_or(0.0, |last| 2.0 * last)) {
        let (column, longest) = (data.rows.column("time"), format::number(lives.end()));
        report.doubt(format!(
            "Check that column {column} is in years, and if not give it a scale. It reaches {longest}."
        ));
    }
    let curve = Curve::new(&lives, &horizons, &data.pd, options.confidence);
    curve.bar_open_horizons(&mut bars, options.material);
    curve.record_in(&mut report);

    let test = |tally: &Tally| LevelTest::shock(tally.observed, tally.predicted.value(), options.common_shock, 1.0);
    let mut rows = vec![RatioRow::all(test(&tallies.all))];
    if horizons.len() > 1 {
        let are_years = horizons.iter().zip(1..).all(|(&horizon, year)| horizon == f64::from(year));
        let of_step = |(tally, step): (&Tally, u32)| RatioRow::part("step", step.to_string(), test(tally));
        rows.extend(
            tallies.steps.iter().zip(1..).map(of_step).map(|row| if are_years { row.called("year") } else { row }),
        );
    }
    if let Some(labels) = &data.grade {
        groups::check_count(&data.rows, "grade", labels)?;
        let present: Vec<&str> = labels.names.iter().map(String::as_str).collect();
        let unlisted = |label: &str| grades::unlisted(&data.rows, "grade", labels, label);
        let scale = Scale::new(&present, options.grade_order.as_deref(), None, unlisted)?;
        let places = scale.places();
        let mut by_grade: Vec<(&str, &Tally)> = present.iter().copied().zip(&tallies.grades).collect();
        by_grade.arrange_by_key(|(grade, _)| places.get(grade).copied());
        rows.extend(by_grade.into_iter().map(|(grade, tally)| RatioRow::part("grade", grade, test(tally))));
        scale.record_in(&mut report);
    }
    rows.extend(
        periods.and_then(|periods| Some(RatioRow::latest(periods.labels.names.last()?, test(&tallies.latest)))),
    );

    let last = horizons.last().copied().unwrap_or_default();
    let figures = format!(
        "{} had {} within {} {}",
        format::the_counted(data.rows.count() as f64, "loan"),
        Measure::Defaults.compared(&test(&tallies.all)),
        as_given(last),
        if last == 1.0 { "year" } else { "years" },
    );
    super::question_on_defaults(figures, options.alpha, options.material, rows).answer(&mut report, bars);
    report.resolved("horizons", horizons.clone()).key_figures(&["n", "ratio", "bound", "adjusted_p_value"]);
    Ok(report)
}

fn check_pds(data: &Loans) -> Result<()> {
    let invalid = |column: &str, row: usize, pd: f64, problem: &str| {
        let row = data.rows.data_row(row);
        let message = format!("Column {column} has {} in row {row}{problem}", as_given(pd));
        Err(Error::invalid_data(message).at_cell(column, row).at_role("main", "pd"))
    };
    for (column, pds) in &data.pd {
        if let Some(row) = pds.iter().position(|&pd| pd >= 1.0) {
            return invalid(
                column,
                row,
                pds[row],
                ", which marks a loan that is already in default. Filter the rows to PDs below 1.",
            );
        }
    }
    for ((shorter, earlier), (column, pds)) in data.pd.iter().zip(data.pd.iter().skip(1)) {
        if let Some(row) = pds.iter().zip(earlier).position(|(pd, earlier)| pd < earlier) {
            let problem = format!(
                ", below the {} in {shorter}, but a cumulative PD never falls. Put the columns in the order of their horizons, and \
                 add up PDs that are marginal.",
                as_given(earlier[row])
            );
            return invalid(column, row, pds[row], &problem);
        }
    }
    Ok(())
}

fn exits(data: &Loans) -> Result<Vec<Exit>> {
    let exit =
        |row: usize| match (data.default[row] == 1.0, data.prepaid.as_ref().is_some_and(|prepaid| prepaid[row] == 1.0))
        {
            (true, true) => Err(data.rows.invalid(
                "prepaid",
                row,
                "yes",
                ", where the loan also defaulted. Mark only the exit that came first.",
            )),
            (true, false) => Ok(Exit::Default),
            (false, true) => Ok(Exit::Prepayment),
            (false, false) => Ok(Exit::Censored),
        };
    (0..data.rows.count()).map(exit).collect()
}

fn tally(data: &Loans, exits: &[Exit], lives: &Lives, horizons: &[f64], periods: Option<&Periods>) -> Tallies {
    let limits = [&[0.0], horizons].concat();
    let mut tallies = Tallies {
        all: Tally::default(),
        steps: vec![Tally::default(); horizons.len()],
        grades: vec![Tally::default(); data.grade.as_ref().map_or(0, |grades| grades.names.len())],
        latest: Tally::default(),
    };
    for (row, (&time, &exit)) in data.time.iter().zip(exits).enumerate() {
        let is_latest = periods.is_some_and(|periods| periods.labels.code(row) + 1 == periods.count());
        let mut hazard_before = 0.0;
        for (step, years) in lives.years_at_risk(time, exit, &limits).enumerate() {
            let (start, end) = (limits[step], limits[step + 1]);
            let cumulative_hazard = -(-data.pd[step].1[row]).ln_1p();
            let predicted = (cumulative_hazard - hazard_before) * (years / (end - start));
            let observed = f64::from(exit == Exit::Default && start < time && time <= end);
            hazard_before = cumulative_hazard;

            tallies.all.add(observed, predicted);
            tallies.steps[step].add(observed, predicted);
            if let Some(grades) = &data.grade {
                tallies.grades[grades.code(row)].add(observed, predicted);
            }
            if is_latest {
                tallies.latest.add(observed, predicted);
            }
        }
    }
    tallies
}

const ABOUT: About = About {
    id: "lifetime.backtest",
    title: "Lifetime PD backtest",
    question: "Do cumulative PDs match the defaults seen by each horizon?",
    keywords: &[
        "IFRS 9",
        "CECL",
        "PD term structure",
        "multi-year PD",
        "survival",
        "Kaplan-Meier",
        "Aalen-Johansen",
        "competing risks",
        "hazard",
    ],
    help: Help {
        method: &[
            "The observed cumulative PD is Kaplan and Meier's, so a loan counts for as long as it was observed. With a prepaid flag it is \
             Aalen and Johansen's, in which prepayment competes with default. Its interval is taken on the logarithmic scale.",
            "A step runs from one horizon to the next. A loan's hazard in it is the rise in `−ln(1 − pd)` over the step's length, and its \
             predicted defaults are that hazard times its years at risk there. A prepaid loan stays at risk, weighted by the chance that it \
             would still have been observed.",
            "Defaults up to the last horizon are tested for all loans, in each step, in each grade and in the latest cohort.",
            ratio::SHOCK_TEST_HELP,
        ],
        reading: &[
            ratio::VERDICT_HELP,
            "The test of all loans leads. A pass also needs the interval of every horizon to end under `material` times its mean PD, so a \
             horizon that no loan has reached leaves the verdict inconclusive.",
            ratio::PRUDENCE_HELP,
        ],
        limits: &[
            "Choose the prepaid flag only if the PDs allow for prepayment. The end of observation must say nothing about a loan's risk.",
            ratio::SHOCK_LIMIT,
            bars::LEFT_OUT_HELP,
        ],
        departures: &[],
        literature: &[
            "Aalen and Johansen (1978), An empirical transition matrix for non-homogeneous Markov chains based on censored observations.",
            "Fine and Gray (1999), A proportional hazards model for the subdistribution of a competing risk.",
        ],
    },
};
