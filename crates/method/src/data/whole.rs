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
    /// Equal for equal cells, and from 0 without gaps. Empty for numbers, which stand for themselves.
    pub codes: Vec<u32>,
    /// Each row's number, or its day in a column of dates, and else NaN. Empty for text.
    pub numbers: Vec<f64>,
    /// Of a text column, with their counts.
    pub commonest: Vec<(String, usize)>,
}

impl WholeColumn {
    pub fn rows(&self) -> usize {
        self.codes.len().max(self.numbers.len())
    }

    /// How many different cells it has; None for numbers, which must be sorted to tell.
    pub fn distinct(&self) -> Option<usize> {
        let last = self.codes.iter().filter(|&&code| code != MISSING).max();
        (self.kind != Type::Number).then(|| last.map_or(0, |&code| code as usize + 1))
    }

    pub fn is_missing(&self, row: usize) -> bool {
        self.codes.get(row).map_or_else(|| self.numbers[row].is_nan(), |&code| code == MISSING)
    }
}

/// The rows, from 1, that equal an earlier one in all of these columns.
pub fn repeated_rows(columns: &[&WholeColumn]) -> Vec<usize> {
    let rows = columns.first().map_or(0, |column| column.rows());
    let firsts = first_alike(rows, columns.len(), |row, column| match columns[column] {
        WholeColumn { kind: Type::Number, numbers, .. } => numbers[row].to_bits(),
        WholeColumn { codes, .. } => codes[row].into(),
    });
    (0..rows).filter(|&row| firsts[row] != row).map(|row| row + 1).collect()
}
