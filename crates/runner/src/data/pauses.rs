//! Long work on a table pauses now and then, so that its worker can report progress, answer the preview, or give it up.

use std::cell::Cell;
use std::future::poll_fn;
use std::ops::{ControlFlow, Range};
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

/// Given to work that pauses.
pub struct Pauses {
    share: Rc<Cell<f64>>,
    /// Of the whole work.
    part: Range<f64>,
}

impl Pauses {
    pub(crate) async fn after(&self, done: usize, in_all: usize) {
        self.share.set(self.in_whole(done as f64 / in_all.max(1) as f64));
        let mut has_paused = false;
        poll_fn(|_| if std::mem::replace(&mut has_paused, true) { Poll::Ready(()) } else { Poll::Pending }).await;
    }

    /// For a stage that takes about this part of the time.
    pub(crate) fn part(&self, part: Range<f64>) -> Self {
        Self { share: Rc::clone(&self.share), part: self.in_whole(part.start)..self.in_whole(part.end) }
    }

    fn in_whole(&self, share: f64) -> f64 {
        self.part.start + share * (self.part.end - self.part.start)
    }
}

/// Dropping it gives the work up.
pub struct Paused<'a, T> {
    work: Pin<Box<dyn Future<Output = T> + 'a>>,
    share: Rc<Cell<f64>>,
}

impl<'a, T> Paused<'a, T> {
    pub fn new(work: impl AsyncFnOnce(&Pauses) -> T + 'a) -> Self {
        let share = Rc::default();
        let pauses = Pauses { share: Rc::clone(&share), part: 0.0..1.0 };
        Self { work: Box::pin(async move { work(&pauses).await }), share }
    }

    /// Goes on to the next pause and gives the share done, or to the end, after which it must not be called again.
    pub fn step(&mut self) -> ControlFlow<T, f64> {
        match self.work.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(result) => ControlFlow::Break(result),
            Poll::Pending => ControlFlow::Continue(self.share.get()),
        }
    }

    pub fn finish(mut self) -> T {
        loop {
            if let ControlFlow::Break(result) = self.step() {
                return result;
            }
        }
    }
}
