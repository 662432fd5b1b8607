//! Turns defaults and their cash flows into realised LGDs.

use plumbline_schema::data::Meaning;
use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_schema::format;
use plumbline_schema::prepare::{Rate, Step, Unmatched, Workout};
use plumbline_stats::data::moments::Sum;
use plumbline_stats::provisions::workout::present_value;
use plumbline_table::Column;

use super::Context;
use super::questions::{Keyed, require_all};
use crate::account::Outcome;
use crate::keys::{self, Seekers};
use crate::rows::Rows;
use crate::view::{NONE, Part, View};
use crate::{Purpose, Tables};

/// What each default's row says.
struct Cases {
    dates: Vec<f64>,
    exposures: Vec<f64>,
    rates: Vec<f64>,
    closings: Vec<f64>,
}

pub(super) fn workout<'a>(step: &'a Workout, rows: &Rows<'a>, context: &Context<'a>) -> Result<Outcome<'a>> {
    let all_flows = Rows::of(&step.flows.table, context.tables)?;
    let (id, their_id) = (rows.column("id", &step.id)?, all_flows.column("id", &step.flows.id)?);
    if step.unmatched == Some(Unmatched::Keep) {
        return Err(Error::invalid_plan(
            "A flow without a default cannot be kept. Set \"unmatched\" to \"drop\", or remove it.",
        ));
    }
    let (ours, theirs) = (Keyed { rows, key: &[id] }, Keyed { rows: &all_flows, key: &[their_id] });
    let matched = context.match_keys(ours, theirs, step.matching, Seekers::Both)?;
    if let Some(pair) = keys::first_repeat(matched.ours(), matched.distinct()) {
        return Err(context.repeated(ours, None, pair, "Each default needs an id of its own."));
    }
    let cases = Cases::of(step, rows, context.tables)?;

    let case_of_key = keys::first_rows(matched.ours(), matched.distinct());
    let mut owners: Vec<u32> =
        matched.theirs().iter().map(|&code| case_of_key.get(code as usize).copied().unwrap_or(NONE)).collect();
    let (owned, strays): (Vec<u32>, Vec<u32>) =
        (0..owners.len() as u32).partition(|&flow| owners[flow as usize] != NONE);
    if step.unmatched.is_none() && !strays.is_empty() {
        return Err(stray_flows(step, theirs, &strays, context));
    }
    owners.retain(|&owner| owner != NONE);
    let recovered = recoveries(step, &cases, &all_flows.on_rows(&owned), &owners, context.tables)?;

    let so_far: Vec<f64> =
        recovered.iter().zip(&cases.exposures).map(|(recovered, ead)| 1.0 - recovered / ead).collect();
    let realised: Vec<f64> =
        so_far.iter().zip(&cases.closings).map(|(&lgd, closed)| if closed.is_nan() { f64::NAN } else { lgd }).collect();
    let mut sample = rows.clone();
    for (name, numbers) in [("recovered", &recovered), ("lgd_so_far", &so_far), ("realised_lgd", &realised)] {
        sample.push(View::computed(Column::of_numbers(name, numbers)))?;
    }
    let without_flows = keys::first_rows(&owners, rows.count()).into_iter().filter(|&flow| flow == NONE).count();
    Ok(Outcome::of(sample)
        .noting("open_workouts", cases.closings.iter().filter(|closed| closed.is_nan()).count())
        .noting("without_flows", without_flows)
        .noting("flows_unmatched", strays.len())
        .noting("without_id", matched.ours().iter().filter(|&&code| code == NONE).count()))
}

impl Cases {
    fn of(step: &Workout, rows: &Rows, tables: &dyn Tables) -> Result<Self> {
        let (date, ead) = (rows.column("date", &step.date)?, rows.column("ead", &step.ead)?);
        let closings = rows.column("closed", &step.closed)?.dates(tables)?;
        let dates = date.dates(tables)?;
        require_all(rows, date, &dates, "every default needs its date")?;
        let exposures = ead.numbers(tables, Purpose::Any)?;
        if let Some(row) = exposures.iter().position(|&exposure| exposure.is_nan() || exposure <= 0.0) {
            let key = keys::in_words(&[rows.column("id", &step.id)?], row);
            let problem =
                format!(", for {key}, but an EAD must be above 0. Correct the cell, or leave out such rows first.");
            return Err(rows.invalid(ead, row, &problem));
        }
        Ok(Self { dates, exposures, rates: rates(&step.rate, rows, tables)?, closings })
    }
}

