//! The quantile of a year's total of Poisson many Pareto losses, by a damped fast Fourier transform.

use rustfft::num_complex::Complex;

use crate::numerics::fourier::{RealTransform, by_products};
use crate::{NoConvergence, Result};

const POINTS: usize = 1 << 18;
/// The mass that wraps round the grid is scaled by exp(−DAMPING).
const DAMPING: f64 = 20.0;

/// In units of the threshold. `largest_loss` is the same quantile of the year's largest loss, which sets the grid.
#[inline(never)]
pub fn quantile(frequency: f64, tail: f64, level: f64, largest_loss: f64) -> Result<f64> {
    let transform = RealTransform::new(POINTS);
    let damping = by_products(POINTS, |point| (-DAMPING * point / POINTS as f64).exp());
    // The total is at least the largest loss, so a grid whose lower half ends there could never reach the level.
    for doublings in 1..40 {
        let step = 2f64.powi(doublings + 1) * largest_loss / POINTS as f64;
        let damped = masses(tail, step).enumerate().map(|(point, mass)| mass * damping(point));
        // Many losses a year leave most terms far below rounding.
        let of_total = |term: Complex<f64>| match frequency * (term - 1.0) {
            exponent if exponent.re < -80.0 => Complex::ZERO,
            exponent => exponent.exp(),
        };
        let mut cumulative = 0.0;
        let reached =
            transform.map_spectrum(damped, of_total).take(POINTS / 2).enumerate().position(|(point, mass)| {
                cumulative += mass / damping(point);
                cumulative >= level
            });
        if let Some(point) = reached {
            return Ok(point as f64 * step);
        }
    }
    Err(NoConvergence("the quantile of the total loss"))
}

/// One loss on the grid, each cell's mass shared between its two ends so that the mean is kept.
fn masses(tail: f64, step: f64) -> impl Iterator<Item = f64> {
    (0..POINTS).scan(1.0, move |previous, point| {
        let survival = survival_integral(tail, point as f64 * step, step) / step;
        Some(std::mem::replace(previous, survival) - survival)
    })
}

/// The integral of P(loss > x) over a cell, without taking the difference of two large numbers.
fn survival_integral(tail: f64, from: f64, width: f64) -> f64 {
    let (below_threshold, start) = if from >= 1.0 { (0.0, from) } else { ((1.0 - from).min(width), 1.0) };
    let power = 1.0 - 1.0 / tail;
    let log_growth = ((width - below_threshold) / start).ln_1p();
    below_threshold + if power == 0.0 { log_growth } else { start.powf(power) * (power * log_growth).exp_m1() / power }
}
