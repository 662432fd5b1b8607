//! Values far from the rest of their column: codes for "no value" such as -999, and single wild cells.

use plumbline_method::report::as_given::as_given;
use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_schema::results::Warning;
use plumbline_stats::blocks::{append_range, positions};
use plumbline_stats::data::moments::extremes_of;
use plumbline_table::{BLOCK_ROWS, Column};

use super::{first_selected, short};
use crate::data::cell_errors::Cell;
use crate::data::source::Source;

/// The code of the warning that names a wild cell. An error of the same analysis repeats it.
pub(crate) const WILD_CELL: &str = "wild_cell";
/// So far from the rest, in widths of their range, a cell has most of the say in a fit to a few hundred rows.
const WILD_DISTANCE: f64 = 5.0;
const LEAST_ROWS_FOR_WILD: usize = 10;

/// The least and the greatest number in each block of a column's rows.
pub(in crate::data) struct BlockExtremes(Vec<(f64, f64)>);

fn block_of_numbers(column: &Column, block: usize, rows: usize) -> Vec<f64> {
    let mut block_rows = Vec::new();
    append_range(&mut block_rows, block * BLOCK_ROWS..rows.min((block + 1) * BLOCK_ROWS));
    column.numbers(&block_rows)
}

fn ends_of(ends: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    ends.fold((f64::INFINITY, f64::NEG_INFINITY), |all, one| (all.0.min(one.0), all.1.max(one.1)))
}

impl BlockExtremes {
    pub(in crate::data) fn of(column: &Column, rows: usize) -> Self {
        let mut ends = Vec::new();
        column.visit_numbers(&positions(rows), &mut |_, numbers| ends.push(extremes_of(numbers)));
        Self(ends)
    }
}

/// A column with some of its values set apart. Only the blocks that have one at an end are read again.
struct Parted {
    /// Rows, ascending, with their values.
    apart: Vec<(usize, f64)>,
    /// The range of the rest.
    least: f64,
    greatest: f64,
}

impl Parted {
    fn of(source: &Source, column: &Column, is_apart: &dyn Fn(f64) -> bool) -> Self {
        let mut apart = Vec::new();
        let ends_of_rest = |(block, &ends): (usize, &(f64, f64))| {
            if !is_apart(ends.0) && !is_apart(ends.1) {
                return ends;
            }
            let numbers = (block * BLOCK_ROWS..).zip(block_of_numbers(column, block, source.table.rows()));
            let (here, rest): (Vec<_>, Vec<_>) = numbers.partition(|&(_, number)| is_apart(number));
            apart.extend(here);
            ends_of(rest.into_iter().map(|(_, number)| (number, number)))
        };
        let (least, greatest) = ends_of(source.extremes_of(column).0.iter().enumerate().map(ends_of_rest));
        Self { apart, least, greatest }
    }

    /// Whether the value is further from the rest than so many widths of their range.
    fn is_beyond(&self, value: f64, widths: f64) -> bool {
        let reach = widths * (self.greatest - self.least);
        self.least <= self.greatest && (value < self.least - reach || value > self.greatest + reach)
    }
}

/// Whether its digits are two or more nines, at any scale.
fn has_only_nines(value: f64) -> bool {
    let size = value.abs();
    // Nearly every number fails this first test, which is far quicker than writing it out.
    size.is_normal() && size.log10().rem_euclid(1.0) > 0.995 && {
        format!("{size:e}")
            .split('e')
            .next()
            .is_some_and(|digits| digits.chars().all(|digit| matches!(digit, '9' | '.')))
    }
}

/// `0.99`, `99%` and `9,900` are not written as codes are.
fn is_written_as_code(text: &str) -> bool {
    let digits: String = text.chars().filter(char::is_ascii_digit).collect();
    let whole = text.split(['.', ',']).next().unwrap_or_default();
    let is_percentage = text.ends_with('%') && whole.trim() == "99";
    let has_round_thousands = text.rsplit(['.', ',']).next() == Some("900");
    digits.starts_with('9') && !whole.contains('0') && !is_percentage && !has_round_thousands
}

