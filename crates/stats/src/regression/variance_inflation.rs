//! How closely the terms of a design are related.

use super::Matrix;
use super::design::{Design, inverse_of};

/// Positions count the terms after the intercept, from 0.
pub struct Collinearity {
    /// A root of the correlation matrix, which is half as ill conditioned as the matrix itself.
    triangle: Matrix,
    inverse_transposed: Matrix,
}

impl Collinearity {
    /// The design has no aliased term, and one at least besides the intercept.
    pub fn of(design: &Design) -> Option<Self> {
        let mut triangle = design.triangle(&vec![1.0; design.rows()]).remove_row(0).remove_column(0);
        for mut column in triangle.column_iter_mut() {
            column.normalize_mut();
        }
        Some(Self { inverse_transposed: inverse_of(&triangle)?.transpose(), triangle })
    }

    pub fn correlation(&self, first: usize, second: usize) -> f64 {
        self.triangle.column(first).dot(&self.triangle.column(second)).clamp(-1.0, 1.0)
    }

    /// The log of the generalised VIF: the determinants of the terms' blocks of R and of its inverse.
    pub fn log_inflation(&self, terms: &[usize]) -> f64 {
        let log_determinant = |root: &Matrix| -> f64 {
            root.select_columns(terms).qr().unpack_r().diagonal().iter().map(|pivot| 2.0 * pivot.abs().ln()).sum()
        };
        (log_determinant(&self.triangle) + log_determinant(&self.inverse_transposed)).max(0.0)
    }

    pub fn condition_number(&self) -> f64 {
        let values = self.triangle.singular_values();
        values.max() / values.min()
    }
}
