//! Tests for a change in a regression's coefficients at an unknown row, and their bootstrap with persistent errors.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::series;
use crate::data::{autocorrelation, moments};
use crate::numerics::growing_fit::GrowingFit;
use crate::numerics::random::Stream;

const MOST_PERSISTENCE: f64 = 0.97;

/// A regression's terms, ready to be fitted on both sides of every row.
pub struct Splits {
    forwards: GrowingFit,
    backwards: GrowingFit,
    rows: usize,
    terms: usize,
    edge: usize,
    recent: usize,
}

pub struct Path {
    /// Chow's statistic at each of the [`Splits::positions`], times the number of terms.
    pub f: Vec<f64>,
    pub recent_f: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Statistics {
    pub sup_f: f64,
    pub recent_f: f64,
}

impl Splits {
    /// The columns include the constant. Each side keeps at least `edge` rows, and the last `recent` get their own test.
    pub fn new(columns: &[Vec<f64>], edge: usize, recent: usize) -> Self {
        let rows = columns.first().map_or(0, Vec::len);
        Self {
            forwards: GrowingFit::new(columns, 0..rows),
            backwards: GrowingFit::new(columns, (0..rows).rev()),
            rows,
            terms: columns.len(),
            edge,
            recent,
        }
    }

    /// The numbers of rows before each break that is tried.
    pub fn positions(&self) -> RangeInclusive<usize> {
        self.edge..=self.rows.saturating_sub(self.edge)
    }

    /// A statistic is infinite where its parts fit perfectly.
    pub fn path(&self, response: &[f64]) -> Path {
        let early = self.forwards.sums_of_squares(response.iter().copied());
        let late = self.backwards.sums_of_squares(response.iter().rev().copied());
        let whole = early[self.rows];
        let gain = |parts: f64| if parts < 1e-12 * whole { f64::INFINITY } else { (whole - parts).max(0.0) / parts };
        let (rows, terms, recent) = (self.rows as f64, self.terms as f64, self.recent as f64);
        let at = |position: usize| gain(early[position] + late[self.rows - position]) * (rows - 2.0 * terms);
        Path {
            f: self.positions().map(at).collect(),
            recent_f: gain(early[self.rows.saturating_sub(self.recent)]) * (rows - recent - terms) / recent,
        }
    }

    /// The size of a break after `position` rows in residual deviations, from the root of its F.
    pub fn shift(&self, position: usize, root_f: f64) -> f64 {
        let (rows, before) = (self.rows as f64, position as f64);
        root_f * (rows / (before * (rows - before))).sqrt()
    }

    /// The largest shift that the data allow at any position. `quantile` is the normal one of the bound's confidence.
    pub fn shift_bound(&self, path: &Path, persistence: f64, quantile: f64) -> f64 {
        let margin = quantile * ((1.0 + persistence) / (1.0 - persistence)).max(1.0).sqrt();
        moments::extremes(self.positions().zip(&path.f).map(|(position, f)| self.shift(position, f.sqrt() + margin))).1
    }
}

impl Path {
    pub fn statistics(&self) -> Statistics {
        Statistics { sup_f: moments::extremes_of(&self.f).1, recent_f: self.recent_f }
    }

    /// The first place in `f` at which the largest is reached, but for rounding.
    pub fn peak(&self) -> usize {
        let largest = self.statistics().sup_f;
        self.f.iter().position(|&f| f >= largest * (1.0 - 1e-12)).unwrap_or(0)
    }
}

/// Ploberger and Krämer's running sum of the residuals, which is a Brownian bridge if they are independent.
pub fn cusum(residuals: &[f64], sigma: f64) -> Vec<f64> {
    let scale = sigma * (residuals.len() as f64).sqrt();
    series::running_totals(residuals.iter().map(|residual| residual / scale))
}

/// Errors that follow an AR(1), with shocks drawn from those of a regression's residuals.
pub struct PersistentErrors {
    pub persistence: f64,
    shocks: Vec<f64>,
}

impl PersistentErrors {
    pub fn of(residuals: &[f64], terms: usize) -> Self {
        // Fitting makes residuals less persistent than the errors behind them.
        let measured = autocorrelation::at_lag(residuals, 1);
        let corrected = measured + terms as f64 * (1.0 + 3.0 * measured) / residuals.len() as f64;
        let persistence = corrected.clamp(-MOST_PERSISTENCE, MOST_PERSISTENCE);
        let shocks: Vec<f64> = residuals.windows(2).map(|pair| pair[1] - persistence * pair[0]).collect();
        Self { persistence, shocks: autocorrelation::deviations(&shocks) }
    }

    /// As many errors as there were residuals.
    pub fn draw(&self, stream: &mut Stream) -> Vec<f64> {
        let mut shock = || self.shocks.get(stream.index(self.shocks.len())).copied().unwrap_or(f64::NAN);
        let first = shock() / (1.0 - self.persistence * self.persistence).sqrt();
        let errors = std::iter::successors(Some(first), |last| Some(self.persistence * last + shock()));
        errors.take(self.shocks.len() + 1).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_step_in_the_mean_is_found_with_its_size() {
        // The means are 0 and 4, and the halves leave 8 of the 40 squares.
        let splits = Splits::new(&[vec![1.0; 8]], 2, 2);
        let path = splits.path(&[1.0, -1.0, 1.0, -1.0, 5.0, 3.0, 5.0, 3.0]);
        assert_eq!((path.f.len(), path.peak()), (5, 2));
        assert_close(path.statistics().sup_f, 24.0, 1e-13);
        assert_close(splits.shift(4, 24_f64.sqrt()), 4.0 / (8.0_f64 / 6.0).sqrt(), 1e-15);
        assert_close(path.recent_f, (40.0 - 82.0 / 3.0) * 5.0 / (2.0 * 82.0 / 3.0), 1e-13);
    }

    #[test]
    fn a_step_without_noise_has_no_finite_statistic() {
        let path = Splits::new(&[vec![1.0; 6]], 2, 1).path(&[0.1, 0.1, 0.1, 0.7, 0.7, 0.7]);
        assert_eq!((path.statistics().sup_f, path.peak()), (f64::INFINITY, 1));
    }

    #[test]
    fn persistence_is_corrected_for_the_fit_and_held_within_its_limits() {
        let persistence = |residuals: &[f64]| PersistentErrors::of(residuals, 1).persistence;
        assert_close(persistence(&[1.0, 1.0, -1.0, -1.0]), 0.25 + 1.75 / 4.0, 1e-15);
        assert_eq!(persistence(&[1.0, -1.0, 1.0, -1.0]), -MOST_PERSISTENCE);
    }
}
