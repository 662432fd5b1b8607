//! Has compute workers split a large file from its end backwards, until they meet the file's own worker.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::{Rc, Weak};

use plumbline_schema::message::{Reply, Request, RowShape};
use wasm_bindgen::JsValue;
use web_sys::File;

use super::Pool;
use super::code::Module;
use super::worker::{Attached, Worker};

/// The file's own worker must take in every portion, so more would add little.
const MOST_HELPERS: usize = 3;
const PORTION_BYTES: Range<u64> = 2 << 20..8 << 20;

/// Dropping it ends the help, after the portions that are under way.
pub(super) struct ReadingHelp {
    pool: Rc<Pool>,
    file: File,
    reader: Weak<Worker>,
    /// The bytes that nobody has begun on.
    gap: Cell<Option<(u64, u64)>>,
    /// Buffers that have carried a portion. Fresh memory would be slower.
    spares: RefCell<Vec<JsValue>>,
}

impl ReadingHelp {
    pub(super) fn new(pool: Rc<Pool>, file: File, reader: &Rc<Worker>) -> Rc<Self> {
        Rc::new(Self { pool, file, reader: Rc::downgrade(reader), gap: Cell::new(None), spares: RefCell::default() })
    }

    fn helpers(&self) -> usize {
        MOST_HELPERS.min(self.pool.size().saturating_sub(1))
    }

    /// The file's own worker has read so many bytes.
    pub(super) fn hear(self: &Rc<Self>, position: u64, shape: RowShape, spares: Vec<JsValue>) {
        self.spares.borrow_mut().extend(spares);
        let before = self.gap.get();
        self.gap.set(Some((position, before.map_or(self.file.size() as u64, |(_, end)| end))));
        for _ in (0..self.helpers()).filter(|_| before.is_none()) {
            let (help, pool) = (Rc::downgrade(self), Rc::clone(&self.pool));
            // A task of its own, because a worker may not be lent again before it has answered.
            wasm_bindgen_futures::spawn_local(async move { while split_one(&help, &pool, shape).await.is_some() {} });
        }
    }

    /// Portions shrink with the gap, so that each is ready before the reader gets to it.
    fn next_portion(&self) -> Option<Range<u64>> {
        let (start, end) = self.gap.get()?;
        let length = (end.saturating_sub(start) / (self.helpers() as u64 + 2)).min(PORTION_BYTES.end);
        (length >= PORTION_BYTES.start).then(|| end - length..end)
    }
}

/// Nothing once no more help is needed, or possible.
async fn split_one(help: &Weak<ReadingHelp>, pool: &Pool, shape: RowShape) -> Option<()> {
    help.upgrade()?.next_portion()?;
    let (worker, _loan) = pool.lease(Module::Worker).await.ok()?;
    let (bytes, attached) = {
        let help = help.upgrade()?;
        let bytes = help.next_portion()?;
        help.gap.set(help.gap.get().map(|(start, _)| (start, bytes.start)));
        let part = help.file.slice_with_f64_and_f64(bytes.start as f64, bytes.end as f64).ok()?;
        (bytes, std::iter::once(part.into()).chain(help.spares.borrow_mut().pop()).collect::<Vec<JsValue>>())
    };
    let answer = worker.ask(&Request::SplitPortion(shape), Attached::Originals(&attached)).await.ok()?;
    let (Reply::Portion(length), packed) = answer else { return None };
    help.upgrade()?.reader.upgrade()?.tell(&Request::TakePortion(bytes, length), Attached::Originals(&packed)).ok()
}
