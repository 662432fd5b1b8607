//! Student's t distribution, through the incomplete beta function.

use super::beta::Beta;

pub fn density(t: f64, df: f64) -> f64 {
    let log_front = libm::lgamma((df + 1.0) / 2.0) - libm::lgamma(df / 2.0);
    (log_front - (df + 1.0) / 2.0 * (t * t / df).ln_1p()).exp() / (df * std::f64::consts::PI).sqrt()
}

pub fn upper_tail(t: f64, df: f64) -> f64 {
    let ratio = t * t / df;
    let beyond = 0.5 * Beta { a: df / 2.0, b: 0.5 }.tails(1.0 / (1.0 + ratio), 1.0 / (1.0 + 1.0 / ratio)).0;
    if t >= 0.0 { beyond } else { 1.0 - beyond }
}

/// The t with `upper_tail(t) = probability`.
pub fn upper_quantile(probability: f64, df: f64) -> f64 {
    let log_odds = Beta { a: df / 2.0, b: 0.5 }.log_odds_quantile(2.0 * probability.min(1.0 - probability));
    (df.sqrt() * (-log_odds / 2.0).exp()).copysign(0.5 - probability)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn one_degree_of_freedom_is_the_cauchy_distribution() {
        for t in [1e-3_f64, 1.0, 40.0, 1e12] {
            let tail = (1.0 / t).atan() / std::f64::consts::PI;
            assert_close(upper_tail(t, 1.0), tail, 1e-13);
            assert_close(upper_quantile(tail, 1.0), t, 1e-11);
        }
        assert_close(upper_tail(-1.0, 1.0), 0.75, 1e-14);
        assert_close(upper_quantile(0.75, 1.0), -1.0, 1e-12);
    }
}
