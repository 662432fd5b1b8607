mod comparison;
mod curves;

use plumbline_method::common::{interest, limits, wording};
use plumbline_method::judge::bars;
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::data::moments::sum;
use plumbline_stats::provisions::expected_loss::{self, Discounting, PdBasis, Step};

use comparison::Comparison;
use curves::{Curves, Scenario};

/// A chunk of work discounts about this many steps.
const STEPS_PER_CHUNK: usize = 2_000_000;
/// Facilities times scenarios.
const MOST_LOSSES: f64 = 2e7;
const CURVE_NAMES: &[&str] = &["curve", "pd_curve", "curve_id", "segment"];

pub(super) fn method() -> Method {
    let book = [
        ("id", "facility"),
        ("curve", "segment"),
        ("stage", "stage"),
        ("rate", "eir"),
        ("maturity", "remaining_maturity"),
        ("lgd", "lgd"),
        ("ead", "ead"),
        ("production_ecl", "booked_ecl"),
    ];
    let curves = [
        ("curve", "segment"),
        ("scenario", "scenario"),
        ("time", "horizon"),
        ("pd", "marginal_pd"),
        ("ead", "ead_factor"),
    ];
    let example = Example::new("A synthetic loan book, with its PD curves in three scenarios.")
        .main("ifrs9_book.csv", &book)
        .table("curves", "ifrs9_curves.csv", &curves)
        .table("scenarios", "ifrs9_scenarios.csv", &[("scenario", "scenario"), ("weight", "weight")]);
    Method::simulating(ABOUT, run).checking(check_tables).example(example)
}

columns! {
    struct Facilities as "One row per facility." {
        id: Labels = Role::identifier("Facility").named(&["facility", "loan_id", "contract", "account"]).named_exactly(&["id"]),
        curve: Labels = Role::identifier("Curve").help("Which curve the facility follows. It may be the column of its id.").named(CURVE_NAMES),
        stage: Labels = Role::group("Stage").help("1, 2 or 3. Under CECL, use 2 for every performing loan.").named(&["stage", "ifrs_9_stage"]),
        rate: Vec<f64> = Role::number("Effective interest rate").help("Yearly.").named(&["eir", "effective_interest_rate", "discount_rate", "interest_rate"]),
        maturity: Option<Vec<f64>> = Role::positive("Remaining maturity")
            .help("In years. Without it, the lifetime is the whole curve.")
            .named(&["remaining_maturity", "residual_maturity", "remaining_life", "remaining_term", "maturity"])
            .optional(),
        lgd: Option<Vec<f64>> = Role::not_negative("LGD").help("If the curves have one too, the two are multiplied.").named(&["lgd"]).optional(),
        ead: Option<Vec<f64>> = Role::not_negative("Exposure").help("If the curves have one too, the two are multiplied.").named(super::EXPOSURE_NAMES).optional(),
        production_ecl: Option<Vec<f64>> = Role::number("Booked ECL")
            .named(&["booked_ecl", "reported_ecl"])
            .named_exactly(&["ecl", "allowance", "provision"])
            .on_side(Side::Stake)
            .optional(),
    }
}

columns! {
    struct CurveRows as "One row per curve, scenario and step." {
        curve: Labels = Role::identifier("Curve").named(CURVE_NAMES).keeping_blanks(),
        time: Vec<f64> = Role::positive("End of the step")
            .help("In years. The first step starts at 0.")
            .named_exactly(&["horizon", "years", "time", "year", "tenor"])
            .keeping_blanks(),
        pd: Vec<f64> = Role::not_negative("PD").named(&["marginal_pd", "cumulative_pd", "conditional_pd", "pd"]).keeping_blanks(),
        scenario: Option<Labels> = Role::identifier("Scenario").named(&["scenario"]).keeping_blanks().optional(),
        lgd: Option<Vec<f64>> = Role::not_negative("LGD").help("An LGD, or a factor on the facility's.").named(&["lgd_factor", "lgd"]).keeping_blanks().optional(),
        ead: Option<Vec<f64>> = Role::not_negative("Exposure")
            .help("An amount, or a factor on the facility's.")
            .named(&["ead_factor", "ead", "exposure"])
            .keeping_blanks()
            .optional(),
    }
}

