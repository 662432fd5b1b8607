//! What a worker does with the table that it holds.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::ops::ControlFlow;
use std::rc::Rc;

use js_sys::{Date, Float64Array};
use plumbline_engine::{described, methods};
use plumbline_runner::{LongColumns, Paused, Pauses, Source};
use plumbline_schema::error::Result;
use plumbline_schema::message::{Binding, ColumnOrder, OpenedTable, Piece, Reply};
use plumbline_schema::plan::DataEntry;
use wasm_bindgen::JsValue;
use web_sys::File;

use crate::opening::{self, Opening};
use crate::post::{forgotten, hand_over, report, send};

/// How long the page waits, at least, to hear of long work. Other requests are served in between.
const TURN_MILLISECONDS: f64 = 100.0;
/// Memory is slow when first used, so a long column travels in a small buffer that serves again and again.
const PIECE_NUMBERS: usize = 1 << 19;

#[derive(Default)]
pub(crate) struct Table {
    /// Set when the reading ends. The page asks nothing else until then.
    source: OnceCell<Source>,
    /// By job and input.
    bound: RefCell<Vec<(u32, String, LongColumns)>>,
    /// By job. Each sends its own reply when it ends.
    unfinished: RefCell<HashMap<u32, Paused<'static, Result<()>>>>,
}

impl Table {
    pub(crate) async fn open(self: Rc<Self>, entry: DataEntry, file: File) {
        report(opening::read(&entry, &file).await.and_then(|opening| match opening {
            Opening::Read(source) => send(&Reply::Opened(self.hold(*source)), None),
            Opening::OtherFormat(settings) => send(&Reply::OtherFormat, Some(settings)),
        }));
    }

    /// Makes this the worker's table, and describes it for the page.
    pub(crate) fn hold(&self, source: Source) -> Box<OpenedTable> {
        described(self.source.get_or_init(|| source))
    }

    pub(crate) fn source(&self) -> Result<&Source> {
        self.source.get().ok_or_else(forgotten)
    }

    pub(crate) fn bind(self: &Rc<Self>, Binding { job, analysis, input }: Binding) -> Result<()> {
        let table = Rc::clone(self);
        let work = Paused::new(async move |pauses| {
            let packed = plumbline_runner::bind(methods(), &analysis, &input, table.source()?, pauses).await?;
            let lengths = packed.long_columns.lengths();
            table.bound.borrow_mut().push((job, input, packed.long_columns));
            send(&Reply::Bound { long_columns: lengths.len(), numbers: lengths.iter().sum() }, Some(packed.head))
        });
        self.take_turn(job, work)
    }

    /// Starts long work that turns the table into bytes, which go to the page.
    pub(crate) fn write(
        self: &Rc<Self>,
        job: u32,
        writing: impl AsyncFnOnce(&Source, &Pauses) -> Result<Vec<u8>> + 'static,
    ) -> Result<()> {
        let table = Rc::clone(self);
        let work =
            Paused::new(async move |pauses| send(&Reply::Attached, Some(writing(table.source()?, pauses).await?)));
        self.take_turn(job, work)
    }

    pub(crate) fn go_on(&self, job: u32) -> Result<()> {
        let work = self.unfinished.borrow_mut().remove(&job).ok_or_else(forgotten)?;
        self.take_turn(job, work)
    }

    fn take_turn(&self, job: u32, mut work: Paused<'static, Result<()>>) -> Result<()> {
        let end = Date::now() + TURN_MILLISECONDS;
        loop {
            match work.step() {
                ControlFlow::Break(outcome) => return outcome,
                ControlFlow::Continue(share) if Date::now() >= end => {
                    self.unfinished.borrow_mut().insert(job, work);
                    return send(&Reply::Unfinished(share), None);
                }
                ControlFlow::Continue(_) => {}
            }
        }
    }

    /// The spare buffer carries the piece if it is large enough.
    pub(crate) fn send_piece(&self, order: ColumnOrder, spare: Option<&JsValue>) -> Result<()> {
        let ColumnOrder { job, input, position, start } = order;
        let bound = self.bound.borrow();
        let (.., columns) = bound.iter().find(|bound| bound.0 == job && bound.1 == input).ok_or_else(forgotten)?;
        let length = *columns.lengths().get(position).ok_or_else(forgotten)?;
        let (end, room) = (length.min(start + PIECE_NUMBERS), length.min(PIECE_NUMBERS) as u32);
        let spare = spare.map(Float64Array::new).filter(|spare| spare.length() >= room);
        let (numbers, mut filled) = (spare.unwrap_or_else(|| Float64Array::new_with_length(room)), 0);
        columns.visit(position, start..end, self.source()?, &mut |block| {
            let end = filled + block.len() as u32;
            numbers.subarray(std::mem::replace(&mut filled, end), end).copy_from(block);
        })?;
        hand_over(&Reply::Piece(Piece { start, end, length }), &[numbers.buffer().into()])
    }

    pub(crate) fn forget(&self, job: u32) {
        self.bound.borrow_mut().retain(|bound| bound.0 != job);
        self.unfinished.borrow_mut().remove(&job);
    }
}
