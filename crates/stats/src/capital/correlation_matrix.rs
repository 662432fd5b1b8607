//! Correlation matrices: their eigenvalues, their repair, and normal draws with them.

use nalgebra::DMatrix;

use super::pairs_of;
use crate::data::quantile;
use crate::numerics::least_squares::dot;
use crate::numerics::random::Stream;
use crate::{NoConvergence, Result};

/// An eigenvalue this far under its floor is put down to rounding.
pub const ROUNDING: f64 = 1e-10;
pub const USUAL_ITERATIONS: u64 = 10_000;
/// After so many long steps the repair takes plain ones, which always converge.
const LONG_STEPS: u64 = 500;

/// Symmetric with a unit diagonal, but not necessarily a valid correlation matrix.
#[derive(Clone, Debug, PartialEq)]
pub struct Correlations(DMatrix<f64>);

impl Correlations {
    /// `entries` are in the order of `pairs_of`.
    pub fn from_pairs(size: usize, entries: impl IntoIterator<Item = f64>) -> Self {
        let mut matrix = DMatrix::identity(size, size);
        for ((first, second), entry) in pairs_of(size).zip(entries) {
            (matrix[(first, second)], matrix[(second, first)]) = (entry, entry);
        }
        Self(matrix)
    }

    pub fn size(&self) -> usize {
        self.0.nrows()
    }

    pub fn at(&self, first: usize, second: usize) -> f64 {
        self.0[(first, second)]
    }

    pub fn pairs(&self) -> impl Iterator<Item = f64> {
        pairs_of(self.size()).map(|(first, second)| self.at(first, second))
    }

    /// These rows and columns, in this order.
    pub fn among(&self, places: &[usize]) -> Self {
        Self::from_pairs(
            places.len(),
            pairs_of(places.len()).map(|(first, second)| self.at(places[first], places[second])),
        )
    }

    /// Largest first.
    pub fn eigenvalues(&self) -> Vec<f64> {
        quantile::sorted(self.0.symmetric_eigenvalues().iter().copied()).into_iter().rev().collect()
    }

    pub fn smallest_eigenvalue(&self) -> f64 {
        self.eigenvalues().pop().unwrap_or(f64::NAN)
    }

    /// In the Frobenius norm.
    pub fn distance(&self, other: &Self) -> f64 {
        (2.0 * self.pairs().zip(other.pairs()).map(|(own, other)| (own - other).powi(2)).sum::<f64>()).sqrt()
    }

    /// The standard deviation of a sum whose parts have these. NaN if an invalid matrix makes the variance negative.
    pub fn combine(&self, parts: &[f64]) -> f64 {
        let cross: f64 =
            pairs_of(self.size()).map(|(first, second)| self.at(first, second) * parts[first] * parts[second]).sum();
        let (alone, variance) = (dot(parts, parts), dot(parts, parts) + 2.0 * cross);
        if variance < 1e-14 * alone && variance > -1e-9 * alone { 0.0 } else { variance.sqrt() }
    }

    /// The nearest matrix with no eigenvalue under `floor`, and the iterations that it took: 0 if this is one already.
    ///
    /// Higham's alternating projections only ever shift the diagonal, by what the last projection's diagonal lacks of 1.
    /// That is gradient ascent on the dual problem, which Barzilai and Borwein's step length speeds up many times.
    pub fn nearest(&self, floor: f64, most_iterations: u64) -> Result<(Self, u64)> {
        if self.smallest_eigenvalue() >= floor - ROUNDING {
            return Ok((self.clone(), 0));
        }
        let (size, mut shifted) = (self.size(), self.0.clone());
        let (mut last_gaps, mut length) = (Vec::<f64>::new(), 1.0);
        for iteration in 1..=most_iterations {
            let lift = with_eigenvalues(&shifted, |value| floor - value);
            let gaps: Vec<f64> = (0..size).map(|place| 1.0 - shifted[(place, place)] - lift[(place, place)]).collect();
            if gaps.iter().all(|gap| gap.abs() <= ROUNDING / 10.0) {
                let entries = pairs_of(size).map(|pair| (shifted[pair] + lift[pair]).clamp(-1.0, 1.0));
                return Ok((Self::from_pairs(size, entries), iteration));
            }
            let fall: Vec<f64> = last_gaps.iter().zip(&gaps).map(|(last, gap)| last - gap).collect();
            length *= dot(&last_gaps, &fall) / dot(&fall, &fall);
            length = if iteration <= LONG_STEPS && length.is_finite() { length.clamp(1.0, 1e4) } else { 1.0 };
            gaps.iter().enumerate().for_each(|(place, gap)| shifted[(place, place)] += length * gap);
            last_gaps = gaps;
        }
        Err(NoConvergence("the nearest correlation matrix"))
    }
}

