//! How a sample of errors sits between two tolerances.

use crate::data::moments;
use crate::numerics::{normal, roots};

#[derive(Clone, Copy, Debug)]
pub struct Capability {
    pub count: usize,
    pub mean: f64,
    pub sd: f64,
    /// The indices are NaN if the errors are all equal.
    pub lower_side: f64,
    pub upper_side: f64,
    pub index: f64,
    pub outside: usize,
}

impl Capability {
    /// Errors are tolerated from `-lower` to `upper`.
    pub fn of(errors: &[f64], lower: f64, upper: f64) -> Self {
        let (mean, sd) = (moments::mean(errors), moments::sample_variance(errors).sqrt());
        let [lower_side, upper_side] = [lower + mean, upper - mean].map(|room| moments::ratio(room, 3.0 * sd));
        let outside = errors.iter().filter(|&&error| error < -lower || error > upper).count();
        Self { count: errors.len(), mean, sd, lower_side, upper_side, index: lower_side.min(upper_side), outside }
    }

    /// Bissell's half-width of the index, were the sample of this size.
    pub fn half_width(&self, count: f64, confidence: f64) -> f64 {
        let variance = 1.0 / (9.0 * count) + self.index.powi(2) / (2.0 * (count - 1.0));
        normal::interval(0.0, variance.sqrt(), confidence).1
    }

    pub fn defect_rate(&self) -> f64 {
        normal::upper_tail(3.0 * self.lower_side) + normal::upper_tail(3.0 * self.upper_side)
    }

    pub fn defect_bound(&self) -> f64 {
        (2.0 * normal::upper_tail(3.0 * self.index)).clamp(0.0, 1.0)
    }

    /// The least size at which the half-width is within `precision` times the index; NaN if there is none.
    pub fn size_needed(&self, precision: f64, confidence: f64) -> f64 {
        const LARGEST: f64 = 1e15;
        let is_enough = |count| self.half_width(count, confidence) <= precision * self.index;
        if !is_enough(LARGEST) {
            return f64::NAN;
        }
        roots::least_whole(|count| Ok(is_enough(count)), 1.0, LARGEST).unwrap_or(f64::NAN)
    }
}
