//! Writes a table as CSV: commas, decimal points, ISO dates, full precision, and nothing for a missing value.

use plumbline_schema::csv::Writer;
use plumbline_schema::error::Result;
use plumbline_table::{Column, Kind, Reading, write_number};

use super::cell_errors::Cell;
use super::pauses::Pauses;
use super::source::Source;

const CELLS_BETWEEN_PAUSES: usize = 20_000;

impl Source {
    /// A stray word stays as it is written. A cell that can be read in two ways is an error.
    pub async fn csv(&self, pauses: &Pauses) -> Result<Vec<u8>> {
        let (columns, mut writer) = (self.table.columns(), Writer::default());
        columns.iter().for_each(|column| writer.cell(column.name()));
        writer.end_row();
        let rows_between_pauses = 1 + CELLS_BETWEEN_PAUSES / (columns.len() + 1);
        let mut text = String::new();
        for row in 0..self.table.rows() {
            if row % rows_between_pauses == 0 {
                pauses.after(row, self.table.rows()).await;
            }
            for column in columns {
                text.clear();
                self.write_cell(&mut text, column, row)?;
                writer.cell(&text);
            }
            writer.end_row();
        }
        Ok(writer.finish().into_bytes())
    }

    #[inline(never)]
    fn write_cell(&self, text: &mut String, column: &Column, row: usize) -> Result<()> {
        let ambiguous = || Err(Cell { table: &self.table, column, row }.unreadable());
        match column.kind() {
            _ if !column.has_value(row) => return Ok(()),
            Kind::Number => match column.number(row) {
                // A number may serve as a label, so its spelling is kept where that reads the same.
                Reading::Value(number) if column.with_text(row, |written| written.parse() != Ok(number)) => {
                    write_number(text, number)
                }
                Reading::Either(..) => return ambiguous(),
                _ => {}
            },
            Kind::Date => match column.date(row) {
                Reading::Value(moment) => moment.write(text),
                Reading::Either(..) => return ambiguous(),
                _ => {}
            },
            Kind::Text => {}
        }
        if text.is_empty() {
            column.with_text(row, |written| text.push_str(written));
        }
        Ok(())
    }
}
