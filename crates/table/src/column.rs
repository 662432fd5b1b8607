//! One column: its cells as written, and each cell read as a number, a date or a label.

use crate::cells::{BLOCK_ROWS, Cells};
use crate::date::{self, DateOrder, Moment};
use crate::missing::{MissingTokens, as_written, is_accounting_dash, is_bare_dash, is_usual_missing};
use crate::number::{self, Decimal};
use crate::numeral::{Numeral, Spelling};
use crate::short_number::Divisors;
use crate::survey::Survey;
use crate::unit::Unit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Kind {
    Number,
    Date,
    Text,
}

/// What a cell holds when read as a `T`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading<T> {
    Value(T),
    Missing,
    Wrong,
    /// Nothing in the file says which: the readings with a decimal point and comma, or with day and month first.
    Either(T, T),
}

pub struct Column {
    pub(crate) name: String,
    pub(crate) other_names: Vec<String>,
    pub(crate) rows: usize,
    pub(crate) cells: Cells,
    pub(crate) kind: Kind,
    pub(crate) kind_is_set: bool,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) scale: Scale,
    pub(crate) scale_is_set: bool,
    pub(crate) divisors: Divisors,
    pub(crate) tokens: MissingTokens,
    pub(crate) date_format: Option<String>,
    pub(crate) blank_is_zero: bool,
    pub(crate) dash_is_zero: bool,
    pub(crate) may_have_units: bool,
    pub(crate) missing: usize,
    pub(crate) first_unreadable: Option<usize>,
}

/// A factor, held as a power of ten where it is one: 4.25 at a scale of 0.01 is then exactly 0.0425.
#[derive(Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Scale {
    shift: i32,
    factor: f64,
}

impl Scale {
    pub(crate) fn new(factor: f64) -> Self {
        let shift = factor.log10().round().clamp(-30.0, 30.0) as i32;
        if format!("1e{shift}").parse() == Ok(factor) { Self { shift, factor: 1.0 } } else { Self { shift: 0, factor } }
    }

    pub(crate) fn times(self, other: Self) -> Self {
        Self { shift: self.shift + other.shift, factor: self.factor * other.factor }
    }

    pub(crate) fn power_of_ten(self) -> Option<i32> {
        (self.factor == 1.0).then_some(self.shift)
    }
}

