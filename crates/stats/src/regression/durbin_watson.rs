//! The Durbin-Watson statistic of any order, and its distribution for a given design.

use std::f64::consts::PI;

use super::Matrix;
use crate::numerics::least_squares::dot;
use crate::numerics::{normal, quadrature};
use crate::{Result, passes};

/// The most rows for which the distribution is exact.
pub const EXACT_LIMIT: usize = 500;

fn differences(values: &[f64], lag: usize) -> Vec<f64> {
    values.iter().skip(lag).zip(values).map(|(late, early)| late - early).collect()
}

/// D'D times the values, where D takes differences.
fn twice_differenced(values: &[f64], lag: usize) -> Vec<f64> {
    let mut result = vec![0.0; values.len()];
    for (early, difference) in differences(values, lag).into_iter().enumerate() {
        result[early] -= difference;
        result[early + lag] += difference;
    }
    result
}

pub fn statistic(residuals: &[f64], lag: usize) -> f64 {
    let differences = differences(residuals, lag);
    dot(&differences, &differences) / dot(residuals, residuals)
}

/// The chances of a smaller and of a larger statistic under independent normal errors. `basis` is orthonormal.
pub fn tails(basis: &[Vec<f64>], lag: usize, statistic: f64) -> Result<(f64, f64)> {
    let rows = basis.first().map_or(0, Vec::len);
    if rows <= EXACT_LIMIT {
        let lower = imhof(&eigenvalues(basis, rows, lag), statistic)?;
        return Ok((lower, 1.0 - lower));
    }
    let (mut sum, mut squares) = (2.0 * (rows - lag) as f64, (6 * rows - 8 * lag) as f64);
    for column in passes::over(basis, rows.saturating_mul(basis.len())) {
        let image = twice_differenced(column, lag);
        sum -= dot(column, &image);
        squares += basis.iter().map(|other| dot(other, &image).powi(2)).sum::<f64>() - 2.0 * dot(&image, &image);
    }
    let df = (rows - basis.len()) as f64;
    let z = (statistic - sum / df) / (2.0 * (squares - sum * sum / df) / (df * (df + 2.0))).sqrt();
    Ok((normal::lower_tail(z), normal::upper_tail(z)))
}

/// Those of D'D on the residual space. Projecting adds one zero for each term, and these are the least.
fn eigenvalues(basis: &[Vec<f64>], rows: usize, lag: usize) -> Vec<f64> {
    let terms = Matrix::from_fn(rows, basis.len(), |row, column| basis[column][row]);
    let projection = Matrix::identity(rows, rows) - &terms * terms.transpose();
    let images = projection.as_slice().chunks_exact(rows).flat_map(|column| twice_differenced(column, lag));
    let images = Matrix::from_iterator(rows, rows, images);
    let projected = &images - &terms * terms.tr_mul(&images);
    crate::data::quantile::sorted(projected.symmetric_eigenvalues().iter().copied()).split_off(basis.len())
}

/// Imhof's integral over ln u, where the integrand is smooth and dies away on both sides.
fn imhof(eigenvalues: &[f64], statistic: f64) -> Result<f64> {
    const REACH: f64 = 50.0;
    let integrand = |log: f64| {
        let u = log.exp();
        let (angle, decay) = eigenvalues.iter().fold((0.0, 0.0), |(angle, decay), eigenvalue| {
            let part = (eigenvalue - statistic) * u;
            (angle + part.atan() / 2.0, decay + (part * part).ln_1p() / 4.0)
        });
        // The constant, taken off again below, turns the relative tolerance into an absolute one.
        f64::sin(angle) * f64::exp(-decay) + 1.0
    };
    let integral = quadrature::integrate(integrand, -REACH, REACH, (-12..12).map(f64::from), 1e-13)?;
    Ok((0.5 - (integral - 2.0 * REACH) / PI).clamp(0.0, 1.0))
}
