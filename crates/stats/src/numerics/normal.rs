//! The standard normal distribution.

use std::f64::consts::{SQRT_2, TAU};

/// Below this, a dozen terms of Laplace's continued fraction give the tail to full precision.
const FAR_TAIL: f64 = -20.0;

pub fn density(x: f64) -> f64 {
    libm::exp(-0.5 * x * x) / TAU.sqrt()
}

pub fn lower_tail(x: f64) -> f64 {
    // statrs's erfc is good to about ten digits only.
    0.5 * libm::erfc(-x / SQRT_2)
}

pub fn upper_tail(x: f64) -> f64 {
    lower_tail(-x)
}

/// ln `lower_tail(x)`, which stays finite where the tail itself underflows.
pub fn log_lower_tail(x: f64) -> f64 {
    match x {
        0.0.. => (-upper_tail(x)).ln_1p(),
        FAR_TAIL.. => lower_tail(x).ln(),
        _ => -0.5 * (x * x + TAU.ln()) - inverse_mills_ratio(x).ln(),
    }
}

/// `density(x) / lower_tail(x)`, the slope of `log_lower_tail`.
pub fn inverse_mills_ratio(x: f64) -> f64 {
    if x >= FAR_TAIL {
        return density(x) / lower_tail(x);
    }
    (1..=12).rev().fold(-x, |rest, term| f64::from(term) / rest - x)
}

/// The x with `lower_tail(x) = probability`; infinite at 0 and 1.
pub fn quantile(probability: f64) -> f64 {
    if !(0.0..=1.0).contains(&probability) {
        return f64::NAN;
    }
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * probability)
}

/// The x with `upper_tail(x) = probability`.
pub fn upper_quantile(probability: f64) -> f64 {
    -quantile(probability)
}

/// The estimate less and plus its standard error times the two-sided quantile.
pub fn interval(estimate: f64, standard_error: f64, confidence: f64) -> (f64, f64) {
    let half_width = upper_quantile((1.0 - confidence) / 2.0) * standard_error;
    (estimate - half_width, estimate + half_width)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn the_log_tail_holds_where_the_fraction_takes_over() {
        for x in [-20.01, -37.0] {
            assert_close(log_lower_tail(x), lower_tail(x).ln(), 1e-14);
            assert_close(inverse_mills_ratio(x), density(x) / lower_tail(x), 1e-12);
        }
    }

    #[test]
    fn the_quantile_inverts_the_tail_far_out() {
        for exponent in [1, 2, 5, 10, 30, 100, 300] {
            let probability = 10f64.powi(-exponent);
            assert_close(upper_tail(upper_quantile(probability)), probability, 1e-12);
        }
    }
}
