//! The one-sample t test.

use super::moments;
use crate::numerics::student;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alternative {
    Greater,
    Less,
    TwoSided,
}

impl Alternative {
    /// The p-value of a statistic whose null distribution is symmetric and has this upper tail.
    pub fn p_value(self, statistic: f64, upper_tail: impl Fn(f64) -> f64) -> f64 {
        match self {
            Self::Greater => upper_tail(statistic),
            Self::Less => upper_tail(-statistic),
            Self::TwoSided => 2.0 * upper_tail(statistic.abs()),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct MeanTest {
    pub mean: f64,
    /// With divisor n − 1.
    pub variance: f64,
    pub df: f64,
    /// NaN under two values, or if they differ by no more than rounding.
    pub t: f64,
}

impl MeanTest {
    pub fn of(values: &[f64]) -> Self {
        let (mean, variance, count) = (moments::mean(values), moments::sample_variance(values), values.len() as f64);
        let (_, largest) = moments::extremes(values.iter().map(|value| value.abs()));
        let varies = variance.is_finite() && variance.sqrt() > 1e-9 * largest;
        Self { mean, variance, df: count - 1.0, t: if varies { mean * (count / variance).sqrt() } else { f64::NAN } }
    }

    pub fn p_value(&self, alternative: Alternative) -> f64 {
        alternative.p_value(self.t, |t| student::upper_tail(t, self.df))
    }
}

/// The difference of two computed figures, and exactly 0 if it is only their rounding, which a t test would magnify.
pub fn difference(observed: f64, predicted: f64) -> f64 {
    let difference = observed - predicted;
    if difference.abs() <= 16.0 * f64::EPSILON * observed.abs() { 0.0 } else { difference }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn two_values_follow_the_cauchy_distribution() {
        let test = MeanTest::of(&[0.0, 2.0]);
        assert_close(test.p_value(Alternative::Greater), 0.25, 1e-14);
        assert_close(test.p_value(Alternative::Less), 0.75, 1e-14);
        assert_close(test.p_value(Alternative::TwoSided), 0.5, 1e-14);
    }

    #[test]
    fn rounding_noise_is_no_variance() {
        assert!(MeanTest::of(&[0.3, 0.1 + 0.2]).p_value(Alternative::Greater).is_nan());
    }
}
