//! Long loops, cut into a call for each block.
//!
//! A browser starts every WebAssembly function as quickly made, slow code, and changes to optimised code only between
//! calls. One call over a million rows would stay slow to its end. A long loop also reports its progress to
//! [`passes`].

use std::ops::Range;

use wide::f64x8;

use crate::passes;

pub const BLOCK: usize = 4096;

/// Visits `0..length` in order.
pub fn in_blocks(length: usize, mut visit: impl FnMut(Range<usize>)) {
    starts_of(length).for_each(|start| as_a_call(|| visit(start..length.min(start + BLOCK))));
}

/// The value at each of `0..length`.
pub fn tabulate<T>(length: usize, mut value_at: impl FnMut(usize) -> T) -> Vec<T> {
    let mut values = Vec::with_capacity(length);
    in_blocks(length, |block| values.extend(block.map(&mut value_at)));
    values
}

pub fn append_range(items: &mut Vec<usize>, range: Range<usize>) {
    let before = items.len();
    items.resize(before + range.len(), 0);
    in_blocks(range.len(), |block| {
        items[before..][block.clone()]
            .iter_mut()
            .zip(range.start + block.start..)
            .for_each(|(item, next)| *item = next);
    });
}

/// `0..length`.
pub fn positions(length: usize) -> Vec<usize> {
    let mut positions = Vec::new();
    append_range(&mut positions, 0..length);
    positions
}

/// As `Iterator::fold`.
pub fn fold<T, S>(items: impl IntoIterator<Item = T>, mut state: S, mut step: impl FnMut(S, T) -> S) -> S {
    let (mut items, mut taken) = (items.into_iter(), BLOCK);
    let mut starts = starts_of(items.size_hint().0);
    while starts.next().is_some() || taken == BLOCK {
        let counting = |(state, taken), item| (step(state, item), taken + 1);
        (state, taken) = as_a_call(|| items.by_ref().take(BLOCK).fold((state, 0), counting));
    }
    state
}

fn starts_of(length: usize) -> impl Iterator<Item = usize> {
    passes::over((0..length).step_by(BLOCK), length)
}

pub fn for_each<T>(items: impl IntoIterator<Item = T>, mut visit: impl FnMut(T)) {
    fold(items, (), |(), item| visit(item));
}

/// Sets each target from itself and the values at its place, eight a turn. The slices have one length.
#[inline(never)]
pub(crate) fn combine(targets: &mut [f64], left: &[f64], right: &[f64], rule: impl Fn(f64x8, f64x8, f64x8) -> f64x8) {
    let ((targets, last_targets), (left, last_left), (right, last_right)) =
        (targets.as_chunks_mut::<8>(), left.as_chunks::<8>(), right.as_chunks::<8>());
    for (targets, (left, right)) in targets.iter_mut().zip(left.iter().zip(right)) {
        *targets = rule(f64x8::from_array(*targets), f64x8::from_array(*left), f64x8::from_array(*right)).to_array();
    }
    for (target, (&left, &right)) in last_targets.iter_mut().zip(last_left.iter().zip(last_right)) {
        *target = rule(f64x8::splat(*target), f64x8::splat(left), f64x8::splat(right)).to_array()[0];
    }
}

#[inline(never)]
fn as_a_call<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_is_visited_once_and_in_order() {
        for length in [0, 1, BLOCK - 1, BLOCK, 2 * BLOCK + 1] {
            assert!(tabulate(length, |index| index).into_iter().eq(0..length));
            assert_eq!(fold(0..length, Some(0), |next, item| (next == Some(item)).then_some(item + 1)), Some(length));
        }
    }
}
