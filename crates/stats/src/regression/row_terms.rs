//! What each row of a binomial model adds to the log-likelihood and its derivatives, for a block of rows.

use wide::f64x2;

use super::link::{Link, furthest_score, write_lesser_odds};

#[derive(Default)]
pub(super) struct RowTerms {
    pub(super) gradients: Vec<f64>,
    pub(super) weights: Vec<f64>,
}

impl RowTerms {
    /// Gives the log-likelihood of these rows, and keeps the rest. The slices have one length.
    #[inline(never)]
    pub(super) fn work_out(&mut self, link: Link, trials: &[f64], events: &[f64], scores: &[f64]) -> f64 {
        self.gradients.resize(scores.len(), 0.0);
        let in_pairs = if link == Link::Logit { scores.len() / 2 * 2 } else { 0 };
        let mut log_likelihood = self.of_logit_pairs(trials, events, &scores[..in_pairs]);
        for row in in_pairs..scores.len() {
            let chance = link.chance(scores[row]);
            self.gradients[row] = chance.gradient(trials[row], events[row]);
            self.weights[row] = chance.weight(trials[row]);
            log_likelihood += chance.log_likelihood(trials[row], events[row]);
        }
        log_likelihood
    }

    /// Two rows at a time and without a branch, which is several times faster than through `Link::chance`.
    fn of_logit_pairs(&mut self, trials: &[f64], events: &[f64], scores: &[f64]) -> f64 {
        // Each row's odds wait in the place of its weight.
        write_lesser_odds(scores, &mut self.weights);
        self.weights.resize(self.gradients.len(), 0.0);
        let [trials, events, scores] =
            [trials, events, scores].map(|values| values.as_chunks().0.iter().copied().map(f64x2::from_array));
        let kept = self.gradients.as_chunks_mut().0.iter_mut().zip(self.weights.as_chunks_mut().0);
        let (mut misfit, furthest) = (f64x2::ZERO, f64x2::splat(furthest_score()));
        // The product of single rows' 1 + odds, less 1 so that tiny odds count: one logarithm then serves many rows.
        let mut growth = f64x2::ZERO;
        for (((trials, events), score), (gradient, weight)) in trials.zip(events).zip(scores).zip(kept) {
            let distance = score.abs().simd_lt(furthest).select(score.abs(), furthest);
            let odds = f64x2::from_array(*weight);
            let likely = 1.0 / (1.0 + odds);
            let (unlikely, event_is_likely) = (odds * likely, score.simd_ge(f64x2::ZERO));
            let surprises = event_is_likely.select(trials - events, events);
            let others = event_is_likely.select(events, trials - events);
            let shortfall = others * unlikely - surprises * likely;
            *gradient = event_is_likely.select(shortfall, -shortfall).to_array();
            *weight = (trials * likely * unlikely).to_array();
            misfit += surprises * distance;
            if (trials.simd_eq(f64x2::ONE) & growth.simd_lt(f64x2::splat(1e300))).all() {
                growth = growth * odds + (growth + odds);
            } else {
                misfit += trials * odds.ln_1p();
            }
        }
        -(misfit.reduce_add() + growth.to_array().into_iter().map(f64::ln_1p).sum::<f64>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_pair_of_logit_rows_gives_what_each_gives_alone() {
        let sizes = (0..400).map(|step| 1e-9 * 1.075_f64.powi(step)).chain([0.0, f64::INFINITY]);
        for score in sizes.flat_map(|size| [size, -size]) {
            for (trials, events) in [(1.0, 0.0), (1.0, 1.0), (7.5, 2.0)] {
                let [pair, alone] = [2, 1].map(|rows| {
                    let mut terms = RowTerms::default();
                    let sum = terms.work_out(Link::Logit, &vec![trials; rows], &vec![events; rows], &vec![score; rows]);
                    [sum / rows as f64, terms.gradients[0], terms.weights[0]]
                });
                pair.into_iter().zip(alone).for_each(|(pair, alone)| assert_close(pair, alone, 1e-12));
            }
        }
    }
}
