//! A result's tables as a document shows them: rounded as on the page, and cut if they are long.

use plumbline_schema::format::{self, Unit};
use plumbline_schema::plan::QuotedFigure;
use plumbline_schema::results::{Cell, Evidence, Field, Row, TableLayout};

use super::worst_rows;
use crate::report::document::Status;
use crate::report::table::{Column, Entry, Kind, Table};

const MOST_COLUMNS: usize = 40;
/// Up to this length, a table whose worst row is not known is shown whole.
const MOST_UNRANKED_ROWS: usize = 20;

/// One of a result's tables, with at most `most_rows` rows. `rest` says where all of it is.
pub(super) fn of_result(evidence: &Evidence, layout: &TableLayout, most_rows: usize, rest: &str) -> Table {
    let rows = evidence.tables.get(&layout.name).map_or(&[][..], Vec::as_slice);
    let columns: Vec<&Field> = layout.columns.iter().filter(|field| !field.minor).take(MOST_COLUMNS).collect();
    if !is_cut(evidence, layout, most_rows) {
        return table(&columns, rows, 0..rows.len());
    }
    let all = format::count(rows.len() as f64);
    let (mut places, remark) = match worst_rows::order(layout, rows, &evidence.limits) {
        Some(order) => (order, format!("These are the worst {most_rows} of {all} rows, worst first. {rest}")),
        None => (Vec::from_iter(0..most_rows), format!("These are the first {most_rows} of {all} rows. {rest}")),
    };
    places.truncate(most_rows);
    table(&columns, rows, places.into_iter()).with_remark(remark)
}

pub(super) fn is_cut(evidence: &Evidence, layout: &TableLayout, most_rows: usize) -> bool {
    let rows = evidence.tables.get(&layout.name).map_or(&[][..], Vec::as_slice);
    // The remark on a cut takes as much room as two more rows.
    rows.len() > most_rows + 2
        && (rows.len() > MOST_UNRANKED_ROWS || worst_rows::order(layout, rows, &evidence.limits).is_some())
}

/// The rows at these places, with the decimals that suit all.
fn table(fields: &[&Field], rows: &[Row], places: impl Iterator<Item = usize>) -> Table {
    let decimals = |field: &&Field| {
        let number =
            |row: &Row| if let Some(Cell::Number(number)) = row.get(&field.name) { Some(*number) } else { None };
        format::shared_decimals(rows.iter().filter_map(number))
    };
    let decimals: Vec<usize> = fields.iter().map(decimals).collect();
    let column = |field: &&Field| {
        let is_text = matches!(field.unit, Unit::Text | Unit::Term | Unit::Rejection);
        Column::new(&field.label, if is_text { Kind::Text } else { Kind::Number })
    };
    let row = |row: &Row| fields.iter().zip(&decimals).map(|(field, &decimals)| entry(field, decimals, row)).collect();
    Table::new(fields.iter().map(column).collect(), places.map(|place| row(&rows[place])).collect())
}

fn entry(field: &Field, decimals: usize, row: &Row) -> Entry {
    let (cell, text) = (row.get(&field.name).unwrap_or(&Cell::Null), words(field, row));
    let status = match (cell, field.unit) {
        (Cell::Number(number), Unit::Number) => return Entry::plain(format::aligned(*number, decimals)),
        (Cell::Flag(true), Unit::Rejection) => Some(Status::Fail),
        (_, Unit::Term) => Status::ALL.into_iter().find(|status| status.word() == text),
        _ => None,
    };
    Entry { status, ..Entry::plain(text) }
}

pub(super) fn words(field: &Field, row: &Row) -> String {
    match (row.get(&field.name).unwrap_or(&Cell::Null), field.unit) {
        // A test that is undefined does not reject, but neither has it been passed.
        (Cell::Flag(false), Unit::Rejection) if row.get("p_value") == Some(&Cell::Null) => "Not tested".to_owned(),
        (cell, unit) => unit.cell(cell),
    }
}

/// Every single value, in two columns.
pub(super) fn all_figures(evidence: &Evidence) -> Option<Table> {
    let pair = |field: &Field| [Entry::plain(&field.label), Entry::plain(words(field, &evidence.values))];
    let fields = evidence.layout.values.iter().filter(|field| evidence.values.contains_key(&field.name));
    let pairs: Vec<[Entry; 2]> = fields.map(pair).collect();
    let (left, right) = pairs.split_at(pairs.len().div_ceil(2));
    let row =
        |(place, pair): (usize, &[Entry; 2])| [pair.clone(), right.get(place).cloned().unwrap_or_default()].concat();
    let columns = [Kind::Label, Kind::Number, Kind::Label, Kind::Number].map(|kind| Column::new("", kind));
    (!pairs.is_empty()).then(|| Table::new(columns.to_vec(), left.iter().enumerate().map(row).collect()))
}

pub(super) fn quoted(evidence: &Evidence, quoted: &[QuotedFigure]) -> Option<Table> {
    let row = |quoted: &QuotedFigure| {
        let ours = evidence.figure(&quoted.value).map(|(field, cell)| (field.label.clone(), field.unit.cell(cell)));
        let (label, ours) = ours.unwrap_or_else(|| (quoted.value.clone(), "not computed".to_owned()));
        [&label, &ours, &quoted.figure, &quoted.source].map(Entry::plain).to_vec()
    };
    let columns = [("Figure", Kind::Text), ("Ours", Kind::Number), ("Quoted", Kind::Number), ("Source", Kind::Text)];
    let columns = columns.map(|(heading, kind)| Column::new(heading, kind)).to_vec();
    (!quoted.is_empty()).then(|| Table::new(columns, quoted.iter().map(row).collect()))
}
