//! Turns columns into rows, and rows into columns.

use std::rc::Rc;

use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::is_same_name;
use plumbline_schema::prepare::{Pivot, Unpivot};
use plumbline_table::Kind;

use super::Context;
use super::questions::Keyed;
use super::stack::check_reach;
use crate::account::Outcome;
use crate::keys;
use crate::rows::{Rows, check_size};
use crate::view::{NONE, View, kind_in_words};

pub(super) fn unpivot<'a>(step: &Unpivot, rows: &Rows<'a>) -> Result<Outcome<'a>> {
    let listed = rows.columns_named("columns", &step.columns)?;
    if listed.is_empty() {
        return Err(Error::invalid_plan("It names no \"columns\". Choose the columns that are to become rows."));
    }
    let is_listed = |column: &&View| listed.iter().any(|other| std::ptr::eq(*other, *column));
    let others: Vec<&View> = rows.columns.iter().filter(|column| !is_listed(column)).collect();
    check_size(rows.count() as u64 * listed.len() as u64, others.len() + 2)?;

    let each_repeated: Vec<u32> =
        (0..rows.count() as u32).flat_map(|row| std::iter::repeat_n(row, listed.len())).collect();
    let mut long = rows.with_only(&others).on_rows(&each_repeated);
    let codes = (0..listed.len() as u32).cycle().take(long.count()).collect();
    long.push(View::of_labels(&step.name, listed.iter().map(|column| column.name.as_str()), codes))?;
    long.push(interleaved(&step.value, &listed, rows.count())?)?;

    let mut outcome = Outcome::of(long);
    outcome.added = each_repeated.len() - rows.count();
    Ok(outcome)
}

/// The first row of each column, then the second of each, and so on.
fn interleaved<'a>(name: &str, columns: &[&View<'a>], rows: usize) -> Result<View<'a>> {
    check_reach(columns.iter().map(|column| column.reach() as u64).sum())?;
    let mut picks = vec![NONE; rows * columns.len()];
    let (mut parts, mut offset, mut first) = (Vec::new(), 0, None);
    for (position, &column) in columns.iter().enumerate().filter(|(_, column)| !column.is_blank()) {
        let first: &View = first.get_or_insert(column);
        if column.kind != first.kind {
            return Err(Error::invalid_data(format!(
                "Column {} holds {} and {} holds {}, so they cannot share a column. List columns of one type.",
                first.name,
                kind_in_words(first.kind),
                column.name,
                kind_in_words(column.kind)
            )));
        }
        for (row, pick) in column.picks.iter().enumerate() {
            picks[row * columns.len() + position] = pick.saturating_add(offset);
        }
        parts.extend(column.parts.iter().cloned());
        offset += column.reach() as u32;
    }
    let kind = first.map_or(Kind::Number, |first| first.kind);
    Ok(View { name: name.to_owned(), kind, parts, picks: Rc::new(picks) })
}

pub(super) fn pivot<'a>(step: &Pivot, rows: &Rows<'a>, context: &Context<'a>) -> Result<Outcome<'a>> {
    let by = rows.columns_named("by", &step.by)?;
    let (name, value) = (rows.column("name", &step.name)?, rows.column("value", &step.value)?);
    let groups = keys::groups(&by, rows.count(), context.tables)?;
    let labels = keys::codes(name, context.tables)?;
    if let Some(row) = labels.of_rows.iter().position(|&label| label == NONE) {
        return Err(rows.invalid(
            name,
            row,
            ", so its value has no column to go to. Correct the cell, or leave out such rows first.",
        ));
    }
    let cells = groups.with(&labels);
    if let Some(pair) = keys::first_repeat(&cells.of_rows, cells.distinct) {
        let key = [&by[..], &[name]].concat();
        return Err(context.repeated(Keyed { rows, key: &key }, None, pair, "That makes two values for one cell."));
    }

    let first_rows = if rows.count() == 0 { Vec::new() } else { groups.first_rows() };
    check_size(first_rows.len() as u64, by.len() + labels.distinct)?;
    let mut sources = vec![vec![NONE; first_rows.len()]; labels.distinct];
    for (row, (&group, &label)) in (0..).zip(groups.of_rows.iter().zip(&labels.of_rows)) {
        sources[label as usize][group as usize] = row;
    }
    let mut wide = rows.with_only(&by).on_rows(&first_rows);
    for (row, sources) in labels.first_rows().into_iter().zip(sources) {
        let label = name.label(row as usize);
        let column = value.on_rows(&sources).named(label.trim());
        // Labels that differ only in case are different labels, and each gets its column.
        match by.iter().any(|key| is_same_name(&key.name, &label)) {
            true => wide.push(column)?,
            false => wide.columns.push(column),
        }
    }
    Ok(Outcome::of(wide).merging(&groups.of_rows, &first_rows))
}
