//! From levels to changes, and other plain operations on a series.

use crate::data::moments;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transform {
    None,
    Difference,
    Relative,
    LogDifference,
}

impl Transform {
    pub fn needs_positive_values(self) -> bool {
        matches!(self, Self::Relative | Self::LogDifference)
    }

    pub fn change(self, before: f64, after: f64) -> f64 {
        match self {
            Self::None => after,
            Self::Difference => after - before,
            Self::Relative => after / before - 1.0,
            Self::LogDifference => (after / before).ln(),
        }
    }

    /// One value fewer than `levels`, unless there is no transform.
    pub fn apply(self, levels: &[f64]) -> Vec<f64> {
        match self {
            Self::None => levels.to_vec(),
            _ => levels.windows(2).map(|pair| self.change(pair[0], pair[1])).collect(),
        }
    }
}

/// Allows for rounding, so that the differences of 0.1, 0.2, 0.3, … count as constant.
pub fn is_constant(values: &[f64]) -> bool {
    let (least, greatest) = moments::extremes(values.iter().copied());
    greatest - least <= 1e-11 * least.abs().max(greatest.abs())
}

pub fn sd(values: &[f64]) -> f64 {
    moments::sample_variance(values).sqrt()
}

/// The total up to and including each value.
pub fn running_totals(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut total = moments::Sum::default();
    let add = |value| {
        total.add(value);
        total.value()
    };
    values.into_iter().map(add).collect()
}

/// The sum of each run of `length` values.
pub fn moving_sums(values: &[f64], length: usize) -> Vec<f64> {
    let totals = running_totals([0.0].into_iter().chain(values.iter().copied()));
    totals.iter().zip(totals.iter().skip(length)).map(|(before, after)| after - before).collect()
}

/// The last `count` items, or all if there are fewer.
pub fn last<T>(items: &[T], count: usize) -> &[T] {
    &items[items.len().saturating_sub(count)..]
}

/// The standard error of the autocorrelation at each lag from 1, if those from that lag on are truly zero.
pub fn bartlett_errors(autocorrelations: &[f64], count: usize) -> Vec<f64> {
    let earlier = running_totals([0.0].iter().chain(autocorrelations).map(|correlation| correlation * correlation));
    earlier.iter().take(autocorrelations.len()).map(|squares| ((1.0 + 2.0 * squares) / count as f64).sqrt()).collect()
}
