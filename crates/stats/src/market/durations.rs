//! Whether VaR exceptions cluster or can be predicted: the Weibull shape of their waits, and the dynamic quantile test.
//!
//! Exceptions are given as their days, rising and counted from 0, so that quiet days cost a simulation next to nothing.

use super::simulated::TIE;
use crate::data::moments;
use crate::numerics::least_squares::Qr;
use crate::numerics::random::Stream;
use crate::numerics::roots;

const LEAST_SHAPE: f64 = 0.001;
const GREATEST_SHAPE: f64 = 10.0;

/// A lag is aliased if the earlier terms leave no more than this share of its sum of squares.
const ALIASED_SHARE: f64 = 1e-11;

/// The days of so many exceptions, with every placing as likely as any other (Floyd's sampling).
pub fn random_placing(exceptions: usize, days: usize, stream: &mut Stream) -> Vec<usize> {
    let mut taken = vec![0_u64; days.div_ceil(64)];
    for last in days.saturating_sub(exceptions)..days {
        let drawn = stream.index(last + 1);
        let day = if (taken[drawn / 64] >> (drawn % 64)) & 1 == 1 { last } else { drawn };
        taken[day / 64] |= 1 << (day % 64);
    }
    let mut placing = Vec::with_capacity(exceptions);
    for (word, mut bits) in taken.into_iter().enumerate() {
        while bits != 0 {
            placing.push(64 * word + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
    placing
}

/// The waits between exceptions, with the censored ones before the first and after the last.
pub struct Waits {
    /// The logarithms of all the waits.
    logs: Vec<f64>,
    complete: f64,
    mean_complete_log: f64,
}

/// Christoffersen and Pelletier's test.
#[derive(Clone, Copy, Debug)]
pub struct WeibullFit {
    pub shape: f64,
    /// Of the shape's logarithm.
    pub standard_error: f64,
    /// The likelihood ratio against a shape of 1.
    pub statistic: f64,
}

impl Waits {
    pub fn of(placing: &[usize], days: usize) -> Self {
        let log = |wait: usize| libm::log(wait as f64);
        let mut logs: Vec<f64> = placing.windows(2).map(|pair| log(pair[1] - pair[0])).collect();
        let (complete, mean_complete_log) = (logs.len() as f64, moments::mean(&logs));
        logs.extend(placing.first().filter(|&&first| first > 0).map(|first| log(first + 1)));
        logs.extend(placing.last().filter(|&&last| last + 1 < days).map(|last| log(days - last - 1)));
        Self { logs, complete, mean_complete_log }
    }

    /// Each wait's logarithm, and the wait to the power of the shape.
    fn weighted_logs(&self, shape: f64) -> impl Iterator<Item = (f64, f64)> {
        self.logs.iter().map(move |&log| (log, libm::exp(shape * log)))
    }

    fn log_likelihood(&self, shape: f64) -> f64 {
        let powers = moments::sum(self.weighted_logs(shape).map(|(_, power)| power));
        self.complete * (libm::log(shape / powers) + (shape - 1.0) * self.mean_complete_log)
    }

    /// The slope of the log likelihood for each complete wait. It falls as the shape rises.
    fn slope(&self, shape: f64) -> f64 {
        shape.recip() + self.mean_complete_log - moments::weighted_mean(self.weighted_logs(shape))
    }

    /// It needs two exceptions.
    pub fn fit(&self) -> crate::Result<WeibullFit> {
        // At the least shape the slope is 1,000 less a logarithm, so only the upper end can bind.
        let shape = if self.slope(GREATEST_SHAPE) >= 0.0 {
            GREATEST_SHAPE
        } else {
            roots::between(|shape| self.slope(shape), LEAST_SHAPE, GREATEST_SHAPE)?
        };
        let centre = moments::weighted_mean(self.weighted_logs(shape));
        let squares = self.weighted_logs(shape).map(|(log, power)| ((log - centre).powi(2), power));
        let information = self.complete * (1.0 + shape * shape * moments::weighted_mean(squares));
        let statistic = 2.0 * (self.log_likelihood(shape) - self.log_likelihood(1.0)).max(0.0);
        Ok(WeibullFit { shape, standard_error: information.sqrt().recip(), statistic })
    }

    /// Whether the fitted shape would be no more than this one. The slope there tells, without a search.
    pub fn has_shape_up_to(&self, shape: f64) -> bool {
        shape + TIE >= GREATEST_SHAPE || self.slope(shape + TIE) <= 0.0
    }
}

/// Engle and Manganelli's regression of the exceptions on a constant, the day's VaR and the exceptions before it.
pub struct DynamicQuantile {
    /// The constant and the VaR, on the days that have all their lags.
    fixed_terms: Qr,
    days: usize,
    lags: usize,
    chance: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct QuantileTest {
    pub statistic: f64,
    /// The terms that are not aliased.
    pub df: usize,
}

impl DynamicQuantile {
    pub fn new(var: &[f64], lags: usize, chance: f64) -> Self {
        let regressed = var.get(lags..).unwrap_or_default().to_vec();
        Self { fixed_terms: Qr::new([vec![1.0; regressed.len()], regressed]), days: var.len(), lags, chance }
    }

    pub fn test(&self, placing: &[usize]) -> QuantileTest {
        let (size, mut products) = (self.lags + 1, self.lagged_products(placing));
        let squares: Vec<f64> = (0..size).map(|lag| products[lag * size + lag]).collect();
        let mut explained = 0.0;
        for (term, direction) in self.fixed_terms.basis().iter().enumerate() {
            let along = |lag: usize| -> f64 {
                placing.iter().filter_map(|day| direction.get((day + lag).checked_sub(self.lags)?)).sum()
            };
            let parts: Vec<f64> = (0..size).map(along).collect();
            // The promised rate is taken off every day, which only the constant sees.
            let promised = if term == 0 { self.chance * (direction.len() as f64).sqrt() } else { 0.0 };
            explained += (parts[0] - promised).powi(2);
            remove(&mut products, &parts);
        }

        let mut df = self.fixed_terms.rank();
        for lag in 1..size {
            let left = products[lag * size + lag];
            if left > ALIASED_SHARE * squares[lag] {
                let parts: Vec<f64> = products[lag * size..][..size].iter().map(|sum| sum / left.sqrt()).collect();
                explained += parts[0] * parts[0];
                remove(&mut products, &parts);
                df += 1;
            }
        }
        QuantileTest { statistic: explained / (self.chance * (1.0 - self.chance)), df }
    }

    /// For each two lags from 0, row by row, the regressed days that have an exception at both.
    fn lagged_products(&self, placing: &[usize]) -> Vec<f64> {
        let size = self.lags + 1;
        let mut products = vec![0.0; size * size];
        for (index, &day) in placing.iter().enumerate() {
            let gaps = placing[..=index].iter().rev().map(|earlier| day - earlier);
            for gap in gaps.take_while(|&gap| gap < size) {
                for lag in (0..size - gap).filter(|lag| (self.lags..self.days).contains(&(day + lag))) {
                    products[lag * size + lag + gap] += 1.0;
                    products[(lag + gap) * size + lag] = products[lag * size + lag + gap];
                }
            }
        }
        products
    }
}

/// Takes a direction out of some columns' products. `parts` are the columns' lengths along it.
fn remove(products: &mut [f64], parts: &[f64]) {
    for (row, own) in products.chunks_mut(parts.len()).zip(parts) {
        row.iter_mut().zip(parts).for_each(|(product, other)| *product -= own * other);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::assert_close;

    #[test]
    fn every_placing_is_as_likely_as_any_other() {
        let (mut stream, mut counts) = (Stream::new(1, 0), HashMap::new());
        (0..50_000).for_each(|_| *counts.entry(random_placing(2, 5, &mut stream)).or_insert(0.0) += 1.0);
        assert_eq!(counts.len(), 10);
        counts.into_values().for_each(|count| assert_close(count, 5000.0, 0.06));
        assert_eq!(random_placing(130, 130, &mut stream), (0..130).collect::<Vec<_>>());
    }

    #[test]
    fn two_complete_waits_give_the_shape_that_solves_u_tanh_u_equal_to_one() {
        // For waits 1 and 9, u is half the shape times ln 9.
        let waits = Waits::of(&[0, 1, 10], 11);
        let fit = waits.fit().unwrap();
        assert_close(fit.shape, 2.0 * 1.199_678_640_257_734 / 9_f64.ln(), 1e-12);
        assert_close(fit.standard_error, (2_f64.sqrt() * 1.199_678_640_257_734).recip(), 1e-12);
        assert!(waits.has_shape_up_to(fit.shape) && !waits.has_shape_up_to(fit.shape - 1e-5));
    }

    #[test]
    fn even_waits_have_the_greatest_shape() {
        let waits = Waits::of(&[9, 19, 29], 35);
        assert_eq!(waits.fit().unwrap().shape, GREATEST_SHAPE);
        assert!(waits.has_shape_up_to(GREATEST_SHAPE) && !waits.has_shape_up_to(9.0));
    }

    #[test]
    fn the_sparse_regression_agrees_with_least_squares_on_every_day() {
        let (days, lags, mut stream) = (24, 4, Stream::new(2, 0));
        for run in 0..600 {
            let var: Vec<f64> = (0..days).map(|_| if run % 2 == 0 { 3.0 } else { 3.0 + stream.uniform() }).collect();
            let placing = random_placing(1 + run / 2 % days, days, &mut stream);
            let lagged = |lag: usize| (lags..days).map(|day| f64::from(placing.contains(&(day - lag)))).collect();
            let fixed = [vec![1.0; days - lags], var[lags..].to_vec()];
            let qr = Qr::new(fixed.into_iter().chain((1..=lags).map(lagged)));
            let response: Vec<f64> = Vec::into_iter(lagged(0)).map(|hit| hit - 0.01).collect();
            let fitted = moments::sum(response.iter().map(|value| value * value)) - qr.fit(&response).sse;

            let test = DynamicQuantile::new(&var, lags, 0.01).test(&placing);
            assert_eq!(test.df, qr.rank(), "{placing:?}");
            assert_close(test.statistic, fitted / 0.0099, 1e-9);
        }
    }
}
