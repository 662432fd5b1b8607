//! Least squares by QR on scaled columns, which leaves out columns that earlier ones explain.
//!
//! Gram-Schmidt is run twice on each column, which makes Q orthogonal to rounding. Q takes the place of the columns,
//! so leverages and residuals need no further matrix.

use nalgebra::{DMatrix, DVector};
use wide::f64x8;

use crate::blocks::combine;
use crate::passes;

/// A column is aliased if the earlier ones leave no more than this share of its norm. Rounding leaves about 1e-16 of it,
/// so a column that is kept has some seven digits of its own.
pub const ALIASING_TOLERANCE: f64 = 1e-9;

/// X = QR for the kept columns of X. Every result about columns is in the order of `kept`.
#[derive(Clone, Debug)]
pub struct Qr {
    /// The positions of the columns that are not aliased.
    pub kept: Vec<usize>,
    basis: Vec<Vec<f64>>,
    /// R for the columns divided by their `scales`.
    triangle: DMatrix<f64>,
    scales: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Fit {
    /// One for each kept column.
    pub coefficients: Vec<f64>,
    pub residuals: Vec<f64>,
    /// The sum of squared residuals.
    pub sse: f64,
}

impl Qr {
    /// The columns have one length. An intercept is not added: pass a column of ones, best first.
    pub fn new(columns: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let (mut kept, mut basis, mut scales, mut upper) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let columns: Vec<Vec<f64>> = columns.into_iter().collect();
        let cells = columns.iter().map(Vec::len).sum();
        for (position, mut column) in passes::over(columns, cells).enumerate() {
            let scale = scale_of(&column);
            column.iter_mut().for_each(|value| *value /= scale);
            let norm = dot(&column, &column).sqrt();
            let mut parts = remove_projection(&basis, &mut column);
            let remainder = dot(&column, &column).sqrt();
            if remainder > ALIASING_TOLERANCE * norm {
                column.iter_mut().for_each(|value| *value /= remainder);
                parts.push(remainder);
                kept.push(position);
                basis.push(column);
                scales.push(scale);
                upper.push(parts);
            }
        }
        let entry = |row: usize, column: usize| upper[column].get(row).copied().unwrap_or(0.0);
        Self { triangle: DMatrix::from_fn(kept.len(), kept.len(), entry), kept, basis, scales }
    }

    pub fn rank(&self) -> usize {
        self.kept.len()
    }

    /// The orthonormal columns of Q.
    pub fn basis(&self) -> &[Vec<f64>] {
        &self.basis
    }

    pub fn fit(&self, response: &[f64]) -> Fit {
        let mut residuals = response.to_vec();
        let mut solution = DVector::from_vec(remove_projection(&self.basis, &mut residuals));
        self.triangle.solve_upper_triangular_mut(&mut solution);
        let coefficients = solution.iter().zip(&self.scales).map(|(value, scale)| value / scale).collect();
        Fit { coefficients, sse: dot(&residuals, &residuals), residuals }
    }

    /// R⁻¹, whose product with its own transpose is (X'X)⁻¹.
    pub fn inverse_triangle(&self) -> DMatrix<f64> {
        let mut inverse = DMatrix::identity(self.rank(), self.rank());
        self.triangle.solve_upper_triangular_mut(&mut inverse);
        inverse.row_iter_mut().zip(&self.scales).for_each(|(mut row, scale)| row /= *scale);
        inverse
    }

    /// (X'X)⁻¹. Times the residual variance, it is the covariance of the coefficients.
    pub fn unscaled_covariance(&self) -> DMatrix<f64> {
        let inverse = self.inverse_triangle();
        &inverse * inverse.transpose()
    }

    /// The diagonal of the hat matrix; empty if no column is kept.
    pub fn leverages(&self) -> Vec<f64> {
        let mut leverages = vec![0.0; self.basis.first().map_or(0, Vec::len)];
        for column in &self.basis {
            combine(&mut leverages, column, column, |leverage, value, _| leverage + value * value);
        }
        leverages
    }

    /// x'(X'X)⁻¹x for a point with one value for each kept column. Times the residual variance, it is the variance of
    /// the fitted value there; a new outcome has one residual variance more.
    pub fn unscaled_prediction_variance(&self, point: &[f64]) -> f64 {
        let scaled = |row: usize, _| point.get(row).map_or(f64::NAN, |value| value / self.scales[row]);
        let mut solution = DVector::from_fn(self.rank(), scaled);
        self.triangle.tr_solve_upper_triangular_mut(&mut solution);
        solution.norm_squared()
    }
}

/// A power of two near the largest magnitude: dividing by it is exact, and keeps squares from overflowing.
pub fn scale_of(values: &[f64]) -> f64 {
    let largest = values.iter().fold(0.0, |largest, value| if value.abs() > largest { value.abs() } else { largest });
    if largest.is_normal() { f64::from_bits(largest.to_bits() & f64::INFINITY.to_bits()) } else { 1.0 }
}

/// Eight running sums, added up in one order on every machine.
#[inline(never)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let length = left.len().min(right.len());
    let ((left, left_rest), (right, right_rest)) = (left[..length].as_chunks::<8>(), right[..length].as_chunks::<8>());
    let mut sums = f64x8::ZERO;
    for (&left, &right) in left.iter().zip(right) {
        sums += f64x8::from_array(left) * f64x8::from_array(right);
    }
    sums.to_array().iter().sum::<f64>()
        + left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum::<f64>()
}

/// Leaves in `column` what is orthogonal to the basis, and gives its coordinates in the basis.
fn remove_projection(basis: &[Vec<f64>], column: &mut [f64]) -> Vec<f64> {
    let mut parts = vec![0.0; basis.len()];
    for _ in 0..2 {
        for (direction, part) in basis.iter().zip(&mut parts) {
            let amount = dot(direction, column);
            combine(column, direction, direction, move |value, direction, _| value - amount * direction);
            *part += amount;
        }
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    fn line() -> [Vec<f64>; 4] {
        [vec![1.0; 4], vec![0.0; 4], vec![1e200, 2e200, 3e200, 4e200], vec![3.0, 5.0, 7.0, 9.0]]
    }

    #[test]
    fn empty_and_explained_columns_are_left_out() {
        let qr = Qr::new(line());
        let fit = qr.fit(&[1.0, 3.0, 2.0, 4.0]);
        assert_eq!(qr.kept, [0, 2]);
        assert_close(fit.coefficients[1], 0.8e-200, 1e-14);
        assert_close(fit.sse, 1.8, 1e-14);
    }

    #[test]
    fn the_prediction_variance_at_a_row_is_its_leverage() {
        let qr = Qr::new(line());
        assert_close(qr.leverages()[0], 0.7, 1e-14);
        assert_close(qr.unscaled_prediction_variance(&[1.0, 1e200]), 0.7, 1e-14);
        assert_close(qr.unscaled_covariance()[(0, 0)], 1.5, 1e-14);
    }
}
