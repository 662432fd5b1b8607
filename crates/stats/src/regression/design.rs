//! The design matrix. It borrows the data's columns and is written out a block of rows at a time, never as a whole.
//!
//! Fits work on centred and scaled terms, called Z here, and convert their coefficients at the end.

use std::ops::{Range, RangeInclusive};

use super::normal_equations::NormalEquations;
use super::scaled_runs::{Run, write_runs};
use super::scaling::Scaling;
use super::{Matrix, Vector};
use crate::blocks::{combine, tabulate};
use crate::data::moments;
use crate::numerics::least_squares::{ALIASING_TOLERANCE, Qr, dot};
use crate::passes;

/// Memory is read several times faster in long runs, but a block must stay in the cache. Columns a power of two
/// apart would compete for the same places there.
const BLOCK_ROWS: RangeInclusive<usize> = 264..=1000;
const BLOCK_VALUES: usize = 32_768;
const SAMPLE_ROWS: usize = 50_000;
/// Cholesky is trusted while each term keeps this share of its sum of squares after the earlier ones.
const LEAST_PIVOT: f64 = 1e-5;

#[derive(Clone, Copy, Debug)]
pub enum Term<'a> {
    Intercept,
    Number(&'a [f64]),
    /// 1 where the code is this level.
    Level(&'a [u32], u32),
}

impl Term<'_> {
    pub fn at(self, row: usize) -> f64 {
        match self {
            Self::Intercept => 1.0,
            Self::Number(values) => values[row],
            Self::Level(codes, level) => f64::from(codes[row] == level),
        }
    }
}

/// The first term is the intercept.
#[derive(Clone)]
pub struct Design<'a> {
    terms: Vec<(Term<'a>, Scaling)>,
    rows: usize,
    subset: Option<&'a [usize]>,
    /// A pass visits one block in so many.
    sample_step: usize,
}

