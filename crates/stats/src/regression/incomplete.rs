//! A normal model for columns with gaps: EM estimates and Little's test.

use std::collections::BTreeMap;

use super::{Matrix, Vector};
use crate::data::moments;
use crate::data::sorting::Arrange;
use crate::{blocks, passes};

/// A term that keeps less than this share of its variance after the others makes the covariance singular.
const LEAST_PIVOT: f64 = 1e-10;

/// Columns with NaN for a gap, standardised by their observed values.
pub struct Incomplete {
    pub(super) columns: Vec<Vec<f64>>,
    /// Each column's observed mean and standard deviation.
    pub(super) units: Vec<(f64, f64)>,
    pub(super) patterns: Vec<Pattern>,
}

pub(super) struct Pattern {
    pub(super) present: Vec<usize>,
    pub(super) absent: Vec<usize>,
    pub(super) rows: Vec<usize>,
}

pub struct Normal {
    pub(super) mean: Vector,
    pub(super) covariance: Matrix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Failure {
    Singular,
    NoConvergence,
}

/// The rows of each pattern of gaps, by pattern.
pub fn rows_by_pattern(
    rows: usize,
    columns: usize,
    is_gap: impl Fn(usize, usize) -> bool,
) -> Vec<(Vec<bool>, Vec<usize>)> {
    let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    let firsts = super::patterns::first_alike(rows, columns, |row, column| is_gap(row, column).into());
    blocks::for_each(firsts.into_iter().enumerate(), |(row, first)| members.entry(first).or_default().push(row));
    let with_gaps = |(first, rows)| ((0..columns).map(|column| is_gap(first, column)).collect(), rows);
    let mut patterns: Vec<(Vec<bool>, Vec<usize>)> = members.into_iter().map(with_gaps).collect();
    patterns.arrange_by(Ord::cmp);
    patterns
}

impl Incomplete {
    /// Rows with no value at all are passed over.
    pub fn new(mut columns: Vec<Vec<f64>>) -> Self {
        let standardise = |column: &mut Vec<f64>| {
            let observed = || column.iter().copied().filter(|value| !value.is_nan());
            let mean = moments::weighted_mean(observed().map(|value| (value, 1.0)));
            let spread = moments::root_mean_square(observed().map(|value| value - mean));
            column.iter_mut().for_each(|value| *value = (*value - mean) / if spread > 0.0 { spread } else { 1.0 });
            (mean, spread)
        };
        let (rows, width) = (columns.first().map_or(0, Vec::len), columns.len());
        let units = passes::over(&mut columns, rows.saturating_mul(width)).map(standardise).collect();
        let pattern = |(gaps, rows): (Vec<bool>, _)| {
            let (absent, present) = (0..gaps.len()).partition(|&column| gaps[column]);
            Pattern { present, absent, rows }
        };
        let patterns = rows_by_pattern(rows, columns.len(), |row, column| columns[column][row].is_nan());
        let patterns = patterns.into_iter().map(pattern).filter(|pattern| !pattern.present.is_empty()).collect();
        Self { columns, units, patterns }
    }

    /// For a pass over every row.
    pub(super) fn each_pattern(&self) -> impl Iterator<Item = &Pattern> {
        passes::over(&self.patterns, self.columns.iter().map(Vec::len).sum())
    }

    pub fn has_gaps(&self) -> bool {
        self.patterns.iter().any(|pattern| !pattern.absent.is_empty())
    }

    /// Roughly the multiplications of one round of EM.
    pub fn work_per_round(&self) -> f64 {
        self.patterns.len() as f64 * (self.columns.len() as f64 + 4.0).powi(3)
    }

    /// A row's observed values, after a 1.
    pub(super) fn known(&self, pattern: &Pattern, row: usize) -> Vector {
        let values = pattern.present.iter().map(|&column| self.columns[column][row]);
        Vector::from_iterator(pattern.present.len() + 1, std::iter::once(1.0).chain(values))
    }

    /// The count, sums and cross-products of a pattern's observed values.
    fn products(&self, pattern: &Pattern, weight_of: &impl Fn(usize) -> f64) -> Matrix {
        let mut products = Matrix::zeros(pattern.present.len() + 1, pattern.present.len() + 1);
        blocks::for_each(&pattern.rows, |&row| {
            if weight_of(row) > 0.0 {
                let known = self.known(pattern, row);
                products.syger(weight_of(row), &known, &known, 1.0);
            }
        });
        products.fill_upper_triangle_with_lower_triangle();
        products
    }

