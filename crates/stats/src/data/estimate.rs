//! An estimate with its standard error, and the one-sided tests and bounds that follow from them.

use serde::{Deserialize, Serialize};

use super::mean_test::MeanTest;
use super::moments;
use crate::numerics::{normal, student};

/// The error over its standard error follows Student's t, or the normal law if `df` is infinite.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    pub value: f64,
    pub standard_error: f64,
    pub df: f64,
}

impl Estimate {
    pub fn normal(value: f64, standard_error: f64) -> Self {
        Self { value, standard_error, df: f64::INFINITY }
    }

    pub fn of_mean(values: &[f64]) -> Self {
        let MeanTest { mean, variance, df, .. } = MeanTest::of(values);
        Self { value: mean, standard_error: (variance / values.len() as f64).sqrt(), df }
    }

    /// The mean of a series whose values may run in spells. Its variance is that of the series' slowest `cosines` waves,
    /// which carry the persistence (Lazarus, Lewis, Stock and Watson 2018). It needs more values than waves.
    pub fn of_persistent_mean(values: &[f64], cosines: usize) -> Self {
        let (mean, count) = (moments::mean(values), values.len() as f64);
        let squared_wave = |wave: usize| {
            let cosine = |place: usize| (std::f64::consts::PI * wave as f64 * (place as f64 + 0.5) / count).cos();
            2.0 / count
                * moments::sum(values.iter().enumerate().map(|(place, value)| (value - mean) * cosine(place))).powi(2)
        };
        let variance = moments::sum((1..=cosines).map(squared_wave)) / cosines as f64;
        let standard_error = if values.len() > cosines { (variance / count).sqrt() } else { f64::NAN };
        Self { value: mean, standard_error, df: cosines as f64 }
    }

    /// With the sandwich standard error, which is that of `of_mean` if the weights are equal.
    pub fn of_weighted_mean(values: &[f64], weights: &[f64]) -> Self {
        let pairs = || values.iter().copied().zip(weights.iter().copied());
        let (mean, total) = (moments::weighted_mean(pairs()), moments::sum_of(weights));
        let count = weights.iter().filter(|&&weight| weight > 0.0).count() as f64;
        let squares = moments::sum(pairs().map(|(value, weight)| (weight / total * (value - mean)).powi(2)));
        Self { value: mean, standard_error: moments::ratio(squares * count, count - 1.0).sqrt(), df: count - 1.0 }
    }

    /// The last of some periods' errors, with the standard deviation of the earlier ones. It needs three periods.
    pub fn of_latest(errors: &[f64]) -> Option<Self> {
        let (&value, earlier) = errors.split_last().filter(|(_, earlier)| earlier.len() >= 2)?;
        Some(Self { value, standard_error: moments::sample_variance(earlier).sqrt(), df: earlier.len() as f64 - 1.0 })
    }

    /// The logarithm of the mean of a lognormal quantity, from a sample of its logarithms.
    pub fn of_log_mean(logarithms: &[f64]) -> Self {
        let MeanTest { mean, variance, df, .. } = MeanTest::of(logarithms);
        let squared_error = variance / logarithms.len() as f64 + variance * variance / (2.0 * df);
        Self { value: mean + variance / 2.0, standard_error: squared_error.sqrt(), df }
    }

    /// Small if the truth is above `limit`. An estimate without error is above it for certain, or is not.
    pub fn p_value_above(&self, limit: f64) -> f64 {
        self.upper_tail(self.value - limit)
    }

    /// Small if the truth is below `limit`.
    pub fn p_value_below(&self, limit: f64) -> f64 {
        self.upper_tail(limit - self.value)
    }

    /// One-sided, at a confidence of 1 − `alpha`.
    pub fn upper_bound(&self, alpha: f64) -> f64 {
        self.value + self.margin(alpha)
    }

    pub fn lower_bound(&self, alpha: f64) -> f64 {
        self.value - self.margin(alpha)
    }

    fn is_defined(&self) -> bool {
        self.value.is_finite() && self.standard_error.is_finite() && self.df > 0.0
    }

    fn upper_tail(&self, excess: f64) -> f64 {
        if !self.is_defined() {
            f64::NAN
        } else if self.standard_error == 0.0 {
            f64::from(excess <= 0.0)
        } else if self.df.is_infinite() {
            normal::upper_tail(excess / self.standard_error)
        } else {
            student::upper_tail(excess / self.standard_error, self.df)
        }
    }

    fn margin(&self, alpha: f64) -> f64 {
        if !self.is_defined() {
            f64::NAN
        } else if self.df.is_infinite() {
            normal::upper_quantile(alpha) * self.standard_error
        } else {
            student::upper_quantile(alpha, self.df) * self.standard_error
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_bound_is_where_the_test_begins_to_reject() {
        for estimate in [Estimate::of_mean(&[1.0, 2.0, 6.0]), Estimate::normal(0.7, 0.02)] {
            assert_close(estimate.p_value_below(estimate.upper_bound(0.05)), 0.05, 1e-10);
            assert_close(estimate.p_value_above(estimate.lower_bound(0.05)), 0.05, 1e-10);
        }
    }

    #[test]
    fn equal_weights_give_the_plain_standard_error() {
        let values = [1.0, 2.0, 6.0];
        let weighted = Estimate::of_weighted_mean(&values, &[7.0; 3]);
        assert_close(weighted.standard_error, Estimate::of_mean(&values).standard_error, 1e-14);
    }

    #[test]
    fn all_the_cosines_give_the_plain_standard_error() {
        let values = [1.0, 2.0, 6.0, -3.0, 0.5];
        assert_close(
            Estimate::of_persistent_mean(&values, 4).standard_error,
            Estimate::of_mean(&values).standard_error,
            1e-13,
        );
    }

    #[test]
    fn the_latest_error_is_measured_by_the_earlier_ones() {
        let latest = Estimate::of_latest(&[-1.0, 1.0, 2.0_f64.sqrt()]).unwrap();
        assert_close(latest.p_value_above(0.0), 0.25, 1e-14);
        assert!(Estimate::of_latest(&[0.0, 1.0]).is_none());
    }

    #[test]
    fn no_error_is_certainty_and_one_value_is_no_test() {
        assert_eq!([0.5, 1.0].map(|limit| Estimate::normal(1.0, 0.0).p_value_above(limit)), [0.0, 1.0]);
        assert!(Estimate::of_mean(&[1.0]).p_value_above(0.0).is_nan());
    }
}
