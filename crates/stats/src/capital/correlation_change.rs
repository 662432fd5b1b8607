//! Fisher's z test of whether a realised correlation differs from its forecast.

use super::association::Statistic;
use crate::data::moments;
use crate::numerics::normal;

/// On normal data a rank correlation has about this many times the variance of Pearson's: π² / 9 for Kendall's.
const RANK_INFLATION: f64 = 1.1;

/// How many times the usual variance a correlation with this variable has. For elliptical data, fat tails multiply
/// that of Pearson's by a third of the kurtosis.
pub fn variance_inflation(statistic: Statistic, values: &[f64]) -> f64 {
    if !matches!(statistic, Statistic::Pearson) {
        return RANK_INFLATION;
    }
    let (mean, count) = (moments::mean(values), values.len() as f64);
    let spread = moments::root_mean_square(values.iter().map(|value| value - mean));
    let kurtosis = moments::sum(values.iter().map(|value| ((value - mean) / spread).powi(4))) / count;
    (kurtosis / 3.0).max(1.0)
}

/// A correlation and the rows behind it. A model's stated correlation has infinitely many.
#[derive(Clone, Copy, Debug)]
pub struct Measured {
    pub correlation: f64,
    pub rows: f64,
}

/// Two-sided.
pub fn p_value(forecast: Measured, realised: Measured, inflation: f64) -> f64 {
    let z = |measured: Measured| measured.correlation.clamp(-1.0 + 1e-12, 1.0 - 1e-12).atanh();
    let variance = inflation * (1.0 / (forecast.rows - 3.0) + 1.0 / (realised.rows - 3.0));
    2.0 * normal::upper_tail((z(realised) - z(forecast)).abs() / variance.sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn the_p_value_is_that_of_scipys_normal_tail() {
        let (forecast, realised) =
            (Measured { correlation: 0.3, rows: 100.0 }, Measured { correlation: 0.6, rows: 50.0 });
        assert_close(p_value(forecast, realised, 1.5), 0.077_992_657_576, 1e-9);
    }

    #[test]
    fn only_fat_tails_widen_pearsons_test() {
        let mut rare_jumps = [0.0; 12];
        (rare_jumps[0], rare_jumps[1]) = (-1.0, 1.0);
        assert_close(variance_inflation(Statistic::Pearson, &rare_jumps), 2.0, 1e-14);
        assert_eq!(variance_inflation(Statistic::Pearson, &[-1.0, 1.0]), 1.0);
    }
}
