//! Lets a method wait for a simulation that other workers help with.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Poll;

use plumbline_schema::chart::Chart;
use plumbline_schema::error::{Error, Result};
use plumbline_stats::numerics::random::Stream;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::mailbox::{Mailbox, Order};

/// More chunks than this would only add messages, so larger simulations get larger chunks.
const MOST_CHUNKS: u64 = 4000;

pub struct Simulator {
    seed: u64,
    /// Chunks are numbered on through a method's simulations, so that no two share a stream.
    chunks_before: Cell<u64>,
    mailbox: Rc<RefCell<Mailbox>>,
}

impl Simulator {
    pub fn new(seed: u64, mailbox: Rc<RefCell<Mailbox>>) -> Self {
        Self { seed, chunks_before: Cell::new(0), mailbox }
    }

    /// `work` on each item, in order. Past `per_chunk` items it is cut into chunks, and so shared and shown in progress.
    pub async fn each<I: Sync, T: Serialize + DeserializeOwned + Send>(
        &self,
        items: &[I],
        per_chunk: u64,
        work: impl Fn(&I) -> plumbline_stats::Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let run =
            |items: &[I]| items.iter().map(&work).collect::<Result<Vec<T>, _>>().map_err(|cause| cause.to_string());
        let chunks = match items.len() as u64 {
            few if few <= per_chunk => vec![run(items)],
            many => {
                self.repeat(many, per_chunk, |range, _| run(&items[range.start as usize..range.end as usize])).await?
            }
        };
        let chunks = chunks.into_iter().collect::<Result<Vec<_>, String>>().map_err(Error::no_convergence)?;
        Ok(chunks.into_iter().flatten().collect())
    }

    /// Cuts `total` repeats into chunks of `per_chunk`, and gives each chunk's result in order.
    ///
    /// `work` gets its range of repeats and its own stream. Aim at 10 to 50 ms a chunk. `per_chunk` may depend on the
    /// data and the options, but never on the machine.
    pub async fn repeat<T: Serialize + DeserializeOwned + Send>(
        &self,
        total: u64,
        per_chunk: u64,
        work: impl Fn(std::ops::Range<u64>, &mut Stream) -> T + Sync,
    ) -> Result<Vec<T>> {
        self.repeat_showing(total, per_chunk, work, |_| None).await
    }

    /// As `repeat`. A few times a second, the page shows the chart that `interim` makes of the first chunks' results.
    pub async fn repeat_showing<T: Serialize + DeserializeOwned + Send>(
        &self,
        total: u64,
        per_chunk: u64,
        work: impl Fn(std::ops::Range<u64>, &mut Stream) -> T + Sync,
        interim: impl Fn(&[T]) -> Option<Chart>,
    ) -> Result<Vec<T>> {
        let (chunks, run_chunk) = self.cut(total, per_chunk, work);
        self.share(chunks, run_chunk, interim).await
    }

    /// As `repeat`, while one of the workers does `other`, whose result comes second.
    pub async fn repeat_beside<T: Serialize + DeserializeOwned + Send, Other: Serialize + DeserializeOwned + Send>(
        &self,
        (total, per_chunk): (u64, u64),
        work: impl Fn(std::ops::Range<u64>, &mut Stream) -> T + Sync,
        other: impl Fn() -> Other + Sync,
    ) -> Result<(Vec<T>, Other)> {
        let (chunks, run_chunk) = self.cut(total, per_chunk, work);
        let run_either = |chunk: u32| (chunk.checked_sub(1).map(&run_chunk), (chunk == 0).then(&other));
        let mut results = self.share(chunks + 1, run_either, |_| None).await?.into_iter();
        let other = results.next().and_then(|(_, other)| other).ok_or_else(lost)?;
        Ok((results.filter_map(|(result, _)| result).collect(), other))
    }

    /// The number of chunks, and what runs one.
    fn cut<T>(
        &self,
        total: u64,
        per_chunk: u64,
        work: impl Fn(std::ops::Range<u64>, &mut Stream) -> T + Sync,
    ) -> (u32, impl Fn(u32) -> T + Sync) {
        let size = per_chunk.max(total.div_ceil(MOST_CHUNKS)).max(1);
        let chunks = total.div_ceil(size) as u32;
        let (seed, first) = (self.seed, self.chunks_before.replace(self.chunks_before.get() + u64::from(chunks)));
        let run_chunk = move |chunk: u32| {
            let start = u64::from(chunk).saturating_mul(size);
            work(start..total.min(start.saturating_add(size)), &mut Stream::new(seed, first + u64::from(chunk)))
        };
        (chunks, run_chunk)
    }

    async fn share<T: Serialize + DeserializeOwned + Send>(
        &self,
        chunks: u32,
        run_chunk: impl Fn(u32) -> T + Sync,
        interim: impl Fn(&[T]) -> Option<Chart>,
    ) -> Result<Vec<T>> {
        if chunks == 0 {
            return Ok(Vec::new());
        }
        poll_fn(|_| {
            let mut mailbox = self.mailbox.borrow_mut();
            mailbox.chunks = chunks;
            match mailbox.order.take() {
                Some(Order::Chunk(chunk)) => mailbox.chunk_result = postcard::to_stdvec(&run_chunk(chunk)).ok(),
                Some(Order::Interim(results)) => mailbox.interim = decoded(&results).and_then(|first| interim(&first)),
                Some(Order::Resume(results)) => {
                    let complete = decoded(&results).filter(|results| results.len() == chunks as usize);
                    return Poll::Ready(complete.ok_or_else(lost));
                }
                #[cfg(not(target_arch = "wasm32"))]
                Some(Order::AllHere(chunk_done)) => {
                    use rayon::prelude::*;
                    return Poll::Ready(Ok((0..chunks)
                        .into_par_iter()
                        .map(&run_chunk)
                        .inspect(|_| chunk_done())
                        .collect()));
                }
                _ => {}
            }
            Poll::Pending
        })
        .await
    }
}

fn lost() -> Error {
    Error::internal("A part of the simulation was lost. Run it again.")
}

fn decoded<T: DeserializeOwned>(results: &[Vec<u8>]) -> Option<Vec<T>> {
    results.iter().map(|bytes| postcard::from_bytes(bytes).ok()).collect()
}