columns! {
    struct ScenarioRows as "One row per scenario." {
        scenario: Labels = Role::identifier("Scenario").named(&["scenario"]).keeping_blanks(),
        weight: Vec<f64> = Role::probability("Weight").help("The weights add up to 1.").named(&["weight"]).named_exactly(&["probability"]).keeping_blanks(),
    }
}

tables! {
    struct Tables {
        main: Facilities = "Facilities",
        curves: CurveRows = "Curves",
        scenarios: Option<ScenarioRows> = "Scenarios",
    }
}

const PD_BASES: &[(&str, &str, PdBasis)] = &[
    ("marginal", "Marginal", PdBasis::Marginal),
    ("cumulative", "Cumulative", PdBasis::Cumulative),
    ("conditional", "Conditional on survival", PdBasis::Conditional),
];
const DISCOUNTINGS: &[(&str, &str, Discounting)] =
    &[("end", "The end of each step", Discounting::End), ("middle", "The middle of each step", Discounting::Middle)];

options! {
    struct Options {
        pd_basis: PdBasis = Setting::choice("The curves' PDs are", PD_BASES),
        discounting: Discounting = Setting::choice("Discount from", DISCOUNTINGS),
        material: f64 = Setting::fraction("Material share of ECL").at_least(0.0).default(0.01).help("A larger difference is material."),
        base_scenario: Option<String> = Setting::text("Base scenario").help("By default the first of the heaviest.").optional().advanced(),
    }
}

fn check_tables(analysis: &Analysis) -> Result<()> {
    let has = |input: &str, role: &str| {
        let columns = analysis.inputs.get(input).and_then(|input| input.columns.get(role));
        columns.is_some_and(|columns| !columns.names().is_empty())
    };
    if let Some(role) = ["lgd", "ead"].into_iter().find(|role| !has("main", role) && !has("curves", role)) {
        let message = format!(
            "Choose a column for the {} ({role}) in the facilities, in the curves or in both.",
            role.to_uppercase()
        );
        return Err(Error::invalid_plan(message).at_role("main", role));
    }
    let has_base = analysis.options.get("base_scenario").is_some_and(|base| !base.is_null());
    match (has("curves", "scenario"), analysis.inputs.contains_key("scenarios")) {
        (true, false) => {
            Err(Error::invalid_plan("The curves have scenarios, which need weights. Add the table of scenarios.")
                .at_input("scenarios"))
        }
        (false, true) => {
            Err(Error::invalid_plan("There is a table of scenarios, so choose the curves' column of the scenario.")
                .at_role("curves", "scenario"))
        }
        (false, false) if has_base => {
            Err(Error::invalid_plan("There are no scenarios, so clear the base scenario.").at_option("base_scenario"))
        }
        _ => Ok(()),
    }
}

/// What a facility's loss follows from.
struct Facility<'a> {
    /// Its curve in each scenario.
    curves: &'a [&'a [Step]],
    is_impaired: bool,
    /// Infinite for the whole of its curve.
    horizon: f64,
    rate: f64,
    /// Its own LGD times its own exposure.
    factor: f64,
}

impl Facility<'_> {
    fn loss_by_scenario(&self, discounting: Discounting) -> Vec<f64> {
        let loss = |steps: &&[Step]| match self.is_impaired {
            true => steps[0].loss_on_default,
            false => expected_loss::until(self.horizon, steps, self.rate, discounting),
        };
        self.curves.iter().map(|steps| self.factor * loss(steps)).collect()
    }
}