impl<'a> Design<'a> {
    pub fn new(rows: usize, terms: impl IntoIterator<Item = Term<'a>>) -> Self {
        let scaled = |term| (term, if let Term::Number(values) = term { Scaling::of(values) } else { Scaling::NONE });
        Self { terms: terms.into_iter().map(scaled).collect(), rows, subset: None, sample_step: 1 }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    fn scalings(&self) -> impl Iterator<Item = Scaling> {
        self.terms.iter().map(|&(_, scaling)| scaling)
    }

    /// About 50,000 rows from all over the data, if it has several times as many.
    pub(super) fn sample(&self) -> Option<Self> {
        let sample_step = self.rows / SAMPLE_ROWS;
        (sample_step >= 4).then(|| Self { sample_step, ..self.clone() })
    }

    /// No row of Z times these coefficients is larger in size.
    pub(super) fn bound_on(&self, coefficients: &Vector) -> f64 {
        self.scalings().zip(coefficients).map(|(scaling, size)| size.abs() * scaling.reach_from(scaling.centre)).sum()
    }

    /// How far rounding the scores can move a log-likelihood. It matters where nearly collinear terms have huge
    /// coefficients that cancel.
    pub(super) fn likelihood_rounding(&self, coefficients: &Vector, trials: f64) -> f64 {
        f64::EPSILON * self.bound_on(coefficients) * trials
    }

    pub fn width(&self) -> usize {
        self.terms.len()
    }

    pub fn with_terms(&self, positions: &[usize]) -> Self {
        Self { terms: positions.iter().map(|&position| self.terms[position]).collect(), ..*self }
    }

    /// With further terms after its own. The design must still have all its rows.
    pub fn extended(&self, terms: impl IntoIterator<Item = Term<'a>>) -> Self {
        Self { terms: [self.terms.clone(), Self::new(self.rows, terms).terms].concat(), ..*self }
    }

    /// `subset` counts the rows of the columns themselves. Z keeps its centres and scales.
    pub fn on_rows(&self, subset: &'a [usize]) -> Self {
        Self { terms: self.terms.clone(), rows: subset.len(), subset: Some(subset), sample_step: 1 }
    }

    /// Every term but the intercept with mean 0 and variance 1 (divisor n). A constant one becomes 0.
    pub fn standardised(&self) -> Self {
        let mut design = self.clone();
        for (position, (_, scaling)) in design.terms.iter_mut().enumerate().skip(1) {
            let (centre, spread) = self.mean_and_spread(position);
            (scaling.centre, scaling.scale) = (centre, if spread > 0.0 { spread } else { 1.0 });
        }
        design
    }

    /// A term's mean and standard deviation, with divisor n.
    pub fn mean_and_spread(&self, position: usize) -> (f64, f64) {
        let column = self.column(position);
        let mean = moments::mean(&column);
        let spread = moments::root_mean_square(column.iter().map(|value| value - mean));
        (mean, if spread.is_nan() { 0.0 } else { spread })
    }

    /// A number's standard deviation over all rows of its column, with divisor n.
    pub fn spread(&self, position: usize) -> f64 {
        self.terms[position].1.spread
    }

    /// False if no term of so many rows has a wild value. It reads no row.
    pub fn may_have_wild_value(&self, rows: usize) -> bool {
        self.scalings().any(|scaling| scaling.is_dominated(rows))
    }

    /// Scaled but not centred, so that zeros stay zeros and a term keeps its norm.
    pub fn uncentred(&self) -> Self {
        let mut design = self.clone();
        design.terms.iter_mut().for_each(|(_, scaling)| scaling.centre = 0.0);
        design
    }

    /// Z is then the terms as they are.
    pub fn unscaled(mut self) -> Self {
        self.terms.iter_mut().for_each(|(_, scaling)| (scaling.centre, scaling.scale) = (0.0, 1.0));
        self
    }

    /// As in the data.
    pub fn value(&self, row: usize, position: usize) -> f64 {
        self.terms[position].0.at(self.subset.map_or(row, |subset| subset[row]))
    }

    pub fn column(&self, position: usize) -> Vec<f64> {
        match (self.terms[position].0, self.subset) {
            (Term::Number(values), None) => values.to_vec(),
            _ => tabulate(self.rows, |row| self.value(row, position)),
        }
    }

    pub fn scales(&self) -> impl Iterator<Item = f64> {
        self.scalings().map(|scaling| scaling.scale)
    }

    /// The matrix that turns coefficients of Z into coefficients of the terms as they are in the data.
    pub fn to_original(&self) -> Matrix {
        Matrix::from_fn(self.width(), self.width(), |row, column| match self.terms[column].1 {
            Scaling { scale, .. } if row == column => 1.0 / scale,
            Scaling { centre, scale, .. } if row == 0 => -centre / scale,
            _ => 0.0,
        })
    }

    /// Visits Z in blocks of rows. A block holds one column after another, and the visitor may overwrite it.
    pub fn each_block(&self, mut visit: impl FnMut(Range<usize>, &mut [f64])) {
        // Short blocks spread a sample more widely.
        let fitting = if self.sample_step > 1 { 0 } else { BLOCK_VALUES / self.width().max(1) / 8 * 8 };
        let size = fitting.clamp(*BLOCK_ROWS.start(), *BLOCK_ROWS.end()).max(self.width()).min(self.rows).max(1);
        let mut buffer = vec![0.0; size * self.width()];
        for start in (0..self.rows).step_by(size * self.sample_step) {
            let rows = start..self.rows.min(start + size);
            let block = &mut buffer[..rows.len() * self.width()];
            self.write_block(rows.clone(), block);
            visit(rows.clone(), block);
            passes::report(self.rows.min(start + size * self.sample_step) as f64 / self.rows as f64);
        }
    }

    #[inline(never)]
    fn write_block(&self, rows: Range<usize>, block: &mut [f64]) {
        let mut runs = Vec::new();
        for (column, &(term, Scaling { centre, scale, .. })) in block.chunks_exact_mut(rows.len()).zip(&self.terms) {
            let factor = 1.0 / scale;
            let scaled = move |value: f64| (value - centre) * factor;
            match (term, self.subset) {
                (Term::Intercept, _) => column.fill(scaled(1.0)),
                (Term::Number(values), None) => {
                    runs.push(Run { values: &values[rows.clone()], centre, factor, column })
                }
                (Term::Number(values), Some(subset)) => {
                    column.iter_mut().zip(&subset[rows.clone()]).for_each(|(cell, &row)| *cell = scaled(values[row]));
                }
                (_, None) => column.iter_mut().zip(rows.clone()).for_each(|(cell, row)| *cell = scaled(term.at(row))),
                (_, Some(subset)) => {
                    column.iter_mut().zip(&subset[rows.clone()]).for_each(|(cell, &row)| *cell = scaled(term.at(row)));
                }
            }
        }
        write_runs(&mut runs);
    }

    /// Z times the coefficients. Equal rows get exactly equal results.
    pub fn times(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.rows];
        self.each_block(|rows, block| add_combination(&mut product[rows], block, coefficients));
        product
    }

    /// Z' times a value for each row.
    pub fn transposed_times(&self, values: &[f64]) -> Vector {
        let mut product = Vector::zeros(self.width());
        self.each_block(|rows, block| {
            for (sum, column) in product.iter_mut().zip(block.chunks_exact(rows.len())) {
                *sum += dot(column, &values[rows.clone()]);
            }
        });
        product
    }

    /// Z'WZ.
    pub fn cross_products(&self, weights: &[f64]) -> Matrix {
        self.normal_equations(weights, weights).0
    }

    /// Z'WZ and Z' times the values, in one pass over the data.
    pub fn normal_equations(&self, weights: &[f64], values: &[f64]) -> (Matrix, Vector) {
        let mut equations = NormalEquations::new(self.width());
        self.each_block(|rows, block| equations.add(block, &weights[rows.clone()], &values[rows]));
        equations.finish()
    }

    /// An upper triangle R with R'R = Z'WZ: by Cholesky where that is accurate, and else by QR.
    pub fn triangle(&self, weights: &[f64]) -> Matrix {
        accurate_cholesky(self.cross_products(weights)).unwrap_or_else(|| self.triangle_by_qr(weights))
    }

