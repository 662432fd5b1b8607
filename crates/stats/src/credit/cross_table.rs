//! Amounts by two places on one scale: two ratings, a rating a year apart, or an outcome and its forecast.

use crate::data::moments::{Sum, ratio, sum};

/// Columns past the last row are off the scale, as the exits of a migration are.
pub struct CrossTable {
    rows: usize,
    columns: usize,
    amounts: Vec<f64>,
}

impl CrossTable {
    /// Each entry is a row, a column and an amount. One outside the table is ignored.
    pub fn new(rows: usize, columns: usize, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        let mut sums = vec![Sum::default(); rows * columns];
        for (row, column, amount) in entries.into_iter().filter(|entry| entry.0 < rows && entry.1 < columns) {
            sums[row * columns + column].add(amount);
        }
        Self { rows, columns, amounts: sums.into_iter().map(Sum::value).collect() }
    }

    /// Row, column and amount of every cell, row by row.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.amounts.iter().enumerate().map(|(index, &amount)| (index / self.columns, index % self.columns, amount))
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.amounts[row * self.columns..][..self.columns]
    }

    pub fn total(&self) -> f64 {
        sum(self.amounts.iter().copied())
    }

    /// The mean of a function of row and column; NaN in an empty table.
    pub fn mean(&self, of: impl Fn(usize, usize) -> f64) -> f64 {
        ratio(sum(self.cells().map(|(row, column, amount)| amount * of(row, column))), self.total())
    }

    /// The share of the total that is on the scale with a gap, column less row, of which `holds` is true.
    pub fn share(&self, holds: impl Fn(isize) -> bool) -> f64 {
        self.mean(|row, column| f64::from(column < self.rows && holds(column as isize - row as isize)))
    }

    /// Cohen's kappa. `weight` turns the distance between two places into a measure of disagreement.
    pub fn kappa(&self, weight: impl Fn(f64) -> f64) -> f64 {
        let (mut of_rows, mut of_columns) = (vec![0.0; self.rows], vec![0.0; self.columns]);
        for (row, column, amount) in self.cells() {
            of_rows[row] += amount;
            of_columns[column] += amount;
        }
        let weight = |row: usize, column: usize| weight(row.abs_diff(column) as f64);
        let by_chance =
            sum(self.cells().map(|(row, column, _)| of_rows[row] * of_columns[column] * weight(row, column)));
        1.0 - ratio(self.mean(weight), by_chance / self.total().powi(2))
    }

    /// The ECB's matrix weighted bandwidth of the moves with a gap of which `holds` is true; NaN if there is none.
    pub fn bandwidth(&self, holds: impl Fn(isize) -> bool) -> f64 {
        let moves =
            || self.cells().filter(|&(row, column, _)| column < self.rows && holds(column as isize - row as isize));
        ratio(
            sum(moves().map(|(row, column, amount)| amount * row.abs_diff(column) as f64)),
            sum(moves().map(|(row, _, amount)| amount * row.max(self.rows - 1 - row) as f64)),
        )
    }

    /// The ECB's tests that a row's shares fall with the distance from the diagonal: one for each other place.
    pub fn decay_tests(&self, row: usize) -> impl Iterator<Item = DecayTest> {
        let amounts = self.row(row);
        let total = sum(amounts.iter().copied());
        (0..self.rows).filter(move |&column| column != row).map(move |column| {
            let nearer = if column < row { column + 1 } else { column - 1 };
            let (far, near) = (amounts[column] / total, amounts[nearer] / total);
            let variance = (far * (1.0 - far) + near * (1.0 - near) + 2.0 * far * near) / total;
            DecayTest { row, column, nearer, z: ratio(near - far, variance.sqrt()) }
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct DecayTest {
    pub row: usize,
    pub column: usize,
    /// The next column towards the diagonal.
    pub nearer: usize,
    /// Negative if the further cell holds more.
    pub z: f64,
}
