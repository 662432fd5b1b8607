//! Schaller's three examples as experiments. A trial draws one sample and scores, for each way of estimating the
//! quantile, the exact chance that the next loss exceeds it.

use std::f64::consts::{LN_2, PI, TAU};

use rand_distr::Gamma;

use super::fat_tail::{Estimator, LogSizes};
use super::operational::Pivot;
use super::simulated_pivot::Family;
use crate::data::running::Running;
use crate::numerics::random::Stream;
use crate::numerics::{normal, student};
use crate::{NoConvergence, Result};

/// Each estimator's scores over so many trials.
fn scored<const ESTIMATORS: usize>(trials: u64, mut trial: impl FnMut() -> [f64; ESTIMATORS]) -> Vec<Running> {
    let mut scores = vec![Running::default(); ESTIMATORS];
    for _ in 0..trials {
        scores.iter_mut().zip(trial()).for_each(|(scores, score)| scores.add(score));
    }
    scores
}

/// Normal returns whose variance follows a sine wave about 1.
pub struct MovingVolatility {
    pub window: u32,
    pub amplitude: f64,
    pub cycle_days: f64,
    pub level: f64,
}

impl MovingVolatility {
    /// The long-run, the plug-in and the pivotal estimate.
    pub fn run(&self, trials: u64, stream: &mut Stream) -> Vec<Running> {
        let window = f64::from(self.window);
        let (factor, pivot) = (normal::quantile(self.level), student::upper_quantile(1.0 - self.level, window));
        scored(trials, || {
            let phase = stream.uniform();
            let variance = |age: u32| {
                1.0 + self.amplitude * (TAU * (phase - f64::from(age) % self.cycle_days / self.cycle_days)).sin()
            };
            let squares: f64 = (1..=self.window).map(|age| variance(age) * stream.normal().powi(2)).sum();
            let (estimated, actual) = ((squares / window).sqrt(), variance(0).sqrt());
            [factor, factor * estimated, pivot * estimated].map(|estimate| normal::upper_tail(estimate / actual))
        })
    }
}

/// Returns sign(y) × |y|^shape.
pub struct FatTails {
    pub window: usize,
    pub shape: f64,
    pub estimator: Estimator,
    pub level: f64,
    /// From other samples than the trials'.
    pub pivot: f64,
}

impl FatTails {
    /// The normal quantile with the true and with the estimated volatility, then the fitted plug-in and pivotal ones.
    pub fn run(&self, trials: u64, stream: &mut Stream) -> Vec<Running> {
        let factor = normal::quantile(self.level);
        let normal_score =
            |log_variance: f64| normal::upper_tail(((factor.ln() + 0.5 * log_variance) / self.shape).exp());
        let known = normal_score(self.shape * LN_2 + libm::lgamma(self.shape + 0.5) - 0.5 * PI.ln());
        let mut sample = vec![0.0; self.window];
        scored(trials, || {
            // The fit follows any change of shape, so the normal sample scores just as its power would.
            let sizes = LogSizes::simulated(&mut sample, stream);
            let estimates = sizes.estimates(self.estimator);
            let fitted_score = |multiple| self.estimator.tail_and_density(estimates, multiple).0;
            [known, normal_score(sizes.log_moment(2.0 * self.shape)), fitted_score(factor), fitted_score(self.pivot)]
        })
    }
}

/// The largest of a year's Pareto losses.
pub struct LargestLoss {
    frequency: f64,
    /// Of the estimated over the true tail parameter.
    tail_ratio: Gamma<f64>,
    log_multiples: [f64; 2],
}

impl LargestLoss {
    pub fn new(pivot: Pivot, level: f64) -> Result<Self> {
        let tail_ratio =
            Gamma::new(pivot.sample_size, 1.0 / pivot.sample_size).map_err(|_| NoConvergence("the pivot"))?;
        let log_multiples = [pivot.log_plug_in(level), pivot.log_upper_quantile(1.0 - level)?];
        Ok(Self { frequency: pivot.frequency, tail_ratio, log_multiples })
    }

    /// The plug-in and the pivotal estimate.
    pub fn run(&self, trials: u64, stream: &mut Stream) -> Vec<Running> {
        scored(trials, || {
            let ratio = stream.draw(&self.tail_ratio);
            self.log_multiples.map(|log_multiple| -(-self.frequency * (-ratio * log_multiple).exp()).exp_m1())
        })
    }
}
