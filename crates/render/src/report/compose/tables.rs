//! A result's tables as a document shows them: rounded as on the page, and cut if they are long.

use plumbline_schema::format::{self, Unit};
use plumbline_schema::plan::QuotedFigure;
use plumbline_schema::results::{Cell, Evidence, Field, Row, TableLayout};

use crate::report::document::{Document, Status};
use crate::report::table::{Column, Entry, Kind, Table};
use crate::splits;

const MOST_ROWS: usize = 60;
/// What is kept of a longer table.
const FIRST_ROWS: usize = 40;
const MOST_COLUMNS: usize = 40;

/// `sheet` is where the workbook has all of it.
pub(super) fn write(layout: &TableLayout, rows: &[Row], sheet: &str, document: &mut Document) {
    let columns: Vec<&Field> = layout.columns.iter().filter(|field| !field.minor).take(MOST_COLUMNS).collect();
    let kept = if rows.len() > MOST_ROWS { FIRST_ROWS } else { rows.len() };

    let more_columns = layout.columns.len() - columns.len();
    let remark = if kept < rows.len() {
        let is_rejected = |row: &&Row| {
            let mut tests = columns.iter().filter(|field| field.unit == Unit::Rejection);
            tests.any(|field| row.get(&field.name) == Some(&Cell::Flag(true)))
        };
        let rejections = match rows[kept..].iter().filter(is_rejected).count() {
            0 => String::new(),
            count => format!(" A test rejects in {} of the others.", format::count(count as f64)),
        };
        let all = format::count(rows.len() as f64);
        format!("These are the first {kept} of {all} rows.{rejections} The workbook has all, on sheet \"{sheet}\".")
    } else if more_columns > 0 {
        format!("The workbook has {}, on sheet \"{sheet}\".", format::counted(more_columns as f64, "more column"))
    } else {
        String::new()
    };
    document.table(&layout.title, table(&columns, rows, kept).with_remark(remark));
}

/// The first `kept` rows, with the decimals that suit all.
pub(super) fn table(fields: &[&Field], rows: &[Row], kept: usize) -> Table {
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
    Table::new(fields.iter().map(column).collect(), rows.iter().take(kept).map(row).collect())
}

fn entry(field: &Field, decimals: usize, row: &Row) -> Entry {
    let (cell, text) = (row.get(&field.name).unwrap_or(&Cell::Null), words(field, row));
    let status = match (cell, field.unit) {
        (Cell::Number(number), Unit::Number) => return Entry::plain(format::aligned(*number, decimals)),
        (Cell::Flag(true), Unit::Rejection) => Some(Status::Fail),
        _ if field.name == splits::VERDICT => Status::ALL.into_iter().find(|status| status.word() == text),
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
