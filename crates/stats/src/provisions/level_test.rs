//! Tests of the ratio of an outcome to its prediction that allow for a common shock: the economy moves all loans
//! together, so that no number of them makes one period's outcome certain.
//!
//! A `shock` is the relative standard deviation of that surprise.

use crate::data::estimate::Estimate;
use crate::data::moments::{self, sum};
use crate::numerics::beta::Beta;

/// At this shape the negative binomial is Poisson's law to rounding, so a shock of 0 needs no formula of its own.
const LARGEST_SHAPE: f64 = 1e18;
/// No bank has this many times the data that it has tested.
const LARGEST_MULTIPLE: f64 = 1000.0;

#[derive(Clone, Copy, Debug)]
pub struct LevelTest {
    pub observed: f64,
    pub predicted: f64,
    shock: f64,
    noise: Noise,
}

/// What makes the outcome vary besides the shock.
#[derive(Clone, Copy, Debug)]
enum Noise {
    /// It is a sum of rare events that are each of this size.
    Events { unit: f64 },
    /// It is a mean of `count` rates, whose errors have this sum of squares about their own mean.
    Errors { count: f64, squares: f64 },
}

/// Each is NaN unless the prediction is above 0. The bounds are one-sided.
#[derive(Clone, Copy, Debug)]
pub struct RatioBounds {
    pub ratio: f64,
    pub lower_bound: f64,
    pub upper_bound: f64,
    /// Small if the prediction is too low.
    pub p_value: f64,
}

impl LevelTest {
    /// The shock test, by a negative binomial tail. `unit` is the size of one event, which is 1 for defaults.
    pub fn shock(observed: f64, predicted: f64, shock: f64, unit: f64) -> Self {
        Self { observed, predicted, shock, noise: Noise::Events { unit } }
    }

    /// The padded test of some LGDs: a t test with one more outcome at the end of 0 to 1 that is least favourable.
    pub fn padded(observed: &[f64], predicted: &[f64], shock: f64) -> Self {
        let (mean_observed, mean_predicted) = (moments::mean(observed), moments::mean(predicted));
        let mean_error = mean_observed - mean_predicted;
        let errors = observed.iter().zip(predicted).map(|(observed, predicted)| observed - predicted);
        let squares = sum(errors.map(|error| (error - mean_error).powi(2)));
        let noise = Noise::Errors { count: observed.len() as f64, squares };
        Self { observed: mean_observed, predicted: mean_predicted, shock, noise }
    }

    pub fn bounds(&self, alpha: f64) -> RatioBounds {
        if self.predicted.is_nan() || self.predicted <= 0.0 {
            return RatioBounds { ratio: f64::NAN, lower_bound: f64::NAN, upper_bound: f64::NAN, p_value: f64::NAN };
        }
        match self.noise {
            Noise::Events { unit } => self.bounds_of_events(unit, alpha),
            Noise::Errors { count, squares } => self.bounds_of_errors(count, squares, alpha),
        }
    }

    fn bounds_of_events(&self, unit: f64, alpha: f64) -> RatioBounds {
        let events = self.observed.max(0.0) / unit;
        let expected = self.predicted / unit;
        let shape = self.shock.powi(-2).min(LARGEST_SHAPE);
        let ratio_at = |log_odds: f64| shape * log_odds.exp() / expected;
        let upper_bound = ratio_at(-Beta { a: shape, b: events + 1.0 }.log_odds_quantile(alpha));
        let ratio = self.observed / self.predicted;
        if events == 0.0 {
            return RatioBounds { ratio, lower_bound: 0.0, upper_bound, p_value: 1.0 };
        }
        let law = Beta { a: events, b: shape };
        let (p_value, _) = law.tails(expected / (expected + shape), shape / (expected + shape));
        RatioBounds { ratio, lower_bound: ratio_at(law.log_odds_quantile(alpha)), upper_bound, p_value }
    }

