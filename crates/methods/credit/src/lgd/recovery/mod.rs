mod vintages;
mod workouts;

use plumbline_method::data::frame::pick;
use plumbline_method::judge::bars;
use plumbline_method::judge::ratio::{self, Measure, RatioQuestion, RatioRow};
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::data::moments;
use plumbline_stats::provisions::level_test::LevelTest;
use plumbline_stats::provisions::recovery::{self, Year};

use super::facilities;
use vintages::{Completion, Means};
use workouts::Sample;

/// A year's rates are trusted from this many cases on.
const ENOUGH_CASES: usize = 30;
/// A larger share of the completed LGD is too much to rest on a recovery period that the data cut short.
const LARGEST_TAIL: f64 = 0.05;
const ID_NAMES: &[&str] = &["facility", "facility_id", "case", "default_id", "loan_id", "account", "contract"];

pub(super) fn method() -> Method {
    let cases = [
        ("id", "facility"),
        ("date", "default_date"),
        ("ead", "ead"),
        ("closed", "closed"),
        ("rate", "discount_rate"),
        ("predicted", "predicted_lgd"),
    ];
    let flows = [("id", "facility"), ("date", "payment_date"), ("amount", "amount"), ("cost", "cost")];
    let example = Example::new("Synthetic defaults and their cash flows. The estimates fit the closed cases.")
        .main("recovery_cases.csv", &cases)
        .table("flows", "recovery_flows.csv", &flows)
        .option("observed_until", "2025-12-31");
    Method::new(ABOUT, run).checking(check_rate).example(example)
}

columns! {
    struct Cases as "One row per default, whether its workout is closed or open." {
        id: Labels = Role::identifier("Facility").named(ID_NAMES).named_exactly(&["id"]),
        date: Labels = Role::period("Date of default").named(&["default_date", "date_of_default"]),
        ead: Vec<f64> = facilities::exposure_role().on_side(Side::Stake),
        closed: Labels = Role::period("Date of closing")
            .help("Blank while the workout is open.")
            .named(&["closed", "close_date", "closing_date", "resolution_date", "resolved"])
            .keeping_blanks(),
        rate: Option<Vec<f64>> = Role::number("Discount rate")
            .help("Yearly. Without it, set one rate for all among the options.")
            .named(&["discount_rate", "eir", "interest_rate"])
            .named_exactly(&["rate"])
            .optional(),
        predicted: Option<Vec<f64>> = facilities::predicted_role().help("The LGD estimated before the default.").optional(),
    }
}

columns! {
    struct Flows as "One row per cash flow after a default." {
        id: Labels = Role::identifier("Facility").named(ID_NAMES).named_exactly(&["id"]),
        date: Labels = Role::period("Date").named(&["payment_date", "flow_date", "value_date", "booking_date"]).named_exactly(&["date"]),
        amount: Vec<f64> = Role::number("Amount")
            .help("A further drawing is negative. The balance that a cure returns to performing is a flow too.")
            .named(&["recovery", "cash_flow", "payment"])
            .named_exactly(&["amount"])
            .on_side(Side::Stake),
        cost: Option<Vec<f64>> = Role::number("Cost").help("A blank is 0.").named(&["cost", "costs"]).keeping_blanks().optional(),
    }
}

