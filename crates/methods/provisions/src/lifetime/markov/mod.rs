mod figures;
mod states;

use plumbline_method::common::periods::{self, Frequency, Periods};
use plumbline_method::common::{grades, groups, loans};
use plumbline_method::judge::bars::{self, Bars};
use plumbline_method::judge::ratio::{self, Measure, RatioRow};
use plumbline_method::prelude::*;
use plumbline_schema::error::Remedy;
use plumbline_schema::grounds::SELECTIVE_EXITS;
use plumbline_stats::credit::cross_table::CrossTable;
use plumbline_stats::data::moments::sum;
use plumbline_stats::numerics::chi_square;
use plumbline_stats::provisions::level_test::LevelTest;
use plumbline_stats::provisions::markov::{self, CurvePoint, History, Transitions};

use states::States;

const MOST_PERIODS: usize = 1000;
const USUAL_STEPS: usize = 5;
/// Leavers that are riskier than this take their defaults with them.
const LARGEST_EXIT_BIAS: f64 = 0.05;

pub(super) fn method() -> Method {
    let example = Example::new("Synthetic yearly ratings, and the matrix from which they were drawn.")
        .main("ifrs9_ratings.csv", &[("id", "obligor"), ("period", "year"), ("grade", "rating")])
        .table("production", "ifrs9_matrix.csv", &[("from", "from"), ("to", "to"), ("probability", "probability")]);
    Method::new(ABOUT, run).example(example)
}

columns! {
    struct Ratings as "One row per obligor and period." {
        id: Labels = Role::identifier("Obligor").named(&["obligor"]),
        period: Labels = periods::role().help("The data's periods are taken as one step apart."),
        grade: Labels = loans::grade_role().help("A grade, the default state or an exit state."),
    }
}

columns! {
    struct Matrix as "The bank's one-step matrix, one row per move. A move that is absent has a probability of 0." {
        from: Labels = Role::group("From").named_exactly(&["from"]),
        to: Labels = Role::group("To").named_exactly(&["to"]),
        probability: Vec<f64> = Role::probability("Probability").named(&["probability"]),
    }
}

tables! {
    struct Tables {
        main: Ratings = "Rating histories",
        production: Option<Matrix> = "The bank's matrix",
    }
}

options! {
    struct Options {
        default_state: String = Setting::text("Default state").default("D"),
        exit_states: Vec<String> = Setting::labels("Exit states").default(["NR", "WR"]).help("A history ends just before one of these."),
        steps: Option<u64> = Setting::whole("Steps").at_least(1.0).help("At most one less than the periods. By default 5, or that limit.").optional(),
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::material_ratio(1.5),
        common_shock: f64 = ratio::shock_option(0.2),
        frequency: Option<Frequency> = periods::frequency_option().advanced(),
        grade_order: Option<Vec<String>> = groups::grade_order_option(),
    }
}

fn run(Tables { main: ratings, production }: Tables, options: Options) -> Result<Report> {
    if options.exit_states.contains(&options.default_state) {
        let message = "The default state is also listed among the exit states. Remove it there.";
        return Err(Error::invalid_option(message).at_option("exit_states"));
    }
    ratings.rows.require(2)?;
    let periods = Periods::new(&ratings.rows, ratings.period.clone(), options.frequency)?;
    grades::limit_labels(&ratings.rows, "period", &periods.labels, MOST_PERIODS)?;
    let states = States::new(&ratings, production.as_ref(), &options)?;
    let histories = states.histories(&ratings, &periods)?;
    let all_moves = histories.iter().flat_map(History::moves).map(|step| (step.from, step.to, 1.0));
    let moves = CrossTable::new(states.grades(), states.names.len(), all_moves);
    check_testable(&moves, &states)?;
    let steps = steps(&options, periods.count() - 1)?;

    let (mut report, mut bars) = (Report::default(), Bars::default());
    bars::check_rows(&mut report, &ratings.rows);
    let transitions = match &production {
        Some(matrix) => {
            bars::check_rows(&mut report, &matrix.rows);
            states.transitions(matrix)?
        }
        None => {
            bars.warn(
                &mut report,
                "in_sample",
                "The matrix was estimated from these same moves, so it cannot pass. Add the bank's matrix.",
            );
            Transitions::in_shares_of(&moves, states.grades())
        }
    };
    let exit_bias = markov::exit_bias(&histories, &transitions, periods.count());
    if exit_bias > LARGEST_EXIT_BIAS {
        let reason = "Obligors that leave the data are riskier than those that stay, and could hide defaults. Find out what became of them.";
        report.warn(SELECTIVE_EXITS, reason);
    }
    let (statistic, df) = markov::homogeneity(&histories, states.grades(), periods.count());
    let values = Record::new()
        .count("n", "Rows", ratings.rows.count())
        .decimal("exit_bias", "Exit bias", exit_bias)
        .number("homogeneity_statistic", "Chi-square of one matrix for all periods", statistic)
        .count("homogeneity_df", "Its degrees of freedom", df)
        .p_value(
            "homogeneity_p_value",
            "p-value of one matrix for all periods",
            if df > 0.0 { chi_square::upper_tail(statistic, df) } else { f64::NAN },
        );

    let mut curves: Vec<_> = states.names.iter().zip(markov::curves(&histories, &transitions, steps)).collect();
    curves.retain(|(_, curve)| curve[0].at_risk > 0.0);
    report.values(values).chart(figures::curves_chart(&curves));
    let test = |points: &mut dyn Iterator<Item = &CurvePoint>| {
        let (defaults, expected): (Vec<f64>, Vec<f64>) =
            points.map(|point| (point.defaults, point.expected_defaults)).unzip();
        LevelTest::shock(sum(defaults), sum(expected), options.common_shock, 1.0)
    };
    let all = test(&mut curves.iter().flat_map(|(_, curve)| curve));
    let mut rows = vec![RatioRow::all(all)];
    if steps > 1 {
        let of_step = |step: usize| {
            RatioRow::part("step", (step + 1).to_string(), test(&mut curves.iter().map(|(_, curve)| &curve[step])))
        };
        rows.extend((0..steps).map(of_step));
    }
    rows.extend(curves.iter().map(|(grade, curve)| RatioRow::part("grade", *grade, test(&mut curve.iter()))));
    rows.push(latest(&histories, &transitions, &periods, options.common_shock));

    let figures = format!(
        "{} had {} within {}",
        format::the_counted(sum(curves.iter().map(|(_, curve)| curve[0].at_risk)), "obligor"),
        Measure::Defaults.compared(&all),
        format::counted(steps as f64, "step"),
    );
    super::question_on_defaults(figures, options.alpha, options.material, rows).answer(&mut report, bars);
    figures::record_curves(&curves, &mut report);
    figures::record_matrix(&states.names, &transitions, &moves, &mut report);
    states.scale.record_in(&mut report);
    report.resolved("steps", steps).key_figures(&[
        "ratio",
        "bound",
        "adjusted_p_value",
        "exit_bias",
        "homogeneity_p_value",
    ]);
    Ok(report)
}

