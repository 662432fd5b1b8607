//! Serial correlation of a series, and variances that allow for it.

use super::moments;

/// About the mean of the whole series, over its whole sum of squares. NaN for a constant series.
pub fn at_lag(series: &[f64], lag: usize) -> f64 {
    let centred = deviations(series);
    moments::ratio(lagged_product(&centred, lag), lagged_product(&centred, 0))
}

/// `at_lag` for the lags 1 to `lags`.
pub fn up_to(series: &[f64], lags: usize) -> Vec<f64> {
    about_zero(&deviations(series), lags)
}

/// As `up_to`, but with no mean taken off: for residuals.
pub fn about_zero(series: &[f64], lags: usize) -> Vec<f64> {
    let squares = lagged_product(series, 0);
    (1..=lags).map(|lag| moments::ratio(lagged_product(series, lag), squares)).collect()
}

/// Each value less the mean.
pub fn deviations(series: &[f64]) -> Vec<f64> {
    let mean = moments::mean(series);
    series.iter().map(|value| value - mean).collect()
}

/// The sum of each value times the one `lag` places before it.
pub fn lagged_product(series: &[f64], lag: usize) -> f64 {
    moments::sum(series.iter().zip(series.iter().skip(lag)).map(|(early, late)| early * late))
}

/// Partial autocorrelations from the autocorrelations at lags 1, 2, …, by the Durbin-Levinson recursion.
pub fn partial(autocorrelations: &[f64]) -> Vec<f64> {
    let (mut coefficients, mut unexplained) = (Vec::<f64>::new(), 1.0);
    let step = |(known, correlation): (usize, &f64)| {
        let earlier = autocorrelations[..known].iter().rev();
        let explained = moments::sum(coefficients.iter().zip(earlier).map(|(weight, earlier)| weight * earlier));
        let last = moments::ratio(correlation - explained, unexplained);
        let revised = coefficients.iter().zip(coefficients.iter().rev()).map(|(own, mirror)| own - last * mirror);
        coefficients = revised.chain([last]).collect();
        unexplained *= 1.0 - last * last;
        last
    };
    autocorrelations.iter().enumerate().map(step).collect()
}

/// The Ljung-Box statistic up to each lag, from the autocorrelations at lags 1, 2, … of `count` values.
pub fn ljung_box(autocorrelations: &[f64], count: usize) -> Vec<f64> {
    let (count, mut total) = (count as f64, 0.0);
    let add = |(correlation, lag): (&f64, u32)| {
        total += moments::ratio(correlation * correlation, count - f64::from(lag));
        count * (count + 2.0) * total
    };
    autocorrelations.iter().zip(1..).map(add).collect()
}

/// Diebold's Ljung-Box statistic up to `lags`, which allows for clustered volatility. The variance of each
/// autocorrelation comes from the products of the squares at its lag, and is not taken to be 1 / n.
pub fn robust_ljung_box(series: &[f64], lags: usize) -> f64 {
    let (centred, count) = (deviations(series), series.len() as f64);
    let spread = moments::root_mean_square(centred.iter().copied());
    let scores: Vec<f64> = centred.iter().map(|&value| moments::ratio(value, spread)).collect();
    let squares: Vec<f64> = scores.iter().map(|score| score * score).collect();
    let term = |lag| match lagged_product(&squares, lag) {
        0.0 => 0.0,
        variance => lagged_product(&scores, lag).powi(2) / variance,
    };
    (count + 2.0) / count * moments::sum((1..=lags).map(term))
}

/// Newey and West's usual number of lags for so many values.
pub fn newey_west_lags(count: usize) -> usize {
    (4.0 * (count as f64 / 100.0).powf(2.0 / 9.0) + 1e-12) as usize
}

/// The weight of `lag` in a Newey-West sum that stops after `lags`.
pub fn bartlett_weight(lag: usize, lags: usize) -> f64 {
    (1.0 - lag as f64 / (lags as f64 + 1.0)).max(0.0)
}

/// Newey and West's long-run variance of residuals, about zero and with divisor n.
pub fn long_run_variance(residuals: &[f64], lags: usize) -> f64 {
    let weighted = |lag| 2.0 * bartlett_weight(lag, lags) * lagged_product(residuals, lag);
    (lagged_product(residuals, 0) + moments::sum((1..=lags.min(residuals.len())).map(weighted)))
        / residuals.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_first_order_process_has_one_partial_autocorrelation() {
        assert_eq!(partial(&[0.5, 0.25, 0.125]), [0.5, 0.0, 0.0]);
    }

    #[test]
    fn the_usual_lags_reach_a_whole_number_despite_rounding() {
        assert_eq!([99, 100, 250, 51_199, 51_200].map(newey_west_lags), [3, 4, 4, 15, 16]);
    }

    #[test]
    fn alternating_residuals_have_a_small_long_run_variance() {
        assert_eq!(long_run_variance(&[1.0, -1.0, 1.0, -1.0], 1), 0.25);
    }
}