async fn run(tables: Tables, options: Options, simulator: Simulator) -> Result<Report> {
    let book = &tables.main;
    book.rows.require(1)?;
    let stages = super::stages(&book.rows, "stage", &book.stage)?;
    check_book(book)?;
    let scenarios = curves::scenarios(tables.scenarios.as_ref())?;
    let base = base_scenario(&scenarios, options.base_scenario.as_deref())?;
    limits::within_limit(
        book.rows.count() as f64 * scenarios.len() as f64 / MOST_LOSSES,
        "Replicate the book in parts, or use fewer scenarios.",
    )?;
    let curves = Curves::new(&tables.curves, options.pd_basis)?;
    let used_curves = used_curves(book, &curves, &scenarios)?;
    let facility = |row: usize| facility(book, row, stages[row], &used_curves[book.curve.code(row)]);
    let facilities: Vec<Facility> = (0..book.rows.count()).map(facility).collect::<Result<_>>()?;

    let steps_each = tables.curves.rows.count().div_ceil(tables.curves.curve.names.len().max(1));
    let per_chunk = (STEPS_PER_CHUNK / steps_each.max(1)) as u64;
    let losses =
        simulator.each(&facilities, per_chunk, |facility| Ok(facility.loss_by_scenario(options.discounting))).await?;
    if let Some(row) =
        losses.iter().position(|losses| losses.iter().any(|loss| !(0.0..limits::LARGEST).contains(&loss.abs())))
    {
        let problem = ", whose ECL is too large to compute with. Check its exposure, its LGD and its rate.";
        return Err(book.rows.invalid("id", row, &book.id.names[book.id.code(row)], problem));
    }
    let weighted =
        |losses: &Vec<f64>| sum(losses.iter().zip(&scenarios).map(|(loss, scenario)| loss * scenario.weight));
    let ecl: Vec<f64> = losses.iter().map(weighted).collect();

    let mut report = Report::default();
    bars::check_rows(&mut report, &book.rows);
    bars::doubt_lgds_in_per_cent(&mut report, book.rows.column("lgd"), book.lgd.as_deref().unwrap_or_default());
    bars::doubt_lgds_in_per_cent(
        &mut report,
        tables.curves.rows.column("lgd"),
        tables.curves.lgd.as_deref().unwrap_or_default(),
    );
    warn_if_named_otherwise(tables.curves.rows.column("pd"), options.pd_basis, &mut report);
    let comparison = Comparison { book, stages: &stages, ecl: &ecl, material: options.material };
    comparison.record_in(&mut report);
    if let Some(in_curves) = &tables.curves.scenario {
        let totals: Vec<f64> =
            (0..scenarios.len()).map(|scenario| sum(losses.iter().map(|losses| losses[scenario]))).collect();
        comparison::record_scenarios(&scenarios, &totals, base, &mut report);
        let unweighted = in_curves.names.iter().filter(|name| scenarios.iter().all(|scenario| scenario.name != **name));
        if let Some(named) = wording::named("scenario", unweighted) {
            report.warn("unused_scenario", format!("The curves of {named} have no weight, and are not used."));
        }
    }
    comparison.list_facilities(&mut report);
    report.key_figures(&["ecl", "production_ecl", "difference", "mismatches", "non_linearity"]);
    Ok(report)
}

fn warn_if_named_otherwise(column: &str, basis: PdBasis, report: &mut Report) {
    let named = [("cum", PdBasis::Cumulative), ("cond", PdBasis::Conditional), ("marg", PdBasis::Marginal)];
    let name = column.to_lowercase();
    if named.iter().any(|&(start, other)| other != basis && name.contains(start) && !name.contains("uncond")) {
        let message = format!(
            "The name of column {column} suggests another kind of PD than the one that is set. Check what the curves' PDs are."
        );
        report.warn("pd_basis_suspect", message);
    }
}

fn check_book(book: &Facilities) -> Result<()> {
    limits::check_column_size(
        book.rows.column("production_ecl"),
        "production_ecl",
        book.production_ecl.as_deref().unwrap_or_default(),
    )?;
    let mut first_rows = vec![None; book.id.names.len()];
    for row in 0..book.rows.count() {
        if let Some(earlier) = first_rows[book.id.code(row)].replace(row) {
            let problem =
                format!(", as row {} has. Give each facility one row, on one date.", book.rows.data_row(earlier));
            return Err(book.rows.invalid("id", row, &book.id.names[book.id.code(row)], &problem));
        }
    }
    interest::check_rates(&book.rows, &book.rate)
}

fn base_scenario(scenarios: &[Scenario], given: Option<&str>) -> Result<usize> {
    let Some(given) = given else {
        let is_heaviest = |scenario: &Scenario| scenarios.iter().all(|other| other.weight <= scenario.weight);
        return Ok(scenarios.iter().position(is_heaviest).unwrap_or_default());
    };
    scenarios.iter().position(|scenario| scenario.name == given).ok_or_else(|| {
        let names = format::list(scenarios.iter().map(|scenario| format::shortened(&scenario.name, 40)));
        let message = format!(
            "There is no scenario \"{}\". Choose the base scenario from {names}.",
            format::shortened(given, 40)
        );
        Error::invalid_option(message).at_option("base_scenario")
    })
}

