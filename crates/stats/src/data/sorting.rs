//! Stable sorts whose code exists once.
//!
//! The standard library compiles a sort afresh for every comparison, and each copy adds to the page's download.

use std::cmp::Ordering;

pub trait Arrange<T> {
    /// For short lists. `arrange_by_number` is several times faster on long ones.
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn arrange_by_key<Key: Ord>(&mut self, key: impl Fn(&T) -> Key) {
        self.arrange_by(|left, right| key(left).cmp(&key(right)));
    }

    /// In the order of `f64::total_cmp`. Negate the number for the reverse.
    fn arrange_by_number(&mut self, number: impl Fn(&T) -> f64);
}

impl<T> Arrange<T> for [T] {
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let order = order_by(self.len(), &|left, right| compare(&self[left], &self[right]));
        rearrange(order, &mut |left, right| self.swap(left, right));
    }

    fn arrange_by_number(&mut self, number: impl Fn(&T) -> f64) {
        let order = order_by_number(self.len(), &|place| number(&self[place]));
        rearrange(order, &mut |left, right| self.swap(left, right));
    }
}

#[inline(never)]
fn order_by(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order: Vec<usize> = (0..length).collect();
    order.sort_by(|&left, &right| compare(left, right));
    order
}

/// `0..length` by rising number. Equal numbers keep their order.
#[inline(never)]
pub fn order_by_number(length: usize, number: &dyn Fn(usize) -> f64) -> Vec<usize> {
    let mut keyed = crate::blocks::tabulate(length, |place| (ordered(number(place)), place));
    keyed.sort_by_key(|&(key, _)| key);
    keyed.into_iter().map(|(_, place)| place).collect()
}

/// An integer that sorts as the number does under `total_cmp`.
#[inline]
pub(crate) fn ordered(number: f64) -> i64 {
    flip(number.to_bits() as i64)
}

#[inline]
pub(crate) fn from_ordered(key: i64) -> f64 {
    f64::from_bits(flip(key) as u64)
}

/// Turns the bits of a number into its [`ordered`] integer, and back.
#[inline]
pub(super) fn flip(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

/// Brings the item at `order[place]` to each place, one cycle at a time.
#[inline(never)]
fn rearrange(mut order: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..order.len() {
        let mut place = start;
        loop {
            let source = std::mem::replace(&mut order[place], place);
            if source == start {
                break;
            }
            swap(place, source);
            place = source;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn every_way_gives_the_standard_stable_order(keys in prop::collection::vec(prop::sample::select(&[-1.5, -0.0, 0.0, 2.0, 1e300, f64::NEG_INFINITY]), 0..80)) {
            let [mut expected, mut compared, mut numbered] = [(); 3].map(|()| (0..keys.len()).collect::<Vec<_>>());
            expected.sort_by(|&left, &right| keys[right].total_cmp(&keys[left]));
            compared.arrange_by(|&left, &right| keys[right].total_cmp(&keys[left]));
            numbered.arrange_by_number(|&place| -keys[place]);
            prop_assert_eq!((&compared, &numbered), (&expected, &expected));
        }
    }
}
