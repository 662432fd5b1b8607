//! A whole column of any type, with its faults, for a method that reports them.

use plumbline_stats::regression::patterns::first_alike;
use serde::{Deserialize, Serialize};

/// Not a role of any plan: the rows, from 1, that equal an earlier one in every column of the file.
pub const REPEATED_ROWS: &str = "repeated_rows";
/// The code of a missing cell.
pub const MISSING: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Type {
    Empty,
    Number,
    Date,
    /// At least 80% numbers, but not all.
    Mixed,
    Text,
}

#[derive(Serialize, Deserialize)]
pub struct WholeColumn {
    pub kind: Type,
    pub rows: usize,
    /// Equal for equal cells. Empty for numbers, which stand for themselves, and where nothing needs them.
    pub codes: Vec<u32>,
    /// How many different cells it has; None for numbers, which must be sorted to tell.
    pub distinct: Option<usize>,
    /// Each row's number, or its day in a column of dates, and else NaN. Empty for text. A column of numbers gets them
    /// only on its way to the method, so that they exist once.
    pub numbers: Vec<f64>,
    /// Of a text column, with their counts.
    pub commonest: Vec<(String, usize)>,
}

impl WholeColumn {
    /// For a column whose rows will not be compared. Its codes then only tell which cells are missing.
    pub fn drop_needless_codes(&mut self) {
        if !self.codes.contains(&MISSING) && self.kind != Type::Mixed {
            self.codes = Vec::new();
        }
    }

    pub fn is_unread(&self) -> bool {
        self.kind == Type::Number && self.numbers.is_empty()
    }

    pub fn is_missing(&self, row: usize) -> bool {
        let lacks_number = || self.numbers.get(row).is_some_and(|number| number.is_nan());
        self.codes.get(row).map_or_else(lacks_number, |&code| code == MISSING)
    }
}

/// The rows, from 1, that equal an earlier one in all of these columns. `number_at` takes a row and the position of a
/// column of numbers.
pub fn repeated_rows(columns: &[&WholeColumn], number_at: &dyn Fn(usize, usize) -> f64) -> Vec<usize> {
    let rows = columns.first().map_or(0, |column| column.rows);
    if columns.iter().any(|column| column.distinct == Some(rows)) {
        return Vec::new();
    }
    let firsts = first_alike(rows, columns.len(), |row, column| match columns[column] {
        WholeColumn { kind: Type::Number, .. } => match number_at(row, column) {
            blank if blank.is_nan() => u64::MAX,
            number => number.to_bits(),
        },
        WholeColumn { codes, .. } => codes[row].into(),
    });
    (0..rows).filter(|&row| firsts[row] != row).map(|row| row + 1).collect()
}
