//! VaR and expected shortfall of a sample of losses, found by selection. The functions reorder their input.

pub use crate::data::quantile::ceil;
use crate::data::{moments, quantile};
use crate::numerics::binomial::Binomial;

/// Forgives rounding, so that 500 × 0.99 counts as 495.
pub fn floor(value: f64) -> f64 {
    (value + 1e-9).floor()
}

/// How many whole losses of `count` lie beyond the level.
pub fn size(count: usize, level: f64) -> f64 {
    floor(count as f64 * (1.0 - level))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Empirical,
    KthWorst,
    Inclusive,
    Exclusive,
}

impl Rule {
    /// Where the VaR lies among `count` rising losses, from 1.
    pub fn position(self, count: usize, level: f64) -> f64 {
        let whole = count as f64;
        let position = match self {
            Self::Empirical => quantile::rank(whole * level),
            Self::KthWorst => whole + 1.0 - size(count, level).max(1.0),
            Self::Inclusive => 1.0 + (whole - 1.0) * level,
            Self::Exclusive => (whole + 1.0) * level,
        };
        position.min(whole).max(1.0)
    }

    pub fn var(self, losses: &mut [f64], level: f64) -> f64 {
        let position = self.position(losses.len(), level);
        let Some((below, larger)) = split_at_rank(losses, position) else { return f64::NAN };
        match position.fract() {
            0.0 => below,
            share => below + share * (moments::extremes(larger.iter().copied()).0 - below),
        }
    }
}

/// The `rank`-th smallest loss, from 1, and those after it in any order.
pub fn split_at_rank(losses: &mut [f64], rank: f64) -> Option<(f64, &[f64])> {
    let index = (rank as usize).checked_sub(1).filter(|&index| index < losses.len())?;
    let (_, value, larger) = losses.select_nth_unstable_by(index, f64::total_cmp);
    Some((*value, larger))
}

/// The mean of the worst `1 − level` of the losses, the one on the edge counting in part.
pub fn shortfall(losses: &mut [f64], level: f64) -> f64 {
    let (count, whole) = (losses.len() as f64, size(losses.len(), level));
    let Some((edge, larger)) = split_at_rank(losses, count - whole) else { return f64::NAN };
    let part = count * (1.0 - level) - whole;
    moments::weighted_mean(larger.iter().map(|&loss| (loss, 1.0)).chain([(edge, part)]))
}

/// Two order statistics that enclose the true quantile of independent draws. An end beyond the sample is `None`.
pub fn order_interval(losses: &mut [f64], level: f64, confidence: f64) -> (Option<f64>, Option<f64>) {
    let (law, outside) = (Binomial { trials: losses.len() as f64, chance: level }, (1.0 - confidence) / 2.0);
    let mut at = |rank| split_at_rank(losses, rank).map(|(loss, _)| loss);
    (at(law.quantile(outside)), at(law.quantile(1.0 - outside) + 1.0))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn selection_agrees_with_sorting(mut losses in prop::collection::vec(-9.0..9.0, 1..200), level in 0.51..0.999) {
            let sorted = quantile::sorted(losses.iter().copied());
            for rule in [Rule::Empirical, Rule::KthWorst, Rule::Inclusive, Rule::Exclusive] {
                let expected = quantile::at_position(&sorted, rule.position(sorted.len(), level));
                prop_assert_eq!(rule.var(&mut losses, level), expected);
            }
            let expected = quantile::mean_between(sorted.iter().map(|&loss| (loss, 1.0)), sorted.len() as f64, level, 1.0);
            prop_assert!((shortfall(&mut losses, level) - expected).abs() < 1e-9);
        }
    }
}
