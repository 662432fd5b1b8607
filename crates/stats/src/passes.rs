//! Lets a caller watch the passes that a method makes over its rows or columns. No fit knows beforehand how many it will need.

use std::cell::RefCell;
use std::rc::Rc;

/// A shorter pass is over before anyone could see it.
pub(crate) const LEAST_STEPS: usize = 1 << 18;

type Watcher = Box<dyn FnMut(f64)>;

thread_local! {
    static WATCHER: RefCell<Option<Watcher>> = const { RefCell::new(None) };
}

/// While `work` runs on this thread, `watcher` is told the share done of the current pass. Each pass ends with 1.
pub fn watching<T>(watcher: impl FnMut(f64) + 'static, work: impl FnOnce() -> T) -> T {
    let outer = WATCHER.replace(Some(Box::new(watcher)));
    let result = work();
    WATCHER.set(outer);
    result
}

/// One pass over items that each take a while. `steps` is about how many numbers all of them touch.
pub fn over<T>(
    items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
    steps: usize,
) -> impl Iterator<Item = T> {
    let mut items = items.into_iter();
    let (count, mut is_open) = (items.len(), steps >= LEAST_STEPS);
    std::iter::from_fn(move || {
        if is_open {
            report(if count == 0 { 1.0 } else { (count - items.len()) as f64 / count as f64 });
            is_open = items.len() > 0;
        }
        items.next()
    })
}

/// Does each of `count` like parts of some work, and reports all the passes that they make as one.
pub fn in_parts(count: usize, work: &mut dyn FnMut(usize)) {
    let outer = Rc::new(RefCell::new(WATCHER.take()));
    for part in 0..count {
        let (outer, mut furthest) = (Rc::clone(&outer), 0.0);
        let watcher = move |share: f64| {
            if furthest < share && share < 1.0 {
                furthest = share;
                outer.borrow_mut().iter_mut().for_each(|outer| outer((part as f64 + share) / count as f64));
            }
        };
        watching(watcher, || work(part));
    }
    WATCHER.set(outer.take());
    report(1.0);
}

pub(crate) fn report(share: f64) {
    WATCHER.with_borrow_mut(|watcher| watcher.iter_mut().for_each(|watcher| watcher(share)));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks;

    fn shares_of(work: impl FnOnce()) -> Vec<f64> {
        let shares = Rc::new(RefCell::new(Vec::new()));
        let heard = Rc::clone(&shares);
        watching(move |share| heard.borrow_mut().push(share), work);
        shares.take()
    }

    #[test]
    fn the_passes_of_parts_make_one_that_never_goes_back() {
        let twice = |_| (0..2).for_each(|_| over(0..2, LEAST_STEPS).for_each(drop));
        assert_eq!(shares_of(|| in_parts(2, &mut { twice })), [0.25, 0.75, 1.0]);
    }

    #[test]
    fn a_long_pass_rises_to_one_end_and_a_short_one_is_silent() {
        assert_eq!(shares_of(|| over(0..4, LEAST_STEPS).for_each(drop)), [0.0, 0.25, 0.5, 0.75, 1.0]);
        let walks: [fn(usize); 2] =
            [|length| blocks::in_blocks(length, drop), |length| blocks::for_each(0..length, drop)];
        for walk in walks {
            assert!(shares_of(|| walk(LEAST_STEPS - 1)).is_empty());
            for length in [LEAST_STEPS, LEAST_STEPS + 1] {
                let shares = shares_of(|| walk(length));
                assert!(
                    shares.len() > 10 && shares.is_sorted_by(|early, late| early < late) && shares.ends_with(&[1.0])
                );
            }
        }
    }
}