impl Column {
    /// Takes its counts of missing and unreadable cells from a survey of its own cells.
    pub(crate) fn count(&mut self, survey: &Survey) {
        self.may_have_units = survey.ornamented > 0;
        self.missing = survey.blank + if self.kind == Kind::Text { 0 } else { survey.tokens };
        if self.blank_is_zero || self.dash_is_zero {
            self.missing = (0..self.rows).filter(|&row| !self.has_value(row)).count();
        }
        if self.date_format.is_some() || !survey.is_clean(self.kind, self.decimal, self.date_order) {
            self.first_unreadable = (0..self.rows).find(|&row| !self.is_readable(row));
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The fraction that its header names: beside the name, or in a row of units.
    pub fn unit_in_header(&self) -> Option<Unit> {
        Unit::beside_name(&self.name).or_else(|| self.other_names.iter().find_map(|other| Unit::named_in(other)))
    }

    /// False if no cell has a unit.
    pub fn may_have_units(&self) -> bool {
        self.may_have_units
    }

    /// The unit that is written in the cell.
    pub fn unit(&self, row: usize) -> Option<Unit> {
        self.cells.cell(row).ok().and_then(number::unit_of)
    }

    /// The rows that pass the test, among those that hold more than a plain number such as `-12.5`.
    pub fn rows_with_text(&self, test: impl Fn(&str) -> bool) -> Vec<usize> {
        let mut rows = self.cells.rows_with_text(|cell| test(as_written(cell)));
        rows.retain(|&row| row < self.rows);
        rows
    }

    /// The rows whose dash has padding or a currency, as an accounting format's zero has, and if asked those with any
    /// dash. A dash that the plan calls missing is not among them.
    pub fn rows_with_dash(&self, any_dash: bool) -> Vec<usize> {
        let is_dash = |cell: &str| is_accounting_dash(cell) || (any_dash && is_bare_dash(cell));
        let mut rows = self.cells.rows_with_text(|cell| is_dash(cell) && !self.tokens.contains(cell));
        rows.retain(|&row| row < self.rows);
        rows
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether the settings, not the cells, decided the kind.
    pub fn kind_is_set(&self) -> bool {
        self.kind_is_set
    }

    pub fn scale_is_set(&self) -> bool {
        self.scale_is_set
    }

    /// None while the cells leave it open.
    pub fn decimal(&self) -> Option<Decimal> {
        self.decimal
    }

    pub fn missing(&self) -> usize {
        self.missing
    }

    /// The first row whose cell is wrong or ambiguous for the column's own kind.
    pub fn first_unreadable(&self) -> Option<usize> {
        self.first_unreadable
    }

    /// The cell as written, without padding.
    pub fn text(&self, row: usize) -> &str {
        as_written(self.cells.get(row))
    }

    /// Visits the cell's text. Unlike [`Self::text`], this never makes the column take more memory.
    pub fn with_text<T>(&self, row: usize, visit: impl FnOnce(&str) -> T) -> T {
        visit(as_written(self.cells.peek(row, &mut Spelling::default())))
    }

    /// The cell as written, unless it is missing.
    pub fn label(&self, row: usize) -> Option<&str> {
        match self.cells.cell(row) {
            Ok(cell) if self.kind == Kind::Text && !self.tokens.contains(cell) => Some(as_written(cell)),
            _ => self.has_value(row).then(|| self.text(row)),
        }
    }

    /// `NA` is missing among numbers, and a label among labels.
    pub fn has_value(&self, row: usize) -> bool {
        let is_missing =
            self.is_blank(row) || (self.kind != Kind::Text && self.cells.cell(row).is_ok_and(is_usual_missing));
        !is_missing || self.stands_for_zero(row)
    }

    /// Whether the cell is blank in a way that may stand for zero, or for no.
    pub fn could_be_zero(&self, row: usize) -> bool {
        // A spreadsheet's error is a failure, never a zero.
        let is_token = |cell: &str| is_usual_missing(cell) && !cell.starts_with('#') && !self.tokens.contains(cell);
        self.cells.cell(row).is_ok_and(|cell| cell.is_empty() || is_token(cell))
    }

    fn stands_for_zero(&self, row: usize) -> bool {
        let is_dash = || self.cells.cell(row).is_ok_and(|cell| is_bare_dash(cell) || is_accounting_dash(cell));
        (self.blank_is_zero || (self.dash_is_zero && is_dash())) && self.could_be_zero(row)
    }

    /// Whether the cell is missing whatever the column's kind: empty, or one of the plan's own tokens.
    pub fn is_blank(&self, row: usize) -> bool {
        self.cells.cell(row).map_or_else(|number| self.tokens.covers(number), |cell| self.tokens.contains(cell))
    }

    /// Whether [`Self::number`] is known to give a value for every row.
    pub fn is_all_numbers(&self) -> bool {
        // A scale could take a number out of range.
        let is_clean = self.missing == 0 && self.first_unreadable.is_none();
        self.kind == Kind::Number && is_clean && self.scale.power_of_ten().is_some_and(|power| power <= 0)
    }

    /// The value of each of these rows, which ascend, and NaN where [`Self::number`] gives none.
    pub fn numbers(&self, rows: &[usize]) -> Vec<f64> {
        let mut numbers = Vec::with_capacity(rows.len());
        self.visit_numbers(rows, &mut |_, block| numbers.extend_from_slice(block));
        numbers
    }

    /// As [`Self::numbers`], a block at a time. The visitor gets the block's rows and their values.
    pub fn visit_numbers(&self, mut rows: &[usize], visit: &mut dyn FnMut(&[usize], &[f64])) {
        let mut numbers = vec![0.0; rows.len().min(BLOCK_ROWS)];
        while let Some(&first) = rows.first() {
            let ahead = &rows[..rows.len().min(BLOCK_ROWS - first % BLOCK_ROWS)];
            let is_in_block = |row: &usize| row / BLOCK_ROWS <= first / BLOCK_ROWS;
            // Mostly no row is left out, and a search would miss the cache at every step.
            let count =
                if ahead.last().is_some_and(is_in_block) { ahead.len() } else { ahead.partition_point(is_in_block) };
            let (now, later) = rows.split_at(count.max(1));
            self.write_numbers(now, &mut numbers[..now.len()]);
            visit(now, &numbers[..now.len()]);
            rows = later;
        }
    }

    /// The rows ascend within one block.
    #[inline(never)]
    fn write_numbers(&self, rows: &[usize], numbers: &mut [f64]) {
        let is_one_run = rows.last() == Some(&(rows[0] + rows.len() - 1)) && !self.tokens.has_codes();
        let block = self.cells.blocks().get(rows[0] / BLOCK_ROWS).filter(|_| is_one_run);
        let run = rows[0] % BLOCK_ROWS..rows[0] % BLOCK_ROWS + rows.len();
        if let Some(codes) = block.and_then(|block| block.codes.get(run.clone())) {
            if self.divisors.write_values(codes, numbers) {
                return;
            }
        } else if let Some(longs) = block.filter(|block| block.codes.is_empty()).and_then(|block| block.longs.get(run))
        {
            numbers.iter_mut().zip(longs).for_each(|(number, &long)| *number = self.value_of(long));
        } else {
            numbers.fill(f64::NAN);
        }
        for (number, &row) in numbers.iter_mut().zip(rows).filter(|(number, _)| number.is_nan()) {
            if let Reading::Value(value) = self.number(row) {
                *number = value;
            }
        }
    }

    pub fn number(&self, row: usize) -> Reading<f64> {
        let numeral = self.cells.cell(row).err().filter(|&numeral| !self.tokens.covers(numeral));
        let value = numeral.map(|numeral| self.value_of(numeral)).filter(|value| !value.is_nan());
        value.map_or_else(|| self.number_in_any_form(row), Reading::Value)
    }

    /// NaN where the cell's text must be read.
    #[inline]
    fn value_of(&self, numeral: Numeral) -> f64 {
        self.scale.power_of_ten().map_or(f64::NAN, |shift| numeral.value(self.decimal, shift))
    }

    #[inline(never)]
    fn number_in_any_form(&self, row: usize) -> Reading<f64> {
        if self.stands_for_zero(row) {
            return Reading::Value(0.0);
        }
        let read = |cell: &str, decimal: Decimal| {
            number::parse(cell, decimal, self.scale.shift)
                // Adding zero turns the −0 of a negative scale into 0.
                .map(|value| value * self.scale.factor + 0.0)
                .filter(|value| value.is_finite())
        };
        self.reading(row, self.decimal, [Decimal::Point, Decimal::Comma], read)
    }

    /// Also reads `20251231` and, if the column is set to hold dates, a spreadsheet's serial numbers.
    pub fn date(&self, row: usize) -> Reading<Moment> {
        let serial = |cell: &str| date::parse_serial(cell).filter(|_| self.kind_is_set);
        let read = |cell: &str, order: DateOrder| match &self.date_format {
            Some(format) => date::parse_with_format(cell, format),
            None => date::parse(cell, order).or_else(|| date::parse_compact(cell)).or_else(|| serial(cell)),
        };
        self.reading(row, self.date_order, [DateOrder::DayMonthYear, DateOrder::MonthDayYear], read)
    }

    /// The cell as a date with its year first, where a year of two digits would otherwise be taken to come last.
    pub fn date_with_year_first(&self, row: usize) -> Option<Moment> {
        self.with_text(row, |cell| date::parse(cell, DateOrder::YearMonthDay))
    }

    fn reading<Way: Copy, T: PartialEq>(
        &self,
        row: usize,
        settled: Option<Way>,
        ways: [Way; 2],
        read: impl Fn(&str, Way) -> Option<T>,
    ) -> Reading<T> {
        let mut room = Spelling::default();
        let cell = self.cells.peek(row, &mut room);
        if self.tokens.contains(cell) {
            return Reading::Missing;
        }
        match settled.map_or_else(|| ways.map(|way| read(cell, way)), |way| [read(cell, way), None]) {
            [Some(first), Some(second)] if first != second => Reading::Either(first, second),
            [Some(value), _] | [None, Some(value)] => Reading::Value(value),
            [None, None] if is_usual_missing(cell) => Reading::Missing,
            [None, None] => Reading::Wrong,
        }
    }

    /// Whether the cell is a value of the column's own kind, or missing.
    pub fn is_readable(&self, row: usize) -> bool {
        match self.kind {
            Kind::Number => matches!(self.number(row), Reading::Value(_) | Reading::Missing),
            Kind::Date => matches!(self.date(row), Reading::Value(_) | Reading::Missing),
            Kind::Text => true,
        }
    }
}
