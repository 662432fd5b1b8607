//! The iteration that maximises a binomial likelihood.

use super::binomial::{Fit, Outcomes};
use super::design::{accurate_cholesky, inverse_of, row_norms};
use super::likelihood::Likelihood;
use super::link::Link;
use super::{SETTLED_MOVES, Vector, has_settled, is_no_lower, largest_magnitude, step_shares};
use crate::data::moments::{extremes, extremes_of};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Exact,
    ExactUnlessDrifting,
    /// Good enough to start from. The fit then has no scores.
    Rough,
}

/// What the iteration needs to know of all rows' outcomes.
#[derive(Clone, Copy)]
pub(super) struct Totals {
    trials: f64,
    rate: f64,
    least_weight: f64,
}

impl Totals {
    pub(super) fn of(outcomes: &Outcomes) -> Self {
        let trials = outcomes.total_trials();
        Self { trials, rate: outcomes.total_events() / trials, least_weight: least_weight(&outcomes.trials) }
    }
}

/// The fit to a sample of very many rows, which saves about half of the passes over all of them.
pub(super) fn rough_start(likelihood: Likelihood, totals: Totals) -> Option<Vector> {
    /// A coefficient that the sample hardly determines would be a worse start than none.
    const LARGEST_STANDARD_ERROR: f64 = 1.0;
    let sample = likelihood.design.sample()?;
    let fit = climb(Likelihood { design: &sample, ..likelihood }, totals, None, Goal::Rough).ok()?;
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

/// The fit, or the scores at which the iteration gave up.
pub(super) fn climb(
    likelihood: Likelihood,
    totals: Totals,
    start: Option<Vector>,
    goal: Goal,
) -> Result<Fit, Vec<f64>> {
    let Likelihood { design, link, .. } = likelihood;
    let mut coefficients = start.unwrap_or_else(|| {
        let intercept = link.score(totals.rate.clamp(1e-9, 1.0 - 1e-9));
        Vector::from_fn(design.width(), |term, _| if term == 0 { intercept } else { 0.0 })
    });
    let mut at = likelihood.with_derivatives(&coefficients);
    let (least_weight, mut moved_before, mut found) = (totals.least_weight, f64::INFINITY, None);
    let mut unscored = None;
    // A step gains the weighted sum of its squared moves, and no row's weight exceeds its trials.
    let most_gain_if_settled = totals.trials * SETTLED_MOVES.end.powi(2);
    for _ in 0..200 {
        if at.equations.is_none() {
            at = likelihood.with_derivatives(&coefficients);
        }
        let Some((information, gradient)) = at.equations.take() else { break };
        let triangle =
            accurate_cholesky(information).unwrap_or_else(|| design.triangle_by_qr(&likelihood.weights(&coefficients)));
        let Some(root) = inverse_of(&triangle) else { break };
        let whitened = root.tr_mul(&gradient);
        let (step, gain) = (&root * &whitened, whitened.norm_squared());
        // The logit's steps are Newton's, so what this one leaves is about its square. Nor can it change the likelihood.
        let last_move = if goal == Goal::Rough { 0.3 } else { 1e-8 };
        let most_move = design.bound_on(&step);
        if (link == Link::Logit || goal == Goal::Rough) && most_move <= last_move {
            // A leverage near 1 keeps its digits only if the scores are those that the information was taken at.
            if has_settled(most_move, f64::INFINITY) {
                unscored = Some(step);
            } else {
                coefficients += step;
            }
            found = Some(root);
            break;
        }
        // So small a step is almost surely the last, after which no derivative is needed.
        let (goes_on, mut next) = (step.amax() > 1e-11, None);
        let rounding = design.likelihood_rounding(&coefficients, totals.trials);
        for share in step_shares() {
            let tried = &coefficients + share * &step;
            let there = if goes_on { likelihood.with_derivatives(&tried) } else { likelihood.value(&tried) };
            if is_no_lower(there.logarithm, at.logarithm - rounding) {
                next = Some((tried, there));
                break;
            }
        }
        let Some(next) = next else { break };
        (coefficients, at) = next;
        // The whole step is judged, so that halving cannot pass for convergence. Its true size takes a pass.
        let size_matters = gain <= most_gain_if_settled || is_drifting(gain, most_move, least_weight);
        let moved = if size_matters { largest_magnitude(&design.times(step.as_slice())) } else { most_move };
        if has_settled(moved, moved_before) {
            found = Some(root);
            break;
        }
        if goal != Goal::Exact && is_drifting(gain, moved, least_weight) {
            break;
        }
        moved_before = moved;
    }
    let scores = if goal == Goal::Rough { Vec::new() } else { design.times(coefficients.as_slice()) };
    unscored.into_iter().for_each(|step| coefficients += step);
    match found {
        Some(root) => Ok(Fit { link, coefficients, root, scores, log_likelihood: at.logarithm }),
        None => Err(scores),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::Stream;
    use crate::regression::design::{Design, Term};

    #[test]
    fn a_start_from_a_sample_leads_to_the_same_fit() {
        let mut stream = Stream::new(1, 0);
        let values: Vec<f64> = (0..200_000).map(|_| stream.normal()).collect();
        let events = values.iter().map(|value| f64::from(stream.uniform() < Link::Logit.probability(value - 3.0)));
        let (outcomes, design) =
            (Outcomes::single(events.collect()), Design::new(values.len(), [Term::Intercept, Term::Number(&values)]));
        let likelihood = Likelihood { design: &design, outcomes: &outcomes, link: Link::Logit };
        let totals = Totals::of(&outcomes);
        let start = rough_start(likelihood, totals).unwrap();
        let warm = climb(likelihood, totals, Some(start), Goal::ExactUnlessDrifting).unwrap();
        let cold = climb(likelihood, totals, None, Goal::ExactUnlessDrifting).unwrap();
        assert!((warm.coefficients - cold.coefficients).norm() < 1e-10);
    }
}
