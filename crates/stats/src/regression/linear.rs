//! Linear regression: its covariance estimates, and the auxiliary regressions that test its errors.

use std::f64::consts::TAU;

use super::design::{Design, Estimates, Term, columns_of, row_norms};
use super::influence::LEAST_SLACK;
use super::{Matrix, Vector};
use crate::data::autocorrelation::{bartlett_weight, deviations, lagged_product};
use crate::numerics::least_squares::{Qr, dot, scale_of};
use crate::passes;

/// The response is divided by `unit`, so that squares neither overflow nor vanish. Residuals and sums are in it.
pub struct Linear {
    pub qr: Qr,
    pub unit: f64,
    pub coefficients: Vec<f64>,
    pub residuals: Vec<f64>,
    pub sse: f64,
    pub sst: f64,
    /// Q'y, without the intercept's part.
    effects: Vector,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Errors {
    Classical,
    Hc0,
    Hc1,
    Hc2,
    Hc3,
    NeweyWest,
}

impl Linear {
    pub fn fit(design: &Design, response: &[f64]) -> Self {
        let qr = Qr::new((0..design.width()).map(|term| design.column(term)));
        let unit = scale_of(response);
        let scaled: Vec<f64> = response.iter().map(|value| value / unit).collect();
        let (fit, centred) = (qr.fit(&scaled), deviations(&scaled));
        let effects = Vector::from_vec(qr.basis().iter().skip(1).map(|column| dot(column, &centred)).collect());
        let coefficients = fit.coefficients.iter().map(|value| value * unit).collect();
        Self { qr, unit, coefficients, residuals: fit.residuals, sse: fit.sse, sst: dot(&centred, &centred), effects }
    }

    fn size(&self) -> f64 {
        self.residuals.len() as f64
    }

    pub fn residual_df(&self) -> f64 {
        self.size() - self.qr.rank() as f64
    }

    pub fn is_exact(&self) -> bool {
        is_exact(self.sse, self.sst)
    }

    pub fn sigma(&self) -> f64 {
        self.unit * (self.sse / self.residual_df()).sqrt()
    }

    pub fn log_likelihood(&self) -> f64 {
        log_likelihood(self.sse, self.unit, self.size())
    }

    pub fn fitted(&self, response: &[f64]) -> Vec<f64> {
        response.iter().zip(&self.residuals).map(|(value, residual)| value - self.unit * residual).collect()
    }

    /// 1 − h for each row; NaN where the leverage is 1.
    pub fn slacks(&self) -> Vec<f64> {
        let slack = |leverage: f64| if 1.0 - leverage < LEAST_SLACK { f64::NAN } else { 1.0 - leverage };
        self.qr.leverages().into_iter().map(slack).collect()
    }

    /// Any residuals of this design, each over its own standard error.
    pub fn studentized(&self, residuals: &[f64], slacks: &[f64]) -> Vec<f64> {
        let variance = dot(residuals, residuals) / self.residual_df();
        residuals.iter().zip(slacks).map(|(residual, slack)| residual / (variance * slack).sqrt()).collect()
    }

    /// The estimates, and the F statistic of all slopes, which is NaN if their covariance is singular.
    pub fn estimates(&self, errors: Errors, lags: usize) -> (Estimates, f64) {
        // The covariance of Q'y, which is as well conditioned as the errors allow.
        let (middle, slopes) = (self.middle(errors, lags), self.qr.rank() - 1);
        let spectrum = middle.clone().symmetric_eigen();
        let root =
            spectrum.eigenvectors * Matrix::from_diagonal(&spectrum.eigenvalues.map(|value| value.max(0.0).sqrt()));
        let standard_errors = row_norms(&(self.qr.inverse_triangle() * root * self.unit));
        let factor = middle.view((1, 1), (slopes, slopes)).into_owned().cholesky();
        let least_pivot = 1e-6 * middle.diagonal().amax().sqrt();
        let factor = factor.filter(|factor| factor.l_dirty().diagonal().iter().all(|&pivot| pivot > least_pivot));
        let wald = factor.map_or(f64::NAN, |factor| factor.solve(&self.effects).dot(&self.effects));
        (Estimates { values: self.coefficients.clone(), standard_errors }, wald / slopes as f64)
    }

