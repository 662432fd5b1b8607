//! Rows that each stand for a number of identical obligors. They are weighted, never written out.

use crate::data::moments::Mean;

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

    /// The obligors at each distinct value, in rising order: one sort.
    pub fn tally(&self, value_of: impl Fn(usize) -> f64) -> Vec<Tally> {
        let occupied = (0..self.rows).filter(|&row| self.count(row) > 0.0);
        // Adding zero makes −0 and 0 one value.
        let tally_of =
            |row| Tally { value: value_of(row) + 0.0, obligors: self.count(row), defaults: self.defaults(row) };
        let mut tallies: Vec<Tally> = occupied.map(tally_of).collect();
        tallies.sort_unstable_by(|left, right| left.value.total_cmp(&right.value));
        tallies.dedup_by(|next, kept| {
            let is_tie = next.value == kept.value;
            if is_tie {
                kept.obligors += next.obligors;
                kept.defaults += next.defaults;
            }
            is_tie
        });
        tallies
    }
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
}
