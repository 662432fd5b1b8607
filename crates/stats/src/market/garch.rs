//! The volatility of a series with mean zero, by GARCH(1, 1) or by an exponentially weighted mean of its squares.

use serde::{Deserialize, Serialize};

use crate::data::moments;
use crate::numerics::descent::{self, Slopes};

/// The most that `arch` and `garch` add up to in a fit.
pub const MOST_PERSISTENCE: f64 = 0.9999;

/// Each is a persistence and the share of it that is `arch`. A series with little clustering has several peaks of
/// likelihood, so a fit tries them all.
pub const STARTS: [(f64, f64); 8] =
    [(0.97, 0.08), (0.9, 0.2), (0.6, 0.4), (0.2, 0.9), (0.7, 0.03), (0.95, 0.01), (0.99, 0.005), (0.9995, 0.0)];

/// Tomorrow's variance is `omega`, plus `arch` times today's square, plus `garch` times today's variance.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Garch {
    pub omega: f64,
    pub arch: f64,
    pub garch: f64,
}

/// Stands for both the square and the variance of the day before the first.
fn backcast(values: &[f64]) -> f64 {
    let weights = std::iter::successors(Some(1.0), |weight| Some(weight * 0.94));
    moments::weighted_mean(values.iter().take(75).map(|value| value * value).zip(weights))
}

impl Garch {
    pub fn exponentially_weighted(decay: f64) -> Self {
        Self { omega: 0.0, arch: 1.0 - decay, garch: decay }
    }

    /// A point of the search is omega, the persistence, and the share of that which is `arch`.
    fn at(point: &[f64]) -> Self {
        Self { omega: point[0], arch: point[1] * point[2], garch: point[1] * (1.0 - point[2]) }
    }

    pub fn persistence(self) -> f64 {
        self.arch + self.garch
    }

    fn next(self, square: f64, variance: f64) -> f64 {
        self.omega + self.arch * square + self.garch * variance
    }

    /// The variance of each value given those before it, and last that of the value to come.
    pub fn variances(self, values: &[f64]) -> impl Iterator<Item = f64> {
        let mut variance = backcast(values);
        let squares = [variance].into_iter().chain(values.iter().map(|value| value * value));
        squares.map(move |square| {
            variance = self.next(square, variance);
            variance
        })
    }

    /// For normal shocks.
    pub fn log_likelihood(self, values: &[f64]) -> f64 {
        let term =
            |(value, variance): (&f64, f64)| libm::log(std::f64::consts::TAU * variance) + value * value / variance;
        -0.5 * moments::sum(values.iter().zip(self.variances(values)).map(term))
    }

    /// The peak of the likelihood that is reached from one of the [`STARTS`].
    pub fn climb(values: &[f64], (persistence, share): (f64, f64)) -> Self {
        let unit = moments::root_mean_square(values.iter().copied());
        let scaled: Vec<f64> = values.iter().map(|value| value / unit).collect();
        let (point, _) = descent::minimise(
            &|point| -Self::at(point).log_likelihood(&scaled),
            &|point| slopes(point, &scaled),
            vec![1.0 - persistence, persistence, share],
            &[(1e-14, f64::INFINITY), (0.0, MOST_PERSISTENCE), (0.0, 1.0)],
            1e-14,
        );
        Self { omega: point[0] * unit * unit, ..Self::at(&point) }
    }

    /// The likeliest of some peaks.
    pub fn likeliest(peaks: &[Self], values: &[f64]) -> crate::Result<Self> {
        let heights = peaks.iter().map(|&peak| (peak, peak.log_likelihood(values)));
        let highest = heights.filter(|(_, height)| height.is_finite()).max_by(|left, right| left.1.total_cmp(&right.1));
        highest.map(|(peak, _)| peak).ok_or(crate::NoConvergence("the GARCH parameters"))
    }
}

/// The gradient of minus the log likelihood, with Fisher's information for its curvature.
fn slopes(point: &[f64], values: &[f64]) -> Slopes {
    let (model, persistence, share) = (Garch::at(point), point[1], point[2]);
    let (mut gradient, mut curvature, mut of_variance) = ([0.0; 3], [[0.0; 3]; 3], [0.0; 3]);
    let mut variance = backcast(values);
    let mut square = variance;
    for value in values {
        let direct = [1.0, share * square + (1.0 - share) * variance, persistence * (square - variance)];
        of_variance = std::array::from_fn(|place| direct[place] + model.garch * of_variance[place]);
        variance = model.next(square, variance);
        square = value * value;

        let relative = of_variance.map(|slope| slope / variance);
        for ((slope, row), own) in gradient.iter_mut().zip(&mut curvature).zip(relative) {
            *slope += 0.5 * own * (1.0 - square / variance);
            row.iter_mut().zip(relative).for_each(|(entry, other)| *entry += 0.5 * own * other);
        }
    }
    Slopes { gradient: gradient.to_vec(), curvature: curvature.map(Vec::from).to_vec() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;
    use crate::numerics::random::Stream;

    fn fit(values: &[f64]) -> Garch {
        Garch::likeliest(&STARTS.map(|start| Garch::climb(values, start)), values).unwrap()
    }

    #[test]
    fn the_recursion_starts_from_the_weighted_first_squares() {
        let start = (4.0 + 0.94 * 16.0) / 1.94;
        let expected = [start, 2.0 + start / 2.0, 9.0 + start / 4.0];
        let found: Vec<f64> = Garch::exponentially_weighted(0.5).variances(&[2.0, -4.0]).collect();
        assert_eq!(found.len(), 3);
        found.into_iter().zip(expected).for_each(|(found, expected)| assert_close(found, expected, 1e-15));
    }

    #[test]
    fn a_long_series_gives_back_its_parameters_at_a_point_without_slope() {
        let (truth, mut stream, mut variance) = (Garch { omega: 5e6, arch: 0.1, garch: 0.85 }, Stream::new(3, 0), 1e8);
        let draw = |_| {
            let value = f64::sqrt(variance) * stream.normal();
            variance = truth.next(value * value, variance);
            value
        };
        let values: Vec<f64> = (0..20_000).map(draw).collect();
        let found = fit(&values);
        assert_close(found.arch, truth.arch, 0.15);
        assert_close(found.garch, truth.garch, 0.03);
        for step in [-1e-5, 1e-5] {
            let Garch { omega, arch, garch } = found;
            let moved = [
                Garch { omega: omega * (1.0 + step), arch, garch },
                Garch { omega, arch: arch + step, garch },
                Garch { omega, arch, garch: garch + step },
            ];
            assert!(moved.iter().all(|moved| moved.log_likelihood(&values) < found.log_likelihood(&values)));
        }
    }

    #[test]
    fn a_volatility_that_keeps_growing_stops_at_the_bound() {
        let mut stream = Stream::new(4, 0);
        let values: Vec<f64> = (0..500).map(|day| 1.01_f64.powi(day) * stream.normal()).collect();
        assert_close(fit(&values).persistence(), MOST_PERSISTENCE, 1e-12);
    }
}