/// For each curve that the book names, its steps in every scenario.
fn used_curves<'a>(
    book: &'a Facilities,
    curves: &'a Curves,
    scenarios: &'a [Scenario],
) -> Result<Vec<Vec<&'a [Step]>>> {
    let absent = |code: usize, scenario: &str| {
        let row = (0..book.rows.count()).find(|&row| book.curve.code(row) == code).unwrap_or_default();
        let place = if scenario.is_empty() {
            String::new()
        } else {
            format!(" in the scenario \"{}\"", format::shortened(scenario, 40))
        };
        book.rows.unknown_label(
            "curve",
            row,
            &book.curve.names[code],
            &curves.names_in(scenario),
            &format!(", which has no curve{place}. Add it to the curves, or correct the label."),
        )
    };
    let of_curve = |(code, name): (usize, &'a String)| {
        scenarios
            .iter()
            .map(|scenario| curves.get(name, &scenario.name).ok_or_else(|| absent(code, &scenario.name)))
            .collect()
    };
    book.curve.names.iter().enumerate().map(of_curve).collect()
}

fn facility<'a>(book: &Facilities, row: usize, stage: usize, curves: &'a [&'a [Step]]) -> Result<Facility<'a>> {
    let own = |values: &Option<Vec<f64>>| values.as_ref().map(|values| values[row]);
    let maturity = own(&book.maturity).unwrap_or(f64::INFINITY);
    let horizon = if stage == 0 { maturity.min(1.0) } else { maturity };
    let is_impaired = stage == 2;
    let end = curves.iter().filter_map(|steps| steps.last()).fold(f64::INFINITY, |end, last| end.min(last.end));
    if !is_impaired && horizon.is_finite() && end < horizon - 1e-9 {
        let problem = format!(
            ", whose curve ends at {} while the facility needs it up to {}. Extend the curve, and check that both are in years.",
            as_given(end),
            as_given(horizon)
        );
        return Err(book.rows.invalid("curve", row, &book.curve.names[book.curve.code(row)], &problem));
    }
    let factor = own(&book.lgd).unwrap_or(1.0) * own(&book.ead).unwrap_or(1.0);
    Ok(Facility { curves, is_impaired, horizon, rate: book.rate[row], factor })
}

const ABOUT: About = About {
    id: "ecl.replicate",
    title: "ECL replication",
    question: "Does the bank's allowance follow from its own parameters?",
    keywords: &[
        "IFRS 9",
        "CECL",
        "provisions",
        "allowance",
        "impairment",
        "recalculation",
        "lifetime ECL",
        "scenario weights",
        "forward-looking",
    ],
    help: Help {
        method: &[
            "Each step of a facility's curve adds `marginal PD × LGD × EAD / (1 + rate)^t`, where `t` is the step's end or its middle. A step \
             that the horizon cuts counts in proportion to its length, and ends there.",
            "The horizon is the maturity, or else the curve's end. In stage 1 it is at most one year. In stage 3 the loss is the first step's \
             `LGD × EAD`, with no discounting. A facility's ECL is the weighted sum over the scenarios.",
            "The LGD and the exposure can each stand in the facilities, in the curves or in both, in which case they are multiplied. So a curve \
             can carry an amortisation profile or a scenario's factor on the LGD.",
        ],
        reading: &[
            "The verdict is fail if the booked ECL is short by more than `material` of the replicated one. It is warn if the differences \
             without their signs add up to more than that, and otherwise pass. Without a booked ECL it is info.",
            "The non-linearity is how far the weighted ECL lies above the base scenario's. A warning says if it does not.",
        ],
        limits: &[
            "This checks the arithmetic, and not the parameters. Take overlays out of the booked ECL first, or they show as differences.",
            "The table of facilities lists at most 100,000, those with the largest differences.",
            bars::LEFT_OUT_HELP,
        ],
        departures: &[],
        literature: &[crate::IFRS_9],
    },
};
