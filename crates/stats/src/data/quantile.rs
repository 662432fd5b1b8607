//! Quantiles and tail means of a sample.

use super::moments::Mean;
use super::sorting::flip;

pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    sort(&mut values);
    values
}

/// In the order of `f64::total_cmp`. As integers, they sort in half the time.
#[inline(never)]
pub fn sort(values: &mut [f64]) {
    let keys: &mut [i64] = bytemuck::cast_slice_mut(values);
    keys.iter_mut().for_each(|key| *key = flip(*key));
    keys.sort_unstable();
    keys.iter_mut().for_each(|key| *key = flip(*key));
}

/// ⌈value⌉, forgiving the rounding that makes 100 × 0.07 exceed 7.
pub fn ceil(value: f64) -> f64 {
    // Past a few million, one unit in the last place is more than the usual allowance.
    f64::min(value - 1e-9, value * (1.0 - 2.0 * f64::EPSILON)).ceil()
}

/// max(1, ⌈position⌉).
pub fn rank(position: f64) -> f64 {
    ceil(position).max(1.0)
}

/// The rank(n × level)-th smallest value, never interpolated.
pub fn by_rank(sorted: &[f64], level: f64) -> f64 {
    sorted.get(rank(sorted.len() as f64 * level) as usize - 1).copied().unwrap_or(f64::NAN)
}

/// Linear between the sorted values at `position`, counted from 1 and held to their ends.
pub fn at_position(sorted: &[f64], position: f64) -> f64 {
    let offset = (position - 1.0).min(sorted.len() as f64 - 1.0).max(0.0);
    let Some(&below) = sorted.get(offset as usize) else { return f64::NAN };
    sorted.get(offset as usize + 1).map_or(below, |above| below + offset.fract() * (above - below))
}

/// Hyndman and Fan's type 7, as in R and Excel's PERCENTILE.INC.
pub fn inclusive(sorted: &[f64], level: f64) -> f64 {
    at_position(sorted, 1.0 + (sorted.len() as f64 - 1.0) * level)
}

/// The mean of the quantile function between two levels: the expected shortfall when `to` is 1.
///
/// `runs` are (value, how often) in rising order, `size` in all.
pub fn mean_between(runs: impl IntoIterator<Item = (f64, f64)>, size: f64, from: f64, to: f64) -> f64 {
    let (from, to) = (snapped(size * from), snapped(size * to));
    let (mut mean, mut passed) = (Mean::default(), 0.0);
    for (value, count) in runs {
        let start = passed;
        passed += count;
        if from == to && passed >= to && count > 0.0 {
            return value;
        }
        if passed > from {
            mean.add(value, f64::min(passed, to) - f64::max(start, from));
        }
    }
    mean.value()
}

/// A position that is whole but for rounding must give its neighbour no weight.
fn snapped(position: f64) -> f64 {
    if (position - position.round()).abs() < 1e-9 { position.round() } else { position }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_whole_position_is_its_own_rank() {
        assert_eq!([100.0 * 0.07, 7.001, 0.0, 1e9 * 0.07].map(rank), [7.0, 8.0, 1.0, 7e7]);
    }

    #[test]
    fn the_rules_differ_between_values() {
        let values = [10.0, 20.0, 30.0, 40.0];
        assert_eq!((by_rank(&values, 0.5), inclusive(&values, 0.5), at_position(&values, 9.0)), (20.0, 25.0, 40.0));
    }

    #[test]
    fn a_tail_mean_weights_the_value_that_straddles_its_start() {
        let shortfall = mean_between([(1.0, 2.0), (2.0, 1.0), (8.0, 1.0)], 4.0, 0.625, 1.0);
        assert_close(shortfall, (0.5 * 2.0 + 8.0) / 1.5, 1e-15);
    }
}
