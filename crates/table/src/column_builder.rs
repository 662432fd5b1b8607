//! Builds a column in memory, from computed values or from the cells of other columns. No type is detected again.

use std::ops::Range;

use crate::cells::Cells;
use crate::column::{Column, Kind, Reading};
use crate::missing::{is_accounting_dash, is_bare_dash};
use crate::plain::{write_number, write_per_cent};
use crate::rules::Rules;
use crate::{DateOrder, Decimal, Moment, Unit, date, number};

pub struct ColumnBuilder {
    rules: Rules,
    /// Whether all the columns that it copies from are read by its own rules, so that cells can stay as written.
    copies_as_written: bool,
    other_names: Vec<String>,
    cells: Cells,
    rows: usize,
    room: String,
}

impl ColumnBuilder {
    /// For computed values.
    pub fn new(kind: Kind) -> Self {
        let mut rules = Rules::plain(kind);
        // Computed text such as "1.10" must not be taken for a number.
        rules.kind_is_set = kind == Kind::Text;
        Self::with_rules(rules, false)
    }

    /// For cells of these columns, which are all of this kind, and for blanks between them if it `has_gaps`.
    pub fn copying(kind: Kind, columns: &[&Column], has_gaps: bool) -> Self {
        let all: Vec<Rules> = columns.iter().map(|column| Rules::of(column)).collect();
        let shared = all.first().filter(|first| all.iter().all(|other| other.agree_with(first)));
        let mut builder = match shared {
            Some(shared) if shared.kind == kind && !(has_gaps && shared.blank_is_zero) => {
                Self::with_rules(shared.clone(), true)
            }
            _ => Self::with_rules(Rules::plain(kind), false),
        };
        builder.rules.kind_is_set = all.iter().any(|rules| rules.kind_is_set);
        builder.rules.scale_is_set = !all.is_empty() && all.iter().all(|rules| rules.scale_is_set);
        // A row of units in the header must still be asked about.
        let with_unit = columns.iter().find(|column| column.unit_in_header().is_some()).or(columns.first());
        builder.other_names = with_unit.map(|column| column.other_names.clone()).unwrap_or_default();
        builder
    }

    /// The column's type is then as open to question as one that was detected in a file.
    pub fn with_open_type(mut self) -> Self {
        self.rules.kind_is_set = false;
        self
    }

    fn with_rules(rules: Rules, copies_as_written: bool) -> Self {
        Self {
            rules,
            copies_as_written,
            other_names: Vec::new(),
            cells: Cells::default(),
            rows: 0,
            room: String::new(),
        }
    }

    pub fn push_blank(&mut self) {
        self.push_text("");
    }

    pub fn push_text(&mut self, text: &str) {
        self.cells.push(text);
        self.rows += 1;
    }

    /// A number that is not finite is missing.
    pub fn push_number(&mut self, number: f64) {
        self.room.clear();
        if number.is_finite() {
            write_number(&mut self.room, number);
        }
        self.push_room();
    }

    pub fn push_date(&mut self, moment: Option<Moment>) {
        self.room.clear();
        if let Some(moment) = moment {
            moment.write(&mut self.room);
        }
        self.push_room();
    }

    fn push_room(&mut self) {
        self.cells.push(&self.room);
        self.rows += 1;
    }

    /// Copies rows of one of the columns that it was made for. It stops at, and gives, the first row whose cell cannot be
    /// read where it stands but would seem to have a value here.
    pub fn copy(&mut self, column: &Column, mut rows: Range<usize>) -> Result<(), usize> {
        if !self.copies_as_written {
            return rows.find(|&row| !self.rewrite(column, row)).map_or(Ok(()), Err);
        }
        self.rows += rows.len();
        self.cells.push_copies(&column.cells, rows);
        Ok(())
    }

    /// Units, dashes and stray words are written too, so that an analysis still asks about them.
    #[inline(never)]
    fn rewrite(&mut self, column: &Column, row: usize) -> bool {
        self.room.clear();
        let room = &mut self.room;
        let is_written = match (column.kind(), column.is_blank(row)) {
            (Kind::Number, _) => rewrite_number(room, column, row),
            (Kind::Date, _) => match column.date(row) {
                Reading::Value(moment) => {
                    moment.write(room);
                    true
                }
                Reading::Missing => true,
                Reading::Wrong => keep_stray(room, column, row),
                Reading::Either(..) => false,
            },
            (Kind::Text, true) => {
                room.push_str(if column.has_value(row) { "0" } else { "" });
                true
            }
            (Kind::Text, false) => {
                column.with_text(row, |text| room.push_str(text));
                true
            }
        };
        if is_written {
            self.push_room();
        }
        is_written
    }

    pub fn finish(mut self, name: &str) -> Column {
        self.cells.seal();
        Column { other_names: self.other_names, ..self.rules.column(name.to_owned(), self.cells, self.rows) }
    }
}

fn rewrite_number(room: &mut String, column: &Column, row: usize) -> bool {
    let number = match column.number(row) {
        Reading::Value(number) => number,
        Reading::Missing => {
            let is_open_dash = |cell: &&str| (is_bare_dash(cell) || is_accounting_dash(cell)) && !column.is_blank(row);
            room.extend(column.cells.cell(row).ok().filter(is_open_dash));
            return true;
        }
        Reading::Wrong => return keep_stray(room, column, row),
        Reading::Either(..) => return false,
    };
    match column.may_have_units().then(|| column.unit(row)).flatten() {
        Some(Unit::Currency(code)) => {
            write_number(room, number);
            room.extend([" ", code]);
            if number::parse(room, Decimal::Point, 0) != Some(number) {
                room.truncate(room.len() - code.len() - 1);
            }
        }
        Some(_) => write_per_cent(room, number),
        // The unit in the cell keeps the one in the header from being applied a second time.
        None if column.scale_is_set() && column.unit_in_header().is_some() => write_per_cent(room, number),
        None => {
            // A number may serve as a label, so its spelling is kept where that reads the same.
            column.with_text(row, |text| {
                room.extend(text.chars().map(|letter| if letter == ',' { '.' } else { letter }))
            });
            if fast_float2::parse(&room) != Ok(number) {
                room.clear();
                write_number(room, number);
            }
        }
    }
    true
}

fn keep_stray(room: &mut String, column: &Column, row: usize) -> bool {
    column.with_text(row, |text| room.push_str(text));
    number::parse(room, Decimal::Point, 0).is_none() && date::parse(room, DateOrder::DayMonthYear).is_none()
}

impl Column {
    /// A number that is not finite is missing.
    pub fn of_numbers(name: &str, numbers: &[f64]) -> Self {
        let mut builder = ColumnBuilder::new(Kind::Number);
        numbers.iter().for_each(|&number| builder.push_number(number));
        builder.finish(name)
    }
}
