//! Symmetric fat-tailed returns a × sign(y) × |y|^b, with y standard normal (Schaller).

use super::simulated_pivot::{Estimates, Family};
use crate::Result;
use crate::data::moments;
use crate::numerics::newton::Newton;
use crate::numerics::normal;
use crate::numerics::random::Stream;

/// The standard deviation of ln |y|.
const NORMAL_LOG_SD: f64 = 1.11;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Estimator {
    /// The transformed sample gets the normal's variance and kurtosis.
    Moments,
    Likelihood,
}

#[derive(Clone, Copy, Debug)]
pub struct PowerLaw {
    pub scale: f64,
    pub shape: f64,
}

impl PowerLaw {
    /// The return that a standard normal value stands for.
    pub fn at(&self, normal: f64) -> f64 {
        self.scale * normal.abs().powf(self.shape).copysign(normal)
    }

    /// The standard normal value that stands for a return.
    pub fn normal_of(&self, value: f64) -> f64 {
        (value.abs() / self.scale).powf(self.shape.recip()).copysign(value)
    }
}

/// The logarithms of a sample's sizes, less the largest so that no power of them overflows.
pub struct LogSizes<'a> {
    gaps: &'a [f64],
    largest: f64,
}

impl<'a> LogSizes<'a> {
    /// Overwrites the returns, of which none may be 0.
    pub fn new(returns: &'a mut [f64]) -> Self {
        returns.iter_mut().for_each(|value| *value = value.abs().ln());
        let (_, largest) = moments::extremes(returns.iter().copied());
        returns.iter_mut().for_each(|value| *value -= largest);
        Self { gaps: returns, largest }
    }

    /// Of a standard normal sample, drawn into `sample`.
    pub fn simulated(sample: &'a mut [f64], stream: &mut Stream) -> Self {
        sample.fill_with(|| stream.normal().abs().max(f64::MIN_POSITIVE));
        Self::new(sample)
    }

    /// ln of the mean of size^power.
    pub fn log_moment(&self, power: f64) -> f64 {
        let total: f64 = self.gaps.iter().map(|gap| (power * gap).exp()).sum();
        power * self.largest + (total / self.gaps.len() as f64).ln()
    }

    /// False if too many sizes equal the largest for the estimator's equation to have a root.
    pub fn can_fit(&self, estimator: Estimator) -> bool {
        let at_largest = self.gaps.iter().filter(|&&gap| gap == 0.0).count();
        self.gaps.len() > at_largest * if estimator == Estimator::Moments { 3 } else { 1 }
    }

    pub fn fit(&self, estimator: Estimator) -> Result<PowerLaw> {
        let (count, mean) = (self.gaps.len() as f64, moments::mean(self.gaps));
        let mut search = Newton::new(0.0, NORMAL_LOG_SD / moments::population_variance(self.gaps).sqrt());
        loop {
            // Raised to this power, the sizes should be those of a normal sample.
            let power = search.trial();
            let [mut second, mut second_gap, mut second_gap_squared, mut fourth, mut fourth_gap] = [0.0; 5];
            for gap in self.gaps {
                let square = (2.0 * power * gap).exp();
                second += square;
                second_gap += square * gap;
                second_gap_squared += square * gap * gap;
                fourth += square * square;
                fourth_gap += square * square * gap;
            }
            let tilted = second_gap / second;
            let (excess, slope) = match estimator {
                Estimator::Moments => {
                    ((count * fourth / (3.0 * second * second)).ln(), 4.0 * (fourth_gap / fourth - tilted))
                }
                Estimator::Likelihood => (
                    power * (tilted - mean) - 1.0,
                    tilted - mean + 2.0 * power * (second_gap_squared / second - tilted * tilted),
                ),
            };
            if search.settles(excess, slope)? {
                let scale = (self.largest + (second / count).ln() / (2.0 * power)).exp();
                return Ok(PowerLaw { scale, shape: 1.0 / power });
            }
        }
    }

    /// The scale and the shape; NaN if the fit fails, which then fails the search for the pivot.
    pub(super) fn estimates(&self, estimator: Estimator) -> Estimates {
        self.fit(estimator).map_or((f64::NAN, f64::NAN), |law| (law.scale, law.shape))
    }
}

impl Family for Estimator {
    fn simulate(&self, sample: &mut [f64], stream: &mut Stream) -> Estimates {
        LogSizes::simulated(sample, stream).estimates(*self)
    }

    fn tail_and_density(&self, (scale, shape): Estimates, multiple: f64) -> (f64, f64) {
        let x = PowerLaw { scale, shape }.at(multiple);
        (normal::upper_tail(x), normal::density(x) * shape * x / multiple)
    }

    fn quantile(&self, level: f64) -> f64 {
        normal::quantile(level)
    }

    fn multiple_at(&self, (scale, shape): Estimates, loss: f64) -> f64 {
        PowerLaw { scale, shape }.normal_of(loss)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        /// This is what makes the quantile pivotal.
        #[test]
        fn the_fit_follows_a_change_of_scale_and_shape(
            returns in prop::collection::vec(0.001..3.0_f64, 10..40),
            scale in 1e-6..1e6,
            shape in 0.05..20.0,
            estimator in prop::sample::select(vec![Estimator::Moments, Estimator::Likelihood]),
        ) {
            let change = PowerLaw { scale, shape };
            let fit = |mut returns: Vec<f64>| LogSizes::new(&mut returns).fit(estimator).unwrap();
            let changed = fit(returns.iter().map(|&value| change.at(-value)).collect());
            crate::assert_close(changed.at(2.0), change.at(fit(returns).at(2.0)), 1e-7);
        }
    }
}
