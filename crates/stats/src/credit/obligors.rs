//! Rows that each stand for a number of identical obligors. They are weighted, never written out.

use crate::blocks::BLOCK;
use crate::data::bucket_sort::sorted_by_flag;
use crate::data::moments::{Mean, are_flags, extremes_of, weighted_mean};
use crate::data::sorting::from_ordered;

/// Without `count`, a row is one obligor. The slices have one length, `rows`.
#[derive(Clone, Copy, Debug)]
pub struct Obligors<'a> {
    pub rows: usize,
    pub count: Option<&'a [f64]>,
    pub default: Option<&'a [f64]>,
    pub pd: Option<&'a [f64]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Totals {
    pub obligors: f64,
    pub defaults: f64,
    /// The mean over obligors; NaN without PDs.
    pub pd: f64,
}

impl Totals {
    /// Of several sets of obligors together.
    pub fn pooled(sets: &[Self]) -> Self {
        Self {
            obligors: sets.iter().map(|set| set.obligors).sum(),
            defaults: sets.iter().map(|set| set.defaults).sum(),
            pd: weighted_mean(sets.iter().map(|set| (set.pd, set.obligors))),
        }
    }

    pub fn default_rate(&self) -> f64 {
        self.defaults / self.obligors
    }

    pub fn expected_defaults(&self) -> f64 {
        self.obligors * self.pd
    }

    /// The smaller of the expected numbers of defaults and of survivors.
    pub fn least_expected(&self) -> f64 {
        self.expected_defaults().min(self.obligors * (1.0 - self.pd))
    }

    /// How many binomial standard deviations the defaults lie above their expected number; NaN if the PD is 0 or 1.
    pub fn z(&self) -> f64 {
        crate::data::moments::ratio(self.defaults - self.expected_defaults(), self.standard_deviation())
    }

    pub fn standard_deviation(&self) -> f64 {
        (self.expected_defaults() * (1.0 - self.pd)).sqrt()
    }
}

impl Obligors<'_> {
    pub fn count(&self, row: usize) -> f64 {
        self.count.map_or(1.0, |count| count[row])
    }

    pub fn defaults(&self, row: usize) -> f64 {
        self.default.map_or(0.0, |default| default[row])
    }

    pub fn totals(&self) -> Totals {
        self.totals_by(1, |_| 0)[0]
    }

    /// The totals of each of `groups` groups. `group_of` gives a row's group, from 0.
    pub fn totals_by(&self, groups: usize, group_of: impl Fn(usize) -> usize) -> Vec<Totals> {
        let mut sums = vec![(0.0, 0.0, Mean::default()); groups];
        for row in (0..self.rows).filter(|&row| self.count(row) > 0.0) {
            let Some((obligors, defaults, mean_pd)) = sums.get_mut(group_of(row)) else { continue };
            *obligors += self.count(row);
            *defaults += self.defaults(row);
            if let Some(pd) = self.pd {
                mean_pd.add(pd[row], self.count(row));
            }
        }
        sums.into_iter()
            .map(|(obligors, defaults, mean_pd)| Totals { obligors, defaults, pd: mean_pd.value() })
            .collect()
    }

    /// How many obligors each of `groups` groups has. A row without a group is left out.
    pub fn counts_by(&self, groups: usize, group_of: impl Fn(usize) -> Option<usize>) -> Vec<f64> {
        let mut counts = vec![0.0; groups];
        for row in 0..self.rows {
            if let Some(count) = group_of(row).and_then(|group| counts.get_mut(group)) {
                *count += self.count(row);
            }
        }
        counts
    }

    /// Whether each row is one obligor, who has defaulted or has not.
    fn are_single(&self) -> bool {
        self.count.is_none_or(|count| extremes_of(count) == (1.0, 1.0)) && self.default.is_none_or(are_flags)
    }

    /// The obligors at each distinct value, in rising order: one sort. There is a value for each row.
    pub fn tally(&self, values: &[f64]) -> Vec<Tally> {
        let mut tallies = Vec::with_capacity(self.rows);
        self.visit_tallies(values, &mut |next| tallies.extend_from_slice(next));
        tallies.shrink_to_fit();
        tallies
    }

    /// As `tally`, a block at a time, which spares the memory for a million of them.
    pub(crate) fn visit_tallies(&self, values: &[f64], visit: &mut dyn FnMut(&[Tally])) {
        if self.are_single() {
            let (keys, survivors) = sorted_by_flag(&values[..self.rows], self.default.unwrap_or_default());
            return tally_classes(keys.split_at(survivors).into(), visit);
        }

        let occupied = (0..self.rows).filter(|&row| self.count(row) > 0.0);
        // Adding zero makes −0 and 0 one value.
        let tally_of =
            |row: usize| Tally { value: values[row] + 0.0, obligors: self.count(row), defaults: self.defaults(row) };
        let mut tallies: Vec<Tally> = occupied.map(tally_of).collect();
        sort_and_merge(&mut tallies);
        tallies.chunks(BLOCK).for_each(visit);
    }
}

