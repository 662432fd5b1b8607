//! Serial correlation of a series.

use super::moments;

/// About the mean of the whole series, over its whole sum of squares. NaN for a constant series.
pub fn at_lag(series: &[f64], lag: usize) -> f64 {
    let mean = moments::mean(series);
    let products = |lag| {
        moments::sum(series.iter().zip(series.iter().skip(lag)).map(|(early, late)| (early - mean) * (late - mean)))
    };
    moments::ratio(products(lag), products(0))
}