fn rates(rate: &Rate, rows: &Rows, tables: &dyn Tables) -> Result<Vec<f64>> {
    const RULE: &str = "a yearly rate is a fraction above −1 and at most 1, such as 0.05";
    let is_possible = |rate: f64| rate > -1.0 && rate <= 1.0;
    let column = match rate {
        &Rate::Fixed(rate) if is_possible(rate) => return Ok(vec![rate; rows.count()]),
        Rate::Fixed(rate) => return Err(Error::invalid_plan(format!("\"rate\" is {rate}, but {RULE}."))),
        Rate::Column(name) => rows.column("rate", name)?,
    };
    let rates = column.numbers(tables, Purpose::Rate)?;
    require_all(rows, column, &rates, "every default needs a rate to discount its flows")?;
    // A scale, if only of 1, says that the high rates are meant.
    let is_meant = |row: usize| rates[row] > 1.0 && column.cell(row).is_some_and(|cell| cell.column().scale_is_set());
    let Some(row) = (0..rates.len()).find(|&row| !is_possible(rates[row]) && !is_meant(row)) else { return Ok(rates) };
    let error =
        rows.invalid(column, row, &format!(", but {RULE}. If the column is in per cent, give it a scale of 0.01."));
    Err(with_reading_remedy(error, column, row, |name| Remedy::PerCent(name.to_owned())))
}

/// The discounted sum of each case's flows. `owners` gives each flow's case.
fn recoveries(step: &Workout, cases: &Cases, flows: &Rows, owners: &[u32], tables: &dyn Tables) -> Result<Vec<f64>> {
    let (date, amount) = (flows.column("date", &step.flows.date)?, flows.column("amount", &step.flows.amount)?);
    let (dates, amounts) = (date.dates(tables)?, amount.numbers(tables, Purpose::Any)?);
    require_all(flows, date, &dates, "every flow needs its date")?;
    if let Some(row) = amounts.iter().position(|amount| amount.is_nan()) {
        let error = flows.invalid(
            amount,
            row,
            ", but every flow needs its amount. Correct the cell, or say that a blank means zero.",
        );
        let as_zero =
            |name: &str| Remedy::set_column("A blank means zero", name, |column| column.blank = Some(Meaning::Zero));
        return Err(with_reading_remedy(error, amount, row, as_zero));
    }
    let costs = match &step.flows.cost {
        Some(name) => flows.column("cost", name)?.numbers(tables, Purpose::Any)?,
        None => vec![0.0; flows.count()],
    };

    let mut sums = vec![Sum::default(); cases.dates.len()];
    for (flow, case) in owners.iter().map(|&owner| owner as usize).enumerate() {
        let days = dates[flow].floor() - cases.dates[case].floor();
        if days < 0.0 {
            let key = keys::in_words(&[flows.column("id", &step.flows.id)?], flow);
            let problem = format!(
                ", a flow of {key} before its default on {}. Correct one of the dates.",
                format::date(cases.dates[case])
            );
            return Err(flows.invalid(date, flow, &problem));
        }
        sums[case].add(present_value(amounts[flow], costs[flow], cases.rates[case], days));
    }
    Ok(sums.into_iter().map(Sum::value).collect())
}

/// Offers a change to the way in which the cell's own table is read.
fn with_reading_remedy(mut error: Error, column: &View, row: usize, remedy: impl Fn(&str) -> Remedy) -> Error {
    if let Some(Part::Input { entry, column }) = column.cell(row).map(|cell| cell.part) {
        error.place.data = Some((*entry).to_owned());
        error.remedies.push(remedy(column.name()));
    }
    error
}

fn stray_flows(step: &Workout, flows: Keyed, strays: &[u32], context: &Context) -> Error {
    let message = format!(
        "{} for an id that is not in the table. The first has {}. Add those defaults, or set \"unmatched\" to \"drop\".",
        format::counted(strays.len() as f64, "flow") + if strays.len() == 1 { " is" } else { " are" },
        flows.key_and_place(strays[0] as usize)
    );
    let dropping = Step::Workout(Box::new(Workout { unmatched: Some(Unmatched::Drop), ..step.clone() }));
    Error::invalid_data(message).with_remedy(context.replaced_by("Leave out those flows", dropping))
}
