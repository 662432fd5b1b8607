//! Cells that look missing but may hold a value: a blank flag, an accounting dash, a formula without its result.

use plumbline_schema::data::Meaning;
use plumbline_schema::error::{Remedy, Result};
use plumbline_table::{Column, Kind, Reading, UNCALCULATED};

use super::first_selected;
use crate::data::cell_errors::Cell;
use crate::data::source::Source;
use crate::data::yes_no;

pub(in crate::data) fn check_formulas(source: &Source, column: &Column, rows: &[usize]) -> Result<()> {
    if !source.table.layout().has_uncalculated {
        return Ok(());
    }
    let mut formulas = column.rows_with_text(|cell| cell == UNCALCULATED);
    formulas.retain(|&row| column.has_value(row));
    let Some(row) = first_selected(&formulas, rows) else { return Ok(()) };
    let problem = ": a formula whose result the workbook does not hold. Open the workbook in Excel and save it \
                   again, or treat such formulas as missing.";
    let remedy = Remedy::set_column("Treat such formulas as missing", column.name(), |column| {
        column.missing.push(UNCALCULATED.to_owned());
    });
    Err(Cell { table: &source.table, column, row }.error(problem).with_remedy(remedy))
}

/// Among counts any dash may be a zero, and elsewhere one that an accounting format wrote.
pub(in crate::data) fn check_dashes(source: &Source, column: &Column, rows: &[usize], are_counts: bool) -> Result<()> {
    if column.is_all_numbers() || source.settings_of(column).dash.is_some() {
        return Ok(());
    }
    let mut dashes = column.rows_with_dash(are_counts);
    dashes.retain(|&row| column.number(row) == Reading::Missing);
    let Some(row) = first_selected(&dashes, rows) else { return Ok(()) };
    let remedy = |label, meaning| Remedy::set_column(label, column.name(), |column| column.dash = Some(meaning));
    Err(Cell { table: &source.table, column, row }
        .error(". Accounting formats write a dash for zero, and other programs for no value. Say which it is here.")
        .with_remedy(remedy("A dash means zero", Meaning::Zero))
        .with_remedy(remedy("A dash means missing", Meaning::Missing)))
}

/// A column that marks its events and is otherwise blank would lose every row without one.
///
/// `values` are those of `rows`, with NaN for a blank.
pub(in crate::data) fn check_flags(
    source: &Source,
    column: &Column,
    rows: &[usize],
    values: &[f64],
    event: Option<&str>,
) -> Result<()> {
    if values.contains(&0.0) || source.settings_of(column).blank.is_some() {
        return Ok(());
    }
    // A row without any number, such as a heading among the rows, is no obligor whatever its flag means.
    let numbers =
        || source.table.columns().iter().filter(|other| other.kind() == Kind::Number && other.name() != column.name());
    let is_obligor =
        |row| numbers().next().is_none() || numbers().any(|other| matches!(other.number(row), Reading::Value(_)));
    let is_blank = |&(&row, value): &(&usize, &f64)| value.is_nan() && column.could_be_zero(row) && is_obligor(row);
    let Some((&row, _)) = rows.iter().zip(values).find(is_blank) else { return Ok(()) };
    // The rows that a filter leaves out may show how this column says no.
    let says_no = |row| match event {
        Some(event) => column.number(row) != Reading::Missing && !column.text(row).eq_ignore_ascii_case(event.trim()),
        None => yes_no::usual(column, row) == Reading::Value(0.0),
    };
    if rows.len() < source.table.rows() && (0..source.table.rows()).any(says_no) {
        return Ok(());
    }
    let remedy = |label, meaning| Remedy::set_column(label, column.name(), |column| column.blank = Some(meaning));
    let problem = ", and has no 0 or no anywhere. If a blank means no, leaving such rows out would leave only the events. Say \
                   what a blank means.";
    Err(Cell { table: &source.table, column, row }
        .error(problem)
        .with_remedy(remedy("Blank means no", Meaning::Zero))
        .with_remedy(remedy("Blank means missing", Meaning::Missing)))
}