    fn bounds_of_errors(&self, count: f64, squares: f64, alpha: f64) -> RatioBounds {
        let padded_with = |outcome: f64| {
            let distance = outcome - self.observed;
            let variance = (squares + count / (count + 1.0) * distance * distance) / count;
            Estimate {
                value: self.observed - self.predicted + distance / (count + 1.0),
                standard_error: (variance / (count + 1.0)).sqrt().hypot(self.shock * self.predicted),
                df: count,
            }
        };
        let (low, high) = (padded_with(0.0), padded_with(1.0));
        RatioBounds {
            ratio: self.observed / self.predicted,
            lower_bound: 1.0 + low.lower_bound(alpha) / self.predicted,
            upper_bound: 1.0 + high.upper_bound(alpha) / self.predicted,
            p_value: if low.standard_error == 0.0 { 1.0 } else { low.p_value_above(0.0) },
        }
    }

    /// Roughly how many times as many such rows would bring the upper bound below `material`. `None` if none would,
    /// because the shock does not shrink with the data.
    pub fn multiple_to_exclude(&self, material: f64, alpha: f64) -> Option<f64> {
        let multiples = std::iter::successors(Some(1.5), |multiple: &f64| Some((multiple * 1.2).ceil()));
        let mut within_reach = multiples.take_while(|&multiple| multiple <= LARGEST_MULTIPLE);
        within_reach.find(|&multiple| self.repeated(multiple).bounds(alpha).upper_bound < material)
    }

    fn repeated(&self, multiple: f64) -> Self {
        let noise = match self.noise {
            Noise::Events { unit } => Noise::Events { unit: unit / multiple },
            Noise::Errors { count, squares } => Noise::Errors { count: count * multiple, squares: squares * multiple },
        };
        Self { noise, ..*self }
    }
}

/// The shock of a sum over periods. There is a weight for each period of the data, in time order, and the shocks of
/// two periods have the correlation `time_correlation` to the power of their distance.
pub fn pooled_shock(shock: f64, weights: &[f64], time_correlation: f64) -> f64 {
    let total = moments::sum_of(weights);
    if total <= 0.0 {
        return shock;
    }
    let (mut variance, mut earlier) = (0.0, 0.0);
    for share in weights.iter().map(|weight| weight / total) {
        variance += share * (share + 2.0 * earlier);
        earlier = (earlier + share) * time_correlation;
    }
    shock * variance.sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn without_a_shock_the_count_is_poisson() {
        let one = LevelTest::shock(1.0, 2.0, 0.0, 1.0).bounds(0.05);
        assert_close(one.p_value, 1.0 - (-2.0_f64).exp(), 1e-12);
        assert_close(one.lower_bound, -(0.95_f64.ln()) / 2.0, 1e-10);
        let none = LevelTest::shock(0.0, 2.0, 0.0, 1.0).bounds(0.05);
        assert_close(none.upper_bound, 20.0_f64.ln() / 2.0, 1e-10);
    }

    #[test]
    fn more_data_cannot_get_past_the_shock() {
        let test = LevelTest::shock(10.0, 10.0, 0.2, 1.0);
        let multiple = test.multiple_to_exclude(1.6, 0.05).unwrap();
        assert!(LevelTest::shock(10.0 * multiple, 10.0 * multiple, 0.2, 1.0).bounds(0.05).upper_bound < 1.6);
        assert_eq!(test.multiple_to_exclude(1.25, 0.05), None);
    }

    #[test]
    fn a_pooled_shock_lies_between_that_of_independent_periods_and_that_of_one() {
        assert_close(pooled_shock(0.2, &[5.0; 4], 0.0), 0.1, 1e-14);
        assert_close(pooled_shock(0.2, &[1.0, 0.0, 7.0], 1.0), 0.2, 1e-14);
        assert_close(pooled_shock(1.0, &[1.0, 0.0, 1.0], 0.5), 0.625_f64.sqrt(), 1e-14);
    }
}
