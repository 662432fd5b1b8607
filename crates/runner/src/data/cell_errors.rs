//! Words what is wrong with a cell, and offers the remedy.

use plumbline_method::data::frame::at_cell;
use plumbline_schema::data::ColumnKind;
use plumbline_schema::error::{Error, Remedy};
use plumbline_schema::format;
use plumbline_table::{Column, Decimal, Kind, Reading, Table};

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub(super) table: &'a Table,
    pub(super) column: &'a Column,
    pub(super) row: usize,
}

impl<'a> Cell<'a> {
    pub(super) fn text(&self) -> &'a str {
        self.column.text(self.row)
    }

    pub(super) fn error(self, problem: &str) -> Error {
        let origin = (self.table.line(self.row) as usize, self.table.file_in_words(self.row));
        at_cell(self.column.name(), self.row, origin, self.text(), problem)
    }

    /// The error of a cell that is not a value of its column's own kind.
    pub(super) fn unreadable(self) -> Error {
        if self.column.kind() == Kind::Date { self.not_a_date() } else { self.not_a_number() }
    }

    pub(super) fn not_a_number(self) -> Error {
        if let Reading::Either(with_point, with_comma) = self.column.number(self.row) {
            let error = self.error(&format!(
                ", which is {with_point} with a decimal point and {with_comma} with a decimal comma. Nothing else in the file says \
                 which, so set the decimal mark."
            ));
            return error.with_remedy(Remedy::Decimal(".".into())).with_remedy(Remedy::Decimal(",".into()));
        }
        let is_digits_and_marks = self.text().bytes().all(|byte| byte.is_ascii_digit() || b"-.,".contains(&byte));
        match self.column.decimal() {
            _ if self.column.kind() != Kind::Number => {
                self.error(", which is not a number. Choose a column of numbers.")
            }
            Some(decimal) if is_digits_and_marks => {
                let mark = if decimal == Decimal::Point { "point" } else { "comma" };
                self.error(&format!(", which is not a number with a decimal {mark}, as the column is read. Correct the cell or the decimal mark."))
            }
            _ if self.text().starts_with(|first: char| first.is_ascii_digit()) && self.text().ends_with(['+', '-']) => {
                let as_text = Remedy::set_column("Read the column as text", self.column.name(), |column| {
                    column.kind = Some(ColumnKind::Text)
                });
                let error = self.error(", which is not a number. If the column holds grades, read it as text. If not, correct the cell, or treat this text as missing.");
                error.with_remedy(as_text).with_remedy(Remedy::Missing(self.text().to_owned()))
            }
            _ => self.stray("a number"),
        }
    }

    pub(super) fn not_a_date(self) -> Error {
        let Reading::Either(day_first, month_first) = self.column.date(self.row) else { return self.stray("a date") };
        let [day_first, month_first] = [day_first, month_first].map(|moment| format::date(moment.day.into()));
        let error = self.error(&format!(
            ", which is {day_first} with the day first and {month_first} with the month first. Nothing else in the file says which, \
             so set the date order."
        ));
        error.with_remedy(Remedy::DateOrder("dmy".into())).with_remedy(Remedy::DateOrder("mdy".into()))
    }

    pub(super) fn stray(self, expected: &str) -> Error {
        let error = self.error(&format!(", which is not {expected}. Correct the cell, or treat this text as missing."));
        error.with_remedy(Remedy::Missing(self.text().to_owned()))
    }
}
