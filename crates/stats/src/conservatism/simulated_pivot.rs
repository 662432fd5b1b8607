//! A pivot from simulated samples. Each scores its exact chance of being exceeded, which is far less noisy than
//! counting simulated exceedances.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::data::running::Running;
use crate::numerics::newton::Newton;
use crate::numerics::random::Stream;

/// The two parameters estimated from one sample.
pub type Estimates = (f64, f64);

/// A family of laws whose standardised next loss has one law, whatever the parameters.
pub trait Family: Sync {
    /// The estimates from a fresh sample of the family's standard member. `sample` is room for it.
    fn simulate(&self, sample: &mut [f64], stream: &mut Stream) -> Estimates;

    /// Given a sample's estimates, the upper tail and the density of the next standardised loss at `multiple`.
    fn tail_and_density(&self, estimates: Estimates, multiple: f64) -> (f64, f64);

    /// The quantile of the standard member.
    fn quantile(&self, level: f64) -> f64;

    /// The multiple at which a sample's estimates give this loss.
    fn multiple_at(&self, estimates: Estimates, loss: f64) -> f64;
}

/// The tails and densities of many samples at one multiple.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Scores {
    tails: Running,
    densities: Running,
}

impl Scores {
    pub fn of(family: &impl Family, samples: &[Estimates], multiple: f64) -> Self {
        let mut scores = Self::default();
        for &estimates in samples {
            let (tail, density) = family.tail_and_density(estimates, multiple);
            scores.tails.add(tail);
            scores.densities.add(density);
        }
        scores
    }

    pub fn merged(mut self, other: Self) -> Self {
        self.tails.merge(other.tails);
        self.densities.merge(other.densities);
        self
    }
}

#[derive(Clone, Copy, Debug)]
pub struct SimulatedPivot {
    pub pivot: f64,
    pub standard_error: f64,
    pub plug_in_exceedance: f64,
    /// How many equally weighty samples the mean tail at the pivot is worth. Far out, a few carry all of it.
    pub effective_samples: f64,
}

/// Finds the multiple at which the mean tail is 1 − level. The caller scores the samples at each trial.
pub struct Search {
    newton: Newton,
    level: f64,
    plug_in_exceedance: Option<f64>,
}

impl Search {
    pub fn new(plug_in_factor: f64, level: f64) -> Self {
        Self { newton: Newton::new(f64::NEG_INFINITY, plug_in_factor), level, plug_in_exceedance: None }
    }

    pub fn trial(&self) -> f64 {
        self.newton.trial()
    }

    /// Takes the scores at the trial, and gives the pivot once it is found.
    pub fn advance(&mut self, Scores { tails, densities }: Scores) -> Result<Option<SimulatedPivot>> {
        let plug_in_exceedance = *self.plug_in_exceedance.get_or_insert(tails.mean);
        let is_found = self.newton.settles(((1.0 - self.level) / tails.mean).ln(), densities.mean / tails.mean)?;
        Ok(is_found.then(|| SimulatedPivot {
            pivot: self.trial(),
            standard_error: tails.standard_error() / densities.mean,
            plug_in_exceedance,
            effective_samples: tails.count / (1.0 + (tails.sd() / tails.mean).powi(2)),
        }))
    }
}
