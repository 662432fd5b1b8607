//! Whether the variance of a sum of days grows in step with their number.

use super::series;
use crate::data::autocorrelation::{self, lagged_product};
use crate::data::moments::{self, ratio};

/// Lo and MacKinlay's variance ratio from overlapping sums, and its z score under changing volatility.
pub fn variance_ratio(losses: &[f64], horizon: usize) -> (f64, f64) {
    let (count, days, centred) = (losses.len() as f64, horizon as f64, autocorrelation::deviations(losses));
    let (sums, total) = (series::moving_sums(&centred, horizon), lagged_product(&centred, 0));
    let long = lagged_product(&sums, 0) / (days * sums.len() as f64 * (1.0 - days / count));
    let variance_ratio = ratio(long, total / (count - 1.0));

    let shares: Vec<f64> = centred.iter().map(|value| value * value / total).collect();
    let term = |lag: usize| 4.0 * (1.0 - lag as f64 / days).powi(2) * lagged_product(&shares, lag);
    (variance_ratio, ratio(variance_ratio - 1.0, moments::sum((1..horizon).map(term)).sqrt()))
}
