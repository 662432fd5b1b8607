//! The IFRS 9 review. It has four parts, and a file gets those for which it has columns.

use plumbline_runner::matching::in_english;
use plumbline_schema::format;
use plumbline_schema::review::{Addition, Condition, Guess, OtherTable, Review, Setting, Slot, StepRole};
use plumbline_stats::data::sorting::Arrange;
use plumbline_table::{Column, Kind, Table};

use super::recipe::{Recipe, StepRecipe, all, any, filled, slot, step};
use super::settings::setting;

const TITLE: &str = "IFRS 9 review";
const LIFETIME: &str = "lifetime.backtest";
const STAGING: &str = "ecl.staging";
const REPLICATION: &str = "ecl.replicate";
const BACKTEST: &str = "ecl.backtest";
const PARTS: [&str; 4] = [LIFETIME, STAGING, REPLICATION, BACKTEST];

/// Besides its horizon, the name of a cumulative PD has only these words.
const PD_WORDS: [&str; 5] = ["pd", "cumulative", "lifetime", "predicted", "model"];
const LONGEST_HORIZON: f64 = 50.0;

/// Whether the columns show that the file is meant for a part, if not that they complete it.
fn is_begun(part: &str) -> Condition {
    match part {
        LIFETIME => filled("time"),
        STAGING => any([filled("from"), filled("to")]),
        REPLICATION => all([filled("production_ecl"), filled("rate")]),
        _ => all([filled("observed"), any([filled("predicted"), filled("production_ecl")])]),
    }
}

pub(super) fn recipe() -> Recipe {
    let is_staging_asked = || any([is_begun(STAGING), !any(PARTS.map(is_begun))]);
    // A plain `stage` beside a previous or a next one is the other end.
    let is_end_needed = |other: &str| all([is_staging_asked(), !all([filled("stage"), filled(other)])]);
    let for_replication = |name| slot(name, REPLICATION).needed_if(is_begun(REPLICATION));
    let periods = &["period", "reporting_date", "reference_date", "as_of", "cohort", "vintage", "origination_year"];
    Recipe {
        title: TITLE,
        holds: "loans with their stages, allowances or lifetime PDs",
        slots: vec![
            slot("from", STAGING).needed_if(is_end_needed("to")),
            slot("to", STAGING).needed_if(is_end_needed("from")),
            slot("time", LIFETIME).needed_if(is_begun(LIFETIME)),
            slot("default", LIFETIME).needed_if(is_begun(LIFETIME)),
            slot("predicted", BACKTEST),
            slot("observed", BACKTEST),
            for_replication("id"),
            for_replication("curve"),
            for_replication("stage"),
            for_replication("rate"),
            for_replication("production_ecl"),
            slot("ead", BACKTEST).needed_if(is_begun(BACKTEST)),
            slot("lgd", REPLICATION),
            slot("maturity", REPLICATION),
            slot("grade", LIFETIME),
            slot("period", STAGING).named(periods),
            slot("count", STAGING),
        ],
        settings: vec![pd_basis(), discounting()],
        steps: vec![
            step("data.profile"),
            on_single_loans(LIFETIME).needs(&["time", "default"]).takes(&["grade", "period"]),
            staging().needs(&["from", "to"]),
            staging().needs(&["from"]).needs_as("stage", "to"),
            staging().needs_as("stage", "from").needs(&["to"]),
            replication(),
            backtest().needs(&["predicted"]),
            backtest().needs_as("production_ecl", "predicted"),
        ],
        ..Recipe::default()
    }
}

fn on_single_loans(method: &str) -> StepRecipe {
    step(method).left_out_if(filled("count"), "it needs one row for each loan, and these rows have a count")
}

/// Beside a time, the default flag covers a loan's whole life and not one year.
fn staging() -> StepRecipe {
    step(STAGING).takes_if("default", !filled("time")).takes(&["count", "period"])
}

fn backtest() -> StepRecipe {
    on_single_loans(BACKTEST)
        .needs(&["observed", "ead"])
        .takes_as("from", "stage")
        .takes_if("stage", !filled("from"))
        .takes(&["period"])
}

fn replication() -> StepRecipe {
    step(REPLICATION)
        .needs(&["id", "curve", "stage", "rate", "production_ecl"])
        .takes(&["maturity", "lgd", "ead"])
        .with_settings(&["pd_basis", "discounting"])
        .adding(Addition::Tables(vec![
            OtherTable::required("curves", "PD curves"),
            OtherTable::optional("scenarios", "scenario weights"),
        ]))
}

