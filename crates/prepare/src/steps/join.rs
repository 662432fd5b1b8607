//! Adds the columns of another table to each row. It never multiplies rows.

use plumbline_schema::error::{Error, Result};
use plumbline_schema::format;
use plumbline_schema::plan::is_same_name;
use plumbline_schema::prepare::{Join, Step, Unmatched};

use super::Context;
use super::questions::Keyed;
use crate::account::Outcome;
use crate::keys::{self, Seekers};
use crate::rows::Rows;
use crate::view::{NONE, View};

pub(super) fn join<'a>(step: &'a Join, rows: &Rows<'a>, context: &Context<'a>) -> Result<Outcome<'a>> {
    let other = Rows::of(&step.table, context.tables)?;
    let our_key = rows.columns_named("on", &step.on)?;
    let their_key = match &step.their {
        Some(their) => other.columns_named("their", their)?,
        None => other.columns_named("on", &step.on)?,
    };
    if our_key.is_empty() || our_key.len() != their_key.len() {
        return Err(Error::invalid_plan(
            "It needs at least one key column in \"on\", and as many in \"their\" if that is given.",
        ));
    }
    let is_key = |column: &&View| their_key.iter().any(|key| std::ptr::eq(*key, *column));
    let wanted = match &step.columns {
        Some(names) => other.columns_named("columns", names)?,
        None => other.columns.iter().filter(|column| !is_key(column)).collect(),
    };
    refuse_taken_names(step, rows, &wanted, context)?;

    let (ours, theirs) = (Keyed { rows, key: &our_key }, Keyed { rows: &other, key: &their_key });
    let matched = context.match_keys(ours, theirs, step.matching, Seekers::Ours)?;
    if let Some(pair) = keys::first_repeat(matched.theirs(), matched.distinct()) {
        return Err(context.repeated(theirs, Some(&step.table), pair, "A joined table may hold each key only once."));
    }
    let row_of_key = keys::first_rows(matched.theirs(), matched.distinct());
    let mut partners: Vec<u32> =
        matched.ours().iter().map(|&code| row_of_key.get(code as usize).copied().unwrap_or(NONE)).collect();
    let (found, unmatched): (Vec<u32>, Vec<u32>) =
        (0..rows.count() as u32).partition(|&row| partners[row as usize] != NONE);

    let mut outcome = match step.unmatched {
        None if !unmatched.is_empty() => return Err(no_match(step, ours, &other, &unmatched, context)),
        Some(Unmatched::Drop) => {
            partners.retain(|&partner| partner != NONE);
            Outcome::of(rows.on_rows(&found)).leaving_out("unmatched", unmatched)
        }
        _ => Outcome::of(rows.clone()).noting("kept_unmatched", unmatched.len()),
    };
    for column in other.with_only(&wanted).on_rows(&partners).columns {
        outcome.rows.push(column)?;
    }
    Ok(outcome)
}

fn refuse_taken_names(step: &Join, rows: &Rows, wanted: &[&View], context: &Context) -> Result<()> {
    let names = wanted.iter().map(|column| column.name.clone());
    let (taken, free): (Vec<String>, _) = names.partition(|name| rows.names().any(|ours| is_same_name(ours, name)));
    if taken.is_empty() {
        return Ok(());
    }
    let message = format!(
        "The table already has {}, which {} would add. List the \"columns\" to add.",
        format::list(&taken),
        step.table
    );
    let others_only = Step::Join(Join { columns: Some(free), ..step.clone() });
    Err(Error::invalid_plan(message).with_remedy(context.replaced_by("Add only the other columns", others_only)))
}

fn no_match(step: &Join, ours: Keyed, other: &Rows, unmatched: &[u32], context: &Context) -> Error {
    // The first rows show whether one key is at fault or many.
    let mut other_keys: Vec<String> = Vec::new();
    for &row in unmatched.iter().take(1000) {
        let key = keys::in_words(ours.key, row as usize);
        if other_keys.len() < 4 && !other_keys.contains(&key) {
            other_keys.push(key);
        }
    }
    let further = match &other_keys[1..] {
        [] => String::new(),
        keys => format!(" Others have {}.", keys.join("; ")),
    };
    let message = format!(
        "{} no match in {}. The first has {}.{further} Add the keys there, or set \"unmatched\" to \"drop\" or \"keep\".",
        format::counted(unmatched.len() as f64, "row") + if unmatched.len() == 1 { " has" } else { " have" },
        other.title,
        ours.key_and_place(unmatched[0] as usize),
    );
    let with = |way| Step::Join(Join { unmatched: Some(way), ..step.clone() });
    Error::invalid_data(message)
        .with_remedy(context.replaced_by("Leave out rows without a match", with(Unmatched::Drop)))
        .with_remedy(context.replaced_by("Keep them, with blanks", with(Unmatched::Keep)))
}
