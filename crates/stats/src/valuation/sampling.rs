//! Shares the places in a sample among strata, and draws them.

use crate::data::sorting::Arrange;
use crate::numerics::random::Stream;

/// Adds `places` to `drawn`, in proportion to what each pool has left, by largest remainders.
pub fn share_in_proportion(pools: &[usize], drawn: &mut [usize], places: usize) {
    let room: u64 = pools.iter().zip(&*drawn).map(|(pool, drawn)| (pool - drawn) as u64).sum();
    let (mut left, mut remainders) = (places, Vec::new());
    for (stratum, (pool, drawn)) in pools.iter().zip(drawn.iter_mut()).enumerate() {
        let share = places as u64 * (pool - *drawn) as u64;
        let whole = (share / room.max(1)) as usize;
        (*drawn, left) = (*drawn + whole, left - whole);
        remainders.push((std::cmp::Reverse(share % room.max(1)), stratum));
    }
    remainders.arrange_by(Ord::cmp);
    remainders.iter().take(left).for_each(|&(_, stratum)| drawn[stratum] += 1);
}

/// Adds `places` to `drawn`, each to the earliest stratum that has fewest drawn and some left.
pub fn share_equally(pools: &[usize], drawn: &mut [usize], mut places: usize) {
    let (mut open, mut level): (Vec<usize>, usize) = ((0..pools.len()).collect(), 0);
    while places > 0 && !open.is_empty() {
        open.retain(|&stratum| drawn[stratum] < pools[stratum]);
        for &stratum in &open {
            if drawn[stratum] == level && places > 0 {
                (drawn[stratum], places) = (level + 1, places - 1);
            }
        }
        level += 1;
    }
}

/// `count` of the items, uniformly and without replacement.
pub fn draw(items: &[usize], count: usize, stream: &mut Stream) -> Vec<usize> {
    let mut items = items.to_vec();
    for place in 0..count.min(items.len()) {
        let chosen = place + stream.index(items.len() - place);
        items.swap(place, chosen);
    }
    items.truncate(count);
    items
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_go_to_the_earlier_stratum_and_no_pool_is_overdrawn() {
        let mut drawn = [0; 3];
        share_in_proportion(&[5, 5, 5], &mut drawn, 4);
        assert_eq!(drawn, [2, 1, 1]);
        let mut drawn = [1; 3];
        share_equally(&[2, 9, 9], &mut drawn, 6);
        assert_eq!(drawn, [2, 4, 3]);
    }

    #[test]
    fn every_item_is_as_likely_to_be_drawn() {
        let (mut stream, mut counts) = (Stream::new(1, 0), [0_i32; 5]);
        (0..10_000).flat_map(|_| draw(&[0, 1, 2, 3, 4], 2, &mut stream)).for_each(|item| counts[item] += 1);
        assert!(counts.iter().all(|count| (count - 4000).abs() < 200), "{counts:?}");
    }
}
