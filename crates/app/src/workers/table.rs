//! A file that is being read, or has been, by a worker of its own.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use futures::FutureExt;
use futures::future::{AbortHandle, LocalBoxFuture, Shared, abortable};
use leptos::prelude::*;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::{
    Binding, ColumnOrder, OpenedTable, Piece, Reader, Reply, Request, Scoring, Window, WindowCells,
};
use plumbline_schema::plan::{Analysis, DataEntry};
use wasm_bindgen::JsValue;
use web_sys::File;

use super::reading_help::ReadingHelp;
use super::worker::{Answer, Attached, Worker, unexpected};
use super::{DataFile, Pool};

#[derive(Clone, PartialEq)]
pub(crate) enum ReadState {
    /// With the share read so far.
    Reading(f64),
    Ready(Arc<OpenedTable>),
    Failed(Error),
}

/// The part of the wait for scored rows that goes on writing them. The rest goes on reading them back.
const WRITING_SHARE: f64 = 0.85;

/// Where a table's bytes come from.
#[derive(Clone, PartialEq)]
pub(crate) enum Content {
    File(Rc<DataFile>),
    /// Another table's rows with a fit's predictions, which that table's worker writes as CSV.
    Scored {
        source: Rc<OpenFile>,
        analysis: Box<Analysis>,
        input: String,
        scoring: serde_json::Value,
    },
}

impl Content {
    pub(crate) async fn file(&self, reader: Reader, progress: &dyn Fn(f64)) -> Result<File> {
        match self.clone() {
            Self::File(data) => Ok(data.file.clone()),
            Self::Scored { source, analysis, input, scoring } => {
                let name = format!("{}_scored.csv", analysis.id);
                let claim = Claim::on(vec![Rc::clone(&source)]);
                let request = Request::Score(Scoring { job: claim.job, analysis: *analysis, input, scoring, reader });
                let bytes = source.see_through(claim.job, request, progress).await?.1.pop().ok_or_else(unexpected)?;
                crate::browser::file(&bytes, &name).ok_or_else(unexpected)
            }
        }
    }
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
pub(crate) struct OpenFile {
    pub(crate) content: Content,
    pub(crate) entry: DataEntry,
    pub(crate) state: ArcRwSignal<ReadState>,
    /// For those who need not hear of every step of the reading.
    pub(crate) has_ended: ArcRwSignal<bool>,
    worker: Shared<LocalBoxFuture<'static, Result<Rc<Worker>>>>,
    reading: AbortHandle,
}

impl OpenFile {
    /// The pool's workers help with a large file.
    pub(crate) fn open(content: Content, entry: DataEntry, pool: Rc<Pool>) -> Rc<Self> {
        let state = ArcRwSignal::new(ReadState::Reading(0.0));
        let (reading, handle) = abortable(read(content.clone(), entry.clone(), pool, state.clone()));
        let name = if entry.scored().is_some() { "the scored rows" } else { entry.file_name() };
        let has_ended = ArcRwSignal::new(false);
        let (name, outcome, ending) = (name.to_owned(), state.clone(), has_ended.clone());
        let worker = async move {
            let read = reading.await.unwrap_or_else(|_| {
                Err(Error::unreadable_file(format!("Reading {name} was cancelled. Add it again to use it.")))
            });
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
        Rc::new(Self { content, entry, state, has_ended, worker, reading: handle })
    }

    pub(crate) fn read_again(&self, entry: DataEntry, pool: Rc<Pool>) -> Rc<Self> {
        Self::open(self.content.clone(), entry, pool)
    }

    /// None for scored rows.
    pub(crate) fn data(&self) -> Option<&Rc<DataFile>> {
        if let Content::File(data) = &self.content { Some(data) } else { None }
    }

    /// Ends when the reading does. It does not keep the file open.
    pub(crate) fn finished(&self) -> impl Future<Output = Result<()>> + use<> {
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
    pub(crate) async fn groups(&self, analysis: &Analysis) -> Result<Vec<(String, Analysis)>> {
        match self.worker.clone().await?.ask(&Request::Groups(analysis.clone()), Attached::Nothing).await?.0 {
            Reply::Groups(groups) => Ok(groups),
            _ => Err(unexpected()),
        }
    }

    /// Asks for work that the worker does a moment at a time. It stops as soon as nobody waits for it.
    async fn see_through(&self, job: u32, mut request: Request, progress: &dyn Fn(f64)) -> Result<Answer> {
        let worker = self.worker.clone().await?;
        loop {
            match worker.ask(&request, Attached::Nothing).await? {
                (Reply::Unfinished(share), _) => progress(share),
                answer => return Ok(answer),
            }
            request = Request::GoOn(job);
        }
    }

    pub(crate) async fn window(&self, window: Window, is_patient: bool) -> Result<WindowCells> {
        match self.worker.clone().await?.ask(&Request::Window { window, is_patient }, Attached::Nothing).await?.0 {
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

async fn read(
    content: Content,
    entry: DataEntry,
    pool: Rc<Pool>,
    state: ArcRwSignal<ReadState>,
) -> Result<(Rc<Worker>, Arc<OpenedTable>)> {
    let worker = Rc::new(Worker::for_reading().await?);
    let writing = if matches!(content, Content::Scored { .. }) { WRITING_SHARE } else { 0.0 };
    let file = content.file(Reader::Plumbline, &|share| state.set(ReadState::Reading(writing * share))).await?;
    let name = file.name();
    let crashed = |error: Error| {
        if worker.is_alive() {
            error
        } else {
            Error::unreadable_file(format!(
                "{name} could not be read: it is damaged, or too large for this computer's memory. Save it again, smaller or as CSV."
            ))
        }
    };
    let help = ReadingHelp::new(pool, file.clone(), &worker);
    let show = |(report, spares)| match report {
        Reply::Reading(share) => state.set(ReadState::Reading(writing + (1.0 - writing) * share)),
        Reply::Reached(position, shape) => help.hear(position, shape, spares),
        _ => {}
    };
    match worker
        .hearing(worker.ask(&Request::Open(entry), Attached::Copies(&[file.into()])), show)
        .await
        .map_err(crashed)?
        .0
    {
        Reply::Opened(table) => Ok((worker, Arc::from(table))),
        _ => Err(unexpected()),
    }
}
