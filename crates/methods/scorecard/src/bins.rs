//! A characteristic's bins, and how many rows and defaults each sample has in them.

use indexmap::IndexSet;
use plumbline_method::common::segments::MISSING;
use plumbline_method::prelude::*;
use plumbline_stats::data::two_samples::Events;
use plumbline_stats::scorecard::binning::{self, Samples};

use crate::characteristics::{Characteristic, MOST_BINS};
use crate::samples::Comparisons;

/// The label of the filled cells that no other bin takes.
pub(crate) const OTHER: &str = "(other)";

#[derive(Clone)]
pub(crate) struct Bin {
    pub(crate) label: String,
    /// What it holds, in words.
    pub(crate) holds: String,
    pub(crate) cut: Option<f64>,
}

impl Bin {
    pub(crate) fn named(label: &str) -> Self {
        Self { label: label.to_owned(), holds: label.to_owned(), cut: None }
    }

    pub(crate) fn record(&self) -> Record {
        Record::new()
            .text("bin", "Bin", &self.label)
            .text("range", "Holds", &self.holds)
            .number("cut", "Cut", self.cut)
            .minor()
    }
}

/// `limit_exceeded` for a number of bins that could never be kept.
pub(crate) fn check_option(bins: u64) -> Result<()> {
    if bins > 100_000 {
        let message = format!("A column can have at most {MOST_BINS} bins. Use fewer.");
        return Err(Error::limit_exceeded(message).at_option("bins"));
    }
    Ok(())
}

/// A bin for each of some levels, then one for all the others and one for the blanks.
pub(crate) struct LevelBins<'a>(IndexSet<&'a str>);

impl<'a> LevelBins<'a> {
    pub(crate) fn new(levels: impl Iterator<Item = &'a str>) -> Self {
        Self(levels.filter(|level| ![OTHER, MISSING].contains(level)).chain([OTHER, MISSING]).collect())
    }

    pub(crate) fn bins(&self) -> Vec<Bin> {
        self.0.iter().map(|level| Bin::named(level)).collect()
    }

    pub(crate) fn places(&self, labels: &Labels) -> Vec<u32> {
        let (other, missing) = (self.0.len() - 2, self.0.len() - 1);
        let place_of = |level: &String| self.0.get_index_of(level.as_str()).unwrap_or(other) as u32;
        binning::places_of_codes(&labels.codes, &labels.names.iter().map(place_of).collect::<Vec<_>>(), missing as u32)
    }
}

/// A table's rows: the place of each one's bin, and their default flags if these are counted.
pub(crate) struct Placed<'a> {
    pub(crate) places: Vec<u32>,
    pub(crate) defaults: Option<&'a [f64]>,
}

/// Only the bins that some sample occupies.
pub(crate) struct Counted {
    pub(crate) bins: Vec<Bin>,
    /// The main table's, by period and then bin.
    pub(crate) by_period: Vec<Vec<Events>>,
    pub(crate) base: Option<Vec<Events>>,
}

impl Counted {
    pub(crate) fn new(
        characteristic: Characteristic,
        mut bins: Vec<Bin>,
        main: Placed,
        base_table: Option<Placed>,
        comparisons: &Comparisons,
    ) -> Result<Self> {
        let count = |samples: Samples, placed: &Placed| samples.counts(&placed.places, bins.len(), placed.defaults);
        // Far too many are refused before they are counted for every period.
        if bins.len() > 10 * MOST_BINS {
            return Err(characteristic.too_many_bins());
        }
        let mut by_period = count(comparisons.samples(), &main);
        let mut base = match base_table {
            Some(placed) => count(Samples::ONE, &placed).pop(),
            None => comparisons.base_period.map(|period| by_period[period].clone()),
        };

        let is_occupied: Vec<bool> =
            (0..bins.len()).map(|bin| by_period.iter().chain(&base).any(|counts| counts[bin].size > 0.0)).collect();
        keep(&mut bins, &is_occupied);
        by_period.iter_mut().chain(&mut base).for_each(|counts| keep(counts, &is_occupied));
        if bins.len() > MOST_BINS {
            return Err(characteristic.too_many_bins());
        }
        Ok(Self { bins, by_period, base })
    }
}

fn keep<T>(items: &mut Vec<T>, is_kept: &[bool]) {
    let mut is_kept = is_kept.iter();
    items.retain(|_| is_kept.next() == Some(&true));
}
