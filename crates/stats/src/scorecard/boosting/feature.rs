//! A characteristic as trees see it: one byte for each row.

use crate::blocks;
use crate::credit::grouping::{group_of, quantile_cuts};
use crate::numerics::random::Stream;
use crate::scorecard::binning::tally_filled;

/// The bin of a blank cell. The others are numbered from 1.
pub(super) const BLANK: u8 = 0;
pub const MOST_LEVELS: usize = u8::MAX as usize;

#[derive(Clone)]
pub struct Feature {
    pub(super) bins: Vec<u8>,
    pub(super) last_bin: u8,
    /// Whether its bins are those of a number. If not, each is a level.
    pub(super) is_ordered: bool,
}

impl Feature {
    /// A bin for each distinct value if there are at most 255, and otherwise quantile groups.
    pub fn of_numbers(values: &[f64]) -> Self {
        let tallies = tally_filled(values, None);
        let cuts = if tallies.len() <= MOST_LEVELS {
            tallies.iter().take(tallies.len().saturating_sub(1)).map(|tally| tally.value).collect()
        } else {
            quantile_cuts(&tallies, MOST_LEVELS as u64)
        };
        let bin_of = |value: f64| if value.is_nan() { BLANK } else { 1 + group_of(&cuts, value) as u8 };
        let bins = blocks::tabulate(values.len(), |row| bin_of(values[row]));
        Self { bins, last_bin: 1 + cuts.len() as u8, is_ordered: true }
    }

    /// A code from [`MOST_LEVELS`] on is a blank.
    pub fn of_levels(codes: &[u32]) -> Self {
        let bins: Vec<u8> = codes.iter().map(|&code| u8::try_from(code.saturating_add(1)).unwrap_or(BLANK)).collect();
        Self { last_bin: bins.iter().copied().max().unwrap_or(BLANK), bins, is_ordered: false }
    }

    pub(super) fn on_rows(&self, rows: &[usize]) -> Self {
        Self { bins: rows.iter().map(|&row| self.bins[row]).collect(), ..*self }
    }

    pub(super) fn shuffle(&mut self, stream: &mut Stream) {
        for last in (1..self.bins.len()).rev() {
            self.bins.swap(last, stream.index(last + 1));
        }
    }
}
