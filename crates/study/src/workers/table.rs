//! A table in a worker of its own, which reads it from a file or makes it from other tables.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use futures::FutureExt;
use futures::future::{AbortHandle, LocalBoxFuture, Shared, abortable};
use leptos::prelude::*;
use plumbline_schema::account::Trail;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::{Binding, ColumnOrder, OpenedTable, Piece, Reply, Request, Window, WindowCells};
use plumbline_schema::plan::{Analysis, DataEntry};
use wasm_bindgen::JsValue;
use web_sys::File;

use super::derived::{Making, Recipe};
use super::worker::{Answer, Attached, Worker, unexpected};
use super::{DataFile, other_format};

#[derive(Clone, PartialEq)]
pub enum ReadState {
    /// With the share read so far.
    Reading(f64),
    Ready(Arc<OpenedTable>),
    Failed(Error),
}

/// Where a table's rows come from.
#[derive(Clone, PartialEq)]
pub enum Content {
    File(Rc<DataFile>),
    /// With the table's name in the plan.
    Derived {
        name: String,
        recipe: Recipe,
    },
}

/// A job's number. Dropping it has the files' workers forget the job.
pub(super) struct Claim {
    pub(super) job: u32,
    files: Vec<Rc<OpenFile>>,
}

thread_local! {
    /// A table's worker serves the jobs of every pool.
    static NEXT_JOB: Cell<u32> = const { Cell::new(0) };
}

impl Claim {
    pub(super) fn on(files: Vec<Rc<OpenFile>>) -> Self {
        Self { job: NEXT_JOB.replace(NEXT_JOB.get().wrapping_add(1)), files }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        for worker in self.files.iter().filter_map(|file| file.worker.peek()?.as_ref().ok()) {
            drop(worker.tell(&Request::Forget(self.job), Attached::Nothing));
        }
    }
}

/// An input on its way to the compute workers.
pub(super) struct Bound {
    /// All but the long columns.
    pub(super) head: JsValue,
    pub(super) long_columns: usize,
    /// In all the long columns.
    pub(super) numbers: usize,
}

/// Dropping it ends the worker and frees the table.
pub struct OpenFile {
    pub content: Content,
    pub entry: DataEntry,
    pub state: ArcRwSignal<ReadState>,
    /// For those who need not hear of every step of the reading.
    pub(crate) has_ended: ArcRwSignal<bool>,
    /// What its steps did, once they have ended or stopped.
    pub trail: ArcRwSignal<Option<Arc<Trail>>>,
    worker: Shared<LocalBoxFuture<'static, Result<Rc<Worker>>>>,
    reading: AbortHandle,
}

impl OpenFile {
    pub fn open(content: Content, entry: DataEntry) -> Rc<Self> {
        let state = ArcRwSignal::new(ReadState::Reading(0.0));
        let trail = ArcRwSignal::new(None);
        let (reading, handle) = abortable(fill(content.clone(), entry.clone(), state.clone(), trail.clone()));
        let cancelled = match &content {
            Content::File(_) => format!("Reading {} was cancelled. Add it again to use it.", entry.file_name()),
            Content::Derived { name, .. } => format!("Making the table {name} was cancelled."),
        };
        let has_ended = ArcRwSignal::new(false);
        let (outcome, ending) = (state.clone(), has_ended.clone());
        let worker = async move {
            let read = reading.await.unwrap_or_else(|_| Err(Error::unreadable_file(cancelled)));
            outcome.set(read.as_ref().map_or_else(
                |error| ReadState::Failed(error.clone()),
                |(_, table)| ReadState::Ready(Arc::clone(table)),
            ));
            ending.set(true);
            read.map(|(worker, _)| worker)
        };
        let worker = worker.boxed_local().shared();
        // The worker gets the file at once, and not only when the page has been drawn.
        worker.clone().now_or_never();
        wasm_bindgen_futures::spawn_local(worker.clone().map(drop));
        Rc::new(Self { content, entry, state, has_ended, trail, worker, reading: handle })
    }

    pub(crate) fn read_again(&self, entry: DataEntry) -> Rc<Self> {
        Self::open(self.content.clone(), entry)
    }

    /// None for a table that is made from others.
    pub fn data(&self) -> Option<&Rc<DataFile>> {
        if let Content::File(data) = &self.content { Some(data) } else { None }
    }

    /// Ends when the reading does. It does not keep the file open.
    pub fn finished(&self) -> impl Future<Output = Result<()>> + use<> {
        self.worker.clone().map(|worker| worker.map(drop))
    }

