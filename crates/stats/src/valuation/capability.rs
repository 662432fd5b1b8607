//! How a sample of errors sits between two tolerances.

use crate::data::moments;
use crate::numerics::binomial::Binomial;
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

/// The greatest share of normal errors that can lie outside the tolerances at this index.
pub fn defect_bound(index: f64) -> f64 {
    (2.0 * normal::upper_tail(3.0 * index)).clamp(0.0, 1.0)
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
        let standard_error = (9.0 * count).sqrt().recip().hypot(self.index / (2.0 * (count - 1.0)).sqrt());
        normal::interval(0.0, standard_error, confidence).1
    }

    /// The chance of so many errors outside the tolerances, if they were centred and normal with this index.
    pub fn outside_p_value(&self, index: f64) -> f64 {
        Binomial { trials: self.count as f64, chance: defect_bound(index) }.at_least(self.outside as f64)
    }

    pub fn defect_rate(&self) -> f64 {
        normal::upper_tail(3.0 * self.lower_side) + normal::upper_tail(3.0 * self.upper_side)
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
