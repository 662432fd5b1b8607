//! Rows that are totals of other rows, and would count everything twice.

mod sums;

use indexmap::IndexMap;
use plumbline_method::declare::role::Content;
use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_schema::format;
use plumbline_schema::results::Warning;
use plumbline_table::{Column, Kind};

use super::{Chosen, first_few, first_selected};
use crate::data::cell_errors::Cell;
use crate::data::source::Source;

/// A total's label stands in one of so many first columns, or in one that has a role.
const LABEL_COLUMNS: usize = 3;
/// With fewer rows above it, a row is too often their sum by chance.
const LEAST_ROWS_ABOVE: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Evidence {
    /// Its label says total, and nothing else does.
    Label,
    /// It is a sum, as it might be by chance.
    Sum,
    Certain,
}

#[derive(Clone, Copy)]
struct Total<'a> {
    row: usize,
    /// Where its label stands, which may be blank.
    column: &'a Column,
    evidence: Evidence,
}

impl<'a> Total<'a> {
    fn label(&self) -> &'a str {
        self.column.text(self.row)
    }
}

/// Takes the totals out of the selected rows, or asks.
pub(in crate::data) fn leave_out(source: &Source, chosen: &[Chosen], rows: &mut Vec<usize>) -> Result<Option<Warning>> {
    let answers = &source.given.totals;
    let mut by_row: IndexMap<usize, Total> = IndexMap::new();
    let found =
        sums::among_counts(source, chosen).into_iter().chain(labelled(source, chosen)).chain(last_row(source, chosen));
    for total in
        found.filter(|total| answers.get(total.label()) != Some(&false) && rows.binary_search(&total.row).is_ok())
    {
        by_row.entry(total.row).or_insert(total);
    }
    // A filter or a split that picks nothing but totals means them.
    if by_row.is_empty() || by_row.len() == rows.len() {
        return Ok(None);
    }
    let mut totals: Vec<Total> = by_row.values().copied().collect();
    totals.sort_unstable_by_key(|total| total.row);

    let is_open = |total: &&Total| total.evidence != Evidence::Certain && !answers.contains_key(total.label());
    let open: Vec<Total> = totals.iter().filter(is_open).copied().collect();
    if !open.is_empty() {
        return Err(question(source, &open));
    }
    rows.retain(|row| !by_row.contains_key(row));
    let (labels, line) = (first_few(labels_of(&totals)), source.table.line(totals[0].row));
    let message = match totals.len() {
        1 => format!("Line {line} ({labels}) is a total of other rows, and was left out."),
        count => format!(
            "{} rows ({labels}) are totals of other rows, and were left out. The first is on line {line}.",
            format::count(count as f64)
        ),
    };
    Ok(Some(Warning::new("totals_dropped", format!("{}: {message}", source.name))))
}

fn labels_of<'a>(totals: &[Total<'a>]) -> indexmap::IndexSet<&'a str> {
    totals.iter().map(Total::label).collect()
}

fn question(source: &Source, open: &[Total]) -> Error {
    // One answer serves for labels that all say total. A sum may be chance in one row and not in the next.
    let first = open[0];
    let is_alike = |total: &&Total| {
        total.label() == first.label()
            || [*total, &first].iter().all(|total| plumbline_table::mentions_total(total.label()))
    };
    let labels = labels_of(&open.iter().filter(is_alike).copied().collect::<Vec<_>>());
    let cause = match first.evidence {
        Evidence::Label => "which is how a total is labelled",
        _ => "and that row holds the sum of other rows, as a total does",
    };
    let problem = format!(", {cause}. A total would count its rows twice. Say whether it is one.");
    let remedy = |label: String, is_total| {
        Remedy::set_read(label, |read| read.totals.extend(labels.iter().map(|label| ((*label).to_owned(), is_total))))
    };
    let named = if first.label().is_empty() { "this row".to_owned() } else { first_few(labels.iter().copied()) };
    Cell { table: &source.table, column: first.column, row: first.row }
        .error(&problem)
        .with_remedy(remedy(format!("Leave out {named}"), true))
        .with_remedy(remedy(format!("Keep {named}"), false))
}

fn is_label(content: Content) -> bool {
    matches!(content, Content::Label { .. } | Content::Period { .. })
}

/// The rows whose label says total, or that the plan calls totals.
fn labelled<'a>(source: &'a Source, chosen: &[Chosen<'a>]) -> Vec<Total<'a>> {
    let with_role = chosen.iter().filter(|(role, _)| is_label(role.content)).map(|&(_, column)| column);
    let columns = source.table.columns().iter().take(LABEL_COLUMNS).chain(with_role);
    let total = |column| move |row| Total { row, column, evidence: Evidence::Label };
    let mut totals: Vec<Total> =
        columns.flat_map(|column| source.rows_named_total(column).iter().copied().map(total(column))).collect();

    let answers = &source.given.totals;
    for column in source.table.columns().iter().filter(|_| answers.values().any(|is_total| *is_total)) {
        let rows = column.rows_with_text(|cell| !cell.is_empty() && answers.get(cell) == Some(&true));
        totals.extend(rows.into_iter().map(total(column)));
    }
    totals
}

/// Without counts, a last row that adds up a chosen column and is unlike the others: by a new blank, or a word of its own.
fn last_row<'a>(source: &'a Source, chosen: &[Chosen<'a>]) -> Option<Total<'a>> {
    let (columns, row) =
        (source.table.columns(), source.table.rows().checked_sub(1).filter(|&row| row >= LEAST_ROWS_ABOVE)?);
    let may_be_word = |column: &&Column| column.kind() == Kind::Text || !column.is_readable(row);
    let mut words = columns.iter().filter(may_be_word).filter(|column| sums::is_word(column.text(row)));
    let mut new_blanks = columns
        .iter()
        .filter(|column| column.is_blank(row) && (row - LEAST_ROWS_ABOVE..row).all(|above| !column.is_blank(above)));
    // Searched upwards, since a group's label nearly always shows in the rows just above.
    let is_own = |column: &&Column| {
        let label = column.text(row);
        (0..row).rev().all(|above| column.with_text(above, |other| other != label))
    };
    let column = words.find(is_own).or_else(|| new_blanks.next())?;

    let adds_up = |&(_, amounts): &Chosen| {
        let mut numbers = amounts.numbers(&plumbline_stats::blocks::positions(row + 1));
        let last = numbers.pop().unwrap_or(f64::NAN);
        numbers.retain(|number| number.is_finite() && *number != 0.0);
        numbers.len() >= LEAST_ROWS_ABOVE && (numbers.iter().sum::<f64>() - last).abs() < 1e-6 * last.abs()
    };
    let mut amounts = chosen.iter().filter(|(role, _)| matches!(role.content, Content::Number(_)));
    amounts.any(adds_up).then_some(Total { row, column, evidence: Evidence::Sum })
}

/// For a method that describes the file as it is.
pub(in crate::data) fn warning_if_kept(source: &Source, rows: &[usize]) -> Option<Warning> {
    let columns = source.table.columns().iter().take(LABEL_COLUMNS);
    let line =
        source.table.line(columns.filter_map(|column| first_selected(source.rows_named_total(column), rows)).min()?);
    let message = format!("{}: Line {line} looks like a total, and is described here like any other row.", source.name);
    Some(Warning::new("total_inside", message))
}
