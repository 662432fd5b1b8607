//! What some paths of a portfolio's simulation add up to.

use serde::{Deserialize, Serialize};

use super::Portfolio;
use crate::data::quantile;
use crate::data::running::Running;

/// How many of a chunk's largest exposures are kept for the quantile at `level`.
///
/// Keeping every path would take gigabytes. A chunk has more than this above the quantile of all paths with a chance
/// under 1e-8, and the quantile would then be one rank too low.
pub fn kept_paths(paths: usize, level: f64) -> usize {
    let expected = paths as f64 * (1.0 - level);
    paths.min((expected + 6.0 * expected.sqrt()).ceil() as usize + 8)
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Totals {
    pub cva: Running,
    pub counterparties: Vec<PartyTotals>,
    /// Summed over paths.
    #[serde(with = "crate::as_bytes")]
    pub cva_by_set: Vec<f64>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct PartyTotals {
    pub cva: Running,
    /// Summed over paths, like the next two.
    pub uncollateralised_cva: f64,
    /// By date.
    #[serde(with = "crate::as_bytes")]
    pub exposure: Vec<f64>,
    #[serde(with = "crate::as_bytes")]
    pub discounted_exposure: Vec<f64>,
    /// By date, the largest exposures that are above 0, in no order.
    pub(super) largest: Vec<Largest>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Largest(#[serde(with = "crate::as_bytes")] Vec<f64>);

impl Largest {
    pub(super) fn add(&mut self, exposures: &[f64], kept: usize) {
        self.0.extend(exposures.iter().filter(|&&exposure| exposure > 0.0));
        self.keep(kept);
    }

    fn keep(&mut self, kept: usize) {
        if self.0.len() > kept {
            self.0.select_nth_unstable_by(kept, |left, right| right.total_cmp(left));
            self.0.truncate(kept);
        }
    }
}

impl Totals {
    pub(super) fn empty(portfolio: &Portfolio) -> Self {
        let zeros = vec![0.0; portfolio.grid.len()];
        let party = PartyTotals {
            exposure: zeros.clone(),
            discounted_exposure: zeros,
            largest: vec![Largest::default(); portfolio.grid.len()],
            ..PartyTotals::default()
        };
        Self {
            cva: Running::default(),
            counterparties: vec![party; portfolio.counterparties.len()],
            cva_by_set: vec![0.0; portfolio.sets.len()],
        }
    }

    pub fn merged(portfolio: &Portfolio, parts: Vec<Self>) -> Self {
        let add = |sums: &mut [f64], parts: &[f64]| sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
        let mut all = Self::empty(portfolio);
        for part in parts {
            all.cva.merge(part.cva);
            add(&mut all.cva_by_set, &part.cva_by_set);
            for (all, part) in all.counterparties.iter_mut().zip(part.counterparties) {
                all.cva.merge(part.cva);
                all.uncollateralised_cva += part.uncollateralised_cva;
                add(&mut all.exposure, &part.exposure);
                add(&mut all.discounted_exposure, &part.discounted_exposure);
                all.largest.iter_mut().zip(part.largest).for_each(|(all, part)| all.0.extend(part.0));
            }
        }
        all
    }
}

impl PartyTotals {
    /// The type 7 quantile of the exposure on each date.
    pub fn potential_exposures(&self, level: f64) -> Vec<f64> {
        // The quantile's place among the exposures, counted from 0 at the largest.
        let place = (self.cva.count - 1.0) * (1.0 - level);
        let needed = place as usize + 2;
        let of_date = |largest: &Largest| {
            let mut largest = largest.clone();
            largest.keep(needed);
            largest.0.resize(needed, 0.0);
            quantile::sort(&mut largest.0);
            largest.0[1] + place.fract() * (largest.0[0] - largest.0[1])
        };
        self.largest.iter().map(of_date).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;
    use crate::numerics::random::Stream;

    #[test]
    fn the_largest_of_each_chunk_give_the_quantile_of_all_paths() {
        let mut stream = Stream::new(1, 0);
        let exposures: Vec<f64> = (0..5000).map(|_| (stream.normal() - 0.5).max(0.0)).collect();
        for level in [0.1, 0.7, 0.95, 0.9999] {
            let mut all = Largest::default();
            for chunk in exposures.chunks(256) {
                let mut largest = Largest::default();
                largest.add(chunk, kept_paths(chunk.len(), level));
                all.0.extend(largest.0);
            }
            let party = PartyTotals { cva: Running::of(&exposures), largest: vec![all], ..PartyTotals::default() };
            let exact = quantile::inclusive(&quantile::sorted(exposures.iter().copied()), level);
            assert_close(1.0 + party.potential_exposures(level)[0], 1.0 + exact, 1e-12);
        }
    }
}