    /// R⁻¹, and its transpose times Z' times the gradients. The product of the two is Newton's step.
    pub(super) fn whitened_gradient(&self, gradients: &[f64], weights: &[f64]) -> Option<(Matrix, Vector)> {
        let (products, gradient) = self.normal_equations(weights, gradients);
        let root = inverse_of(&accurate_cholesky(products).unwrap_or_else(|| self.triangle_by_qr(weights)))?;
        let whitened = root.tr_mul(&gradient);
        Some((root, whitened))
    }

    pub fn triangle_by_qr(&self, weights: &[f64]) -> Matrix {
        let width = self.width();
        let mut triangle = Matrix::zeros(width, width);
        self.each_block(|rows, block| {
            let roots: Vec<f64> = weights[rows.clone()].iter().map(|weight| weight.sqrt()).collect();
            triangle = with_rows(&triangle, rows.len(), &|row, column| roots[row] * block[column * rows.len() + row]);
        });
        triangle
    }

    /// The positions of the terms that are not aliased.
    pub fn independent_terms(&self) -> Vec<usize> {
        let ones = vec![1.0; self.rows];
        // What the earlier terms leave of a term in some rows, they leave of it at least in all rows.
        for part in self.sample().iter().chain([self]) {
            let Some(triangle) = accurate_cholesky(part.cross_products(&ones)) else { continue };
            let most_norms = self.scalings().map(|term| term.reach_from(0.0) * (self.rows as f64).sqrt());
            let is_independent = |(&pivot, most_norm): (&f64, f64)| pivot > 2.0 * ALIASING_TOLERANCE * most_norm;
            if triangle.diagonal().iter().zip(most_norms).all(is_independent) {
                return (0..self.width()).collect();
            }
        }
        Qr::new(columns_of(&self.uncentred().triangle_by_qr(&ones))).kept
    }

    /// z'Vz for each row, where V is `root` times its transpose.
    pub fn quadratic_forms(&self, root: &Matrix) -> Vec<f64> {
        let (mut forms, mut part) = (vec![0.0; self.rows], Vec::new());
        self.each_block(|rows, block| {
            for direction in root.as_slice().chunks_exact(self.width()) {
                part.clear();
                part.resize(rows.len(), 0.0);
                add_combination(&mut part, block, direction);
                forms[rows.clone()].iter_mut().zip(&part).for_each(|(form, part)| *form += part * part);
            }
        });
        forms
    }
}

/// Stacks further rows under a triangle, and reduces them to one again by QR.
pub(super) fn with_rows(triangle: &Matrix, rows: usize, entry: &dyn Fn(usize, usize) -> f64) -> Matrix {
    let width = triangle.ncols();
    let stacked = |row: usize, column| if row < width { triangle[(row, column)] } else { entry(row - width, column) };
    Matrix::from_fn(width + rows, width, stacked).qr().unpack_r()
}

pub(super) fn accurate_cholesky(products: Matrix) -> Option<Matrix> {
    let squares = products.diagonal();
    let triangle = products.cholesky()?.unpack().transpose();
    let is_accurate = |(pivot, squares): (&f64, &f64)| pivot * pivot > LEAST_PIVOT * squares;
    triangle.diagonal().iter().zip(&squares).all(is_accurate).then_some(triangle)
}

/// Two columns a turn, in their order, which halves the reading and writing of the sums.
#[inline(never)]
pub(super) fn add_combination(sums: &mut [f64], block: &[f64], coefficients: &[f64]) {
    let mut terms = block.chunks_exact(sums.len()).zip(coefficients).filter(|(_, coefficient)| **coefficient != 0.0);
    while let Some((left, &first)) = terms.next() {
        match terms.next() {
            Some((right, &second)) => {
                combine(sums, left, right, move |sum, left, right| sum + first * left + second * right)
            }
            None => combine(sums, left, left, move |sum, left, _| sum + first * left),
        }
    }
}

pub(super) fn columns_of(matrix: &Matrix) -> Vec<Vec<f64>> {
    matrix.column_iter().map(|column| column.iter().copied().collect()).collect()
}

/// R⁻¹, unless R is singular.
pub(super) fn inverse_of(triangle: &Matrix) -> Option<Matrix> {
    let inverse = triangle.solve_upper_triangular(&Matrix::identity(triangle.nrows(), triangle.nrows()));
    inverse.filter(|inverse| inverse.iter().all(|entry| entry.is_finite()))
}

/// Coefficients of the terms as they are in the data.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Estimates {
    pub values: Vec<f64>,
    pub standard_errors: Vec<f64>,
}

impl Estimates {
    /// From coefficients of Z, and a root of their covariance.
    pub fn new(design: &Design, coefficients: &Vector, root: &Matrix) -> Self {
        let transform = design.to_original();
        let root = &transform * root;
        Self { values: (transform * coefficients).data.into(), standard_errors: row_norms(&root) }
    }
}

/// Safe from overflow, since a term in tiny units has a huge standard error.
pub(super) fn row_norms(matrix: &Matrix) -> Vec<f64> {
    matrix.row_iter().map(|row| row.iter().fold(0.0, |norm: f64, entry| norm.hypot(*entry))).collect()
}
