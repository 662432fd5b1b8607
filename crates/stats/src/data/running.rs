//! The mean and spread of values that are not kept, such as the scores of a simulation.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

/// Chunks are merged by the update of Chan, Golub and LeVeque, which subtracts no large sums.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, Pod, Zeroable)]
#[repr(C)]
pub struct Running {
    pub count: f64,
    pub mean: f64,
    squares: f64,
}

impl Running {
    /// Without a division for each value. Measured from the first, equal values have exactly no spread.
    pub(crate) fn of(values: &[f64]) -> Self {
        let (Some(&first), count) = (values.first(), values.len() as f64) else { return Self::default() };
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / count;
        Self { count, mean, squares: values.iter().map(|value| (value - mean).powi(2)).sum() }
    }

    pub fn add(&mut self, value: f64) {
        self.merge(Self { count: 1.0, mean: value, squares: 0.0 });
    }

    pub fn merge(&mut self, other: Self) {
        if other.count > 0.0 {
            let (gap, share) = (other.mean - self.mean, other.count / (self.count + other.count));
            self.squares += other.squares + gap * gap * self.count * share;
            self.mean += gap * share;
            self.count += other.count;
        }
    }

    /// With divisor n − 1.
    pub fn sd(&self) -> f64 {
        (self.squares / (self.count - 1.0)).sqrt()
    }

    /// Of the mean.
    pub fn standard_error(&self) -> f64 {
        self.sd() / self.count.sqrt()
    }
}

impl FromIterator<f64> for Running {
    fn from_iter<Values: IntoIterator<Item = f64>>(values: Values) -> Self {
        let mut running = Self::default();
        values.into_iter().for_each(|value| running.add(value));
        running
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn merged_parts_equal_the_whole_beside_a_large_offset() {
        let mut whole: Running = [1e9 + 1.0, 1e9 + 2.0].into_iter().collect();
        whole.merge(Running::default());
        whole.merge(Running::of(&[1e9 + 6.0]));
        assert_close(whole.sd(), Running::of(&[1e9 + 1.0, 1e9 + 2.0, 1e9 + 6.0]).sd(), 1e-12);
        assert_close(whole.mean, 1e9 + 3.0, 1e-15);
        assert_close(whole.sd(), 7_f64.sqrt(), 1e-12);
    }
}
