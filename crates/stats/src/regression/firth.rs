//! Firth's penalised logit, and its profile likelihood.

use super::binomial::{FAILURE, Outcomes, gradients_and_weights};
use super::design::{Design, Estimates, inverse_of};
use super::link::Link;
use super::{Matrix, Vector, halving, has_settled, largest_move};
use crate::Result;
use crate::numerics::{chi_square, normal, roots};

pub struct Firth<'a> {
    design: &'a Design<'a>,
    outcomes: &'a Outcomes,
    best: State,
}

#[derive(Clone)]
struct State {
    coefficients: Vector,
    scores: Vec<f64>,
    root: Matrix,
    /// The penalised log-likelihood, for Z.
    objective: f64,
}

impl<'a> Firth<'a> {
    pub fn fit(design: &'a Design<'a>, outcomes: &'a Outcomes) -> Result<Self> {
        let start = State::at(design, outcomes, Vector::zeros(design.width())).ok_or(FAILURE)?;
        Ok(Self { design, outcomes, best: start.maximised(design, outcomes, None)? })
    }

    pub fn estimates(&self) -> Estimates {
        Estimates::new(self.design, &self.best.coefficients, &self.best.root)
    }

    pub fn penalised_log_likelihood(&self) -> f64 {
        self.best.objective + self.design.scales().map(f64::ln).sum::<f64>()
    }

    /// A term's p-value, lower limit and upper limit from the profile of the penalised likelihood.
    pub fn profile(&self, term: usize, confidence: f64) -> Result<(f64, f64, f64)> {
        let estimates = self.estimates();
        let (estimate, standard_error) = (estimates.values[term], estimates.standard_errors[term]);
        // The coefficient in standard errors, as a combination of those of Z.
        let held = self.design.to_original().row(term).transpose() / standard_error;
        // The profile can have several branches. Always starting from the estimate makes it one function of the distance.
        let fall_at = |distance: f64| -> Result<f64> {
            let state = self.moved(&held, held.dot(&self.best.coefficients) + distance)?;
            Ok((2.0 * (self.best.objective - state.objective)).max(0.0))
        };

        let quantile = normal::upper_quantile((1.0 - confidence) / 2.0);
        let limit = |side: f64| {
            let excess = |distance: f64| {
                let excess = fall_at(side * distance).unwrap_or(f64::NAN).sqrt().copysign(distance) - quantile;
                if excess.abs() < 1e-9 { 0.0 } else { excess }
            };
            Ok(estimate + side * standard_error * roots::of_rising(excess, quantile, 0.25)?)
        };
        Ok((chi_square::upper_tail(fall_at(-estimate / standard_error)?, 1.0), limit(-1.0)?, limit(1.0)?))
    }

    /// The best state whose `held` combination is `target`. A long way is gone in stages, since a start far out in the
    /// tails has no information left to steer by.
    fn moved(&self, held: &Vector, target: f64) -> Result<State> {
        let mut state = self.best.clone();
        for _ in 0..500 {
            let spread = state.root.tr_mul(held);
            let step = &state.root * &spread * ((target - held.dot(&state.coefficients)) / spread.norm_squared());
            let stride = 5.0_f64.max(super::largest_magnitude(&state.scores) / 2.0);
            let share = (stride / super::largest_magnitude(&self.design.times(step.as_slice()))).min(1.0);
            let start = State::at(self.design, self.outcomes, &state.coefficients + share * step).ok_or(FAILURE)?;
            state = start.maximised(self.design, self.outcomes, Some(held))?;
            if share == 1.0 {
                return Ok(state);
            }
        }
        Err(FAILURE)
    }
}

impl State {
    fn at(design: &Design, outcomes: &Outcomes, coefficients: Vector) -> Option<Self> {
        let scores = design.times(coefficients.as_slice());
        let triangle = design.triangle(&gradients_and_weights(outcomes, Link::Logit, &scores).1);
        let penalty: f64 = triangle.diagonal().iter().map(|pivot| pivot.abs().ln()).sum();
        let objective = outcomes.log_likelihood(Link::Logit, &scores) + penalty;
        Some(Self { root: inverse_of(&triangle)?, coefficients, scores, objective })
    }

    /// The penalty acts as h more trials in each row, half of them events. Stepping by the information of those data
    /// avoids the overshoot of plain scoring where a leverage h is near 1.
    fn maximised(mut self, design: &Design, outcomes: &Outcomes, held: Option<&Vector>) -> Result<Self> {
        let mut moved_before = f64::INFINITY;
        for round in 0..2000 {
            let mut padded = outcomes.clone();
            for (row, form) in design.quadratic_forms(&self.root).into_iter().enumerate() {
                let leverage = Link::Logit.chance(self.scores[row]).weight(outcomes.trials[row]) * form;
                padded.trials[row] += leverage;
                padded.events[row] += leverage / 2.0;
            }
            let (gradients, weights) = gradients_and_weights(&padded, Link::Logit, &self.scores);
            let (root, mut whitened) = design.whitened_gradient(&gradients, &weights).ok_or(FAILURE)?;
            if let Some(held) = held {
                let barred = root.tr_mul(held).normalize();
                whitened -= barred.dot(&whitened) * &barred;
            }
            let step = root * &whitened;
            let attempt = |share: f64| {
                let next = Self::at(design, outcomes, &self.coefficients + share * &step)?;
                Some((next.objective, next))
            };
            let rounding = design.likelihood_rounding(&self.coefficients, outcomes.total_trials());
            let next = halving(self.objective - rounding, attempt).ok_or(FAILURE)?;
            let moved = largest_move(&self.scores, &next.scores);
            self = next;
            // A profile needs only the height of the maximum, which settles long before its place.
            let least_gain = if round < 1000 { 1e-13 } else { 1e-9 };
            if has_settled(moved, moved_before) || (held.is_some() && whitened.norm_squared() < least_gain) {
                return Ok(self);
            }
            moved_before = moved;
        }
        Err(FAILURE)
    }
}
