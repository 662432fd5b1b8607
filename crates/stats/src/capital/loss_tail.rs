//! The tail of equally likely losses: VaR and expected shortfall with their simulation error, and who is in the tail.

use crate::data::{moments, quantile};
use crate::market::tail::{self, Rule};
use crate::numerics::binomial::Binomial;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Sd,
    Var,
    Shortfall,
}

impl Measure {
    pub const ALL: [Self; 3] = [Self::Sd, Self::Var, Self::Shortfall];

    /// Reorders the losses.
    pub fn of(self, losses: &mut [f64], level: f64) -> f64 {
        match self {
            Self::Sd => moments::sample_variance(losses).sqrt(),
            Self::Var => Rule::Empirical.var(losses, level),
            Self::Shortfall => tail::shortfall(losses, level),
        }
    }

    /// The standard deviation, or another measure less the mean loss. Reorders the losses.
    pub fn capital(self, losses: &mut [f64], level: f64) -> f64 {
        let mean = if self == Self::Sd { 0.0 } else { moments::mean(losses) };
        self.of(losses, level) - mean
    }
}

/// Totals within this of each other count as equal.
pub fn tie_width(losses: &[f64]) -> f64 {
    1e-9 * losses.iter().fold(0.0, |largest, loss| loss.abs().max(largest))
}

/// The scenarios in the tail beyond `var`, with weights that add up to 1. Those at the VaR share what the others leave.
pub fn weights(losses: &[f64], var: f64, level: f64) -> Vec<(usize, f64)> {
    let (width, size) = (tie_width(losses), losses.len() as f64 * (1.0 - level));
    let mut tail: Vec<(usize, f64)> = losses.iter().copied().enumerate().filter(|item| item.1 >= var - width).collect();
    let above = tail.iter().filter(|item| item.1 > var + width).count();
    let shared = (size - above as f64).max(0.0) / (tail.len() - above) as f64;
    tail.iter_mut().for_each(|item| item.1 = if item.1 > var + width { 1.0 } else { shared } / size);
    tail
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Estimate {
    pub count: usize,
    pub var: f64,
    pub var_lower: f64,
    pub var_upper: f64,
    pub es: f64,
    pub es_standard_error: f64,
}

impl Estimate {
    pub fn of(losses: &[f64], level: f64, confidence: f64) -> Self {
        Self::running(losses, 1, level, confidence).pop().unwrap_or_default()
    }

    /// On the first ⌈j n / steps⌉ losses, for j = 1 to `steps`. Only the largest are kept, so this is linear in n.
    pub fn running(losses: &[f64], steps: usize, level: f64, confidence: f64) -> Vec<Self> {
        let counts = (1..=steps as u64).map(|step| (step * losses.len() as u64).div_ceil(steps as u64) as usize);
        let stages: Vec<(usize, [usize; 3])> =
            counts.filter(|&count| count > 0).map(|count| (count, depths(count, level, confidence))).collect();
        let kept = stages.iter().flat_map(|stage| stage.1).max().unwrap_or(0) + 1;

        let (mut largest, mut seen, mut floor) = (Vec::new(), 0, f64::NEG_INFINITY);
        let estimate = |(count, depths): (usize, [usize; 3])| {
            largest.extend(losses[seen..count].iter().filter(|&&loss| loss >= floor || loss.is_nan()));
            seen = count;
            let mut at =
                |depth: usize| *largest.select_nth_unstable_by(depth, |left: &f64, right| right.total_cmp(left)).1;
            if count > kept {
                floor = at(kept - 1);
            }
            largest.truncate(kept);
            let [var, var_lower, var_upper] =
                depths.map(|depth| *largest.select_nth_unstable_by(depth, |left, right| right.total_cmp(left)).1);

            let (whole, excesses) = (count as f64, largest.iter().map(|loss| (loss - var).max(0.0)));
            let mean = moments::sum(excesses.clone()) / whole;
            let squares = moments::sum(excesses.map(|excess| (excess - mean).powi(2)))
                + (count - largest.len()) as f64 * mean * mean;
            let es_standard_error = (squares / (whole - 1.0) / whole).sqrt() / (1.0 - level);
            Self { count, var, var_lower, var_upper, es: var + mean / (1.0 - level), es_standard_error }
        };
        stages.into_iter().map(estimate).collect()
    }
}

/// How many of `count` losses rank above the VaR, its lower bound and its upper bound.
fn depths(count: usize, level: f64, confidence: f64) -> [usize; 3] {
    let (law, outside) = (Binomial { trials: count as f64, chance: level }, (1.0 - confidence) / 2.0);
    [quantile::rank(count as f64 * level), law.quantile(outside), law.quantile(1.0 - outside) + 1.0]
        .map(|rank| count - (rank as usize).clamp(1, count))
}

/// Losses with the share of scenarios at or above each, from the median to the worst, evenly spaced on a log scale.
/// Reorders the losses.
pub fn exceedance_curve(mut losses: &mut [f64]) -> Vec<(f64, f64)> {
    let (count, mut points) = (losses.len(), Vec::new());
    let mut beyond = count.div_ceil(2);
    while beyond > 0 {
        let (larger, loss, _) = losses.select_nth_unstable_by(beyond - 1, |left, right| right.total_cmp(left));
        points.push((*loss, beyond as f64 / count as f64));
        (losses, beyond) = (larger, beyond * 7 / 8);
    }
    points
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn running_estimates_equal_those_made_afresh(cells in prop::collection::vec(0..30, 40..300), level in 0.51..0.99) {
            let losses: Vec<f64> = cells.into_iter().map(f64::from).collect();
            for estimate in Estimate::running(&losses, 20, level, 0.9) {
                let mut first = losses[..estimate.count].to_vec();
                let (least, greatest) = moments::extremes(first.iter().copied());
                let (lower, upper) = tail::order_interval(&mut first, level, 0.9);
                prop_assert_eq!(estimate.var, Measure::Var.of(&mut first, level));
                prop_assert_eq!((estimate.var_lower, estimate.var_upper), (lower.unwrap_or(least), upper.unwrap_or(greatest)));
                prop_assert!((estimate.es - tail::shortfall(&mut first, level)).abs() < 1e-9);
                let excesses: Vec<f64> = first.iter().map(|loss| (loss - estimate.var).max(0.0)).collect();
                let error = (moments::sample_variance(&excesses) / first.len() as f64).sqrt() / (1.0 - level);
                prop_assert!((estimate.es_standard_error - error).abs() < 1e-9);
            }
        }
    }
}