tables! {
    struct Tables {
        main: Cases = "Defaults",
        flows: Flows = "Cash flows",
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Unmatched {
    Refuse,
    Drop,
}

#[derive(Clone, Copy, PartialEq)]
enum Matching {
    Exact,
    Loose,
}

const UNMATCHED: &[(&str, &str, Unmatched)] =
    &[("refuse", "Stop with an error", Unmatched::Refuse), ("drop", "Leave them out", Unmatched::Drop)];
const MATCHINGS: &[(&str, &str, Matching)] =
    &[("exact", "Exactly", Matching::Exact), ("loose", "Ignoring case and leading zeros", Matching::Loose)];

options! {
    struct Options {
        observed_until: Option<String> = Setting::text("Last day observed")
            .help("As YYYY-MM-DD. By default it is the latest date in the two tables.")
            .optional(),
        rate: Option<f64> = Setting::fraction("Discount rate").above(-1.0).at_most(1.0).help("Yearly, in place of a column.").optional(),
        max_years: Option<u64> = Setting::whole("Longest recovery in years")
            .at_least(1.0)
            .at_most(100.0)
            .help("Open cases recover nothing after this. By default it is the last year in default with 30 cases.")
            .optional(),
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::material_ratio(1.25),
        common_shock: f64 = ratio::shock_option(0.05).advanced(),
        unmatched: Unmatched = Setting::choice("Flows without a default", UNMATCHED).advanced(),
        r#match: Option<Matching> = Setting::choice("Match ids", MATCHINGS).help("By default exactly, with a question if ids nearly match.").optional().advanced(),
    }
}

fn check_rate(analysis: &Analysis) -> Result<()> {
    let column = analysis.inputs.get("main").and_then(|input| input.columns.get("rate"));
    let has_column = column.is_some_and(|column| !column.names().is_empty());
    if has_column == analysis.options.get("rate").is_some_and(|rate| !rate.is_null()) {
        let message =
            "Give the discount rate (rate) in exactly one way: as a column, or as one number among the options.";
        return Err(Error::invalid_plan(message).at_option("rate"));
    }
    Ok(())
}

fn run(Tables { main: cases, flows }: Tables, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let sample = Sample::new(&cases, &flows, &options, &mut report)?;
    let predicted = cases.predicted.as_ref().map(|predicted| pick(predicted, &sample.rows));
    if let Some(predicted) = &cases.predicted {
        facilities::check_size(&cases.rows, "predicted", predicted)?;
        bars::doubt_lgds_in_per_cent(&mut report, cases.rows.column("predicted"), predicted);
    }
    bars::check_rows(&mut report, &cases.rows);
    bars::check_rows(&mut report, &flows.rows);

    let seen = recovery::years(&sample.workouts);
    let trusted = seen.iter().take_while(|year| year.cases >= ENOUGH_CASES).count();
    let years = &seen[..options.max_years.map_or(trusted, |years| seen.len().min(years as usize))];
    let completed: Vec<f64> = sample.workouts.iter().map(|workout| workout.completed_lgd(years)).collect();
    let completion = Completion { sample: &sample, years, completed: &completed, predicted: predicted.as_deref() };
    let means = completion.means(&(0..completed.len()).collect::<Vec<_>>());
    let tail = moments::weighted_mean(sample.workouts.iter().map(|workout| (workout.projection(years).left_open, 1.0)));
    check_plausibility(&means, &mut report);
    if years.len() > trusted {
        let message = format!("From year {} in default on, the rates rest on under {ENOUGH_CASES} cases.", trusted + 1);
        report.warn("thin_tail", message);
    }
    let is_cut_short = tail > LARGEST_TAIL * means.completed.abs();
    let tail_in_words = format!(
        "What is still open after {} is taken as lost, which adds {} to the completed LGD.",
        format::counted(years.len() as f64, "year"),
        crate::wording::points(tail)
    );
    if is_cut_short {
        report.warn("open_tail", &tail_in_words);
    }

    let never_closing: Vec<Year> = years.iter().map(|year| year.without_write_offs()).collect();
    let without_write_offs = sample.workouts.iter().map(|workout| (workout.completed_lgd(&never_closing), 1.0));
    let values = means
        .record()
        .count("max_years", "Years of recovery", years.len())
        .percent("open_tail", "Taken as lost after those years", tail)
        .percent(
            "lgd_without_write_offs",
            "Completed as if no case were written off",
            moments::weighted_mean(without_write_offs),
        );
    report.values(values).resolved("observed_until", format::date(sample.observed_until.into()));
    let (of_vintages, of_curves) = completion.chart_vintages(&mut report);

    match &predicted {
        None => {
            let remark = if is_cut_short { format!(" {tail_in_words}") } else { String::new() };
            let finding = format!("{}.{remark}", format::capitalised(&in_words(&means)));
            report.conclude(Verdict::Info, finding).headline(format!("LGD {}", format::percent(means.completed)));
        }
        Some(predicted) => {
            let test = LevelTest::padded(
                &recovery::influence_values(&sample.workouts, years),
                predicted,
                options.common_shock,
            );
            // A rejection that recoveries in years not yet seen could undo is no proof.
            let rests_on_tail = is_cut_short
                && options.max_years.is_none()
                && test.bounds(options.alpha).lower_bound - tail / test.predicted <= 1.0;
            let mut judgement = question(test, &means, &options).state(&mut report, !rests_on_tail);
            if means.open > 0 && options.max_years.is_none() {
                judgement.floor(seen.first().map_or(0, |year| year.cases) as f64, ENOUGH_CASES as f64, "year-old case");
            }
            if rests_on_tail && test.observed > test.predicted {
                judgement.remark(format!("{tail_in_words} Later recoveries could close the gap."));
            }
            report.judge(judgement);
        }
    }
    report
        .key_figures(&["closed_lgd", "lgd_so_far", "completed_lgd", "mean_predicted", "bound"])
        .table("vintages", "By year of default", of_vintages)
        .table("years", "By year in default", seen.iter().enumerate().map(year_record))
        .folded_table("curves", "Recovery curves", of_curves);
    Ok(report)
}

/// Flows of the wrong sign or unit would give a figure that looks like a result.
fn check_plausibility(means: &Means, report: &mut Report) {
    let remedy = match means.so_far {
        1.0.. => {
            "Check that recoveries are positive amounts, and that their ids match the defaults'. The flows recover nothing on average."
        }
        ..-1.0 => "Check that the flows and the EAD are in one unit. The flows recover over twice the EAD on average.",
        _ => return,
    };
    report.doubt(remedy);
}

fn in_words(means: &Means) -> String {
    let (cases, completed) = (format::counted(means.cases as f64, "case"), format::percent(means.completed));
    let open = means.open as f64;
    match means.closed {
        _ if means.cases == 1 => {
            format!(
                "the LGD of the only case is {completed}{}",
                if means.open == 0 { "" } else { " once it is completed" }
            )
        }
        _ if means.open == 0 => format!("the mean LGD of {cases}, all closed, is {completed}"),
        Some(closed) => format!(
            "the mean LGD of {cases} is {completed} with the {} still open completed, and {} without {}",
            format::agreeing(open, "one", &format::count(open)),
            format::percent(closed),
            format::agreeing(open, "it", "them"),
        ),
        None => format!("the mean LGD of {cases}, all still open, is {completed} once they are completed"),
    }
}

fn question(test: LevelTest, means: &Means, options: &Options) -> RatioQuestion {
    RatioQuestion {
        claim: Claim { wrong: "the estimates are too low", sound: "the estimates are high enough" },
        truth: "the true LGD",
        estimate: "the mean estimate",
        too_prudent: Some("the estimates are too high"),
        measure: Measure::MeanRates,
        figures: format!("against {} predicted, {}", format::percent(test.predicted), in_words(means)),
        alpha: options.alpha,
        material: options.material,
        rows: vec![RatioRow::all(test)],
    }
}

fn year_record((place, year): (usize, &Year)) -> Record {
    Record::new()
        .count("year", "Year in default", place + 1)
        .count("cases", "Cases", year.cases)
        .number("unrecovered", "Unrecovered at its start", year.unrecovered)
        .percent("recovery_rate", "Recovered", year.recovery_rate)
        .percent("carried_rate", "Still open at its end", year.carried_rate)
}

const ABOUT: About = About {
    id: "lgd.recovery",
    title: "Recovery curves and open workouts",
    question: "What is the LGD once the workouts that are still open are completed?",
    keywords: &[
        "incomplete workouts",
        "unresolved cases",
        "open cases",
        "recovery rate",
        "cash flows",
        "resolution bias",
        "vintage",
    ],
    help: Help {
        method: &[
            "Closed cases alone flatter an LGD model, because bad cases close late. Here every case counts. A flow is worth \
             `(amount − cost) / (1 + rate)^(days since default / 365)`, and a year in default ends on an anniversary of the default.",
            "A year's figures come from the cases that were open at its start and have been observed to its end. Of their EAD that was \
             still unrecovered at its start, the share `r` is recovered in the year and the share `c` is still open at its end. The rest is \
             lost with the cases that close.",
            "An open case recovers `r` of its unrecovered EAD in each year to come and carries `c` into the next, up to `max_years`. \
             With the share `f` of its present year to come, it recovers `f r / (f + (1 − f) c)` in that year.",
            "With estimates, the plain mean of the completed LGDs is tested against theirs. Each case's error includes its influence on \
             the yearly shares, so the test allows for their uncertainty.",
            ratio::PADDED_TEST_HELP,
        ],
        reading: &[
            "The LGD so far is a ceiling, since open cases will recover more. The gap between the closed and the completed LGD is the bias \
             of a test on closed cases alone. Without estimates the verdict is info.",
            ratio::VERDICT_HELP,
            ratio::PRUDENCE_HELP,
            "Unless `max_years` is set, open cases need 30 cases that are a year old, and a rejection only warns if recoveries after the \
             last year used could undo it.",
        ],
        limits: &[
            "Open cases are taken to go on as earlier ones did at the same age, whatever their size or collateral. Split the analysis \
             by pool if pools recover differently.",
            "Flows after a case has closed count in its LGD, but not in the shares of later years.",
            ratio::SHOCK_LIMIT,
            "Rows with a blank cell bar a pass if they are over 5% of a table's rows, or hold over 5% of its EAD or its flows.",
        ],
        departures: &[
            "Applying each year's recovery rate to all that is unrecovered takes every open case to stay open to the end, and so overstates \
             recoveries wherever cases are written off. That figure is given as `lgd_without_write_offs`, and is not tested.",
        ],
        literature: &[
            "EBA (2017), Guidelines on PD estimation, LGD estimation and the treatment of defaulted exposures, EBA/GL/2017/16.",
        ],
    },
};