fn sort_and_merge(tallies: &mut Vec<Tally>) {
    tallies.sort_unstable_by(|left, right| left.value.total_cmp(&right.value));
    tallies.dedup_by(|next, kept| kept.absorbs(next));
}

/// From the sorted keys of single survivors and defaulters. Bare integers sort several times faster than tallies.
fn tally_classes(mut left: [&[i64]; 2], visit: &mut dyn FnMut(&[Tally])) {
    let mut tallies = Vec::with_capacity(BLOCK);
    while left.iter().any(|keys| !keys.is_empty()) {
        tallies.clear();
        left = merge_a_block(left, &mut tallies);
        visit(&tallies);
    }
}

/// Gives the keys that are left.
#[inline(never)]
fn merge_a_block<'a>([mut survivors, mut defaulters]: [&'a [i64]; 2], tallies: &mut Vec<Tally>) -> [&'a [i64]; 2] {
    while tallies.len() < BLOCK {
        let key = match (survivors, defaulters) {
            (&[survivor, ..], &[defaulter, ..]) => survivor.min(defaulter),
            (&[key, ..], []) | ([], &[key, ..]) => key,
            ([], []) => break,
        };
        let take_ties = |keys: &mut &[i64]| {
            let ties = keys.iter().take_while(|&&other| other == key).count();
            *keys = &keys[ties..];
            ties as f64
        };
        let defaults = take_ties(&mut defaulters);
        tallies.push(Tally { value: from_ordered(key), obligors: defaults + take_ties(&mut survivors), defaults });
    }
    [survivors, defaulters]
}

/// The obligors that share one value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tally {
    pub value: f64,
    pub obligors: f64,
    pub defaults: f64,
}

impl Tally {
    pub fn survivors(&self) -> f64 {
        self.obligors - self.defaults
    }

    /// Adds the other if it has the same value, and says whether it has.
    fn absorbs(&mut self, other: &Self) -> bool {
        let is_tie = other.value == self.value;
        if is_tie {
            self.obligors += other.obligors;
            self.defaults += other.defaults;
        }
        is_tie
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn single_obligors_tally_as_pairs_of_them_do(rows in prop::collection::vec((-6..6, any::<bool>()), 0..40)) {
            let tally = |size: f64| {
                let default: Vec<f64> = rows.iter().map(|row| size * f64::from(row.1)).collect();
                let count = vec![size; rows.len()];
                let obligors = Obligors { rows: rows.len(), count: Some(&count), default: Some(&default), pd: None };
                let tallies = obligors.tally(&rows.iter().zip([0.3, -0.3].iter().cycle()).map(|(row, step)| f64::from(row.0) * step).collect::<Vec<_>>());
                tallies.iter().map(|it| (it.value.to_bits(), it.obligors / size, it.defaults / size)).collect::<Vec<_>>()
            };
            prop_assert_eq!(tally(1.0), tally(2.0));
        }
    }
}
