//! What the reader could not settle about the file as a whole.

use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_table::Column;

use super::first_selected;
use crate::data::cell_errors::Cell;
use crate::data::source::Source;

/// A report that repeats its header on each page looks like several tables.
pub(in crate::data) fn check_end_of_table(source: &Source) -> Result<()> {
    let layout = source.table.layout();
    let is_open = layout.may_go_on && source.given.header_row.is_none();
    let Some(&line) = layout.other_tables.first().filter(|_| is_open) else { return Ok(()) };
    let message = format!(
        "{} repeats its header on line {line}, after a blank line. Say whether a second table starts there, or the first goes on.",
        source.name
    );
    Err(Error::invalid_data(message)
        .with_remedy(Remedy::set_read("Read all as one table", |read| read.join_tables = true))
        .with_remedy(Remedy::set_read("Read only the first table", |read| read.header_row = Some(layout.header_row)))
        .with_remedy(Remedy::set_read("Read only the second table", |read| read.header_row = Some(line))))
}

/// Labels that differ only in letters that could not be read would fall into one group.
pub(in crate::data) fn check_letters(source: &Source, column: &Column, rows: &[usize]) -> Result<()> {
    if !source.table.layout().encoding_is_doubtful {
        return Ok(());
    }
    let damaged = column.rows_with_text(|cell| cell.contains(char::REPLACEMENT_CHARACTER));
    let Some(row) = first_selected(&damaged, rows) else { return Ok(()) };
    let encoding = |label: &str, name: &str| Remedy::set_read(label, |read| read.encoding = Some(name.to_owned()));
    Err(Cell { table: &source.table, column, row }
        .error(", with a letter that is not UTF-8. Set the file's encoding.")
        .with_remedy(encoding("Read the file as Western (1252)", "windows-1252"))
        .with_remedy(encoding("Keep UTF-8", "utf-8"))
        .with_remedy(Remedy::Layout))
}
