//! One characteristic's bins, and its shift in every comparison.

use plumbline_method::common::comparisons;
use plumbline_method::common::segments::MISSING;
use plumbline_method::prelude::*;
use plumbline_stats::credit::common_values::{NumberBin, NumberBins};
use plumbline_stats::credit::stability::Shift;
use plumbline_stats::data::two_samples::Events;
use plumbline_stats::scorecard::drift::NumberDrift;

use crate::bins::{Bin, Counted, LevelBins, Placed};
use crate::characteristics::{Cells, Characteristic};
use crate::samples::Comparisons;

/// A level with fewer of the base's rows than either has no bin of its own.
const LEAST_ROWS: f64 = 10.0;
const LEAST_PER_CENT: f64 = 1.0;

pub(super) struct Column<'a> {
    pub(super) name: &'a str,
    pub(super) bins: Vec<Bin>,
    /// One for each comparison, and so at least one.
    pub(super) shifts: Vec<Shift>,
    /// Kolmogorov and Smirnov's, in the last comparison.
    pub(super) distance: Option<f64>,
}

impl<'a> Column<'a> {
    pub(super) fn new(
        characteristic: Characteristic<'a>,
        in_base: Option<Cells>,
        comparisons: &Comparisons,
        groups: u64,
    ) -> Result<Self> {
        let placed = |places| Placed { places, defaults: None };
        let (counted, distance) = match characteristic.cells {
            Cells::Numbers(main) => {
                let base = in_base.and_then(Cells::numbers);
                let drift = NumberDrift::between(&comparisons.of_base(main, base), &comparisons.of_last(main), groups);
                let place = |values| placed(drift.places(values));
                let counted =
                    Counted::new(characteristic, described(&drift.bins), place(main), base.map(place), comparisons)?;
                (counted, (!drift.distance.is_nan()).then_some(drift.distance))
            }
            Cells::Levels(main) => {
                let base = in_base.and_then(Cells::levels);
                let (levels, size) = comparisons.base_levels(main, base);
                let is_common = |rows: f64| rows >= LEAST_ROWS && 100.0 * rows >= LEAST_PER_CENT * size;
                let bins =
                    LevelBins::new(levels.into_iter().filter(|&(_, rows)| is_common(rows)).map(|(level, _)| level));
                let place = |labels| placed(bins.places(labels));
                (Counted::new(characteristic, bins.bins(), place(main), base.map(place), comparisons)?, None)
            }
        };
        let sizes = |counts: &[Events]| counts.iter().map(|count| count.size).collect::<Vec<_>>();
        let base = sizes(&counted.base.unwrap_or_default());
        let shifts =
            comparisons.compared.iter().map(|&period| Shift::between(&base, &sizes(&counted.by_period[period])));
        Ok(Self { name: characteristic.name, shifts: shifts.collect(), bins: counted.bins, distance })
    }

    pub(super) fn last(&self) -> &Shift {
        &self.shifts[self.shifts.len() - 1]
    }

    pub(super) fn short_name(&self) -> String {
        format::shortened(self.name, 40)
    }

    /// The rows of the base and of the last sample in the bin with this label.
    fn counts_in(&self, label: &str) -> (f64, f64) {
        let bin = self.last().bins.iter().find(|bin| self.bins[bin.place].label == label);
        bin.map_or((0.0, 0.0), |bin| (bin.base_count, bin.count))
    }

    pub(super) fn base_share(&self, label: &str) -> f64 {
        self.counts_in(label).0 / self.last().base_size
    }

    pub(super) fn last_share(&self, label: &str) -> f64 {
        self.counts_in(label).1 / self.last().size
    }

    /// "and the share of blanks went from 4% to 31%".
    pub(super) fn largest_move(&self, shift: &Shift) -> String {
        let most_moved = shift.bins.iter().max_by(|left, right| left.contribution().total_cmp(&right.contribution()));
        let Some(moved) = most_moved else { return String::new() };
        let subject = match self.bins[moved.place].holds.as_str() {
            MISSING => "blanks".to_owned(),
            holds => format!("\"{}\"", format::shortened(holds, 40)),
        };
        let [before, now] = [moved.base_count / shift.base_size, moved.count / shift.size].map(format::percent);
        format!("and the share of {subject} went from {before} to {now}")
    }

    pub(super) fn bin_rows(&self) -> impl Iterator<Item = Record> {
        self.last().bins.iter().map(|bin| {
            Record::new()
                .text("column", "Characteristic", self.name)
                .and(self.bins[bin.place].record())
                .count("base_count", "Obligors in the base", bin.base_count)
                .count("count", "Obligors", bin.count)
                .decimal("contribution", "Contribution", bin.contribution())
        })
    }
}

/// `None` for a single bin, which cannot shift.
pub(super) fn p_value(shift: &Shift) -> Option<f64> {
    (shift.bins.len() > 1).then(|| shift.cautious_p_value())
}

fn described(bins: &NumberBins) -> Vec<Bin> {
    let bin = |place| Bin {
        label: comparisons::number_bin_label(bins, place),
        holds: comparisons::number_bin_range(bins, place),
        cut: match bins.bin(place) {
            NumberBin::Common(value) => Some(bins.common[value]),
            NumberBin::Group(group) => bins.cuts.get(group).copied(),
            NumberBin::Missing => None,
        },
    };
    (0..bins.count()).map(bin).collect()
}
