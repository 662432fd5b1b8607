//! Whether two groups differ, by tests that assume no distribution.

use serde::{Deserialize, Serialize};

use crate::credit::obligors::{Tally, Totals};
use crate::numerics::hypergeometric::{self, Hypergeometric};
use crate::numerics::normal;

/// How many of a group had an event, and how large it is.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Events {
    pub events: f64,
    pub size: f64,
}

impl Events {
    pub fn rate(self) -> f64 {
        self.events / self.size
    }
}

impl From<Totals> for Events {
    fn from(totals: Totals) -> Self {
        Self { events: totals.defaults, size: totals.obligors }
    }
}

/// The chance that the first group has as many events as it does, or more, if the groups differ in nothing.
pub fn fisher_tail(first: Events, second: Events) -> f64 {
    stratified_fisher_tail([(first, second)])
}

/// As `fisher_tail`, where the groups are compared only within each stratum, such as a period.
pub fn stratified_fisher_tail(strata: impl IntoIterator<Item = (Events, Events)>) -> f64 {
    let (mut terms, mut events) = (Vec::new(), 0.0);
    for (first, second) in strata.into_iter().filter(|(first, _)| first.size > 0.0) {
        let (size, marked) = (first.size + second.size, first.events + second.events);
        terms.push(Hypergeometric { size, marked, drawn: first.size });
        events += first.events;
    }
    hypergeometric::sum_at_least(&terms, events)
}

/// Fisher's exact test, two-sided as twice the smaller tail.
pub fn fisher_p_value(first: Events, second: Events) -> f64 {
    if first.size == 0.0 || second.size == 0.0 {
        return f64::NAN;
    }
    (2.0 * fisher_tail(first, second).min(fisher_tail(second, first))).min(1.0)
}

/// The rank-sum test with the correction for ties, two-sided. The tallies' `defaults` are the first group.
pub fn rank_sum_p_value(tallies: &[Tally]) -> f64 {
    let (mut size, mut first, mut rank_sum, mut ties) = (0.0, 0.0, 0.0, 0.0);
    for tally in tallies {
        rank_sum += tally.defaults * (size + (tally.obligors + 1.0) / 2.0);
        ties += tally.obligors.powi(3) - tally.obligors;
        size += tally.obligors;
        first += tally.defaults;
    }
    let variance = first * (size - first) / 12.0 * (size + 1.0 - ties / (size * (size - 1.0)));
    if tallies.len() < 2 || variance <= 0.0 {
        return f64::NAN;
    }
    2.0 * normal::upper_tail((rank_sum - first * (size + 1.0) / 2.0).abs() / variance.sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn the_tea_tasting_table_has_its_known_tail() {
        let (three, one) = (Events { events: 3.0, size: 4.0 }, Events { events: 1.0, size: 4.0 });
        assert_close(fisher_p_value(three, one), 2.0 * 17.0 / 70.0, 1e-12);
        assert_close(fisher_p_value(one, three), 2.0 * 17.0 / 70.0, 1e-12);
    }

    #[test]
    fn two_groups_that_do_not_overlap_have_the_largest_rank_sum() {
        let tallies =
            [1, 2, 3, 4, 5, 6].map(|value| Tally { value: value.into(), obligors: 1.0, defaults: (value > 3).into() });
        assert_close(rank_sum_p_value(&tallies), 2.0 * normal::upper_tail(4.5 / 5.25_f64.sqrt()), 1e-12);
    }
}
