//! The links between a score and a probability.

use serde::{Deserialize, Serialize};

use crate::numerics::normal;

pub(super) const LEAST_CHANCE: f64 = 1e-300;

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

impl Link {
    #[inline]
    pub fn chance(self, score: f64) -> Chance {
        let (event, no_event, slope) = match self {
            Self::Logit => {
                let odds = floored((-score.abs()).exp());
                let (likely, unlikely) = (1.0 / (1.0 + odds), odds / (1.0 + odds));
                if score >= 0.0 { (likely, unlikely, likely * unlikely) } else { (unlikely, likely, likely * unlikely) }
            }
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
