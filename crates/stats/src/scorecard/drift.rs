//! A characteristic in a base and in later samples.

use super::binning::tally_filled;
use crate::blocks;
use crate::credit::common_values::NumberBins;
use crate::credit::obligors::Tally;
use crate::credit::ranking::Ranking;

pub struct NumberDrift {
    /// Made on the base.
    pub bins: NumberBins,
    /// The Kolmogorov-Smirnov distance between the filled cells; NaN if either sample has none.
    pub distance: f64,
}

impl NumberDrift {
    /// One sort of both samples together gives the bins and the distance.
    pub fn between(base: &[f64], sample: &[f64], groups: u64) -> Self {
        let mut is_in_sample = vec![0.0; base.len()];
        is_in_sample.resize(base.len() + sample.len(), 1.0);
        let tallies = tally_filled(&[base, sample].concat(), Some(&is_in_sample));

        let mut of_base = Vec::with_capacity(tallies.len());
        blocks::for_each(&tallies, |tally| {
            if tally.survivors() > 0.0 {
                of_base.push(Tally { value: tally.value, obligors: tally.survivors(), defaults: 0.0 });
            }
        });
        let both = Ranking::new(tallies);
        let distance = if both.defaults > 0.0 && both.survivors > 0.0 { both.thinned_roc().1.gap() } else { f64::NAN };
        Self { bins: NumberBins::new(&of_base, groups), distance }
    }

    pub fn places(&self, values: &[f64]) -> Vec<u32> {
        blocks::tabulate(values.len(), |row| self.bins.place_of(values[row]) as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;
    use crate::market::kolmogorov::TwoSamples;

    #[test]
    fn the_bins_come_from_the_base_alone_and_the_distance_from_the_filled_cells() {
        let drift = NumberDrift::between(&[1.0, 2.0, f64::NAN, 3.0, 4.0], &[3.0, 9.0, f64::NAN, 9.0], 2);
        assert_eq!((&drift.bins.common[..], &drift.bins.cuts[..]), (&[][..], &[2.0][..]));
        assert_close(drift.distance, TwoSamples::new(&[1.0, 2.0, 3.0, 4.0], &[3.0, 9.0, 9.0]).statistic(), 1e-15);
        assert!(NumberDrift::between(&[1.0], &[f64::NAN], 2).distance.is_nan());
    }
}
