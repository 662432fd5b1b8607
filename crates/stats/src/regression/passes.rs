//! Lets a caller watch the passes that fits make over their rows. No fit knows beforehand how many it will need.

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

pub(super) fn report(share: f64) {
    WATCHER.with_borrow_mut(|watcher| watcher.iter_mut().for_each(|watcher| watcher(share)));
}
