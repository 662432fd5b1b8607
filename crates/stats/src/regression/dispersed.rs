//! Maximum likelihood by Newton's method, for a model with a linear score and one constant that sets its spread.

use super::design::{Design, Estimates, inverse_of};
use super::fisher_scoring::is_drifting;
use super::{Matrix, Vector, halving, has_settled, largest_magnitude};
use crate::data::moments::{Sum, sum};

const MOST_ROUNDS: usize = 200;
/// A step is cut to this move of any score or of the constant, because far steps overflow.
const LONGEST_MOVE: f64 = 5.0;
/// The logarithm of a spread that only a perfect fit, or none at all, would reach.
const LARGEST_CONSTANT: f64 = 20.0;

/// A row's likelihood in its score and the constant, which is a logarithm.
pub(super) trait RowLikelihood {
    fn log_likelihood(&self, response: f64, score: f64, constant: f64) -> f64;
    fn derivatives(&self, response: f64, score: f64, constant: f64) -> Derivatives;
}

/// The gradient, and the observed information.
pub(super) struct Derivatives {
    pub(super) by_score: f64,
    pub(super) by_constant: f64,
    pub(super) score_information: f64,
    pub(super) cross_information: f64,
    pub(super) constant_information: f64,
}

/// The parameters are the coefficients of Z, and then the constant.
pub(super) struct Dispersed<'a> {
    pub(super) design: &'a Design<'a>,
    pub(super) response: &'a [f64],
    pub(super) law: &'a dyn RowLikelihood,
}

impl Dispersed<'_> {
    /// The coefficients and the constant, from a start without slopes. `None` if they do not settle.
    pub(super) fn fit(&self, intercept: f64, constant: f64) -> Option<(Estimates, f64)> {
        let width = self.design.width();
        let mut parameters = Vector::zeros(width + 1);
        (parameters[0], parameters[width]) = (intercept, constant);
        let (mut log_likelihood, mut moved_before) = (self.log_likelihood(&parameters), f64::INFINITY);
        for _ in 0..MOST_ROUNDS {
            if !log_likelihood.is_finite() || parameters[width].abs() > LARGEST_CONSTANT {
                return None;
            }
            let (gradient, information) = self.derivatives(&parameters, false);
            let observed = information.cholesky();
            let is_concave = observed.is_some();
            let factor = observed.or_else(|| self.derivatives(&parameters, true).1.cholesky())?;
            let step = factor.solve(&gradient);
            let moved = largest_magnitude(&self.scores(&step)).max(step[width].abs());
            if is_concave && has_settled(moved, moved_before) {
                let root = inverse_of(&factor.unpack().transpose())?.rows(0, width).into_owned();
                let coefficients = parameters.rows(0, width).into_owned();
                return Some((Estimates::new(self.design, &coefficients, &root), parameters[width]));
            }
            if is_drifting(step.dot(&gradient), moved, 1.0) {
                return None;
            }
            let reach = (LONGEST_MOVE / moved).min(1.0);
            (parameters, log_likelihood) = halving(log_likelihood, |share| {
                let next = &parameters + share * reach * &step;
                let log_likelihood = self.log_likelihood(&next);
                Some((log_likelihood, (next, log_likelihood)))
            })?;
            moved_before = moved;
        }
        None
    }

    fn scores(&self, parameters: &Vector) -> Vec<f64> {
        self.design.times(&parameters.as_slice()[..self.design.width()])
    }

    fn log_likelihood(&self, parameters: &Vector) -> f64 {
        let constant = parameters[self.design.width()];
        let rows = self.response.iter().zip(self.scores(parameters));
        sum(rows.map(|(&response, score)| self.law.log_likelihood(response, score, constant)))
    }

    /// Far from the maximum the likelihood need not be concave. With `made_positive`, the information is replaced by a
    /// matrix of like size whose step still leads uphill.
    fn derivatives(&self, parameters: &Vector, made_positive: bool) -> (Vector, Matrix) {
        let width = self.design.width();
        let curvature = |information: f64| if made_positive { information.abs() } else { information };
        let (mut by_score, mut weights, mut crossed) = (Vec::new(), Vec::new(), Vec::new());
        let (mut by_constant, mut constant_information) = (Sum::default(), Sum::default());
        for (&response, score) in self.response.iter().zip(self.scores(parameters)) {
            let row = self.law.derivatives(response, score, parameters[width]);
            by_score.push(row.by_score);
            weights.push(curvature(row.score_information));
            crossed.push(if made_positive { 0.0 } else { row.cross_information });
            by_constant.add(row.by_constant);
            constant_information.add(curvature(row.constant_information));
        }
        let (products, gradient) = self.design.normal_equations(&weights, &by_score);
        let crossed = self.design.transposed_times(&crossed);
        let information = Matrix::from_fn(width + 1, width + 1, |row, column| match (row < width, column < width) {
            (true, true) => products[(row, column)],
            (false, false) => constant_information.value(),
            _ => crossed[row.min(column)],
        });
        let gradient = Vector::from_fn(width + 1, |at, _| if at < width { gradient[at] } else { by_constant.value() });
        (gradient, information)
    }
}
