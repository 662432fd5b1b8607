//! Sums, means and variances that keep their digits over millions of rows.

use wide::{f64x4, f64x8};

use crate::blocks::{self, BLOCK};

/// Neumaier's compensated sum.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    total: f64,
    lost: f64,
}

impl Sum {
    pub fn add(&mut self, value: f64) {
        let total = self.total + value;
        self.lost +=
            if self.total.abs() >= value.abs() { (self.total - total) + value } else { (value - total) + self.total };
        self.total = total;
    }

    pub fn value(self) -> f64 {
        if self.total.is_finite() { self.total + self.lost } else { self.total }
    }
}

pub fn sum(values: impl IntoIterator<Item = f64>) -> f64 {
    let add = |mut sum: Sum, value| {
        sum.add(value);
        sum
    };
    blocks::fold(values, Sum::default(), add).value()
}

/// As [`sum`], several at a time.
pub fn sum_of(values: &[f64]) -> f64 {
    sum(values.chunks(BLOCK).flat_map(parts_of_sum))
}

/// Four running totals, and what each has lost to rounding by Knuth's two-sum, which needs no comparison.
#[inline(never)]
fn parts_of_sum(values: &[f64]) -> impl Iterator<Item = f64> {
    let ((chunks, rest), mut totals, mut lost) = (values.as_chunks(), f64x4::ZERO, f64x4::ZERO);
    for &chunk in chunks {
        let (before, values) = (totals, f64x4::from_array(chunk));
        totals += values;
        let taken = totals - before;
        lost += (before - (totals - taken)) + (values - taken);
    }
    let lost = lost.to_array().into_iter().filter(|lost| lost.is_finite());
    totals.to_array().into_iter().chain(lost).chain(rest.iter().copied())
}

/// A weighted mean that is exactly the value when all values are equal, which plain division is not.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean {
    weighted: Sum,
    weight: Sum,
    extremes: Option<(f64, f64)>,
}

impl Mean {
    pub fn add(&mut self, value: f64, weight: f64) {
        if weight > 0.0 {
            self.weighted.add(weight * value);
            self.weight.add(weight);
            let (least, greatest) = self.extremes.unwrap_or((value, value));
            self.extremes =
                Some((if value < least { value } else { least }, if value > greatest { value } else { greatest }));
        }
    }

    pub fn value(self) -> f64 {
        match (self.weighted.value() / self.weight.value(), self.extremes) {
            (mean, Some((least, greatest))) if mean.is_finite() => mean.max(least).min(greatest),
            _ => f64::NAN,
        }
    }
}

/// The mean of (value, weight) pairs.
pub fn weighted_mean(pairs: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let mut mean = Mean::default();
    pairs.into_iter().for_each(|(value, weight)| mean.add(value, weight));
    mean.value()
}

pub fn mean(values: &[f64]) -> f64 {
    weighted_mean(values.iter().map(|&value| (value, 1.0)))
}

fn sum_of_squares(values: &[f64]) -> f64 {
    let mean = mean(values);
    sum(values.iter().map(|value| (value - mean).powi(2)))
}

/// With divisor n − 1.
pub fn sample_variance(values: &[f64]) -> f64 {
    if values.len() < 2 { f64::NAN } else { sum_of_squares(values) / (values.len() - 1) as f64 }
}

/// With divisor n.
pub fn population_variance(values: &[f64]) -> f64 {
    sum_of_squares(values) / values.len() as f64
}

/// Scaled first, so that the squares neither overflow nor vanish.
pub fn root_mean_square(values: impl Iterator<Item = f64> + Clone) -> f64 {
    match extremes(values.clone().map(f64::abs)).1 {
        0.0 => 0.0,
        largest => largest * weighted_mean(values.map(|value| ((value / largest).powi(2), 1.0))).sqrt(),
    }
}

/// The least and the greatest value; NaN if there is none.
pub fn extremes(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    // Comparing is far quicker than `min` and `max`, which are calls in WebAssembly.
    let widen = |(least, greatest): (f64, f64), value: f64| {
        (if value < least { value } else { least }, if value > greatest { value } else { greatest })
    };
    let (least, greatest) = values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen);
    if least <= greatest { (least, greatest) } else { (f64::NAN, f64::NAN) }
}

/// As [`extremes`], several at a time.
pub fn extremes_of(values: &[f64]) -> (f64, f64) {
    extremes(values.chunks(BLOCK).flat_map(|block| <[f64; 2]>::from(extremes_of_block(block))))
}

#[inline(never)]
fn extremes_of_block(values: &[f64]) -> (f64, f64) {
    let (mut least, mut greatest) = (f64x8::splat(f64::INFINITY), f64x8::splat(f64::NEG_INFINITY));
    let mut include = |values: f64x8| {
        least = values.simd_lt(least).select(values, least);
        greatest = values.simd_gt(greatest).select(values, greatest);
    };
    let (chunks, rest) = values.as_chunks();
    chunks.iter().for_each(|&chunk| include(f64x8::from_array(chunk)));
    rest.iter().for_each(|&value| include(f64x8::splat(value)));
    let (least, greatest) = (extremes(least.to_array()).0, extremes(greatest.to_array()).1);
    if least <= greatest { (least, greatest) } else { (f64::NAN, f64::NAN) }
}

#[inline(never)]
pub fn has_nan(values: &[f64]) -> bool {
    let (chunks, rest) = values.as_chunks();
    let found = chunks.iter().fold(f64x4::ZERO, |found, &chunk| found | f64x4::from_array(chunk).is_nan());
    found.any() || rest.iter().any(|value| value.is_nan())
}

/// Whether every value is 0 or 1.
pub fn are_flags(values: &[f64]) -> bool {
    values.chunks(BLOCK).all(are_flags_in_block)
}

#[inline(never)]
fn are_flags_in_block(values: &[f64]) -> bool {
    let (chunks, rest) = values.as_chunks();
    let are_flags = |values: f64x4| values.simd_eq(f64x4::ZERO) | values.simd_eq(f64x4::ONE);
    let all = chunks.iter().fold(are_flags(f64x4::ZERO), |all, &chunk| all & are_flags(f64x4::from_array(chunk)));
    all.all() && rest.iter().all(|value| matches!(value, 0.0 | 1.0))
}

/// NaN, not infinite, when the divisor is 0.
pub fn ratio(numerator: f64, divisor: f64) -> f64 {
    if divisor == 0.0 { f64::NAN } else { numerator / divisor }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extremes_pass_over_what_is_not_a_number_wherever_it_stands() {
        for place in 0..11 {
            let mut values = [f64::NAN; 11];
            (values[place], values[(place + 5) % 11]) = (-2.0, 3.0);
            assert_eq!((extremes_of(&values), extremes(values)), ((-2.0, 3.0), (-2.0, 3.0)));
            assert!(has_nan(&values.map(|value| if value == 3.0 { f64::NAN } else { 0.0 })));
        }
        assert!(extremes_of(&[f64::NAN; 5]).0.is_nan() && !has_nan(&[f64::INFINITY; 5]));
    }

    #[test]
    fn small_terms_survive_beside_large_ones() {
        assert_eq!(sum([1.0, 1e100, 1.0, -1e100]), 2.0);
        assert_eq!(sum_of(&[1.0, 1e100, -1e100].repeat(5001)), 5001.0);
        assert_eq!(sum_of(&[f64::INFINITY; 9]), f64::INFINITY);
    }

    #[test]
    fn a_constant_has_its_own_value_as_mean_and_no_variance() {
        assert_eq!((mean(&[0.1; 3]), sample_variance(&[0.1; 3])), (0.1, 0.0));
    }
}