/// The matrix with the same eigenvectors and changed eigenvalues, leaving out those that come out 0 or less.
fn with_eigenvalues(matrix: &DMatrix<f64>, change: impl Fn(f64) -> f64) -> DMatrix<f64> {
    let (spectrum, size) = (matrix.clone().symmetric_eigen(), matrix.nrows());
    let mut result = DMatrix::zeros(size, size);
    for (vector, &value) in spectrum.eigenvectors.as_slice().chunks(size.max(1)).zip(spectrum.eigenvalues.iter()) {
        let weight = change(value);
        if weight > 0.0 {
            for (column, factor) in result.as_mut_slice().chunks_mut(size).zip(vector) {
                column.iter_mut().zip(vector).for_each(|(entry, part)| *entry += weight * factor * part);
            }
        }
    }
    result
}

/// Correlated standard normal variables.
pub struct Factors {
    size: usize,
    loadings: Loadings,
}

enum Loadings {
    /// On one shared draw and on each variable's own.
    Common(f64, f64),
    Root(DMatrix<f64>),
}

impl Factors {
    /// Every two have this correlation, from 0 to 1.
    pub fn common(size: usize, correlation: f64) -> Self {
        Self { size, loadings: Loadings::Common(correlation.sqrt(), (1.0 - correlation).sqrt()) }
    }

    /// By the symmetric root, which exists for a singular matrix too and does not depend on the choice of eigenvectors.
    pub fn of(matrix: &Correlations) -> Self {
        let root = with_eigenvalues(&matrix.0, |value| if value > ROUNDING { value.sqrt() } else { 0.0 });
        Self { size: matrix.size(), loadings: Loadings::Root(root) }
    }

    /// Of one draw, in multiplications. A normal number costs about ten.
    pub fn cost(&self) -> f64 {
        self.size as f64 * if matches!(self.loadings, Loadings::Root(_)) { 10.0 + self.size as f64 } else { 10.0 }
    }

    pub fn draw(&self, stream: &mut Stream, values: &mut Vec<f64>) {
        values.clear();
        match &self.loadings {
            Loadings::Common(shared, own) => {
                let common = shared * stream.normal();
                values.extend((0..self.size).map(|_| common + own * stream.normal()));
            }
            Loadings::Root(root) => {
                values.resize(self.size, 0.0);
                for column in root.as_slice().chunks(self.size.max(1)) {
                    let normal = stream.normal();
                    values.iter_mut().zip(column).for_each(|(value, loading)| *value += loading * normal);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        /// Round entries give repeated eigenvalues and blocks, which are the hard cases.
        #[test]
        fn long_steps_reach_the_matrix_of_plain_projections(
            size in 2..8_usize,
            entries in prop::collection::vec(prop::sample::select(&[-1.0, -0.5, 0.0, 0.0, 1e-9, 0.3, 0.9, 1.0][..]), 21),
            floor in prop::sample::select(&[0.0, 0.05][..]),
        ) {
            let matrix = Correlations::from_pairs(size, entries);
            let (mut current, mut correction) = (matrix.0.clone(), DMatrix::zeros(size, size));
            for _ in 0..600 {
                let start = &current - &correction;
                correction = with_eigenvalues(&start, |value| floor - value);
                current = start + &correction;
                current.fill_diagonal(1.0);
            }
            let (nearest, iterations) = matrix.nearest(floor, USUAL_ITERATIONS).unwrap();
            prop_assert!(nearest.distance(&Correlations(current)) < 1e-8 && iterations < LONG_STEPS);
            let Loadings::Root(root) = Factors::of(&nearest).loadings else { return Err(TestCaseError::fail("no root")) };
            prop_assert!((&root * &root - &nearest.0).norm() < 1e-9);
        }
    }
}
