//! The links between a score and a probability.

use serde::{Deserialize, Serialize};
use wide::f64x8;

use crate::blocks::{self, combine};
use crate::numerics::exponential::exponentiate;
use crate::numerics::normal;

const LEAST_CHANCE: f64 = 1e-300;

/// The size of the logit score at which a chance is floored.
#[inline(always)]
pub(super) fn furthest_score() -> f64 {
    -LEAST_CHANCE.ln()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Link {
    Logit,
    Probit,
    Cloglog,
}

/// Both chances are computed directly, so that neither loses its digits near 0.
#[derive(Clone, Copy, Debug)]
pub struct Chance {
    pub event: f64,
    pub no_event: f64,
    /// The derivative of `event` by the score.
    pub slope: f64,
}

/// `max` is a call in WebAssembly.
fn floored(chance: f64) -> f64 {
    if chance > LEAST_CHANCE { chance } else { LEAST_CHANCE }
}

#[inline(always)]
fn logit_chance(score: f64, lesser_odds: f64) -> Chance {
    let odds = floored(lesser_odds);
    let (likely, unlikely) = (1.0 / (1.0 + odds), odds / (1.0 + odds));
    let (event, no_event) = if score >= 0.0 { (likely, unlikely) } else { (unlikely, likely) };
    Chance { event, no_event, slope: likely * unlikely }
}

/// How far each score is from 0, but no further than where a chance is floored.
#[inline(always)]
fn distances(scores: f64x8) -> f64x8 {
    let furthest = f64x8::splat(furthest_score());
    scores.abs().simd_lt(furthest).select(scores.abs(), furthest)
}

/// The odds of each row's less likely outcome under a logit.
pub(super) fn write_lesser_odds(scores: &[f64], odds: &mut Vec<f64>) {
    odds.resize(scores.len(), 0.0);
    combine(odds, scores, scores, |_, scores, _| -distances(scores));
    exponentiate(odds);
}

impl Link {
    /// Visits each row with its chance. For a logit that is much faster than `chance`, and equal but for rounding.
    pub(super) fn each_chance(self, scores: &[f64], mut visit: impl FnMut(usize, Chance)) {
        let mut odds = Vec::new();
        blocks::in_blocks(scores.len(), |rows| {
            let scores = &scores[rows.clone()];
            if self == Self::Logit {
                write_lesser_odds(scores, &mut odds);
                rows.zip(scores).zip(&odds).for_each(|((row, &score), &odds)| visit(row, logit_chance(score, odds)));
            } else {
                rows.zip(scores).for_each(|(row, &score)| visit(row, self.chance(score)));
            }
        });
    }

    pub fn probabilities(self, scores: &[f64]) -> Vec<f64> {
        let mut probabilities = vec![0.0; scores.len()];
        self.each_chance(scores, |row, chance| probabilities[row] = chance.event);
        probabilities
    }

    #[inline]
    pub fn chance(self, score: f64) -> Chance {
        let (event, no_event, slope) = match self {
            Self::Logit => return logit_chance(score, (-score.abs()).exp()),
            Self::Probit => (normal::lower_tail(score), normal::upper_tail(score), normal::density(score)),
            Self::Cloglog => {
                let hazard = score.exp();
                (-(-hazard).exp_m1(), (-hazard).exp(), (score - hazard).exp())
            }
        };
        Chance { event: floored(event), no_event: floored(no_event), slope }
    }

    pub fn probability(self, score: f64) -> f64 {
        self.chance(score).event
    }

    pub fn score(self, probability: f64) -> f64 {
        match self {
            Self::Logit => (probability / (1.0 - probability)).ln(),
            Self::Probit => normal::quantile(probability),
            Self::Cloglog => (-(-probability).ln_1p()).ln(),
        }
    }
}

impl Chance {
    pub fn log_likelihood(self, trials: f64, events: f64) -> f64 {
        let part = |count: f64, chance: f64, other: f64| match count {
            0.0 => 0.0,
            _ if other < 1e-3 => count * (-other).ln_1p(),
            _ => count * chance.ln(),
        };
        part(events, self.event, self.no_event) + part(trials - events, self.no_event, self.event)
    }

    /// The events less their expected number.
    pub fn excess(self, trials: f64, events: f64) -> f64 {
        events * self.no_event - (trials - events) * self.event
    }

    pub fn variance(self, trials: f64) -> f64 {
        trials * self.event * self.no_event
    }

    /// The derivative of the log-likelihood by the score.
    pub fn gradient(self, trials: f64, events: f64) -> f64 {
        self.excess(trials, events) * (self.slope / self.variance(1.0))
    }

    /// The expected information about the score.
    pub fn weight(self, trials: f64) -> f64 {
        trials * self.slope * (self.slope / self.variance(1.0))
    }
}
