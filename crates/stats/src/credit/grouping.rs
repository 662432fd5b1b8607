//! Cuts values into groups. A value equal to a cut belongs to the group below it, so ties are never split.

use super::obligors::Tally;

/// The cuts between `groups` quantile groups of obligors, without repeats and without the maximum.
pub fn quantile_cuts(tallies: &[Tally], groups: u64) -> Vec<f64> {
    let obligors = tallies.iter().map(|tally| tally.obligors as u128).sum::<u128>();
    let position = |cut: u64| 1 + obligors.saturating_sub(1) * u128::from(cut) / u128::from(groups);
    let (mut cuts, mut next_cut, mut passed) = (Vec::new(), 1, 0);
    for tally in &tallies[..tallies.len().saturating_sub(1)] {
        passed += tally.obligors as u128;
        let first = next_cut;
        while next_cut < groups && position(next_cut) <= passed {
            next_cut += 1;
        }
        cuts.extend((next_cut > first).then_some(tally.value));
    }
    cuts
}

/// Cuts at 1/groups, 2/groups and so on.
pub fn fixed_cuts(groups: u64) -> Vec<f64> {
    (1..groups).map(|cut| cut as f64 / groups as f64).collect()
}

/// From 0 to the number of cuts.
pub fn group_of(cuts: &[f64], value: f64) -> usize {
    cuts.partition_point(|&cut| cut < value)
}

/// [`group_of`] each value. The searches advance together, so that none waits for its own last comparison.
#[inline(never)]
pub(crate) fn write_groups(cuts: &[f64], values: &[f64], groups: &mut Vec<usize>) {
    groups.clear();
    groups.resize(values.len(), 0);
    // Each group lies from its entry to this many further.
    let mut open = cuts.len();
    while open > 0 {
        let step = open.div_ceil(2);
        let ahead = &cuts[step - 1..];
        for (group, &value) in groups.iter_mut().zip(values) {
            *group += step * usize::from(ahead[*group] < value);
        }
        open -= step;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_together_get_the_groups_that_each_gets_alone() {
        let (values, mut groups) = ((-2..44).map(|half| f64::from(half) / 2.0).collect::<Vec<_>>(), Vec::new());
        for count in 0..30 {
            let cuts: Vec<f64> = (0..count).map(|cut| f64::from(2 * cut / 3)).collect();
            write_groups(&cuts, &values, &mut groups);
            assert!(groups.iter().copied().eq(values.iter().map(|&value| group_of(&cuts, value))));
        }
    }
}
