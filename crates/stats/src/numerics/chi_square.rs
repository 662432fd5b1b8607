//! The chi-square distribution.

use statrs::function::gamma::{checked_gamma_lr, checked_gamma_ur};

pub fn upper_tail(statistic: f64, df: f64) -> f64 {
    match statistic {
        ..=f64::MIN_POSITIVE => 1.0,
        // The tail has long reached zero here, and statrs refuses an infinite statistic.
        _ if statistic > 2e3 + 100.0 * df => 0.0,
        _ => checked_gamma_ur(df / 2.0, statistic / 2.0).unwrap_or(f64::NAN),
    }
}

/// Twice the smaller tail.
pub fn two_sided(statistic: f64, df: f64) -> f64 {
    match upper_tail(statistic, df) {
        upper if upper > 0.5 => 2.0 * checked_gamma_lr(df / 2.0, statistic / 2.0).unwrap_or(0.0),
        upper => 2.0 * upper,
    }
}

/// The statistic whose upper tail is `probability`.
pub fn upper_quantile(probability: f64, df: f64) -> f64 {
    let excess = |logarithm: f64| probability - upper_tail(logarithm.exp(), df);
    super::roots::of_rising(excess, df.ln(), 0.5).map_or(f64::NAN, f64::exp)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn two_degrees_of_freedom_give_an_exponential() {
        for statistic in [1e-6, 0.5, 6.0, 1200.0] {
            assert_close(upper_tail(statistic, 2.0), (-statistic / 2.0).exp(), 1e-12);
        }
        assert_close(upper_quantile(1e-20, 2.0), 40.0 * 10f64.ln(), 1e-12);
        assert_eq!(upper_tail(f64::INFINITY, 3.0), 0.0);
    }
}
