//! Tells the page how far long work has come.

use js_sys::Date;
use plumbline_engine::steps::passes;
use plumbline_schema::message::Reply;

use crate::post::send;

/// The least time between two reports, each of which has the page drawn again.
const PAUSE_MILLISECONDS: f64 = 200.0;

/// Sends a report if one is due, and drops it otherwise.
pub(crate) fn reporter() -> impl FnMut(Reply) {
    let mut due = Date::now() + PAUSE_MILLISECONDS;
    move |report| {
        if Date::now() >= due && send(&report, None).is_ok() {
            due = Date::now() + PAUSE_MILLISECONDS;
        }
    }
}

pub(crate) fn reporting_passes<T>(work: impl FnOnce() -> T) -> T {
    let (mut report, mut pass) = (reporter(), 1);
    let watcher = move |share: f64| match share {
        1.0 => pass += 1,
        _ => report(Reply::Passing(pass, share)),
    };
    passes::watching(watcher, work)
}