    fn middle(&self, errors: Errors, lags: usize) -> Matrix {
        let rank = self.qr.rank();
        let factors: Vec<f64> = match errors {
            Errors::Classical => return Matrix::identity(rank, rank) * (self.sse / self.residual_df()),
            Errors::Hc0 | Errors::NeweyWest => vec![1.0; self.residuals.len()],
            Errors::Hc1 => vec![(self.size() / self.residual_df()).sqrt(); self.residuals.len()],
            Errors::Hc2 => self.slacks().iter().map(|slack| 1.0 / slack.sqrt()).collect(),
            Errors::Hc3 => self.slacks().iter().map(|slack| 1.0 / slack).collect(),
        };
        let weighted = |values: &[f64]| -> Vec<f64> {
            values
                .iter()
                .zip(&self.residuals)
                .zip(&factors)
                .map(|((value, residual), factor)| value * residual * factor)
                .collect()
        };
        let mut middle = Matrix::zeros(rank, rank);
        for (first, column) in passes::over(self.qr.basis(), rank.saturating_mul(factors.len())).enumerate() {
            let scores = weighted(column);
            let mut smoothed = scores.clone();
            for lag in (1..=lags.min(scores.len())).filter(|_| errors == Errors::NeweyWest) {
                let weight = bartlett_weight(lag, lags);
                smoothed[lag..].iter_mut().zip(&scores).for_each(|(sum, score)| *sum += weight * score);
                smoothed.iter_mut().zip(&scores[lag..]).for_each(|(sum, score)| *sum += weight * score);
            }
            let smoothed = weighted(&smoothed);
            for (second, other) in self.qr.basis().iter().enumerate().skip(first) {
                middle[(second, first)] = dot(&smoothed, other);
            }
        }
        middle.fill_upper_triangle_with_lower_triangle();
        middle
    }

    /// Regresses the squared residuals on `qr`'s columns, the first of which is constant. None if they are constant.
    pub fn variance_test(&self, qr: &Qr) -> Option<VarianceTest> {
        let mean_square = self.sse / self.size();
        let excess: Vec<f64> = self.residuals.iter().map(|residual| residual * residual / mean_square - 1.0).collect();
        let explained: f64 = qr.basis().iter().skip(1).map(|column| dot(column, &excess).powi(2)).sum();
        let total = dot(&excess, &excess);
        let rises = qr.basis().get(1).is_some_and(|column| dot(column, &excess) > 0.0);
        let test = VarianceTest { breusch_pagan: explained / 2.0, koenker: self.size() * explained / total, rises };
        (total > 1e-20 * self.size()).then_some(test)
    }

    pub fn breusch_godfrey(&self, order: usize) -> f64 {
        let rows = self.residuals.len();
        let lagged =
            |lag: usize| std::iter::repeat_n(0.0, lag).chain(self.residuals.iter().copied()).take(rows).collect();
        let qr = Qr::new(self.qr.basis().iter().cloned().chain((1..=order).map(lagged)));
        let explained: f64 = qr.basis().iter().map(|column| dot(column, &self.residuals).powi(2)).sum();
        self.size() * explained / lagged_product(&self.residuals, 0)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct VarianceTest {
    pub breusch_pagan: f64,
    pub koenker: f64,
    /// Whether the variance rises with the first variance predictor.
    pub rises: bool,
}

pub fn is_exact(sse: f64, sst: f64) -> bool {
    sst == 0.0 || sse <= 1e-20 * sst
}

/// `sse` is in squares of `unit`.
pub fn log_likelihood(sse: f64, unit: f64, size: f64) -> f64 {
    -size / 2.0 * ((TAU * sse / size).ln() + 2.0 * unit.ln() + 1.0)
}

/// The terms and the response, reduced to a triangle from which any subset of the terms is fitted without the rows.
pub struct Reduced {
    columns: Vec<Vec<f64>>,
    response: Vec<f64>,
    scales: Vec<f64>,
    pub unit: f64,
}

impl Reduced {
    pub fn new(design: &Design, response: &[f64]) -> Self {
        let centred = deviations(response);
        let joined = design.extended([Term::Number(&centred)]).uncentred();
        let mut columns = columns_of(&joined.triangle_by_qr(&vec![1.0; response.len()]));
        let mut scales: Vec<f64> = joined.scales().collect();
        Self { response: columns.pop().unwrap_or_default(), unit: scales.pop().unwrap_or(1.0), columns, scales }
    }

    /// The terms kept, the last one's coefficient, and the SSE in squares of `unit`.
    pub fn fit(&self, terms: &[usize]) -> (Vec<usize>, f64, f64) {
        let qr = Qr::new(terms.iter().map(|&term| self.columns[term].clone()));
        let (fit, kept): (_, Vec<usize>) = (qr.fit(&self.response), qr.kept.iter().map(|&at| terms[at]).collect());
        let last = fit.coefficients.last().zip(kept.last());
        let slope = last.map_or(f64::NAN, |(value, &term)| value * self.unit / self.scales[term]);
        (kept, slope, fit.sse)
    }
}
