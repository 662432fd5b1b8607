//! Runs an entry's steps, for the page and the command line alike.

use plumbline_schema::account::{StepRows, Trail, in_words};
use plumbline_schema::error::{Error, Result};
use plumbline_schema::prepare::{Preparation, Step};
use plumbline_table::{Notice, Table};

use crate::Tables;
use crate::account::{Outcome, amounts};
use crate::rows::Rows;
use crate::steps::{Context, doubt_about_register};
use crate::view::{Part, View};

const PREVIEW_ROWS: usize = 100_000;
/// The steps take about this share of the time, and copying the cells takes the rest.
const SHARE_OF_STEPS: f64 = 0.6;

/// Makes the table of the entry called `name`. The trail tells how far the steps came, even if one of them failed.
pub fn prepare(
    name: &str,
    preparation: &Preparation,
    tables: &dyn Tables,
    progress: &mut dyn FnMut(f64),
) -> (Result<Table>, Trail) {
    let mut trail = Trail::default();
    let table = follow(name, preparation, tables, &mut trail, progress).and_then(|rows| {
        let mut copied = |share| progress(SHARE_OF_STEPS + share * (1.0 - SHARE_OF_STEPS));
        rows.to_table(tables, &preparation.tables(), &mut copied).map_err(|error| of_entry(name, error))
    });
    (table.map(|table| with_doubts(table, preparation, tables)), trail)
}

/// Every result that rests on the table repeats them.
fn with_doubts(mut table: Table, preparation: &Preparation, tables: &dyn Tables) -> Table {
    for step in &preparation.steps {
        if let Step::Cohort(cohort) = step
            && let Some(message) = doubt_about_register(cohort, tables)
        {
            table.add_notice(Notice { code: "empty_register", message });
        }
    }
    table
}

fn follow<'a>(
    name: &str,
    preparation: &'a Preparation,
    tables: &'a dyn Tables,
    trail: &mut Trail,
    progress: &mut dyn FnMut(f64),
) -> Result<Rows<'a>> {
    let amount = preparation.amount.as_deref();
    let mut rows = start(name, preparation, tables)?;
    trail.columns.push(rows.kinds());
    let mut before = amounts(&rows, amount, tables).map_err(|error| of_entry(name, error))?;
    let mut has_had_amount = before.is_some();
    for (position, step) in preparation.steps.iter().enumerate() {
        progress(SHARE_OF_STEPS * position as f64 / preparation.steps.len() as f64);
        let context = Context { tables, start: &preparation.table, position, step };
        let outcome = take_step(name, &context, &rows)?;
        let after = amounts(&outcome.rows, amount, tables).map_err(|error| of_step(name, &context, error))?;
        trail.account.push(outcome.account(step.name(), rows.count(), [before.as_deref(), after.as_deref()]));
        trail.columns.push(outcome.rows.kinds());
        has_had_amount |= after.is_some();
        rows = outcome.rows;
        before = after;
    }
    match amount {
        Some(amount) if !has_had_amount => {
            let message =
                format!("Its amount is \"{amount}\", but it has no such column of numbers. Choose another amount.");
            Err(of_entry(name, Error::invalid_plan(message)))
        }
        _ => Ok(rows),
    }
}

/// The first of the rows that a step passes on, or of those that it leaves out, with the reason in a first column.
pub fn rows_at(name: &str, preparation: &Preparation, tables: &dyn Tables, which: StepRows) -> Result<Table> {
    let steps = preparation.steps.get(..=which.step).ok_or_else(|| Error::invalid_plan("There is no such step."))?;
    let mut rows = start(name, preparation, tables)?;
    for (position, step) in steps.iter().enumerate() {
        let outcome = take_step(name, &Context { tables, start: &preparation.table, position, step }, &rows)?;
        rows = if position == which.step && which.left_out { left_out(&rows, &outcome) } else { outcome.rows };
    }
    let first: Vec<u32> = (0..rows.count().min(PREVIEW_ROWS) as u32).collect();
    let mut shown = rows.on_rows(&first);
    shown.columns.retain(|column| column.parts.iter().map(Part::column).all(|column| column.has_cells()));
    shown.to_table(tables, &[], &mut |_| {}).map_err(|error| of_entry(name, error))
}

/// Each reason gets an equal share of the preview, so that a common one does not crowd out the others.
fn left_out<'a>(before: &Rows<'a>, outcome: &Outcome) -> Rows<'a> {
    let (mut places, mut reasons) = (Vec::new(), Vec::new());
    for (reason, rows) in (0..).zip(outcome.left_out.values()) {
        places.extend(rows.iter().take(PREVIEW_ROWS / outcome.left_out.len()));
        reasons.resize(places.len(), reason);
    }
    let mut rows = before.on_rows(&places);
    let labels = outcome.left_out.keys().map(|reason| in_words(reason));
    rows.columns.insert(0, View::of_labels("Left out because", labels, reasons));
    rows
}

fn start<'a>(name: &str, preparation: &'a Preparation, tables: &'a dyn Tables) -> Result<Rows<'a>> {
    let rows = Rows::of(&preparation.table, tables).map_err(|error| of_entry(name, error))?;
    Ok(Rows { title: "the table".to_owned(), ..rows })
}

fn take_step<'a>(name: &str, context: &Context<'a>, rows: &Rows<'a>) -> Result<Outcome<'a>> {
    context.take(rows).map_err(|error| of_step(name, context, error))
}

fn of_step(name: &str, context: &Context, mut error: Error) -> Error {
    error.message = format!("Step {} of \"{name}\" ({}): {}", context.position + 1, context.step.name(), error.message);
    error.place.step = Some(context.position);
    error.place.data.get_or_insert_with(|| name.to_owned());
    error
}

fn of_entry(name: &str, mut error: Error) -> Error {
    error.message = format!("\"{name}\" cannot be prepared. {}", error.message);
    error.place.data.get_or_insert_with(|| name.to_owned());
    error
}
