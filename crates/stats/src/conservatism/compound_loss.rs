//! The quantile of a year's total of Poisson many Pareto losses, by a damped fast Fourier transform.

use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

use crate::{NoConvergence, Result};

const POINTS: usize = 1 << 18;
/// The mass that wraps round the grid is scaled by exp(−DAMPING).
const DAMPING: f64 = 20.0;

/// In units of the threshold. `largest_loss` is the same quantile of the year's largest loss, which sets the grid.
pub fn quantile(frequency: f64, tail: f64, level: f64, largest_loss: f64) -> Result<f64> {
    // The planner would link every algorithm into the page, and a power of two needs this one only.
    let [forward, inverse] =
        [FftDirection::Forward, FftDirection::Inverse].map(|direction| Radix4::new(POINTS, direction));
    let damping: Vec<f64> = (0..POINTS).map(|point| (-DAMPING * point as f64 / POINTS as f64).exp()).collect();

    for doublings in 0..40 {
        let step = 2f64.powi(doublings + 1) * largest_loss / POINTS as f64;
        let mut terms: Vec<Complex<f64>> =
            masses(tail, step).zip(&damping).map(|(mass, damping)| (mass * damping).into()).collect();
        forward.process(&mut terms);
        terms.iter_mut().for_each(|term| *term = (frequency * (*term - 1.0)).exp());
        inverse.process(&mut terms);

        let mut cumulative = 0.0;
        let reached = terms.iter().zip(&damping).take(POINTS / 2).position(|(term, damping)| {
            cumulative += term.re / (POINTS as f64 * damping);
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
    let below_threshold = (1.0 - from).max(0.0).min(width);
    let (start, power) = (from.max(1.0), 1.0 - 1.0 / tail);
    let log_growth = ((width - below_threshold) / start).ln_1p();
    below_threshold + if power == 0.0 { log_growth } else { start.powf(power) * (power * log_growth).exp_m1() / power }
}
