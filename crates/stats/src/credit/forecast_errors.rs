//! How far predicted LGDs, CCFs or exposures lie from the observed ones. An error is observed less predicted.

use crate::data::moments::{self, ratio, sum, weighted_mean};

#[derive(Clone, Copy, Debug)]
pub struct ForecastErrors {
    pub mean: f64,
    pub mean_absolute: f64,
    pub root_mean_square: f64,
    /// Weighted by exposure.
    pub weighted_absolute: f64,
    /// Negative if the observed mean would have been the better forecast; NaN if the outcomes are all equal.
    pub r_squared: f64,
    pub observed_loss: f64,
    pub predicted_loss: f64,
}

impl ForecastErrors {
    pub fn of(observed: &[f64], predicted: &[f64], exposures: &[f64]) -> Self {
        let errors = || observed.iter().zip(predicted).map(|(observed, predicted)| observed - predicted);
        let loss = |rates: &[f64]| sum(rates.iter().zip(exposures).map(|(rate, exposure)| rate * exposure));
        let (mean_observed, root_mean_square) = (moments::mean(observed), moments::root_mean_square(errors()));
        let spread = moments::root_mean_square(observed.iter().map(|value| value - mean_observed));
        Self {
            mean: weighted_mean(errors().map(|error| (error, 1.0))),
            mean_absolute: weighted_mean(errors().map(|error| (error.abs(), 1.0))),
            root_mean_square,
            weighted_absolute: weighted_mean(errors().map(f64::abs).zip(exposures.iter().copied())),
            r_squared: 1.0 - ratio(root_mean_square, spread).powi(2),
            observed_loss: loss(observed),
            predicted_loss: loss(predicted),
        }
    }

    /// The share of the observed loss that was not predicted; NaN unless there was a loss.
    pub fn loss_shortfall(&self) -> f64 {
        ratio(self.observed_loss - self.predicted_loss, self.observed_loss.max(0.0))
    }
}