/// The first of these rows that seems to hold a code for "no value", with words for why.
fn first_code<'a>(source: &'a Source, column: &'a Column, rows: &[usize]) -> Option<(Cell<'a>, String)> {
    let (least, greatest) = ends_of(source.extremes_of(column).0.iter().copied());
    if !has_only_nines(least) && !has_only_nines(greatest) {
        return None;
    }
    let is_coded_end = |value: f64| (value == least || value == greatest) && has_only_nines(value);
    // Codes come in families, and -99 is no reason to believe -999.
    let is_whole_nines = |value: f64| value.abs() >= 99.0 && value.fract() == 0.0 && has_only_nines(value);
    let parted = Parted::of(source, column, &|value| is_coded_end(value) || is_whole_nines(value));
    let real = source.settings_of(column).not_missing;
    let is_code = |&&(row, value): &&(usize, f64)| {
        let is_same = |text: &str| real.iter().any(|real| real == text || real.parse().ok() == Some(value));
        parted.is_beyond(value, 1.0) && column.with_text(row, |text| is_written_as_code(text) && !is_same(text))
    };
    let codes: Vec<usize> = parted.apart.iter().filter(is_code).map(|&(row, _)| row).collect();
    let cell = Cell { table: &source.table, column, row: first_selected(&codes, rows)? };
    Some((
        cell,
        format!(
            ", far from its other values, which lie from {} to {}.",
            as_given(parted.least),
            as_given(parted.greatest)
        ),
    ))
}

pub(in crate::data) fn check_codes(source: &Source, column: &Column, rows: &[usize]) -> Result<()> {
    let Some((cell, cause)) = first_code(source, column, rows) else { return Ok(()) };
    let real = Remedy::set_column(format!("{} is a real value", short(cell.text())), column.name(), |column| {
        column.not_missing.push(cell.text().to_owned());
    });
    let error = cell.error(&format!("{cause} Say whether it is a code for no value, or a real one."));
    Err(error.with_remedy(as_missing(cell)).with_remedy(real))
}

/// For this column alone, since 9999 may be a real value in another.
pub(in crate::data) fn as_missing(cell: Cell) -> Remedy {
    Remedy::set_column(format!("Treat {} as missing", short(cell.text())), cell.column.name(), |column| {
        column.missing.push(cell.text().to_owned());
    })
}

/// For a method whose job is to report a file's faults.
pub(in crate::data) fn code_warning(source: &Source, column: &Column, rows: &[usize]) -> Option<Warning> {
    let (cell, cause) = first_code(source, column, rows)?;
    let Error { message, .. } =
        cell.error(&format!("{cause} It looks like a code for no value, and is counted here as a number."));
    Some(Warning::new("missing_code", message))
}

pub(in crate::data) fn wild_cell_warning(source: &Source, column: &Column, rows: &[usize]) -> Option<Warning> {
    let blocks = &source.extremes_of(column).0;
    let (least, greatest) = ends_of(blocks.iter().copied());
    let blocks_with = |end: f64| blocks.iter().filter(|ends| ends.0 == end || ends.1 == end).count();
    let lone_ends =
        [greatest, least].into_iter().filter(|&end| rows.len() >= LEAST_ROWS_FOR_WILD && blocks_with(end) == 1);
    lone_ends.map(|end| Parted::of(source, column, &|value| value == end)).find_map(|parted| {
        let &[(row, value)] = &parted.apart[..] else { return None };
        let is_wild = parted.least < parted.greatest && parted.is_beyond(value, WILD_DISTANCE);
        let problem = format!(
            ", while its other values lie from {} to {}. This one cell may decide the result, so check it.",
            as_given(parted.least),
            as_given(parted.greatest)
        );
        let cell = Cell { table: &source.table, column, row: first_selected(&[row], rows).filter(|_| is_wild)? };
        Some(Warning::new(WILD_CELL, cell.error(&problem).message))
    })
}
