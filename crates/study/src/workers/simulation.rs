//! Deals a simulation's chunks out to the workers.

use std::cell::{Cell, RefCell};

use futures::future::try_join_all;
use plumbline_schema::error::Result;
use plumbline_schema::message::{Reply, Request};
use wasm_bindgen::JsValue;

use super::job::{Activity, Job, Progress};
use super::worker::Attached;

/// Short chunks are sent together, to last about this long: each message costs the page's thread time.
const BATCH_MILLISECONDS: f64 = 40.0;
/// The time between two charts of a simulation's estimate grows over this range, as the estimate settles. They are
/// painted on a core that a worker could use.
const INTERIM_MILLISECONDS: (f64, f64) = (500.0, 3000.0);
/// A method that has drawn nothing this often is taken to have no such chart.
const INTERIM_TRIES: u32 = 2;

impl Job<'_> {
    /// Every chunk's result, in order. A worker is leased for a moment at a time, so other analyses get their turn.
    pub(super) async fn simulate(&self, chunks: u32) -> Result<Vec<JsValue>> {
        let progress = self.progress;
        let (results, next, done) = (RefCell::new(vec![JsValue::NULL; chunks as usize]), Cell::new(0), Cell::new(0));
        let (began, (least_pause, most_pause)) = (js_sys::Date::now(), INTERIM_MILLISECONDS);
        let (interim_due, tries) = (Cell::new(began + least_pause), Cell::new(INTERIM_TRIES));

        let passes = Cell::new(0);
        let share = || f64::from(done.get()) / f64::from(chunks);
        let show_share = || progress(Progress::At(Activity::Simulating(share(), passes.get())));

        let lane = async || -> Result<()> {
            let mut batch = 1;
            while next.get() < chunks {
                // Towards the end the batches shrink, so that all workers finish together.
                let count = batch.min((chunks - next.get()).div_ceil(2 * self.pool.size() as u32));
                let mine = next.replace(next.get() + count)..next.get();
                let (worker, _loan) = self.pool.lease(self.module).await?;
                self.catch_up(&worker).await?;
                let (request, sent) = (Request::Chunks { job: self.id, chunks: mine.clone() }, js_sys::Date::now());
                let counted = Cell::new(0);
                let count_passes = |(report, _)| {
                    if let Reply::Passing(pass, _) = report {
                        passes.set(passes.get().saturating_add(pass - counted.replace(pass)));
                        show_share();
                    }
                };
                let (_, attachments) =
                    worker.hearing(worker.ask_or_end(&request, Attached::Nothing), count_passes).await?;
                mine.zip(attachments).for_each(|(chunk, result)| results.borrow_mut()[chunk as usize] = result);
                done.set(done.get() + count);
                let asked = js_sys::Date::now();
                batch = ((f64::from(count) * BATCH_MILLISECONDS / (asked - sent).max(1.0)) as u32).clamp(1, 8 * count);
                show_share();
                if tries.get() > 0 && asked >= interim_due.get() && next.get() < chunks {
                    interim_due.set(f64::INFINITY);
                    let first: Vec<JsValue> =
                        results.borrow().iter().take_while(|result| !result.is_null()).cloned().collect();
                    match worker.ask_or_end(&Request::Interim(self.id), Attached::Copies(&first)).await?.0 {
                        Reply::Interim(Some(chart)) => progress(Progress::Interim(chart)),
                        _ => tries.set(tries.get() - u32::from(first.len() > 1)),
                    }
                    // Watching may cost a twentieth of one worker's time at most.
                    let pause = ((asked - began) / 2.0).clamp(least_pause, most_pause);
                    interim_due.set(asked + pause.max(20.0 * (js_sys::Date::now() - asked)));
                }
            }
            Ok(())
        };
        show_share();
        try_join_all((0..self.pool.size()).map(|_| lane())).await?;
        Ok(results.take())
    }
}
