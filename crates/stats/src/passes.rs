//! Lets a caller watch the passes that a method makes over its rows or columns. No fit knows beforehand how many it will need.

use std::cell::RefCell;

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

/// One pass over items that each take a while.
pub fn over<T>(items: &[T]) -> impl Iterator<Item = &T> {
    let ending = std::iter::from_fn(|| {
        report(1.0);
        None
    });
    let begin = |(done, item)| {
        report(done as f64 / items.len() as f64);
        item
    };
    items.iter().enumerate().map(begin).chain(ending)
}

pub(crate) fn report(share: f64) {
    WATCHER.with_borrow_mut(|watcher| watcher.iter_mut().for_each(|watcher| watcher(share)));
}