    /// Maximum likelihood by EM, with each row counted `weight_of` times.
    pub fn estimate(&self, weight_of: impl Fn(usize) -> f64, tolerance: f64) -> Result<Normal, Failure> {
        let width = self.columns.len();
        if !self.units.iter().all(|unit| unit.1 > 0.0) {
            return Err(Failure::Singular);
        }
        let products: Vec<Matrix> = self.each_pattern().map(|pattern| self.products(pattern, &weight_of)).collect();
        let size: f64 = products.iter().map(|products| products[(0, 0)]).sum();
        let mut normal = Normal { mean: Vector::zeros(width), covariance: Matrix::identity(width, width) };
        for _ in 0..10_000 {
            let (mut sums, mut squares) = (Vector::zeros(width), Matrix::zeros(width, width));
            for (pattern, products) in passes::over(&self.patterns, self.work_per_round() as usize).zip(&products) {
                let (filling, uncertainty) = normal.conditional(pattern)?;
                let filled = &filling * products;
                sums += filled.column(0);
                squares += filled * filling.transpose() + products[(0, 0)] * uncertainty;
            }
            let mean = sums / size;
            let covariance = (squares / size - &mean * mean.transpose()).symmetric_part();
            let moved = (&mean - &normal.mean).amax().max((&covariance - &normal.covariance).amax());
            let pivots = covariance.clone().cholesky().ok_or(Failure::Singular)?.unpack().diagonal();
            if !pivots.iter().all(|pivot| pivot * pivot > LEAST_PIVOT.max(10.0 * tolerance)) {
                return Err(Failure::Singular);
            }
            normal = Normal { mean, covariance };
            if moved <= tolerance {
                return Ok(normal);
            }
        }
        Err(Failure::NoConvergence)
    }

    pub fn little_df(&self) -> f64 {
        self.patterns.iter().map(|pattern| pattern.present.len()).sum::<usize>() as f64 - self.columns.len() as f64
    }

    pub fn little_statistic(&self) -> Result<f64, Failure> {
        let normal = self.estimate(|_| 1.0, 1e-10)?;
        let of_pattern = |Pattern { present, rows, .. }: &Pattern| {
            let mean = |column: usize| moments::weighted_mean(rows.iter().map(|&row| (self.columns[column][row], 1.0)));
            let gap = Vector::from_iterator(present.len(), present.iter().map(|&at| mean(at) - normal.mean[at]));
            let factor = normal.block(present, present).cholesky().ok_or(Failure::Singular)?;
            Ok(rows.len() as f64 * factor.solve(&gap).dot(&gap))
        };
        self.each_pattern().map(of_pattern).sum()
    }
}

impl Normal {
    pub(super) fn block(&self, rows: &[usize], columns: &[usize]) -> Matrix {
        self.covariance.select_rows(rows).select_columns(columns)
    }

    /// The matrix that turns `Incomplete::known` into the row's conditional means, and their covariance.
    pub(super) fn conditional(&self, Pattern { present, absent, .. }: &Pattern) -> Result<(Matrix, Matrix), Failure> {
        let width = self.mean.len();
        let (mut filling, mut uncertainty) = (Matrix::zeros(width, present.len() + 1), Matrix::zeros(width, width));
        present.iter().enumerate().for_each(|(place, &column)| filling[(column, place + 1)] = 1.0);
        if absent.is_empty() {
            return Ok((filling, uncertainty));
        }
        let shared = self.block(present, absent);
        let slopes = self.block(present, present).cholesky().ok_or(Failure::Singular)?.solve(&shared);
        let (explained, known_mean) = (shared.tr_mul(&slopes), self.mean.select_rows(present));
        for (place, &column) in absent.iter().enumerate() {
            filling[(column, 0)] = self.mean[column] - slopes.column(place).dot(&known_mean);
            filling.view_mut((column, 1), (1, present.len())).tr_copy_from(&slopes.column(place));
            for (other_place, &other) in absent.iter().enumerate() {
                uncertainty[(column, other)] = self.covariance[(column, other)] - explained[(place, other_place)];
            }
        }
        Ok((filling, uncertainty))
    }
}
