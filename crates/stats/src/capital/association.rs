//! Correlations among several columns, their tests, and their sensitivity to single rows.

use std::f64::consts::FRAC_PI_2;

use super::pairs_of;
use crate::data::ranks::Ranks;
use crate::data::{correlation, moments, pairs};
use crate::numerics::least_squares::dot;
use crate::numerics::random::Stream;
use crate::numerics::{normal, student};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Statistic {
    Pearson,
    Spearman,
    /// Turned into the correlation of an elliptical copula.
    Kendall,
}

impl Statistic {
    /// In the order of `pairs_of`.
    pub fn of_pairs(self, columns: &[&[f64]]) -> Vec<f64> {
        let ranks = columns.iter().map(|column| Ranks::of(column));
        match self {
            Self::Pearson => products(&columns.iter().map(|column| unit(column.to_vec())).collect::<Vec<_>>()),
            Self::Spearman => products(&ranks.map(|ranks| unit(ranks.mean_ranks())).collect::<Vec<_>>()),
            Self::Kendall => {
                let ranks: Vec<Ranks> = ranks.collect();
                let tau = |(first, second): (usize, usize)| correlation::kendall(&ranks[first], &ranks[second]);
                pairs_of(ranks.len()).map(tau).map(rho_from_tau).collect()
            }
        }
    }
}

pub fn rho_from_tau(tau: f64) -> f64 {
    (FRAC_PI_2 * tau).sin()
}

/// Centred and of length 1, so that a correlation is a dot product. NaN throughout if the values are constant.
pub fn unit(mut values: Vec<f64>) -> Vec<f64> {
    let origin = values.first().copied().unwrap_or(0.0);
    let mean = values.iter().map(|value| value - origin).sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value = *value - origin - mean);
    if dot(&values, &values) < 1e-200 {
        // Their squares would vanish.
        values.iter_mut().for_each(|value| *value *= 1e200);
    }
    let scale = moments::ratio(1.0, dot(&values, &values).sqrt());
    values.iter_mut().for_each(|value| *value *= scale);
    values
}

/// The correlation of two `unit` columns. Within rounding of ±1 it is exactly that.
pub fn product(first: &[f64], second: &[f64]) -> f64 {
    let correlation = dot(first, second);
    if correlation.abs() > 1.0 - 1e-14 { correlation.signum() } else { correlation }
}

fn products(units: &[Vec<f64>]) -> Vec<f64> {
    pairs_of(units.len()).map(|(first, second)| product(&units[first], &units[second])).collect()
}

/// Pearson's correlation of each pair in one resample of the rows; NaN where a column comes out constant.
pub fn resampled(columns: &[&[f64]], stream: &mut Stream) -> Vec<f64> {
    let size = columns.first().map_or(0, |column| column.len());
    let rows: Vec<usize> = (0..size).map(|_| stream.index(size)).collect();
    products(&columns.iter().map(|column| unit(rows.iter().map(|&row| column[row]).collect())).collect::<Vec<_>>())
}

/// Two-sided, against no correlation.
pub fn p_value(correlation: f64, size: usize) -> f64 {
    let (df, unexplained) = (size as f64 - 2.0, (1.0 - correlation) * (1.0 + correlation));
    if unexplained <= 0.0 { 0.0 } else { 2.0 * student::upper_tail(correlation.abs() * (df / unexplained).sqrt(), df) }
}

pub fn fisher_interval(correlation: f64, size: usize, confidence: f64) -> (f64, f64) {
    let (lower, upper) = normal::interval(correlation.atanh(), 1.0 / (size as f64 - 3.0).sqrt(), confidence);
    (lower.tanh(), upper.tanh())
}

/// The largest change in Pearson's correlation from leaving out one row, and that row.
pub fn greatest_influence(first: &[f64], second: &[f64]) -> (f64, usize) {
    let (x, y) = (unit(first.to_vec()), unit(second.to_vec()));
    let (whole, weight) = (product(&x, &y), x.len() as f64 / (x.len() as f64 - 1.0));
    let without = |row: usize| {
        let (left_of_x, left_of_y) = (1.0 - weight * x[row] * x[row], 1.0 - weight * y[row] * y[row]);
        if left_of_x.min(left_of_y) > 1e-4 {
            return (whole - weight * x[row] * y[row]) / (left_of_x * left_of_y).sqrt();
        }
        // This row holds nearly all of a column's variance, so subtraction would leave only rounding.
        let rest = |column: &[f64]| unit([&column[..row], &column[row + 1..]].concat());
        product(&rest(first), &rest(second))
    };
    let changes = (0..x.len()).map(|row| ((without(row) - whole).abs(), row));
    changes.fold((0.0, 0), |greatest, change| if change.0 > greatest.0 { change } else { greatest })
}

/// Kendall's tau-b, and its z score under independence with the variance corrected for ties.
pub fn kendall_test(first: &Ranks, second: &Ranks) -> (f64, f64) {
    let net = pairs::net_concordance(&pairs::cells(first, second));
    let size = first.places.len() as f64;
    let (all_pairs, all_triples) = (size * (size - 1.0), size * (size - 1.0) * (size - 2.0));
    let untied_triples = |ranks: &Ranks| {
        let tied =
            ranks.counts.iter().map(|&count| f64::from(count)).map(|count| count * (count - 1.0) * (count - 2.0));
        all_triples - moments::sum(tied)
    };
    // The textbook variance, factored so that heavy ties cause no cancellation.
    let untied = first.untied_pairs() * second.untied_pairs();
    let variance = untied_triples(first) * untied_triples(second) / (9.0 * all_triples) + untied / (2.0 * all_pairs);
    (moments::ratio(net, untied.sqrt()), moments::ratio(net / 2.0, variance.sqrt()))
}

/// How forecast correlations compare with those that followed.
#[derive(Clone, Copy, Debug)]
pub struct ForecastErrors {
    pub mae: f64,
    pub rmse: f64,
    pub bias: f64,
    /// `None` with under three pairs, or if either side is constant.
    pub correlation: Option<f64>,
    /// With each period's forecasts replaced by their mean.
    pub benchmark_rmse: f64,
}

impl ForecastErrors {
    /// Each period is its forecasts and its outcomes.
    pub fn of(periods: &[(&[f64], &[f64])]) -> Self {
        let predicted: Vec<f64> = periods.iter().flat_map(|period| period.0).copied().collect();
        let observed: Vec<f64> = periods.iter().flat_map(|period| period.1).copied().collect();
        let errors = || predicted.iter().zip(&observed).map(|(predicted, observed)| predicted - observed);
        let flat_errors = periods.iter().flat_map(|(predicted, observed)| {
            let flat = moments::mean(predicted);
            observed.iter().map(move |observed| flat - observed)
        });
        let varies = |values: &[f64]| values.iter().any(|value| (value - values[0]).abs() > 1e-12);
        let count = observed.len() as f64;
        Self {
            mae: moments::sum(errors().map(f64::abs)) / count,
            rmse: moments::root_mean_square(errors()),
            bias: moments::sum(errors()) / count,
            correlation: (count >= 3.0 && varies(&predicted) && varies(&observed))
                .then(|| correlation::pearson(&predicted, &observed)),
            benchmark_rmse: moments::root_mean_square(flat_errors),
        }
    }
}
