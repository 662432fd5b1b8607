//! The first two derivatives of ln Γ, for arguments above 0.

pub use statrs::function::gamma::digamma;

use crate::data::normality::polynomial;

/// From here on, the asymptotic series is exact to rounding.
const LARGE: f64 = 15.0;
const BERNOULLI_NUMBERS: [f64; 6] = [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0];

pub fn trigamma(mut x: f64) -> f64 {
    if x.is_nan() || x <= 0.0 {
        return f64::NAN;
    }
    let mut passed = 0.0;
    while x < LARGE {
        passed += 1.0 / (x * x);
        x += 1.0;
    }
    passed + (1.0 + (0.5 + polynomial(1.0 / (x * x), &BERNOULLI_NUMBERS) / x) / x) / x
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::assert_close;

    #[test]
    fn trigamma_has_its_known_values() {
        assert_close(trigamma(1.0), PI * PI / 6.0, 1e-14);
        assert_close(trigamma(0.5), PI * PI / 2.0, 1e-14);
    }
}
