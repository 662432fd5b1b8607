//! Binomial regression by Fisher scoring.

use super::design::{Design, Estimates, add_combination, row_norms};
use super::link::Link;
use super::normal_equations::NormalEquations;
use super::row_terms::RowTerms;
use super::separation::Separation;
use super::{Matrix, Vector, halving, has_settled, largest_move};
use crate::credit::obligors::{Obligors, Tally};
use crate::credit::ranking::PairCount;
use crate::data::moments::{Sum, extremes, extremes_of, sum, sum_of};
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
        Link::Logit.chance(Link::Logit.score(self.rate())).log_likelihood(self.total_trials(), self.total_events())
    }

    /// Over trials. A `fractional` row is one share, not a mixture of events and non-events.
    pub fn mean_squared_error(&self, probabilities: &[f64], fractional: bool) -> f64 {
        let squares = |(trials, events, chance): (f64, f64, f64)| match fractional {
            true => trials * (events / trials - chance).powi(2),
            false => events * (1.0 - chance).powi(2) + (trials - events) * chance * chance,
        };
        sum(self.with(probabilities).map(squares)) / self.total_trials()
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
    let first = start.clone().or_else(|| rough_start(design, outcomes, link));
    let stopped_at = match climb(design, outcomes, link, first, Goal::ExactUnlessDrifting) {
        Ok(fit) => return Ok(Solution::Finite(fit)),
        Err(_) if start.is_some() => return fit(design, outcomes, link, None),
        Err(scores) if link == Link::Logit => Some(scores),
        Err(_) => climb(design, outcomes, Link::Logit, None, Goal::ExactUnlessDrifting).err(),
    };
    if let Some(scores) = stopped_at
        && let Some(separation) = Separation::find(design, outcomes, link, &scores)?
    {
        return Ok(Solution::Separated(separation));
    }
    climb(design, outcomes, link, None, Goal::Exact).map(Solution::Finite).map_err(|_| FAILURE)
}

/// The fit to a sample of very many rows, which saves about half of the passes over all of them.
fn rough_start(design: &Design, outcomes: &Outcomes, link: Link) -> Option<Vector> {
    /// A coefficient that the sample hardly determines would be a worse start than none.
    const LARGEST_STANDARD_ERROR: f64 = 1.0;
    let rows = design.sample_rows()?;
    let sample = Some(outcomes.on_rows(&rows)).filter(Outcomes::has_both_classes)?;
    let fit = climb(&design.on_rows(&rows), &sample, link, None, Goal::Rough).ok()?;
    let is_well_determined = row_norms(&fit.root).iter().all(|&error| error < LARGEST_STANDARD_ERROR);
    is_well_determined.then_some(fit.coefficients)
}

/// Scores that still move although the likelihood has nothing left to gain are running off to infinity.
pub(super) fn is_drifting(gain: f64, moved: f64, least_weight: f64) -> bool {
    gain < 1e-10 * least_weight && moved > 1e-3
}

pub(super) fn least_weight(weights: &[f64]) -> f64 {
    let (least, greatest) = Some(extremes_of(weights))
        .filter(|ends| ends.0 > 0.0)
        .unwrap_or_else(|| extremes(weights.iter().copied().filter(|&weight| weight > 0.0)));
    least.max(1e-6 * greatest)
}

#[derive(Clone, Copy, PartialEq)]
enum Goal {
    Exact,
    ExactUnlessDrifting,
    /// Good enough to start from.
    Rough,
}

