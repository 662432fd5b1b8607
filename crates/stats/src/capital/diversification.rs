//! The capital that sub-portfolios save by being held together, and its bootstrap.

use super::loss_tail::Measure;
use crate::data::sorting::Arrange;
use crate::data::{autocorrelation, quantile};
use crate::numerics::least_squares::dot;
use crate::numerics::random::Stream;

/// Each scenario's loss over these columns.
pub fn total<'a>(columns: impl IntoIterator<Item = &'a [f64]>) -> Vec<f64> {
    let mut columns = columns.into_iter();
    let mut total = columns.next().unwrap_or_default().to_vec();
    columns.for_each(|column| total.iter_mut().zip(column).for_each(|(sum, loss)| *sum += loss));
    total
}

/// 0 if within `tie_width` of it, so that rounding cannot break subadditivity.
pub fn benefit(standalone_sum: f64, portfolio: f64, tie_width: f64) -> f64 {
    if (standalone_sum - portfolio).abs() <= tie_width { 0.0 } else { standalone_sum - portfolio }
}

/// A column sorted once. A resample is then a count for each row, and its tail is read from the top down.
struct Sorted {
    deviations: Vec<f64>,
    rows_from_top: Vec<u32>,
}

impl Sorted {
    fn of(losses: &[f64]) -> Self {
        let mut rows_from_top: Vec<u32> = (0..losses.len() as u32).collect();
        rows_from_top.arrange_by_number(|&row| -losses[row as usize]);
        Self { deviations: autocorrelation::deviations(losses), rows_from_top }
    }

    /// In the order of `Measure::ALL`.
    fn capitals(&self, counts: &[f64], level: f64, weighted: &mut Vec<f64>) -> [f64; Measure::ALL.len()] {
        let size = counts.len() as f64;
        weighted.clear();
        weighted.extend(counts.iter().zip(&self.deviations).map(|(count, deviation)| count * deviation));
        let mean = dot(counts, &self.deviations) / size;
        let variance = (dot(weighted, &self.deviations) - size * mean * mean).max(0.0) / (size - 1.0);

        let (beyond, mut passed, mut sum, mut var) = (size - quantile::rank(size * level), 0.0, 0.0, f64::NAN);
        for row in self.rows_from_top.iter().map(|&row| row as usize) {
            if passed + counts[row] > beyond {
                var = self.deviations[row];
                break;
            }
            (passed, sum) = (passed + counts[row], sum + weighted[row]);
        }
        [variance.sqrt(), var - mean, var + (sum - passed * var) / (size * (1.0 - level)) - mean]
    }
}

pub struct Bootstrap {
    parts: Vec<Sorted>,
    total: Sorted,
}

impl Bootstrap {
    pub fn new(columns: &[&[f64]], total: &[f64]) -> Self {
        Self { parts: columns.iter().map(|column| Sorted::of(column)).collect(), total: Sorted::of(total) }
    }

    /// For each resample, the benefit under each of `Measure::ALL`.
    pub fn benefits(&self, resamples: usize, level: f64, tie_width: f64, stream: &mut Stream) -> Vec<[f64; 3]> {
        let size = self.total.deviations.len();
        let (mut counts, mut scratch) = (vec![0.0; size], Vec::new());
        let resample = |_| {
            counts.fill(0.0);
            (0..size).for_each(|_| counts[stream.index(size)] += 1.0);
            let mut apart = [0.0; 3];
            for part in &self.parts {
                apart.iter_mut().zip(part.capitals(&counts, level, &mut scratch)).for_each(|(sum, own)| *sum += own);
            }
            let together = self.total.capitals(&counts, level, &mut scratch);
            std::array::from_fn(|measure| benefit(apart[measure], together[measure], tie_width))
        };
        (0..resamples).map(resample).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_give_the_capital_of_the_rows_written_out() {
        let (losses, counts) = ([5.0, 1.0, 9.0, 9.0, 4.0, -2.0, 7.0, 20.0], [2.0, 1.0, 1.0, 0.0, 0.0, 1.0, 3.0, 0.0]);
        let mut rows = [5.0, 5.0, 1.0, 9.0, -2.0, 7.0, 7.0, 7.0];
        for level in [0.51, 0.75, 0.8, 0.875] {
            for (found, measure) in
                Sorted::of(&losses).capitals(&counts, level, &mut Vec::new()).into_iter().zip(Measure::ALL)
            {
                crate::assert_close(found, measure.capital(&mut rows, level), 1e-13);
            }
        }
    }
}
