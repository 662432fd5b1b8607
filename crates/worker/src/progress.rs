//! Tells the page how far long work has come.

use std::cell::RefCell;
use std::rc::Rc;

use js_sys::Date;
use plumbline_schema::message::Reply;
use plumbline_stats::passes;

use crate::post::send;

/// The least time between two reports, each of which has the page drawn again.
const PAUSE_MILLISECONDS: f64 = 200.0;

/// Sends a report if one is due, and drops it otherwise.
pub fn reporter() -> impl FnMut(Reply) {
    let mut due = Date::now() + PAUSE_MILLISECONDS;
    move |report| {
        if Date::now() >= due && send(&report, None).is_ok() {
            due = Date::now() + PAUSE_MILLISECONDS;
        }
    }
}

/// Counts a job's passes over its data and reports on them.
pub(crate) struct Rounds(Rc<RefCell<dyn FnMut(f64)>>);

impl Rounds {
    pub(crate) fn new() -> Self {
        let (mut report, mut pass) = (reporter(), 1);
        Self(Rc::new(RefCell::new(move |share: f64| match share {
            1.0 => pass += 1,
            _ => report(Reply::Passing(pass, share)),
        })))
    }

    pub(crate) fn reporting<T>(&self, work: impl FnOnce() -> T) -> T {
        let watcher = Rc::clone(&self.0);
        passes::watching(move |share| watcher.borrow_mut()(share), work)
    }
}
