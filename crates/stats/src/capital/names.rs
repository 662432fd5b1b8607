//! How much of a portfolio lies with its largest names.

use super::share;
use crate::data::moments::sum;
use crate::data::sorting::Arrange;

/// Positive amounts, largest first.
pub struct Sizes {
    /// Each amount with its position in the input. Equal amounts keep that order.
    pub falling: Vec<(f64, usize)>,
    pub total: f64,
}

impl Sizes {
    pub fn of(amounts: &[f64]) -> Self {
        let mut falling: Vec<(f64, usize)> = amounts.iter().copied().zip(0..).collect();
        falling.arrange_by_number(|name| -name.0);
        Self { falling, total: sum(amounts.iter().copied()) }
    }

    pub fn top_share(&self, count: usize) -> f64 {
        share(sum(self.falling.iter().take(count).map(|name| name.0)), self.total)
    }

    pub fn hhi(&self) -> f64 {
        if self.falling.is_empty() {
            f64::NAN
        } else {
            sum(self.falling.iter().map(|name| (name.0 / self.total).powi(2)))
        }
    }

    pub fn gini(&self) -> f64 {
        let count = self.falling.len() as f64;
        let weighted = self.falling.iter().enumerate().map(|(place, name)| (count - 1.0 - 2.0 * place as f64) * name.0);
        share(sum(weighted), count * self.total)
    }

    /// The share of names, smallest first, and their share of the total.
    pub fn lorenz(&self) -> Vec<(f64, f64)> {
        let (count, mut held) = (self.falling.len(), 0.0);
        let mut points = vec![(0.0, 0.0)];
        for (name, passed) in self.falling.iter().rev().zip(1_usize..) {
            held += name.0;
            // The curve is steepest among the largest names, so they all stay.
            if passed.is_multiple_of(count.div_ceil(500)) || count - passed < 100 {
                points.push((passed as f64 / count as f64, held / self.total));
            }
        }
        points
    }
}
