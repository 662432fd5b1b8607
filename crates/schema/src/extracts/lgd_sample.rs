//! Defaults and their cash flows make an LGD sample, and with limits a CCF sample too.

use super::{Extract, File, Holds, Link, Proposal};
use crate::format;
use crate::prepare::{Add, Flows, Keep, Preparation, Rate, Step, Workout, in_formula};

/// Offered, and shown as a guess, only where no column gives a rate.
const STAND_IN_RATE: f64 = 0.05;
/// From this share of the limit on, so little is undrawn that a CCF says more of its divisor than of the drawing.
const NEARLY_DRAWN: f64 = 0.95;

pub(super) fn propose(files: &[File]) -> Option<Proposal> {
    let mut pairs = files.iter().flat_map(|&cases| files.iter().map(move |&flows| (cases, flows)));
    pairs.find_map(|(cases, flows)| propose_for(cases, flows))
}

fn propose_for((name, cases): File, (flows_name, flows): File) -> Option<Proposal> {
    if name == flows_name || flows.has_any(&[Holds::Grade, Holds::Pd]) || cases.has_column("realised_lgd") {
        return None;
    }
    let link = Link::between(cases, flows, Holds::Facility)?;
    let workout = Workout {
        id: link.ours.clone(),
        date: cases.name_of(Holds::DefaultDate)?,
        ead: cases.name_of(Holds::Ead)?,
        rate: cases.name_of(Holds::Rate).map_or(Rate::Fixed(STAND_IN_RATE), Rate::Column),
        closed: cases.name_of(Holds::ClosingDate).or_else(|| cases.name_of(Holds::CureDate))?,
        flows: Flows {
            table: flows_name.to_owned(),
            id: link.theirs.clone(),
            date: flows.name_of(Holds::Date)?,
            amount: flows.name_of(Holds::Amount)?,
            cost: flows.name_of(Holds::Cost),
        },
        ..Workout::default()
    };

    let mut proposal = Proposal {
        title: "Build the LGD sample".to_owned(),
        holds: "defaults and their cash flows".to_owned(),
        ..Proposal::default()
    };
    proposal.guessed("Defaults", name, "");
    proposal.guessed("Cash flows", flows_name, "");
    proposal.guessed("Id", &link.in_words(flows_name), "");
    proposal.guessed("Date of default", &workout.date, "");
    proposal.guessed("EAD", &workout.ead, "");
    proposal.guessed("Date of closing", &workout.closed, "A workout without one is open, and gets no realised LGD.");
    match &workout.rate {
        Rate::Column(rate) => proposal.guessed("Discount rate", rate, ""),
        Rate::Fixed(rate) => {
            proposal.guessed(
                "Discount rate",
                &format::level(*rate),
                "No column gives a rate. Put your own in its place in the workout step.",
            );
        }
    }
    proposal.guessed("Date of a flow", &workout.flows.date, "");
    proposal.guessed(
        "Amount of a flow",
        &workout.flows.amount,
        "A recovery is positive, and a further drawing negative.",
    );
    proposal.guessed("Cost of a flow", workout.flows.cost.as_deref().unwrap_or("none"), "");

    let ead = workout.ead.clone();
    proposal.entries.push(entry("lgd_sample", name, &ead, vec![Step::Workout(Box::new(workout))]));
    add_conversion_factors(&mut proposal, name, cases, &ead);
    Some(proposal)
}

fn add_conversion_factors(proposal: &mut Proposal, table: &str, cases: &Extract, ead: &str) {
    let Some((limit, drawn)) = cases.name_of(Holds::Limit).zip(cases.name_of(Holds::Drawn)) else { return };
    let before = "It is taken to be that of the reference date, before the default.";
    proposal.guessed("Limit", &limit, before);
    proposal.guessed("Drawn", &drawn, before);
    let nearly = format!("{} of the limit or more", format::level(NEARLY_DRAWN));
    proposal.guessed("Nearly drawn", &nearly, "A CCF is unstable there, so these go to a table of their own.");

    let [limit, drawn, exposure] = [limit.as_str(), &drawn, ead].map(in_formula);
    let keep = |condition: String, reason: &str| Step::Keep(Keep { condition, reason: Some(reason.to_owned()) });
    let add = |name: &str, formula: String| Step::Add(Add { name: name.to_owned(), formula });
    let has_limit = keep(format!("{limit} > 0"), "No limit");
    let with_room = vec![
        has_limit.clone(),
        keep(format!("{drawn} < {NEARLY_DRAWN} * {limit}"), "Nearly drawn"),
        add("realised_ccf", format!("({exposure} - {drawn}) / ({limit} - {drawn})")),
    ];
    let nearly_drawn = vec![
        has_limit,
        keep(format!("{drawn} >= {NEARLY_DRAWN} * {limit}"), "In the CCF sample"),
        add("ead_to_limit", format!("{exposure} / {limit}")),
    ];
    proposal
        .entries
        .extend([entry("ccf_sample", table, ead, with_room), entry("nearly_drawn", table, ead, nearly_drawn)]);
}

fn entry(name: &str, table: &str, amount: &str, steps: Vec<Step>) -> (String, Preparation) {
    (name.to_owned(), Preparation { table: table.to_owned(), steps, amount: Some(amount.to_owned()) })
}
