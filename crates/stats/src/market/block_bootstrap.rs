//! Resampling a series in blocks, and how long the blocks should be.

use super::series;
use super::tail::{ceil, floor};
use crate::data::{autocorrelation, moments};
use crate::numerics::least_squares::dot;
use crate::numerics::random::Stream;

#[derive(Clone, Copy, Debug)]
pub enum Blocks {
    /// Of this length. A length of 1 is the plain bootstrap.
    Fixed(usize),
    /// Of geometric length with this mean.
    Stationary(usize),
}

impl Blocks {
    /// Fills `resample` from `values`, wrapping from the last to the first.
    pub fn draw(self, values: &[f64], resample: &mut [f64], stream: &mut Stream) {
        let mut day = 0;
        for (filled, slot) in resample.iter_mut().enumerate() {
            let jumps = match self {
                Self::Fixed(length) => length == 1 || filled.is_multiple_of(length),
                Self::Stationary(length) => filled == 0 || stream.index(length) == 0,
            };
            day = match day + 1 {
                _ if jumps => stream.index(values.len()),
                next if next == values.len() => 0,
                next => next,
            };
            *slot = values.get(day).copied().unwrap_or(f64::NAN);
        }
    }
}

/// Each is NaN for a constant series.
#[derive(Clone, Copy, Debug)]
pub struct BlockLengths {
    pub stationary: f64,
    pub circular: f64,
    pub jackknife: f64,
}

impl BlockLengths {
    pub fn of(values: &[f64]) -> Self {
        let (count, centred) = (values.len() as f64, autocorrelation::deviations(values));
        let spread = moments::root_mean_square(centred.iter().copied());
        let standardised: Vec<f64> = centred.iter().map(|&value| moments::ratio(value, spread)).collect();
        let (ratio, cap) = (flat_top_ratio(&standardised), ceil(f64::min(3.0 * count.sqrt(), count / 3.0)));
        let length =
            |factor: f64| if ratio.is_nan() { ratio } else { (factor * count * ratio * ratio).cbrt().min(cap) };
        Self { stationary: length(1.0), circular: length(1.5), jackknife: jackknife_length(&standardised) }
    }
}

/// G / S of Politis and White. Autocorrelations are computed only as far as the rule looks.
fn flat_top_ratio(standardised: &[f64]) -> f64 {
    let count = standardised.len() as f64;
    let correlation = |lag: usize| dot(standardised, standardised.get(lag..).unwrap_or_default()) / count;
    let (top, bound) = (ceil(count.sqrt()) as usize + 5, 2.0 * (count.log10() / count).sqrt());
    let mut quiet = 0;
    let fifth_quiet_lag = (1..top).find(|&lag| {
        quiet = if correlation(lag).abs() < bound { quiet + 1 } else { 0 };
        quiet == 5
    });
    let reach = fifth_quiet_lag.map_or(top, |lag| top.min(2 * (lag - 4)));
    let (mut slope, mut level) = (0.0, 1.0);
    for lag in 1..=reach {
        let term = 2.0 * (2.0 * (1.0 - lag as f64 / reach as f64)).min(1.0) * correlation(lag);
        slope += lag as f64 * term;
        level += term;
    }
    slope / level
}

/// The plug-in rule of Lahiri, Furukawa and Lee, for the variance of the mean.
fn jackknife_length(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let pilot = floor(count.powf(0.2) + 0.5);
    let deleted = floor(count.cbrt() * pilot.powf(2.0 / 3.0)) as usize;
    let block_sums = |length: f64| autocorrelation::deviations(&series::moving_sums(values, length as usize));
    let (sums, doubled) = (block_sums(pilot), block_sums(2.0 * pilot));
    let squares: Vec<f64> = sums.iter().map(|sum| sum * sum).collect();
    let (total, kept) = (moments::sum(squares.iter().copied()), sums.len() as f64 - deleted as f64);
    let variance = total / sums.len() as f64 / pilot;

    let runs = series::moving_sums(&sums, deleted).into_iter().zip(series::moving_sums(&squares, deleted));
    let shifts = runs.map(|(sum, square)| ((total - square) / kept - (sum / kept).powi(2)) / pilot - variance);
    let noise = kept / deleted as f64 * moments::weighted_mean(shifts.map(|shift| (shift * shift, 1.0)));
    let bias = variance - moments::population_variance(&doubled) / (2.0 * pilot);
    moments::ratio(8.0 * pilot.powi(3) * bias * bias, noise).cbrt()
}
