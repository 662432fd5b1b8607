//! The proportional-odds model, and Brant's test of its one slope for all thresholds.

use super::binomial::{self, Outcomes, Solution};
use super::design::{Design, Estimates, row_norms};
use super::fisher_scoring::{is_drifting, least_weight};
use super::link::Link;
use super::{Matrix, Vector, halving, has_settled, largest_magnitude};
use crate::data::moments::sum;

/// Every class from 0 to `classes` − 1 has weight.
pub struct Ordinal<'a> {
    pub design: &'a Design<'a>,
    pub class_of: &'a [usize],
    pub classes: usize,
    pub weights: &'a [f64],
}

pub struct OrdinalFit {
    pub thresholds: Estimates,
    /// For the terms after the intercept.
    pub slopes: Estimates,
    pub log_likelihood: f64,
    pub null_log_likelihood: f64,
}

/// The chance of a logistic variable between two limits, free of cancellation.
pub fn chance_between(lower: f64, upper: f64) -> f64 {
    Link::Logit.chance(upper).event * Link::Logit.chance(lower).no_event * -(lower - upper).exp_m1()
}

impl Ordinal<'_> {
    /// None if the estimates do not settle, as under separation. The parameters are thresholds, then slopes of Z.
    pub fn fit(&self) -> Option<OrdinalFit> {
        let cuts = self.classes - 1;
        let start = |at: usize, _| if at < cuts { -Link::Logit.score(self.above(at).rate()) } else { 0.0 };
        let mut parameters = Vector::from_fn(cuts + self.design.width() - 1, start);
        let null_log_likelihood = self.log_likelihood(&parameters);
        let (mut log_likelihood, mut moved_before) = (null_log_likelihood, f64::INFINITY);
        for _ in 0..100 {
            let (gradient, information) = self.derivatives(&parameters);
            let factor = information.cholesky()?;
            let step = factor.solve(&gradient);
            let moved = largest_magnitude(&self.scores(&step)).max(largest_magnitude(&step.as_slice()[..cuts]));
            if has_settled(moved, moved_before) {
                let root = super::design::inverse_of(&factor.unpack().transpose())?;
                let (thresholds, slopes) = self.in_original_units(&parameters, &root);
                return Some(OrdinalFit { thresholds, slopes, log_likelihood, null_log_likelihood });
            }
            if is_drifting(step.dot(&gradient), moved, least_weight(self.weights)) {
                return None;
            }
            (parameters, log_likelihood) = halving(log_likelihood, |share| {
                let next = &parameters + share * &step;
                let log_likelihood = self.log_likelihood(&next);
                Some((log_likelihood, (next, log_likelihood)))
            })?;
            moved_before = moved;
        }
        None
    }

    fn above(&self, class: usize) -> Outcomes {
        let events = self.class_of.iter().zip(self.weights).map(|(&own, weight)| f64::from(own > class) * weight);
        Outcomes { trials: self.weights.to_vec(), events: events.collect() }
    }

    fn scores(&self, parameters: &Vector) -> Vec<f64> {
        self.design.times(&[&[0.0], &parameters.as_slice()[self.classes - 1..]].concat())
    }

    /// The thresholds below and above each row's class, less its score.
    fn limits(&self, parameters: &Vector) -> Vec<(f64, f64)> {
        let edges = [&[f64::NEG_INFINITY], &parameters.as_slice()[..self.classes - 1], &[f64::INFINITY]].concat();
        let of_row = |(score, &class): (f64, &usize)| (edges[class] - score, edges[class + 1] - score);
        self.scores(parameters).into_iter().zip(self.class_of).map(of_row).collect()
    }

    fn log_likelihood(&self, parameters: &Vector) -> f64 {
        let rows = self.limits(parameters).into_iter().zip(self.weights);
        sum(rows.map(|((lower, upper), weight)| weight * chance_between(lower, upper).ln()))
    }

    /// A row's log-likelihood is ln F(upper) + ln (1 − F(lower)) + ln (1 − exp(lower − upper)).
    fn derivatives(&self, parameters: &Vector) -> (Vector, Matrix) {
        let (cuts, slopes, rows) = (self.classes - 1, self.design.width() - 1, self.design.rows());
        let (mut gradient, mut information) =
            (Vector::zeros(cuts + slopes), Matrix::zeros(cuts + slopes, cuts + slopes));
        let (mut pulls, mut densities) = (Vec::with_capacity(rows), Vec::with_capacity(rows));
        for (((lower, upper), &class), weight) in
            self.limits(parameters).into_iter().zip(self.class_of).zip(self.weights)
        {
            let (below, above) = (Link::Logit.chance(lower), Link::Logit.chance(upper));
            let gap = 1.0 / (upper - lower).exp_m1();
            let coupling = weight * gap * (1.0 + gap);
            if class < cuts {
                gradient[class] += weight * (above.no_event + gap);
                information[(class, class)] += weight * above.slope + coupling;
            }
            if class > 0 {
                gradient[class - 1] -= weight * (below.event + gap);
                information[(class - 1, class - 1)] += weight * below.slope + coupling;
            }
            if 0 < class && class < cuts {
                information[(class, class - 1)] -= coupling;
            }
            pulls.push(weight * (below.event - above.no_event));
            densities.push((weight * below.slope, weight * above.slope));
        }
        gradient.rows_mut(cuts, slopes).copy_from(&self.design.transposed_times(&pulls).rows(1, slopes));
        self.design.each_block(|rows, block| {
            for (slope, column) in block.chunks_exact(rows.len()).skip(1).enumerate() {
                for (row, value) in rows.clone().zip(column) {
                    let (class, (below, above)) = (self.class_of[row], densities[row]);
                    information[(cuts + slope, class.saturating_sub(1))] -= below * value;
                    information[(cuts + slope, class.min(cuts - 1))] -= above * value;
                }
            }
        });
        let weights: Vec<f64> = densities.iter().map(|(below, above)| below + above).collect();
        let products = self.design.cross_products(&weights);
        information.view_mut((cuts, cuts), (slopes, slopes)).copy_from(&products.view((1, 1), (slopes, slopes)));
        information.fill_upper_triangle_with_lower_triangle();
        (gradient, information)
    }

    fn in_original_units(&self, parameters: &Vector, root: &Matrix) -> (Estimates, Estimates) {
        let (cuts, terms) = (self.classes - 1, self.design.to_original());
        let transform =
            Matrix::from_fn(parameters.len(), parameters.len(), |row, column| match (row < cuts, column < cuts) {
                (_, true) => f64::from(row == column),
                (true, false) => -terms[(0, column - cuts + 1)],
                (false, false) => terms[(row - cuts + 1, column - cuts + 1)],
            });
        let (mut values, mut standard_errors): (Vec<f64>, _) =
            ((&transform * parameters).data.into(), row_norms(&(transform * root)));
        let slopes = Estimates { values: values.split_off(cuts), standard_errors: standard_errors.split_off(cuts) };
        (Estimates { values, standard_errors }, slopes)
    }

    /// None if a binary fit is separated, or the differences have no positive definite covariance.
    pub fn brant_statistic(&self) -> Option<f64> {
        let (cuts, slopes) = (self.classes - 1, self.design.width() - 1);
        let binary = |class| match binomial::fit(self.design, &self.above(class), Link::Logit, None) {
            Ok(Solution::Finite(fit)) => Some(fit),
            _ => None,
        };
        let fits = (0..cuts).map(binary).collect::<Option<Vec<_>>>()?;
        let covariances: Vec<Matrix> = fits.iter().map(|fit| fit.root.rows(1, slopes) * fit.root.transpose()).collect();
        let mut joint = Matrix::zeros(cuts * slopes, cuts * slopes);
        for (low, high) in (0..cuts).flat_map(|low| (low..cuts).map(move |high| (low, high))) {
            let weight = |row: usize| {
                let chance = |class: usize| Link::Logit.chance(fits[class].scores[row]);
                self.weights[row] * chance(high).event * chance(low).no_event
            };
            let weights: Vec<f64> = (0..self.design.rows()).map(weight).collect();
            let block = &covariances[low] * self.design.cross_products(&weights) * covariances[high].transpose();
            joint.view_mut((low * slopes, high * slopes), (slopes, slopes)).copy_from(&block);
        }
        joint.fill_lower_triangle_with_upper_triangle();

        let size = (cuts - 1) * slopes;
        let slope = |at: usize| fits[at / slopes].coefficients[1 + at % slopes];
        let differences = Vector::from_fn(size, |at, _| slope(at % slopes) - slope(at + slopes));
        let covariance = Matrix::from_fn(size, size, |row, column| {
            let (first_row, first_column, row, column) = (row % slopes, column % slopes, row + slopes, column + slopes);
            joint[(first_row, first_column)] - joint[(first_row, column)] - joint[(row, first_column)]
                + joint[(row, column)]
        });
        Some(covariance.cholesky()?.solve(&differences).dot(&differences))
    }
}
