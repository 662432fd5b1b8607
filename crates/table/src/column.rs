//! One column: its cells as written, and each cell read as a number, a date or a label.

use std::ops::Range;
use std::sync::Arc;

use crate::cells::{BLOCK_ROWS, Block, Cells};
use crate::date::{self, DateOrder, Moment};
use crate::number::{self, Decimal};
use crate::short_number::ShortNumber;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    pub(crate) cells: Cells,
    pub(crate) kind: Kind,
    pub(crate) kind_is_set: bool,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) scale: Scale,
    pub(crate) tokens: Arc<MissingTokens>,
    pub(crate) missing: usize,
    pub(crate) first_unreadable: Option<usize>,
}

/// A factor, held as a power of ten where it is one: 4.25 at a scale of 0.01 is then exactly 0.0425.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    shift: i32,
    factor: f64,
}

impl Scale {
    pub(crate) fn new(factor: f64) -> Self {
        let shift = factor.log10().round().clamp(-30.0, 30.0) as i32;
        if format!("1e{shift}").parse() == Ok(factor) { Self { shift, factor: 1.0 } } else { Self { shift: 0, factor } }
    }
}

/// The empty cell and the plan's own missing tokens.
pub(crate) struct MissingTokens {
    words: Vec<String>,
    numbers: Vec<f64>,
}

impl MissingTokens {
    pub(crate) fn new(tokens: &[String]) -> Self {
        let words: Vec<String> = tokens.iter().map(|token| token.trim().to_owned()).collect();
        Self { numbers: words.iter().filter_map(|word| code_value(word)).collect(), words }
    }

    /// A code such as `-999` also covers `-999.00`.
    #[inline]
    pub(crate) fn contains(&self, cell: &str) -> bool {
        cell.is_empty() || (!self.words.is_empty() && self.lists(cell))
    }

    /// Whether any token is a number.
    pub(crate) fn has_codes(&self) -> bool {
        !self.numbers.is_empty()
    }

    fn lists(&self, cell: &str) -> bool {
        self.words.iter().any(|word| word.eq_ignore_ascii_case(cell))
            || (self.has_codes() && code_value(cell).is_some_and(|value| self.numbers.contains(&value)))
    }
}

fn code_value(cell: &str) -> Option<f64> {
    number::parse(cell, Decimal::Point, 0).or_else(|| number::parse(cell, Decimal::Comma, 0))
}

/// The tokens that mean "no value" in a number or date column.
pub(crate) fn is_usual_missing(cell: &str) -> bool {
    const WORDS: [&str; 11] = ["NA", "N/A", "NaN", "NaT", "NULL", "<NA>", "\\N", ".", "-", "–", "—"];
    const SPREADSHEET_ERRORS: [&str; 9] =
        ["#N/A", "#NV", "#DIV/0!", "#VALUE!", "#WERT!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];
    match cell.as_bytes() {
        [b'0'..=b'9', ..] => false,
        [b'.', b'A'..=b'Z' | b'a'..=b'z' | b'_'] => true,
        [b'#', ..] => SPREADSHEET_ERRORS.iter().any(|error| cell.starts_with(error)),
        _ => WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell)),
    }
}

#[inline(always)]
fn short_value(block: &Block, span: Range<usize>, decimal: Option<Decimal>) -> Option<f64> {
    let short = ShortNumber::at(block.text.as_bytes(), span)?;
    (short.mark == decimal || short.mark.is_none()).then(|| short.value())
}

/// NaN for a cell that is no short number.
#[inline(never)]
fn write_short_values(block: &Block, decimal: Option<Decimal>, numbers: &mut [f64]) {
    for (number, span) in numbers.iter_mut().zip(block.spans()) {
        *number = short_value(block, span, decimal).unwrap_or(f64::NAN);
    }
}

impl Column {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether the settings, not the cells, decided the kind.
    pub fn kind_is_set(&self) -> bool {
        self.kind_is_set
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
        self.cells.get(row)
    }

    /// The cell as written, unless it is missing. `NA` is missing among numbers, and a label among labels.
    pub fn label(&self, row: usize) -> Option<&str> {
        let cell = self.text(row);
        let is_missing = self.tokens.contains(cell) || (self.kind != Kind::Text && is_usual_missing(cell));
        (!is_missing).then_some(cell)
    }

    /// Whether the cell is missing whatever the column's kind: empty, or one of the plan's own tokens.
    pub fn is_blank(&self, row: usize) -> bool {
        self.tokens.contains(self.text(row))
    }

    /// The value of each of these rows, and NaN where [`Self::number`] gives none.
    pub fn numbers(&self, rows: &[usize]) -> Vec<f64> {
        let mut numbers = Vec::with_capacity(rows.len());
        rows.chunks(BLOCK_ROWS).for_each(|rows| self.append_numbers(rows, &mut numbers));
        numbers
    }

    #[inline(never)]
    fn append_numbers(&self, rows: &[usize], numbers: &mut Vec<f64>) {
        let (start, first) = (numbers.len(), rows.first().copied().unwrap_or_default());
        numbers.resize(start + rows.len(), f64::NAN);
        let numbers = &mut numbers[start..];
        let is_one_run = first.is_multiple_of(BLOCK_ROWS)
            && rows.iter().zip(first..).fold(true, |all, (&row, next)| all & (row == next));
        if let Some(block) = self.block_as_written(first).filter(|_| is_one_run) {
            write_short_values(block, self.decimal, numbers);
        }
        for (number, &row) in numbers.iter_mut().zip(rows).filter(|(number, _)| number.is_nan()) {
            if let Reading::Value(value) = self.number(row) {
                *number = value;
            }
        }
    }

    pub fn number(&self, row: usize) -> Reading<f64> {
        let short = |block: &Block| short_value(block, block.span(row % BLOCK_ROWS)?, self.decimal);
        self.block_as_written(row).and_then(short).map_or_else(|| self.number_in_any_form(row), Reading::Value)
    }

    /// The row's block, unless numbers are scaled or some are codes for no value.
    fn block_as_written(&self, row: usize) -> Option<&Block> {
        let is_as_written = self.scale.shift == 0 && self.scale.factor == 1.0 && !self.tokens.has_codes();
        self.cells.blocks().get(row / BLOCK_ROWS).filter(|_| is_as_written)
    }

    #[inline(never)]
    fn number_in_any_form(&self, row: usize) -> Reading<f64> {
        let read = |cell: &str, decimal: Decimal| {
            number::parse(cell, decimal, self.scale.shift)
                .map(|value| value * self.scale.factor)
                .filter(|value| value.is_finite())
        };
        self.reading(row, self.decimal, [Decimal::Point, Decimal::Comma], read)
    }

    /// Also reads `20251231` and, if the column is set to hold dates, a spreadsheet's serial numbers.
    pub fn date(&self, row: usize) -> Reading<Moment> {
        let serial = |cell: &str| date::parse_serial(cell).filter(|_| self.kind_is_set);
        let read = |cell: &str, order: DateOrder| {
            date::parse(cell, order).or_else(|| date::parse_compact(cell)).or_else(|| serial(cell))
        };
        self.reading(row, self.date_order, [DateOrder::DayMonthYear, DateOrder::MonthDayYear], read)
    }

    fn reading<Way: Copy, T: PartialEq>(
        &self,
        row: usize,
        settled: Option<Way>,
        ways: [Way; 2],
        read: impl Fn(&str, Way) -> Option<T>,
    ) -> Reading<T> {
        let cell = self.text(row);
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
