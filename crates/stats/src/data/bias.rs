//! The mean error of some estimates, over their rows and over their periods.

use std::collections::BTreeMap;

use super::estimate::Estimate;
use super::mean_test;
use super::moments::{self, Mean};

/// With fewer periods their spread says nothing.
const LEAST_PERIODS: usize = 3;

/// Outcomes beside their estimates.
#[derive(Clone, Copy)]
pub struct Forecasts<'a> {
    pub observed: &'a [f64],
    pub predicted: &'a [f64],
    /// Each is above 0.
    pub weights: Option<&'a [f64]>,
    /// Each row's period, numbered in time order.
    pub periods: Option<&'a [u32]>,
}

pub struct Bias {
    pub rows: usize,
    pub mean_observed: f64,
    pub mean_predicted: f64,
    /// Observed less predicted, with the rows taken as independent.
    pub error: Estimate,
    /// The mean error of each period that has rows, in time order.
    pub period_errors: Vec<f64>,
}

impl Forecasts<'_> {
    pub fn bias(&self, rows: impl Iterator<Item = usize> + Clone) -> Bias {
        let weight = |row: usize| self.weights.map_or(1.0, |weights| weights[row]);
        let mean = |values: &[f64]| moments::weighted_mean(rows.clone().map(|row| (values[row], weight(row))));
        let errors: Vec<f64> =
            rows.clone().map(|row| mean_test::difference(self.observed[row], self.predicted[row])).collect();

        let mut by_period: BTreeMap<u32, Mean> = BTreeMap::new();
        if let Some(periods) = self.periods {
            for (row, &error) in rows.clone().zip(&errors) {
                by_period.entry(periods[row]).or_default().add(error, weight(row));
            }
        }
        let error = match self.weights {
            Some(_) => weighted_error(&errors, &rows.clone().map(weight).collect::<Vec<_>>()),
            None => Estimate::of_mean(&errors),
        };
        Bias {
            rows: errors.len(),
            mean_observed: mean(self.observed),
            mean_predicted: mean(self.predicted),
            error,
            period_errors: by_period.into_values().map(Mean::value).collect(),
        }
    }

    /// For each of some groups of rows, the standard error of its mean error if it is right and its outcomes scatter like
    /// those of all the groups. A rate `p` has a variance in proportion to `p (1 − p)`, so this is NaN unless all
    /// estimates lie in 0 to 1.
    pub fn shared_standard_errors(&self, groups: &[Vec<usize>], biases: &[Bias]) -> Vec<f64> {
        let greatest_variance = |rows: &Vec<usize>| {
            let of_row = |rate: f64| if (0.0..=1.0).contains(&rate) { rate * (1.0 - rate) } else { f64::NAN };
            moments::weighted_mean(rows.iter().map(|&row| (of_row(self.predicted[row]), 1.0)))
        };
        let greatest: Vec<f64> = groups.iter().map(greatest_variance).collect();
        let varied = || biases.iter().zip(&greatest).filter(|(bias, _)| bias.rows > 1);
        let seen = moments::sum(
            varied().map(|(bias, _)| bias.error.df * bias.rows as f64 * bias.error.standard_error.powi(2)),
        );
        let possible = moments::sum(varied().map(|(bias, greatest)| bias.error.df * greatest));
        let dispersion = moments::ratio(seen, possible).clamp(0.0, 1.0);
        biases.iter().zip(&greatest).map(|(bias, greatest)| (dispersion * greatest / bias.rows as f64).sqrt()).collect()
    }
}

/// A row that holds much of the weight pulls the mean to itself, which hides its error from the sandwich. So the
/// standard error is at least what it would be if all rows were equally uncertain.
fn weighted_error(errors: &[f64], weights: &[f64]) -> Estimate {
    let sandwich = Estimate::of_weighted_mean(errors, weights);
    let total = moments::sum_of(weights);
    let squared_shares = moments::sum(weights.iter().map(|weight| (weight / total).powi(2)));
    let if_alike = (moments::sample_variance(errors) * squared_shares).sqrt();
    Estimate { standard_error: sandwich.standard_error.max(if_alike), ..sandwich }
}

impl Bias {
    /// The mean error with each period as one observation, which allows for what its rows have in common.
    pub fn between_periods(&self) -> Option<Estimate> {
        (self.period_errors.len() >= LEAST_PERIODS).then(|| Estimate::of_mean(&self.period_errors))
    }

    /// NaN unless the mean estimate is above 0.
    pub fn ratio(&self) -> f64 {
        if self.mean_predicted > 0.0 { self.mean_observed / self.mean_predicted } else { f64::NAN }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn one_huge_exposure_is_as_uncertain_as_one_row() {
        let observed = [1.0, 0.0, 1.0, 0.0];
        let weights = [1e12, 1.0, 1.0, 1.0];
        let forecasts = Forecasts { observed: &observed, predicted: &[0.5; 4], weights: Some(&weights), periods: None };
        assert_close(forecasts.bias(0..4).error.standard_error, (1.0_f64 / 3.0).sqrt(), 1e-9);
    }

    #[test]
    fn only_the_periods_of_the_chosen_rows_count() {
        let (observed, periods) = ([4.0, 1.0, 3.0, 9.0], [7, 2, 2, 5]);
        let forecasts = Forecasts { observed: &observed, predicted: &[1.0; 4], weights: None, periods: Some(&periods) };
        assert_eq!(forecasts.bias(0..3).period_errors, [1.0, 3.0]);
        assert!(forecasts.bias(0..3).between_periods().is_none());
    }
}