fn pd_basis() -> Setting {
    let choices = [("marginal", "Marginal"), ("cumulative", "Cumulative"), ("conditional", "Conditional on survival")];
    let guess =
        Guess::NamedElsewhere { method: REPLICATION.to_owned(), input: "curves".to_owned(), role: "pd".to_owned() };
    Setting { guess, ..setting("pd_basis", "The curves' PDs are", choices, "marginal") }
}

fn discounting() -> Setting {
    setting(
        "discounting",
        "Losses are discounted from",
        [("end", "The end of each step"), ("middle", "The middle of each step")],
        "end",
    )
}

/// Gives the review a slot for each horizon that the file has PDs for. If the file is meant for some parts, the slots of
/// the others are taken away.
pub(super) fn fit_to(reviews: &mut [Review], table: &Table) {
    let Some(review) = reviews.iter_mut().find(|review| review.title == TITLE) else { return };
    add_horizons(review, table);
    let absent: Vec<&str> = PARTS.into_iter().filter(|part| !is_begun(part).holds(review)).collect();
    if absent.len() < PARTS.len() {
        review.steps.retain(|step| !absent.contains(&step.method.as_str()));
        let roles: Vec<&StepRole> = review.steps.iter().flat_map(|step| &step.roles).collect();
        review.slots.retain(|slot| roles.iter().any(|role| role.slot == slot.name));
    }
}

fn add_horizons(review: &mut Review, table: &Table) {
    let numbers = table.columns().iter().filter(|column| column.kind() == Kind::Number);
    let mut found: Vec<(f64, Option<&Column>)> =
        numbers.filter_map(|column| Some((horizon_in(column.name())?, Some(column)))).collect();
    if found.is_empty() {
        found = vec![(1.0, None), (2.0, None), (3.0, None)];
    }
    found.arrange_by_number(|(years, _)| *years);

    let Some(step) = review.steps.iter_mut().find(|step| step.method == LIFETIME) else { return };
    let mut horizons = Vec::new();
    for columns in found.chunk_by(|left, right| left.0 == right.0) {
        let years = columns[0].0;
        let (count, unit) = if years.fract() == 0.0 { (years, "year") } else { ((12.0 * years).round(), "month") };
        let name = format!("pd_{count}{}", &unit[..1]);
        let names: Vec<String> =
            columns.iter().filter_map(|(_, column)| Some(column.as_ref()?.name().to_owned())).collect();
        review.slots.push(Slot {
            name: name.clone(),
            label: format!("Cumulative PD, {}", format::counted(count, unit)),
            is_outcome: false,
            is_series: false,
            needed_if: if horizons.is_empty() { is_begun(LIFETIME) } else { Condition::NEVER },
            guess: names.first().cloned(),
            rivals: if names.len() > 1 { names } else { Vec::new() },
        });
        step.roles.push(StepRole {
            role: "pd".to_owned(),
            slot: name.clone(),
            is_required: false,
            passed_if: Condition::ALWAYS,
        });
        horizons.push((name, years));
    }
    step.addition = Addition::Horizons(horizons);
}

/// The years in a name such as `PD_2Y`, `cum_pd_y3` or `PD 24m`. A bare number could be months, years or a model's version.
fn horizon_in(name: &str) -> Option<f64> {
    let mut words = in_english(name);
    words.iter().find(|word| *word == "pd")?;
    words.retain(|word| !PD_WORDS.contains(&word.as_str()));
    let [first, second] = &words[..] else { return None };
    let (number, unit) = if first.parse::<u32>().is_ok() { (first, second) } else { (second, first) };
    let number = f64::from(number.parse::<u32>().ok()?);
    let years = match unit.as_str() {
        "y" | "year" | "years" | "j" => number,
        "m" | "mo" | "month" | "months" => number / 12.0,
        _ => return None,
    };
    (years > 0.0 && years <= LONGEST_HORIZON).then_some(years)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_horizon_is_read_only_from_a_cumulative_pd_with_a_unit() {
        let names =
            ["PD_2Y", "cum_pd_y3", "PD 18m", "Lifetime PD 5 years", "pd2", "marginal_pd_2y", "lgd_2y", "pd_year_2024"];
        assert_eq!(names.map(horizon_in), [Some(2.0), Some(3.0), Some(1.5), Some(5.0), None, None, None, None]);
    }
}