    /// Does nothing once the file has been read.
    pub(crate) fn cancel_reading(&self) {
        self.reading.abort();
    }

    /// The worker crashed after reading, or the reading failed for a reason that may pass.
    pub(crate) fn needs_reading_again(&self) -> bool {
        self.worker
            .peek()
            .is_some_and(|worker| worker.as_ref().map_or(self.reading.is_aborted(), |worker| !worker.is_alive()))
    }

    /// The checked columns of one input. The worker holds the long ones back until it is told to forget the job.
    pub(super) async fn bind(
        &self,
        job: u32,
        analysis: &Analysis,
        input: &str,
        progress: &dyn Fn(f64),
    ) -> Result<Bound> {
        let request = Request::Bind(Binding { job, analysis: analysis.clone(), input: input.to_owned() });
        match self.see_through(job, request, progress).await? {
            (Reply::Bound { long_columns, numbers }, mut attached) => {
                Ok(Bound { head: attached.pop().ok_or_else(unexpected)?, long_columns, numbers })
            }
            _ => Err(unexpected()),
        }
    }

    /// A piece of one long column, in the spare buffer if there is one that fits.
    pub(super) async fn piece(
        &self,
        (job, input): (u32, &str),
        position: usize,
        start: usize,
        spare: &[JsValue],
    ) -> Result<(Piece, Vec<JsValue>)> {
        let request = Request::Column(ColumnOrder { job, input: input.to_owned(), position, start });
        match self.worker.clone().await?.ask(&request, Attached::Originals(spare)).await? {
            (Reply::Piece(piece), buffer) => Ok((piece, buffer)),
            _ => Err(unexpected()),
        }
    }

    /// The groups of the analysis's `split_by`, each with an analysis of its rows alone.
    pub async fn groups(&self, analysis: &Analysis) -> Result<Vec<(String, Analysis)>> {
        match self.ask(&Request::Groups(analysis.clone())).await?.0 {
            Reply::Groups(groups) => Ok(groups),
            _ => Err(unexpected()),
        }
    }

    pub(super) async fn ask(&self, request: &Request) -> Result<Answer> {
        self.worker.clone().await?.ask(request, Attached::Nothing).await
    }

    /// Asks for work that the worker does a moment at a time. It stops as soon as nobody waits for it.
    pub(super) async fn see_through(&self, job: u32, mut request: Request, progress: &dyn Fn(f64)) -> Result<Answer> {
        let worker = self.worker.clone().await?;
        loop {
            match worker.ask(&request, Attached::Nothing).await? {
                (Reply::Unfinished(share), _) => progress(share),
                answer => return Ok(answer),
            }
            request = Request::GoOn(job);
        }
    }

    pub async fn window(&self, window: Window, is_patient: bool) -> Result<WindowCells> {
        match self.ask(&Request::Window { window, is_patient }).await?.0 {
            Reply::Window(cells) => Ok(cells),
            _ => Err(unexpected()),
        }
    }
}

impl PartialEq for OpenFile {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        self.cancel_reading();
    }
}

async fn fill(
    content: Content,
    entry: DataEntry,
    state: ArcRwSignal<ReadState>,
    trail: ArcRwSignal<Option<Arc<Trail>>>,
) -> Result<(Rc<Worker>, Arc<OpenedTable>)> {
    match &content {
        Content::File(data) => read(data.file.clone(), entry, state).await,
        Content::Derived { name, recipe } => {
            let progress = |share| state.set(ReadState::Reading(share));
            Making { name, entry: &entry, progress: &progress, trail: &trail }.make(recipe).await
        }
    }
}

async fn read(file: File, entry: DataEntry, state: ArcRwSignal<ReadState>) -> Result<(Rc<Worker>, Arc<OpenedTable>)> {
    let worker = Rc::new(Worker::for_reading().await?);
    let name = file.name();
    let crashed = |error: Error| if worker.is_alive() { error } else { other_format::crashed_on(&name) };
    let show = |(report, _)| {
        if let Reply::Reading(share) = report {
            state.set(ReadState::Reading(share));
        }
    };
    let (request, attached) = (Request::Open(entry.clone()), [file.clone().into()]);
    let reply = match worker.hearing(worker.ask(&request, Attached::Copies(&attached)), show).await {
        Ok((Reply::OtherFormat, settings)) => {
            other_format::open(&worker, entry, &file, settings, &|share| state.set(ReadState::Reading(share))).await
        }
        answer => answer.map(|(reply, _)| reply),
    };
    match reply.map_err(crashed)? {
        Reply::Opened(table) => Ok((worker, Arc::from(table))),
        _ => Err(unexpected()),
    }
}