/// The fit, or the scores at which the iteration gave up.
fn climb(
    design: &Design,
    outcomes: &Outcomes,
    link: Link,
    start: Option<Vector>,
    goal: Goal,
) -> std::result::Result<Fit, Vec<f64>> {
    let mut coefficients = start.unwrap_or_else(|| {
        let intercept = link.score(outcomes.rate().clamp(1e-9, 1.0 - 1e-9));
        Vector::from_fn(design.width(), |term, _| if term == 0 { intercept } else { 0.0 })
    });
    let mut at = Evaluation::of(design, outcomes, link, &coefficients, true);
    let (least_weight, mut moved_before) = (least_weight(&outcomes.trials), f64::INFINITY);
    for _ in 0..200 {
        let weights = || gradients_and_weights(outcomes, link, &at.scores).1;
        let equations =
            at.equations.take().or_else(|| Evaluation::of(design, outcomes, link, &coefficients, true).equations);
        let Some((root, whitened)) = equations.and_then(|equations| design.whitened(equations, weights)) else { break };
        let step = &root * &whitened;
        // The logit's steps are Newton's, so what this one leaves is about its square. Nor can it change the likelihood.
        let last_move = if goal == Goal::Rough { 0.3 } else { 1e-8 };
        let most_move = design.bound_on(&step);
        if (link == Link::Logit || goal == Goal::Rough) && most_move <= last_move {
            coefficients += step;
            let Evaluation { mut scores, log_likelihood, .. } = at;
            // Only a step that still moves the scores is worth another pass. The old scores go first, to spare their memory.
            if !has_settled(most_move, f64::INFINITY) {
                drop(scores);
                scores = design.times(coefficients.as_slice());
            }
            return Ok(Fit { link, scores, coefficients, root, log_likelihood });
        }
        // So small a step is almost surely the last, after which no derivative is needed.
        let goes_on = step.amax() > 1e-11;
        let attempt = |share: f64| {
            let coefficients = &coefficients + share * &step;
            let next = Evaluation::of(design, outcomes, link, &coefficients, goes_on);
            Some((next.log_likelihood, (coefficients, next, share)))
        };
        let Some(next) = halving(at.log_likelihood, attempt) else { break };
        // The whole step is judged, so that halving cannot pass for convergence.
        let moved = largest_move(&at.scores, &next.1.scores) / next.2;
        (coefficients, at, _) = next;
        if has_settled(moved, moved_before) {
            return Ok(Fit { link, coefficients, root, scores: at.scores, log_likelihood: at.log_likelihood });
        }
        if goal != Goal::Exact && is_drifting(whitened.norm_squared(), moved, least_weight) {
            break;
        }
        moved_before = moved;
    }
    Err(at.scores)
}

/// All that an iteration needs at some coefficients, from one pass over the data.
struct Evaluation {
    scores: Vec<f64>,
    log_likelihood: f64,
    /// The expected information and the gradient.
    equations: Option<(Matrix, Vector)>,
}

impl Evaluation {
    fn of(design: &Design, outcomes: &Outcomes, link: Link, coefficients: &Vector, with_equations: bool) -> Self {
        let (mut scores, mut log_likelihood, mut terms) =
            (vec![0.0; design.rows()], Sum::default(), RowTerms::default());
        let mut equations = with_equations.then(|| NormalEquations::new(design.width()));
        design.each_block(|rows, block| {
            let scores = &mut scores[rows.clone()];
            add_combination(scores, block, coefficients.as_slice());
            log_likelihood.add(terms.work_out(link, &outcomes.trials[rows.clone()], &outcomes.events[rows], scores));
            if let Some(equations) = &mut equations {
                equations.add(block, &terms.weights, &terms.gradients);
            }
        });
        Self { scores, log_likelihood: log_likelihood.value(), equations: equations.map(NormalEquations::finish) }
    }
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

    /// With sandwich errors from each row's own gradient.
    pub fn robust_estimates(&self, design: &Design, outcomes: &Outcomes) -> Estimates {
        let (mut squares, _) = gradients_and_weights(outcomes, self.link, &self.scores);
        squares.iter_mut().for_each(|gradient| *gradient *= *gradient);
        let root = &self.root * self.root.tr_mul(&design.triangle(&squares).transpose());
        Estimates::new(design, &self.coefficients, &root)
    }
}

/// AIC and BIC.
pub fn criteria(log_likelihood: f64, parameters: usize, size: f64) -> (f64, f64) {
    let (misfit, parameters) = (-2.0 * log_likelihood, parameters as f64);
    (misfit + 2.0 * parameters, misfit + parameters * size.ln())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::Stream;
    use crate::regression::design::Term;

    #[test]
    fn a_start_from_a_sample_leads_to_the_same_fit() {
        let mut stream = Stream::new(1, 0);
        let values: Vec<f64> = (0..200_000).map(|_| stream.normal()).collect();
        let events = values.iter().map(|value| f64::from(stream.uniform() < Link::Logit.probability(value - 3.0)));
        let (outcomes, design) =
            (Outcomes::single(events.collect()), Design::new(values.len(), [Term::Intercept, Term::Number(&values)]));
        let starts = [Some(rough_start(&design, &outcomes, Link::Logit).unwrap()), None];
        let [warm, cold] = starts.map(|start| {
            climb(&design, &outcomes, Link::Logit, start, Goal::ExactUnlessDrifting).unwrap().coefficients
        });
        assert!((warm - cold).norm() < 1e-10);
    }
}
