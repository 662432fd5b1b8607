//! Bounds on the next shortfall, realised less predicted loss per loan, from one validation sample a period.

use super::difference_estimator::Errors;
use super::{location_scale, order_statistic};
use crate::data::line::Line;
use crate::data::mean_test::MeanTest;
use crate::data::{moments, quantile};
use crate::numerics::{normal, student};

pub const LEAST_PERIODS_FOR_AUTOREGRESSION: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Approach {
    Student,
    Empirical,
    Autoregressive,
    /// As if loans defaulted independently in every period.
    Independent,
}

pub struct ShortfallSeries<'a> {
    periods: &'a [Errors],
    pub shortfalls: Vec<f64>,
    pub test: MeanTest,
}

impl<'a> ShortfallSeries<'a> {
    /// `periods` are in time order.
    pub fn new(periods: &'a [Errors]) -> Self {
        let shortfalls: Vec<f64> = periods.iter().map(|period| 0.0 - period.bias).collect();
        Self { periods, test: MeanTest::of(&shortfalls), shortfalls }
    }

    pub fn sd(&self) -> f64 {
        self.test.variance.sqrt()
    }

    /// Whether the shortfalls differ by more than the rounding of the losses whose differences they are.
    pub fn varies(&self) -> bool {
        !self.test.t.is_nan() && self.periods.iter().all(|period| self.sd() > 1e-13 * period.predicted)
    }

    /// NaN where the series is too short for the approach.
    pub fn bound(&self, approach: Approach, level: f64, portfolio_size: f64) -> f64 {
        let count = self.shortfalls.len() as f64;
        match approach {
            Approach::Student => self.test.mean + location_scale::normal_pivot(count, level) * self.sd(),
            Approach::Empirical => order_statistic::pivotal(&quantile::sorted(self.shortfalls.iter().copied()), level),
            Approach::Autoregressive => match self.shortfalls.split_last() {
                Some((&last, earlier)) if self.shortfalls.len() >= LEAST_PERIODS_FOR_AUTOREGRESSION => {
                    let line = Line::fit(earlier, &self.shortfalls[1..]);
                    line.at(last) + student::upper_quantile(1.0 - level, line.df()) * line.prediction_error(last)
                }
                _ => f64::NAN,
            },
            Approach::Independent => {
                let share = |period: &Errors| period.variance / portfolio_size + period.bias_variance / count;
                self.test.mean + normal::quantile(level) * (moments::sum(self.periods.iter().map(share)) / count).sqrt()
            }
        }
    }
}
