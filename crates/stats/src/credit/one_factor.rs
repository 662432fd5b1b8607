//! Vasicek's one-factor model of correlated defaults.

use crate::Result;
use crate::numerics::binomial::Binomial;
use crate::numerics::{normal, quadrature};

/// The factor is integrated this many standard deviations each way.
const FACTOR_LIMIT: f64 = 12.0;

#[derive(Clone, Copy, Debug)]
pub struct OneFactor {
    pd: f64,
    threshold: f64,
    correlation: f64,
}

impl OneFactor {
    /// `correlation` is the asset correlation, from 0 to below 1.
    pub fn new(pd: f64, correlation: f64) -> Self {
        Self { pd, threshold: normal::quantile(pd), correlation }
    }

    /// The PD given the standard normal factor, which is low in a bad year.
    pub fn conditional_pd(&self, factor: f64) -> f64 {
        normal::lower_tail(self.conditional_threshold(factor))
    }

    /// The normal quantile of `conditional_pd`.
    pub fn conditional_threshold(&self, factor: f64) -> f64 {
        (self.threshold - self.correlation.sqrt() * factor) / (1.0 - self.correlation).sqrt()
    }

    /// P(at least `defaults` of `obligors` default).
    pub fn at_least(&self, defaults: f64, obligors: f64) -> Result<f64> {
        self.tail(defaults, obligors, |(at_least, _)| at_least)
    }

    /// P(at most `defaults` of `obligors` default).
    pub fn at_most(&self, defaults: f64, obligors: f64) -> Result<f64> {
        self.tail(defaults + 1.0, obligors, |(_, fewer)| fewer)
    }

    /// `side` chooses between the probabilities of at least `defaults` and of fewer.
    fn tail(&self, defaults: f64, obligors: f64, side: fn((f64, f64)) -> f64) -> Result<f64> {
        let given =
            |pd: f64, survival: f64| side(Binomial { trials: obligors, chance: pd }.split_at(defaults, survival));
        if self.correlation == 0.0 || defaults <= 0.0 || defaults > obligors || !self.threshold.is_finite() {
            return Ok(given(self.pd, 1.0 - self.pd));
        }
        let integrand = |factor: f64| {
            let threshold = self.conditional_threshold(factor);
            given(normal::lower_tail(threshold), normal::upper_tail(threshold)) * normal::density(factor)
        };

        // In a large pool the integrand is nearly a step, where the conditional PD crosses the default rate.
        let rate = defaults / (obligors + 1.0);
        let (probit, slope) = (normal::quantile(rate), ((1.0 - self.correlation) / self.correlation).sqrt());
        let step = self.threshold / self.correlation.sqrt() - slope * probit;
        let width = slope * (rate * (1.0 - rate) / (obligors + 2.0)).sqrt() / normal::density(probit);
        let splits = [-30.0, -10.0, -3.0, 0.0, 3.0, 10.0, 30.0].map(|widths| step + widths * width);
        let tail = quadrature::integrate(
            integrand,
            -FACTOR_LIMIT,
            FACTOR_LIMIT,
            splits.into_iter().chain([-4.0, 0.0, 4.0]),
            1e-9,
        )?;
        Ok(tail.min(1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn the_tails_add_up_to_the_expected_defaults() {
        for (pd, correlation) in [(0.02, 0.12), (0.3, 0.999), (1e-4, 1e-6)] {
            let model = OneFactor::new(pd, correlation);
            let expected: f64 = (1..=40).map(|defaults| model.at_least(f64::from(defaults), 40.0).unwrap()).sum();
            assert_close(expected, 40.0 * pd, 1e-9);
        }
    }

    #[test]
    fn a_huge_pool_reaches_vasiceks_limit() {
        let model = OneFactor::new(0.01, 0.15);
        let defaults = (1e9 * model.conditional_pd(normal::quantile(0.001))).round();
        assert_close(model.at_least(defaults, 1e9).unwrap(), 0.001, 1e-6);
    }
}
