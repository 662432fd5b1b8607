//! One column: its cells as written, and each cell read as a number, a date or a label.

use std::sync::Arc;

use crate::cells::{BLOCK_ROWS, Cells};
use crate::date::{self, DateOrder, Moment};
use crate::number::{self, Decimal};
use crate::short_number::{Code, Divisors, Spelling};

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
    pub(crate) divisors: Divisors,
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

    pub(crate) fn power_of_ten(self) -> Option<i32> {
        (self.factor == 1.0).then_some(self.shift)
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

    /// As `contains`, for a short number.
    #[inline]
    pub(crate) fn covers(&self, number: Code) -> bool {
        self.has_codes() && self.numbers.contains(&number.value_preferring_point())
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

pub(crate) fn code_value(cell: &str) -> Option<f64> {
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

    /// Visits the cell's text. Unlike [`Self::text`], this never makes the column take more memory.
    pub fn with_text<T>(&self, row: usize, visit: impl FnOnce(&str) -> T) -> T {
        visit(self.cells.peek(row, &mut Spelling::default()))
    }

    /// The cell as written, unless it is missing.
    pub fn label(&self, row: usize) -> Option<&str> {
        self.has_value(row).then(|| self.text(row))
    }

    /// `NA` is missing among numbers, and a label among labels.
    pub fn has_value(&self, row: usize) -> bool {
        !(self.is_blank(row) || (self.kind != Kind::Text && self.cells.cell(row).is_ok_and(is_usual_missing)))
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
        match block.and_then(|block| block.codes.get(rows[0] % BLOCK_ROWS..)?.get(..rows.len())) {
            Some(codes) if self.divisors.write_values(codes, numbers) => return,
            Some(_) => {}
            None => numbers.fill(f64::NAN),
        }
        for (number, &row) in numbers.iter_mut().zip(rows).filter(|(number, _)| number.is_nan()) {
            if let Reading::Value(value) = self.number(row) {
                *number = value;
            }
        }
    }

    pub fn number(&self, row: usize) -> Reading<f64> {
        let short = self.cells.cell(row).err().filter(|&number| !self.tokens.covers(number));
        let value = short.map(|number| self.divisors.value(number)).filter(|value| !value.is_nan());
        value.map_or_else(|| self.number_in_any_form(row), Reading::Value)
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
