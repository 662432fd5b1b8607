//! The ECB's figures on the slots of specialised lending: its backtest of expected loss, and its count of longer loans.

use super::obligors::Totals;
use crate::data::moments::{self, Mean};
use crate::numerics::normal;

/// In years. Below this maturity a slot has a lower risk weight.
const SHORT_MATURITY: f64 = 2.5;
/// Maturities that differ by no more than this are equal.
const SLACK: f64 = 1e-9;

/// The mean default rate times the mean loss, against the expected loss. What cannot be computed is NaN.
#[derive(Clone, Copy, Debug)]
pub struct SlotTest {
    pub mean_default_rate: f64,
    pub default_rate_variance: f64,
    pub closed: usize,
    pub expected_loss: f64,
    pub mean_loss: f64,
    pub loss_variance: f64,
}

impl SlotTest {
    /// `observed` and `predicted` are the loss rates of the closed workouts. Years without obligors do not count.
    pub fn new(years: &[Totals], observed: &[f64], predicted: &[f64]) -> Self {
        let occupied = || years.iter().filter(|year| year.obligors > 0.0);
        let rate = moments::weighted_mean(occupied().map(|year| (year.default_rate(), 1.0)));
        let inverse_sizes = moments::sum(occupied().map(|year| 1.0 / year.obligors));
        Self {
            mean_default_rate: rate,
            default_rate_variance: rate * (1.0 - rate) * inverse_sizes / (occupied().count() as f64).powi(2),
            closed: observed.len(),
            expected_loss: moments::mean(predicted),
            mean_loss: moments::mean(observed),
            loss_variance: moments::sample_variance(observed) / observed.len() as f64,
        }
    }

    pub fn realised_loss(&self) -> f64 {
        self.mean_default_rate * self.mean_loss
    }

    /// Of `realised_loss`, a product of two independent means.
    pub fn variance(&self) -> f64 {
        let Self { mean_default_rate, default_rate_variance, mean_loss, loss_variance, .. } = *self;
        default_rate_variance * (loss_variance + mean_loss.powi(2)) + mean_default_rate.powi(2) * loss_variance
    }

    pub fn z(&self) -> f64 {
        moments::ratio(self.realised_loss() - self.expected_loss, self.variance().sqrt())
    }

    pub fn p_value(&self) -> f64 {
        normal::upper_tail(self.z())
    }
}

/// The mean of some workouts' loss rates, each cut to 0 to 1, with one more of a half so that few workouts give no extreme.
pub fn loss_per_default(observed: &[f64]) -> f64 {
    (0.5 + moments::sum(observed.iter().map(|loss| loss.clamp(0.0, 1.0)))) / (observed.len() as f64 + 1.0)
}

/// A relative shock to losses, widened for the uncertainty of a `loss_per_default` that rests on `closed` workouts.
pub fn with_loss_uncertainty(shock: f64, loss_per_default: f64, closed: usize) -> f64 {
    (shock * shock + (1.0 - loss_per_default) / (loss_per_default * (closed as f64 + 1.0))).sqrt()
}

/// Each customer's maturity, as the mean by exposure. A facility is its customer's number, its maturity and its exposure.
pub fn maturities(customers: usize, facilities: impl Iterator<Item = (usize, f64, f64)>) -> Vec<f64> {
    let mut means = vec![Mean::default(); customers];
    facilities.for_each(|(customer, maturity, ead)| means[customer].add(maturity, ead));
    means.into_iter().map(Mean::value).collect()
}

/// Customers that began the year with a short maturity, and those of them whose loans were lengthened.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Extensions {
    pub short: usize,
    pub extended: usize,
    pub extended_but_short: usize,
}

impl Extensions {
    /// From each customer's maturity at the start and at the end, which is NaN if the customer has left.
    pub fn of(maturities: impl Iterator<Item = (f64, f64)>) -> Self {
        let is_short = |maturity: f64| maturity < SHORT_MATURITY - SLACK;
        let mut counts = Self::default();
        for (start, end) in maturities.filter(|&(start, _)| is_short(start)) {
            let is_extended = end > start + SLACK;
            counts.short += 1;
            counts.extended += usize::from(is_extended);
            counts.extended_but_short += usize::from(is_extended && is_short(end));
        }
        counts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_neither_shortens_nor_extends_a_maturity() {
        let pairs = [(2.5 - 1e-12, 3.0), (0.3, 0.1 + 0.2), (1.0, 2.0), (1.0, 2.5), (1.0, f64::NAN)];
        assert_eq!(Extensions::of(pairs.into_iter()), Extensions { short: 4, extended: 2, extended_but_short: 1 });
    }
}
