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