fn check_testable(moves: &CrossTable, states: &States) -> Result<()> {
    if moves.total() == 0.0 {
        let message = "No obligor has a grade in one period and a grade or a default in the next. Check the columns of the obligor and the period.";
        return Err(Error::insufficient_data(message).at_role("main", "period"));
    }
    if states.has_default {
        return Ok(());
    }
    let message = format!(
        "No row has the default state \"{}\". Set it to the label that marks a default.",
        format::shortened(&states.names[states.grades()], 40)
    );
    let worst = &states.names[states.grades() - 1];
    let remedy = Remedy::set_option(
        format!("{} marks a default", format::shortened(worst, 30)),
        "default_state",
        worst.as_str(),
    );
    Err(Error::degenerate_data(message).at_option("default_state").with_remedy(remedy))
}

fn steps(options: &Options, most: usize) -> Result<usize> {
    match options.steps {
        None => Ok(USUAL_STEPS.min(most)),
        Some(steps) if steps <= most as u64 => Ok(steps as usize),
        Some(_) => {
            let message = format!(
                "The periods allow at most {}. Ask for no more, or add periods.",
                format::counted(most as f64, "step")
            );
            Err(Error::invalid_option(message).at_option("steps"))
        }
    }
}

/// All moves into the last period, against the one-step PDs.
fn latest(histories: &[History], transitions: &Transitions, periods: &Periods, shock: f64) -> RatioRow {
    let last = periods.count() - 1;
    let moves = || histories.iter().flat_map(History::moves).filter(|step| step.period == last);
    let defaults = moves().filter(|step| step.to == transitions.0.len()).count() as f64;
    let expected = sum(moves().map(|step| transitions.one_step_pd(step.from)));
    RatioRow::latest(&periods.labels.names[last], LevelTest::shock(defaults, expected, shock, 1.0))
}

const ABOUT: About = About {
    id: "lifetime.markov",
    title: "Lifetime PDs from a transition matrix",
    question: "Do the powers of a transition matrix give the defaults seen over several periods?",
    keywords: &[
        "IFRS 9",
        "Markov chain",
        "PD term structure",
        "multi-year PD",
        "time homogeneity",
        "cumulative default rate",
    ],
    help: Help {
        method: &[
            "A history starts at an obligor's first grade. It ends at its first default, or just before its first exit state or absent \
             period. The matrix is the bank's, without its exits and rescaled to 1. Without one it is the shares of all moves.",
            "With `Fₛ` a starting grade's cumulative PD from the matrix's power `s`, each history that has an `s`-th move predicts \
             `(Fₛ − Fₛ₋₁) / (1 − Fₛ₋₁)` defaults in it. These are tested in all, by step and by starting grade. All moves into the last period \
             are tested against the one-step PDs.",
            ratio::SHOCK_TEST_HELP,
            "The test of homogeneity adds up Pearson's chi-square over each grade's table of moves by period. It only informs.",
        ],
        reading: &[
            ratio::VERDICT_HELP,
            ratio::PRUDENCE_HELP,
            "The test of all histories leads. There is no pass without the bank's matrix, or with an exit bias above 0.05. That is the \
             leavers' share of the one-step PDs less their share by number.",
        ],
        limits: &[
            "The data's periods are taken as one step apart, so the matrix must be for that length of time.",
            ratio::SHOCK_LIMIT,
            bars::LEFT_OUT_HELP,
        ],
        departures: &[],
        literature: &["Anderson and Goodman (1957), Statistical inference about Markov chains."],
    },
};
