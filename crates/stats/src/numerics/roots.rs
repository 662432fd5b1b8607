//! Bracketed root finding, to nearly full precision.

use crate::{NoConvergence, Result};

const FAILURE: NoConvergence = NoConvergence("a root");

/// A root between two points at which `function` has opposite signs, by Chandrupatla's (1997) method: inverse
/// quadratic steps where they are safe, and halving elsewhere.
pub fn between(mut function: impl FnMut(f64) -> f64, from: f64, to: f64) -> Result<f64> {
    let (mut newest, mut opposite) = ((from, function(from)), (to, function(to)));
    let smallest_step = 1e-18 * (to - from).abs().min(1.0);
    let mut share = 0.5;
    for _ in 0..1200 {
        let best = if newest.1.abs() < opposite.1.abs() { newest } else { opposite };
        if best.1 == 0.0 {
            return Ok(best.0);
        }
        if newest.1.is_nan() || opposite.1.is_nan() || (newest.1 > 0.0) == (opposite.1 > 0.0) {
            return Err(FAILURE);
        }
        let least_share = (2.0 * f64::EPSILON * best.0.abs() + smallest_step) / (opposite.0 - newest.0).abs();
        if least_share >= 0.5 || least_share.is_nan() {
            return Ok(best.0);
        }

        let x = newest.0 + f64::max(share, least_share).min(1.0 - least_share) * (opposite.0 - newest.0);
        let trial = (x, function(x));
        let dropped =
            if (trial.1 > 0.0) == (newest.1 > 0.0) { newest } else { std::mem::replace(&mut opposite, newest) };
        newest = trial;
        share = inverse_quadratic_share(newest, opposite, dropped).unwrap_or(0.5);
    }
    Err(FAILURE)
}

/// How far from the newest point towards the opposite one the parabola through all three crosses zero.
fn inverse_quadratic_share((a, at_a): (f64, f64), (b, at_b): (f64, f64), (c, at_c): (f64, f64)) -> Option<f64> {
    let (position, height) = ((a - b) / (c - b), (at_a - at_b) / (at_c - at_b));
    let is_monotone = height * height < position && (1.0 - height).powi(2) < 1.0 - position;
    let share =
        at_a / (at_b - at_a) * at_c / (at_b - at_c) + (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b);
    (is_monotone && share.is_finite()).then_some(share)
}

/// The root of a rising function, bracketed by steps from `guess` that start at `step` and double.
pub fn of_rising(mut function: impl FnMut(f64) -> f64, guess: f64, step: f64) -> Result<f64> {
    let starts_high = function(guess) > 0.0;
    let (mut near, mut step) = (guess, if starts_high { -step } else { step });
    for _ in 0..200 {
        let far = near + step;
        match function(far) {
            value if value.is_nan() => break,
            value if (value > 0.0) != starts_high => return between(function, near, far),
            _ => (near, step) = (far, 2.0 * step),
        }
    }
    Err(FAILURE)
}

/// The least whole number in `low + 1..=high` at which `holds` is true, given that it stays true from there on.
pub fn least_whole(mut holds: impl FnMut(f64) -> Result<bool>, mut low: f64, mut high: f64) -> Result<f64> {
    loop {
        let middle = ((low + high) / 2.0).floor();
        if !(low < middle && middle < high) {
            return Ok(high);
        }
        *(if holds(middle)? { &mut high } else { &mut low }) = middle;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_smooth_root_takes_few_steps() {
        let mut calls = 0;
        let cubic = |x: f64| {
            calls += 1;
            x.powi(3) - 2.0
        };
        assert_close(between(cubic, 0.0, 5.0).unwrap(), 2f64.cbrt(), 1e-15);
        assert!(calls < 20, "{calls} calls");
    }

    #[test]
    fn a_step_is_found_by_halving() {
        assert_close(of_rising(|x| if x < 1e6 { -1.0 } else { 1.0 }, 0.0, 1.0).unwrap(), 1e6, 1e-14);
    }

    #[test]
    fn no_sign_change_is_an_error() {
        assert!(between(|x| x * x + 1.0, -1.0, 1.0).is_err());
        assert!(between(|_| f64::NAN, -1.0, 1.0).is_err());
        assert!(of_rising(|_| 1.0, 0.0, 1.0).is_err());
    }
}
