//! Sorts long lists of numbers by dealing them into buckets by their place in the range, which beats comparing them.

use super::sorting::ordered;
use crate::blocks::{self, in_blocks};

/// A bucket with more keys is dealt again.
const FEW: usize = 32;
/// Writing to more places at once would miss the cache.
const MOST_BUCKETS: usize = 1024;

/// The [`ordered`] values of the unflagged rows and then of the flagged ones, each rising, and where the second begin.
/// −0 counts as 0. Without flags, no row is flagged.
pub(crate) fn sorted_by_flag(values: &[f64], flags: &[f64]) -> (Vec<i64>, usize) {
    let key_of = |value: f64| ordered(value + 0.0);
    let Some(buckets) = Buckets::over(values.iter().copied().map(key_of)) else { return Default::default() };
    let item_at = move |row: usize| {
        let (key, is_flagged) = (key_of(values[row]), flags.get(row) == Some(&1.0));
        (key, buckets.of(key) + buckets.count * usize::from(is_flagged))
    };
    let (mut keys, mut spare) = (vec![0; values.len()], Vec::new());
    let ends = deal(item_at, 2 * buckets.count, &mut keys);
    let (unflagged, flagged) = ends.split_at(buckets.count);
    let boundary = unflagged.last().copied().unwrap_or(0);
    sort_buckets(&mut keys, 0, unflagged, &mut spare);
    sort_buckets(&mut keys, boundary, flagged, &mut spare);
    (keys, boundary)
}

/// Equal stretches of a range of keys.
#[derive(Clone, Copy)]
struct Buckets {
    least: i64,
    shift: u32,
    /// 1 only if all keys are equal.
    count: usize,
}

impl Buckets {
    fn over(keys: impl ExactSizeIterator<Item = i64>) -> Option<Self> {
        let bits = keys.len().clamp(2, MOST_BUCKETS).next_power_of_two().ilog2();
        let widen = |(least, greatest): (i64, i64), key: i64| (least.min(key), greatest.max(key));
        let (least, greatest) = blocks::fold(keys, (i64::MAX, i64::MIN), widen);
        let range = (least <= greatest).then(|| greatest.abs_diff(least))?;
        let shift = (u64::BITS - range.leading_zeros()).saturating_sub(bits);
        Some(Self { least, shift, count: (range >> shift) as usize + 1 })
    }

    #[inline(always)]
    fn of(self, key: i64) -> usize {
        (key.wrapping_sub(self.least) as u64 >> self.shift) as usize
    }
}

/// `item_at` gives a key with its bucket, for each place of `dealt`. Gives where each bucket ends.
fn deal(item_at: impl Fn(usize) -> (i64, usize) + Copy, buckets: usize, dealt: &mut [i64]) -> Vec<usize> {
    let mut places = vec![0; buckets];
    in_blocks(dealt.len(), |block| {
        let (item_at, counts) = (item_at, &mut places[..]);
        block.for_each(|item| counts[item_at(item).1] += 1);
    });
    places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
    in_blocks(dealt.len(), |block| {
        let (item_at, places, dealt) = (item_at, &mut places[..], &mut *dealt);
        for (key, bucket) in block.map(item_at) {
            let place = &mut places[bucket];
            dealt[*place] = key;
            *place += 1;
        }
    });
    places
}

/// Each dealing takes several bits off a bucket's range, which bounds the depth.
fn sort_buckets(keys: &mut [i64], mut start: usize, ends: &[usize], spare: &mut Vec<i64>) {
    let mut unsettled = start;
    for &end in ends {
        if end - start > FEW {
            settle(&mut keys[unsettled..start]);
            sort_one_bucket(&mut keys[start..end], spare);
            unsettled = end;
        }
        start = end;
    }
    settle(&mut keys[unsettled..start]);
}

#[inline(never)]
fn sort_one_bucket(keys: &mut [i64], spare: &mut Vec<i64>) {
    let Some(buckets) = Buckets::over(keys.iter().copied()).filter(|buckets| buckets.count > 1) else { return };
    spare.clear();
    spare.extend_from_slice(keys);
    let undealt = &spare[..];
    let ends = deal(move |place| (undealt[place], buckets.of(undealt[place])), buckets.count, keys);
    sort_buckets(keys, 0, &ends, spare);
}

/// Sorts keys that are each near their place.
#[inline(never)]
fn settle(keys: &mut [i64]) {
    for next in 1..keys.len() {
        let (key, mut place) = (keys[next], next);
        while place > 0 && keys[place - 1] > key {
            keys[place] = keys[place - 1];
            place -= 1;
        }
        keys[place] = key;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::Stream;

    #[test]
    fn values_of_every_spread_come_out_in_order() {
        let kinds: [fn(&mut Stream) -> f64; 6] = [
            |_| 7.0,
            |stream| [-0.0, 0.0, 1.0][stream.index(3)],
            |stream| [f64::NEG_INFINITY, f64::MAX, 5e-324][stream.index(3)],
            |stream| f64::from_bits(1 << stream.index(63)),
            Stream::normal,
            |stream| (1e3 * stream.exponential()).round(),
        ];
        let mut stream = Stream::new(1, 0);
        for (kind, length) in kinds.into_iter().flat_map(|kind| [0, 1, 33, 700, 50_000].map(|length| (kind, length))) {
            let values: Vec<f64> = (0..length).map(|_| kind(&mut stream)).collect();
            let flags: Vec<f64> = (0..length).map(|_| f64::from(stream.uniform() < 0.1)).collect();
            let mut expected: Vec<_> =
                flags.iter().zip(&values).map(|(&flag, value)| (flag == 1.0, ordered(value + 0.0))).collect();
            expected.sort_unstable();
            let (keys, boundary) = sorted_by_flag(&values, &flags);
            assert!(keys.into_iter().enumerate().map(|(place, key)| (place >= boundary, key)).eq(expected));
        }
    }
}
