//! Residual estimation risk (Manuge): a risk measure of the errors, observed less predicted.

use crate::Result;
use crate::data::{moments, quantile};
use crate::numerics::random::Stream;
use crate::numerics::roots;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Var,
    /// The mean of the quantiles from the level up to this one: expected shortfall at 1, else range VaR.
    MeanUpTo(f64),
}

impl Measure {
    pub const SHORTFALL: Self = Self::MeanUpTo(1.0);

    pub fn of(self, sorted: &[f64], level: f64) -> f64 {
        self.of_runs(sorted.iter().map(|&error| (error, 1.0)), sorted.len() as f64, level)
    }

    /// `runs` are (error, how often) in rising order.
    fn of_runs(self, mut runs: impl Iterator<Item = (f64, f64)>, size: f64, level: f64) -> f64 {
        match self {
            Self::MeanUpTo(upper) => quantile::mean_between(runs, size, level, upper),
            Self::Var => {
                let mut remaining = quantile::rank(size * level);
                let reached = runs.find(|(_, count)| {
                    remaining -= count;
                    remaining <= 0.0
                });
                reached.map_or(f64::NAN, |(error, _)| error)
            }
        }
    }

    /// The highest level at which the measure is not above 0.
    pub fn optimal_level(self, sorted: &[f64]) -> f64 {
        let size = sorted.len() as f64;
        let Self::MeanUpTo(upper) = self else { return sorted.partition_point(|&error| error <= 0.0) as f64 / size };
        if quantile::by_rank(sorted, upper) <= 0.0 {
            return upper;
        }
        // The integral of the quantile function is piecewise linear: walk down until it is used up.
        let mut integral = 0.0;
        for (index, &error) in sorted.iter().enumerate().take(quantile::rank(size * upper) as usize).rev() {
            let top = f64::min(index as f64 + 1.0, size * upper);
            let next = integral + error * (top - index as f64);
            if error < 0.0 && next <= 0.0 {
                return (top + integral / error) / size;
            }
            integral = next;
        }
        0.0
    }

    /// The k at which the measure of observed − k × predicted is 0; NaN unless every prediction is above 0.
    pub fn multiplier(self, observed: &[f64], predicted: &[f64], level: f64) -> Result<f64> {
        let pairs = || observed.iter().zip(predicted);
        let ratios = quantile::sorted(pairs().map(|(observed, predicted)| observed / predicted));
        if predicted.iter().any(|&predicted| predicted <= 0.0) || ratios.iter().any(|ratio| !ratio.is_finite()) {
            return Ok(f64::NAN);
        }
        let Self::MeanUpTo(upper) = self else { return Ok(quantile::by_rank(&ratios, level)) };

        let mut errors = Vec::with_capacity(observed.len());
        let mut risk_at = |multiplier: f64| {
            errors.clear();
            errors.extend(pairs().map(|(observed, predicted)| observed - multiplier * predicted));
            order_round_ends(&mut errors, level, upper);
            self.of(&errors, level)
        };
        let (least, greatest) = (quantile::by_rank(&ratios, level), quantile::by_rank(&ratios, upper));
        // Rounding can put the root a hair outside these ends.
        match (risk_at(least), risk_at(greatest)) {
            (..=0.0, _) => Ok(least),
            (_, 0.0..) => Ok(greatest),
            _ => roots::between(risk_at, least, greatest),
        }
    }

    /// The measure of one resample with replacement, in O(n): the errors stay sorted and only their counts are drawn.
    pub fn of_resample(self, sorted: &[f64], level: f64, counts: &mut Vec<u32>, stream: &mut Stream) -> f64 {
        counts.clear();
        counts.resize(sorted.len(), 0);
        for _ in sorted {
            counts[stream.index(sorted.len())] += 1;
        }
        let runs = sorted.iter().zip(counts.iter()).map(|(&error, &count)| (error, f64::from(count)));
        self.of_runs(runs, sorted.len() as f64, level)
    }
}

/// Values between the two levels weigh the same, so only those at the ends need to be in their sorted places.
fn order_round_ends(values: &mut [f64], from: f64, to: f64) {
    let index = |level: f64| (quantile::rank(values.len() as f64 * level) as usize).min(values.len()).saturating_sub(1);
    let (first, last) = (index(from), index(to));
    if last < values.len() {
        values.select_nth_unstable_by(last, f64::total_cmp);
    }
    if first < last {
        values[..last].select_nth_unstable_by(first, f64::total_cmp);
    }
}

/// What the mean and the standard deviation (divisor n) of the errors guarantee on their own.
#[derive(Clone, Copy, Debug)]
pub struct MomentBounds {
    pub mean: f64,
    pub sd: f64,
}

impl MomentBounds {
    pub fn of(errors: &[f64]) -> Self {
        Self { mean: moments::mean(errors), sd: moments::population_variance(errors).sqrt() }
    }

    pub fn chebyshev(&self, level: f64) -> f64 {
        self.mean + self.sd / (1.0 - level).sqrt()
    }

    pub fn cantelli(&self, level: f64) -> f64 {
        self.mean + self.sd * (level / (1.0 - level)).sqrt()
    }

    pub fn symmetric(&self, level: f64) -> f64 {
        self.mean + self.sd / (2.0 * (1.0 - level)).sqrt()
    }

    /// How many standard deviations the mean error lies below 0.
    pub fn k_star(&self) -> f64 {
        moments::ratio(-self.mean, self.sd)
    }

    pub fn chebyshev_level(&self) -> f64 {
        if self.k_star() <= 1.0 { 0.0 } else { 1.0 - self.k_star().powi(-2) }
    }

    pub fn cantelli_level(&self) -> f64 {
        if self.k_star() <= 0.0 { 0.0 } else { 1.0 / (1.0 + self.k_star().powi(-2)) }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn the_multiplier_leaves_no_risk(
            pairs in prop::collection::vec((-1.0..2.0, 0.1..1.0), 2..40),
            level in 0.05..0.8,
            measure in prop::sample::select(vec![Measure::Var, Measure::SHORTFALL, Measure::MeanUpTo(0.85)]),
        ) {
            let (observed, predicted): (Vec<f64>, Vec<f64>) = pairs.iter().copied().unzip();
            let multiplier = measure.multiplier(&observed, &predicted, level).unwrap();
            let errors = quantile::sorted(pairs.iter().map(|(observed, predicted)| observed - multiplier * predicted));
            prop_assert!(measure.of(&errors, level).abs() < 1e-12);
        }

        #[test]
        fn the_measure_is_zero_at_an_inner_optimal_level(errors in prop::collection::vec(-2.0..1.0, 2..40)) {
            let (sorted, measure) = (quantile::sorted(errors), Measure::MeanUpTo(0.9));
            let level = measure.optimal_level(&sorted);
            match level {
                0.0 => prop_assert!(measure.of(&sorted, 0.0) > 0.0),
                0.9 => prop_assert!(Measure::Var.of(&sorted, 0.9) <= 0.0),
                _ => prop_assert!(measure.of(&sorted, level).abs() < 1e-9),
            }
        }
    }
}
