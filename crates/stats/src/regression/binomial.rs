//! Binomial regression: its outcomes, and its fit or the separation that prevents one.

use super::design::{Design, Estimates};
use super::fisher_scoring::{Goal, Totals, climb, rough_start};
use super::likelihood::Likelihood;
use super::link::Link;
use super::separation::Separation;
use super::{Matrix, Vector};
use crate::blocks::{combine, in_blocks};
use crate::credit::obligors::{Obligors, Tally};
use crate::credit::ranking::PairCount;
use crate::data::moments::{Sum, sum, sum_of};
use crate::{NoConvergence, Result};

pub(super) const FAILURE: NoConvergence = NoConvergence("the coefficients");

/// Each row's trials and events, weights included. A row without trials has no effect on a fit.
#[derive(Clone, Debug, Default)]
pub struct Outcomes {
    pub trials: Vec<f64>,
    pub events: Vec<f64>,
}

impl Outcomes {
    pub fn single(events: Vec<f64>) -> Self {
        Self { trials: vec![1.0; events.len()], events }
    }

    pub fn on_rows(&self, rows: &[usize]) -> Self {
        let pick = |values: &[f64]| rows.iter().map(|&row| values[row]).collect();
        Self { trials: pick(&self.trials), events: pick(&self.events) }
    }

    pub fn total_trials(&self) -> f64 {
        sum_of(&self.trials)
    }

    pub fn total_events(&self) -> f64 {
        sum_of(&self.events)
    }

    pub fn rate(&self) -> f64 {
        self.total_events() / self.total_trials()
    }

    pub fn has_both_classes(&self) -> bool {
        let pairs = || self.trials.iter().zip(&self.events);
        pairs().any(|(_, events)| *events > 0.0) && pairs().any(|(trials, events)| events < trials)
    }

    /// Each row's trials, events and value.
    pub fn with<'a>(&'a self, values: &'a [f64]) -> impl Iterator<Item = (f64, f64, f64)> {
        self.trials.iter().zip(&self.events).zip(values).map(|((&trials, &events), &value)| (trials, events, value))
    }

    /// The mean of a value over trials.
    pub fn mean_of(&self, values: &[f64]) -> f64 {
        sum(self.with(values).map(|(trials, _, value)| trials * value)) / self.total_trials()
    }

    pub fn log_likelihood(&self, link: Link, scores: &[f64]) -> f64 {
        sum(self.with(scores).map(|(trials, events, score)| link.chance(score).log_likelihood(trials, events)))
    }

    /// That of the intercept alone.
    pub fn null_log_likelihood(&self) -> f64 {
        let (trials, events) = (self.total_trials(), self.total_events());
        Link::Logit.chance(Link::Logit.score(events / trials)).log_likelihood(trials, events)
    }

    /// Over trials. A `fractional` row is one share, not a mixture of events and non-events.
    pub fn mean_squared_error(&self, probabilities: &[f64], fractional: bool) -> f64 {
        let (mut squares, mut total) = (Vec::new(), Sum::default());
        in_blocks(probabilities.len(), |rows| {
            probabilities[rows.clone()].clone_into(&mut squares);
            combine(&mut squares, &self.trials[rows.clone()], &self.events[rows], |chance, trials, events| {
                let miss = if fractional { events / trials - chance } else { 1.0 - chance };
                if fractional {
                    trials * (miss * miss)
                } else {
                    events * (miss * miss) + (trials - events) * chance * chance
                }
            });
            total.add(sum_of(&squares));
        });
        total.value() / self.total_trials()
    }

    /// Visits the trials and events at each distinct value, in rising order and a block at a time.
    pub(super) fn visit_tallies(&self, values: &[f64], visit: &mut dyn FnMut(&[Tally])) {
        let (count, default) = (Some(&self.trials[..]), Some(&self.events[..]));
        Obligors { rows: values.len(), count, default, pd: None }.visit_tallies(values, visit);
    }

    /// NaN with one class.
    pub fn auc(&self, probabilities: &[f64]) -> f64 {
        let mut pairs = PairCount::default();
        self.visit_tallies(probabilities, &mut |tallies| pairs.add(tallies));
        pairs.auc()
    }
}

#[derive(Clone, Debug)]
pub struct Fit {
    pub link: Link,
    /// Of Z, as is `root`.
    pub coefficients: Vector,
    /// Times its transpose, the inverse of the expected information.
    pub root: Matrix,
    pub scores: Vec<f64>,
    pub log_likelihood: f64,
}

pub enum Solution {
    Finite(Fit),
    Separated(Separation),
}

impl Solution {
    pub fn log_likelihood(&self) -> f64 {
        match self {
            Self::Finite(fit) => fit.log_likelihood,
            Self::Separated(separation) => separation.log_likelihood,
        }
    }
}

/// The maximum likelihood fit of a design without aliased terms. `start` holds coefficients of Z.
pub fn fit(design: &Design, outcomes: &Outcomes, link: Link, start: Option<Vector>) -> Result<Solution> {
    let likelihood = Likelihood { design, outcomes, link };
    let totals = Totals::of(outcomes);
    if start.is_some()
        && let Ok(fit) = climb(likelihood, totals, start, Goal::ExactUnlessDrifting)
    {
        return Ok(Solution::Finite(fit));
    }
    let last_scores = match climb(likelihood, totals, rough_start(likelihood, totals), Goal::ExactUnlessDrifting) {
        Ok(fit) => return Ok(Solution::Finite(fit)),
        Err(scores) => scores,
    };

    // Separation shows in the logit's scores, whichever link was asked for.
    let logit_scores = match link {
        Link::Logit => Some(last_scores),
        _ => climb(Likelihood { link: Link::Logit, ..likelihood }, totals, None, Goal::ExactUnlessDrifting).err(),
    };
    if let Some(scores) = logit_scores
        && let Some(separation) = Separation::find(design, outcomes, link, &scores)?
    {
        return Ok(Solution::Separated(separation));
    }
    climb(likelihood, totals, None, Goal::Exact).map(Solution::Finite).map_err(|_| FAILURE)
}

pub(super) fn gradients_and_weights(outcomes: &Outcomes, link: Link, scores: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (mut gradients, mut weights) = (vec![0.0; scores.len()], vec![0.0; scores.len()]);
    link.each_chance(scores, |row, chance| {
        let trials = outcomes.trials[row];
        (gradients[row], weights[row]) = (chance.gradient(trials, outcomes.events[row]), chance.weight(trials));
    });
    (gradients, weights)
}

impl Fit {
    pub fn probabilities(&self) -> Vec<f64> {
        self.link.probabilities(&self.scores)
    }

    pub fn estimates(&self, design: &Design) -> Estimates {
        Estimates::new(design, &self.coefficients, &self.root)
    }
}

/// AIC and BIC.
pub fn criteria(log_likelihood: f64, parameters: usize, size: f64) -> (f64, f64) {
    let (misfit, parameters) = (-2.0 * log_likelihood, parameters as f64);
    (misfit + 2.0 * parameters, misfit + parameters * size.ln())
}
