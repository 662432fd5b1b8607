//! The F distribution.

use super::beta::Beta;

pub fn upper_tail(statistic: f64, df: f64, residual_df: f64) -> f64 {
    if statistic.is_nan() {
        return f64::NAN;
    }
    let odds = df * statistic.max(0.0) / residual_df;
    Beta { a: residual_df / 2.0, b: df / 2.0 }.tails(1.0 / (1.0 + odds), 1.0 / (1.0 + 1.0 / odds)).0
}
