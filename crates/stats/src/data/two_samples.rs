//! Whether two groups differ, by tests that assume no distribution.

use crate::credit::obligors::Tally;
use crate::numerics::normal;

/// How many of a group had an event, and how large it is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Events {
    pub events: f64,
    pub size: f64,
}

/// Fisher's exact test, two-sided as twice the smaller tail.
pub fn fisher_p_value(first: Events, second: Events) -> f64 {
    let (events, size) = (first.events + second.events, first.size + second.size);
    if first.size == 0.0 || second.size == 0.0 {
        return f64::NAN;
    }
    let log_choose =
        |all: f64, some: f64| libm::lgamma(all + 1.0) - libm::lgamma(some + 1.0) - libm::lgamma(all - some + 1.0);
    // The tail is summed outwards from the observed count, so its terms soon vanish.
    let (rich, poor) = if first.events * size >= events * first.size { (first, second) } else { (second, first) };
    let log_mass = log_choose(rich.size, rich.events) + log_choose(poor.size, poor.events) - log_choose(size, events);
    let (mut mass, mut tail) = (log_mass.exp(), 0.0);
    let (mut in_rich, mut in_poor) = (rich.events, poor.events);
    while mass > 1e-17 * tail {
        tail += mass;
        mass *= (rich.size - in_rich) * in_poor / ((in_rich + 1.0) * (poor.size - in_poor + 1.0));
        (in_rich, in_poor) = (in_rich + 1.0, in_poor - 1.0);
    }
    (2.0 * tail).min(1.0)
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
