//! Reads a yes/no column.

use plumbline_schema::error::{Remedy, Result};
use plumbline_stats::data::moments::are_flags;
use plumbline_stats::data::sorting::Arrange;
use plumbline_table::{Column, Kind, Reading, Table};

use super::cell_errors::Cell;

/// A third label that is this many times rarer than the other two together is a slip, and not a third class.
const RARITY: usize = 20;

/// 1 or 0 for the usual words and numbers.
pub fn usual(column: &Column, row: usize) -> Reading<f64> {
    let is_one_of = |words: [&str; 6]| words.iter().any(|word| word.eq_ignore_ascii_case(column.text(row)));
    match column.number(row) {
        reading @ (Reading::Missing | Reading::Value(0.0 | 1.0)) => reading,
        // 1.000 can only mean one here.
        Reading::Either(1.0, _) | Reading::Either(_, 1.0) => Reading::Value(1.0),
        _ if is_one_of(["true", "yes", "y", "wahr", "vrai", "ja"]) => Reading::Value(1.0),
        _ if is_one_of(["false", "no", "n", "falsch", "faux", "nein"]) => Reading::Value(0.0),
        _ => Reading::Wrong,
    }
}

/// The column's distinct labels with how often each occurs, commonest first; at most `limit` of them.
pub fn distinct<'a>(column: &'a Column, rows: &[usize], limit: usize) -> Vec<(&'a str, usize)> {
    let mut found: Vec<(&str, usize)> = Vec::new();
    for row in rows.iter().copied().filter(|&row| column.number(row) != Reading::Missing) {
        match found.iter().position(|(label, _)| is_same_label(label, column.text(row))) {
            Some(position) => found[position].1 += 1,
            None if found.len() < limit => found.push((column.text(row), 1)),
            None => {}
        }
    }
    found.arrange_by_key(|&(_, count)| std::cmp::Reverse(count));
    found
}

fn is_same_label(left: &str, right: &str) -> bool {
    left.eq_ignore_ascii_case(right)
}

/// Whether every one of these cells is the number 0 or 1.
pub(super) fn is_plain(column: &Column, rows: &[usize]) -> bool {
    let mut is_plain = column.kind() == Kind::Number;
    if is_plain {
        column.visit_numbers(rows, &mut |_, numbers| is_plain &= are_flags(numbers));
    }
    is_plain
}

/// NaN where a cell is missing.
pub(super) fn read(table: &Table, column: &Column, rows: &[usize], event: Option<&str>) -> Result<Vec<f64>> {
    let cell = |row| Cell { table, column, row };
    if let Some(event) = event {
        return read_with_event(table, column, rows, event.trim());
    }
    let value = |row| match usual(column, row) {
        Reading::Value(value) => Ok(value),
        Reading::Missing => Ok(f64::NAN),
        _ => Err(row),
    };
    let mut flags = if column.kind() == Kind::Number { column.numbers(rows) } else { vec![f64::NAN; rows.len()] };
    let mut others = flags.iter_mut().zip(rows).filter(|(flag, _)| !matches!(**flag, 0.0 | 1.0));
    others.try_for_each(|(flag, &row)| value(row).map(|value| *flag = value)).map(|()| flags).map_err(|row| {
        let readable = rows.iter().filter(|&&row| matches!(usual(column, row), Reading::Value(_))).count();
        match &distinct(column, rows, 4)[..] {
            _ if 2 * readable > rows.len() && !matches!(column.number(row), Reading::Value(_)) => cell(row).stray("yes or no"),
            labels @ ([_] | [_, _]) => {
                let error = cell(row).error(", which is not 1/0, true/false, yes/no or Y/N. Say which label marks the event.");
                labels.iter().rev().fold(error, |error, (label, _)| error.with_remedy(Remedy::Event((*label).to_owned())))
            }
            [(_, first), (_, second), (slip, count), ..] if column.kind() == Kind::Text && RARITY * count <= first + second => {
                let slip_row = rows.iter().copied().find(|&row| is_same_label(column.text(row), slip));
                cell(slip_row.unwrap_or(row)).stray("one of the column's two usual labels")
            }
            _ if column.kind() == Kind::Number => {
                cell(row).error(", which is not 1 or 0. If each row stands for several obligors, also give the column that counts them.")
            }
            _ => cell(row).error(", which is not 1/0, true/false, yes/no or Y/N. Choose a column with two values."),
        }
    })
}

/// With an event the column may hold one other label. A third is more likely a slip than another way to say no.
fn read_with_event(table: &Table, column: &Column, rows: &[usize], event: &str) -> Result<Vec<f64>> {
    let labels = distinct(column, rows, 64);
    let has_event = (0..table.rows()).any(|row| is_same_label(column.text(row), event));
    let other = labels.iter().map(|(label, _)| *label).find(|label| !is_same_label(label, event)).unwrap_or_default();
    let value = |row| match column.text(row) {
        text if is_same_label(text, event) && !text.is_empty() => Ok(1.0),
        _ if column.number(row) == Reading::Missing => Ok(f64::NAN),
        text if is_same_label(text, other) => Ok(0.0),
        _ if has_event => Err(Cell { table, column, row }.stray(&format!("\"{event}\" (the event) or \"{other}\""))),
        text => {
            let error = Cell { table, column, row }
                .error(&format!(" and nowhere \"{event}\", which is set as the event. Choose one of its labels."));
            Err(error.with_remedy(Remedy::Event(text.to_owned())).with_remedy(Remedy::Event(other.to_owned())))
        }
    };
    rows.iter().copied().map(value).collect()
}
