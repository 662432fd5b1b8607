//! Sums, means and variances that keep their digits over millions of rows.

/// Neumaier's compensated sum.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    total: f64,
    lost: f64,
}

impl Sum {
    pub fn add(&mut self, value: f64) {
        let total = self.total + value;
        self.lost +=
            if self.total.abs() >= value.abs() { (self.total - total) + value } else { (value - total) + self.total };
        self.total = total;
    }

    pub fn value(self) -> f64 {
        if self.total.is_finite() { self.total + self.lost } else { self.total }
    }
}

pub fn sum(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut sum = Sum::default();
    values.into_iter().for_each(|value| sum.add(value));
    sum.value()
}

/// A weighted mean that is exactly the value when all values are equal, which plain division is not.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean {
    weighted: Sum,
    weight: Sum,
    extremes: Option<(f64, f64)>,
}

impl Mean {
    pub fn add(&mut self, value: f64, weight: f64) {
        if weight > 0.0 {
            self.weighted.add(weight * value);
            self.weight.add(weight);
            self.extremes =
                Some(self.extremes.map_or((value, value), |(least, greatest)| (least.min(value), greatest.max(value))));
        }
    }

    pub fn value(self) -> f64 {
        match (self.weighted.value() / self.weight.value(), self.extremes) {
            (mean, Some((least, greatest))) if mean.is_finite() => mean.max(least).min(greatest),
            _ => f64::NAN,
        }
    }
}

/// The mean of (value, weight) pairs.
pub fn weighted_mean(pairs: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let mut mean = Mean::default();
    pairs.into_iter().for_each(|(value, weight)| mean.add(value, weight));
    mean.value()
}

pub fn mean(values: &[f64]) -> f64 {
    weighted_mean(values.iter().map(|&value| (value, 1.0)))
}

fn sum_of_squares(values: &[f64]) -> f64 {
    let mean = mean(values);
    sum(values.iter().map(|value| (value - mean).powi(2)))
}

/// With divisor n − 1.
pub fn sample_variance(values: &[f64]) -> f64 {
    if values.len() < 2 { f64::NAN } else { sum_of_squares(values) / (values.len() - 1) as f64 }
}

/// With divisor n.
pub fn population_variance(values: &[f64]) -> f64 {
    sum_of_squares(values) / values.len() as f64
}

/// Scaled first, so that the squares neither overflow nor vanish.
pub fn root_mean_square(values: impl Iterator<Item = f64> + Clone) -> f64 {
    match extremes(values.clone().map(f64::abs)).1 {
        0.0 => 0.0,
        largest => largest * weighted_mean(values.map(|value| ((value / largest).powi(2), 1.0))).sqrt(),
    }
}

/// The least and the greatest value; NaN if there is none.
pub fn extremes(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values.into_iter().fold((f64::NAN, f64::NAN), |(least, greatest), value| (least.min(value), greatest.max(value)))
}

/// NaN, not infinite, when the divisor is 0.
pub fn ratio(numerator: f64, divisor: f64) -> f64 {
    if divisor == 0.0 { f64::NAN } else { numerator / divisor }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_terms_survive_beside_large_ones() {
        assert_eq!(sum([1.0, 1e100, 1.0, -1e100]), 2.0);
    }

    #[test]
    fn a_constant_has_its_own_value_as_mean_and_no_variance() {
        assert_eq!((mean(&[0.1; 3]), sample_variance(&[0.1; 3])), (0.1, 0.0));
    }
}
