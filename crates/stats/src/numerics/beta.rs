//! The beta distribution.
//!
//! statrs 0.19 stops its continued fraction after 140 rounds and returns what it has, which is wrong for the shapes
//! of a retail portfolio. This is the fraction of DiDonato and Morris (1992), run until it converges.

use std::f64::consts::TAU;

use super::{roots, stirling};

const MAX_ROUNDS: u32 = 2_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Beta {
    pub a: f64,
    pub b: f64,
}

impl Beta {
    pub fn lower_tail(self, x: f64) -> f64 {
        self.tails(x, 1.0 - x).0
    }

    pub fn upper_tail(self, x: f64) -> f64 {
        self.tails(x, 1.0 - x).1
    }

    /// The lower and upper tails at `x`. `complement` is 1 − x, which the caller may know to more digits.
    pub fn tails(self, x: f64, complement: f64) -> (f64, f64) {
        let Self { a, b } = self;
        match () {
            () if !(a > 0.0 && b > 0.0 && (a + b).is_finite()) || x.is_nan() => (f64::NAN, f64::NAN),
            () if x <= 0.0 => (0.0, 1.0),
            () if complement <= 0.0 => (1.0, 0.0),
            () if x * (b + 1.0) < complement * (a + 1.0) => {
                let lower = near_tail(a, b, x, complement);
                (lower, 1.0 - lower)
            }
            () => {
                let upper = near_tail(b, a, complement, x);
                (1.0 - upper, upper)
            }
        }
    }

    /// The x with `lower_tail(x) = probability`.
    pub fn quantile(self, probability: f64) -> f64 {
        logistic(self.log_odds_quantile(probability))
    }

    /// The x with `upper_tail(x) = probability`.
    pub fn upper_quantile(self, probability: f64) -> f64 {
        logistic(-Self { a: self.b, b: self.a }.log_odds_quantile(probability))
    }

    /// ln(x / (1 − x)) at the quantile: on this scale both ends keep their digits.
    pub(crate) fn log_odds_quantile(self, probability: f64) -> f64 {
        let excess = |log_odds: f64| {
            let (lower, upper) = self.tails(logistic(log_odds), logistic(-log_odds));
            if probability <= 0.5 { lower - probability } else { (1.0 - probability) - upper }
        };
        let spread = (1.0 / self.a + 1.0 / self.b).sqrt();
        match probability {
            0.0 => f64::NEG_INFINITY,
            1.0 => f64::INFINITY,
            _ => roots::of_rising(excess, (self.a / self.b).ln(), spread).unwrap_or(f64::NAN),
        }
    }
}

pub fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

/// The lower tail, for an x below about the mean, where the fraction converges fast. Evaluated by Lentz's method.
fn near_tail(a: f64, b: f64, x: f64, y: f64) -> f64 {
    let total = a + b;
    let exponent = stirling::error(total)
        - stirling::error(a)
        - stirling::error(b)
        - stirling::deviance(a, total * x)
        - stirling::deviance(b, total * y);
    let front = (a * b / (TAU * total)).sqrt() * exponent.exp();
    if front == 0.0 {
        return 0.0;
    }

    let nonzero = |value: f64| if value == 0.0 { 1e-300 } else { value };
    let shortfall = a * y - b * x + 1.0;
    let mut fraction = nonzero(a * shortfall / (a + 1.0));
    let (mut forward, mut backward) = (fraction, 0.0);
    for round in (1..MAX_ROUNDS).map(f64::from) {
        let odd = a + 2.0 * round - 1.0;
        let numerator = (a + round - 1.0) * (total + round - 1.0) * round * (b - round) * (x / odd).powi(2);
        let denominator =
            round + round * (b - round) * x / odd + (a + round) * (shortfall + round * (1.0 + y)) / (odd + 2.0);
        backward = 1.0 / nonzero(denominator + numerator * backward);
        forward = nonzero(denominator + numerator / forward);
        fraction *= forward * backward;
        if (forward * backward - 1.0).abs() <= 2.0 * f64::EPSILON {
            return (front / fraction).clamp(0.0, 1.0);
        }
    }
    f64::NAN
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn tails_hold_at_large_and_lopsided_shapes() {
        // Expected values: mpmath, integrating the density with 40 digits.
        let cases = [
            (0.5, 0.5, 0.3, 3.6901011956555e-01, 6.3098988043445e-01),
            (2.5, 1000000000.0, 4e-09, 8.4376437363474e-01, 1.5623562636526e-01),
            (0.5, 10000000.0, 3e-06, 9.9999999999999e-01, 9.4853110560246e-15),
            (1000000.0, 99000000.0, 0.01001, 8.4255992048938e-01, 1.5744007951062e-01),
            (30000000.0, 70000000.0, 0.29999, 4.1364046820173e-01, 5.8635953179827e-01),
            (2000.0, 70000.0, 0.022, 1.6015771136480e-24, 1.0000000000000e+00),
        ];
        for (a, b, x, lower, upper) in cases {
            assert_close(Beta { a, b }.lower_tail(x), lower, 1e-10);
            assert_close(Beta { a, b }.upper_tail(x), upper, 1e-10);
        }
    }

    #[test]
    fn quantiles_invert_both_tails() {
        for (a, b) in [(0.5, 0.5), (0.5, 1e7), (3.5, 97.5), (1e6, 1e8)] {
            for probability in [1e-40, 1e-8, 0.025, 0.5, 0.9] {
                let beta = Beta { a, b };
                assert_close(beta.lower_tail(beta.quantile(probability)), probability, 1e-9);
            }
        }
        let beta = Beta { a: 0.5, b: 1e7 };
        assert_close(beta.upper_tail(beta.upper_quantile(1e-30)), 1e-30, 1e-9);
    }
}
