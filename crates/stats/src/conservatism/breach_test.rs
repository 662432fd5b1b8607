//! Manuge's traffic light: in how many periods was the residual risk positive?

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::residual_risk::Measure;
use crate::data::{moments, quantile};
use crate::numerics::binomial::Binomial;
use crate::numerics::poisson_binomial::PoissonBinomial;

/// How likely a breach is when the estimates are just adequate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Null {
    /// One less the level: a period has one row, or its rows move together.
    Nominal,
    /// The chance that the sample quantile of independent rows lies above the true one.
    Independent,
}

impl Null {
    /// One chance for each period's errors.
    pub fn chances(self, periods: &[Vec<f64>], level: f64) -> Vec<f64> {
        let of_size = |trials: f64| match self {
            Self::Nominal => 1.0 - level,
            Self::Independent => Binomial { trials, chance: level }.at_most(quantile::rank(trials * level) - 1.0),
        };
        let mut known = HashMap::new();
        periods
            .iter()
            .map(|errors| *known.entry(errors.len()).or_insert_with(|| of_size(errors.len() as f64)))
            .collect()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BreachTest {
    pub level: f64,
    pub is_breach: Vec<bool>,
    pub expected: f64,
    /// Of the number of breaches, under the null.
    pub law: PoissonBinomial,
}

impl BreachTest {
    /// `periods` holds each period's sorted errors.
    pub fn new(periods: &[Vec<f64>], measure: Measure, level: f64, null: Null) -> Self {
        let chances = null.chances(periods, level);
        Self {
            level,
            is_breach: periods.iter().map(|errors| measure.of(errors, level) > 0.0).collect(),
            law: PoissonBinomial::new(&chances),
            expected: moments::sum(chances),
        }
    }

    pub fn breaches(&self) -> usize {
        self.is_breach.iter().filter(|&&is_breach| is_breach).count()
    }
}
