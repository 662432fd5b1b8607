//! A file that is being read, or has been, by a worker of its own.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use futures::FutureExt;
use futures::future::{AbortHandle, LocalBoxFuture, Shared, abortable};
use leptos::prelude::*;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::{OpenedTable, Reply, Request, Window, WindowCells};
use plumbline_schema::plan::{Analysis, DataEntry};
use wasm_bindgen::JsValue;
use web_sys::File;

use super::worker::{Worker, unexpected};

#[derive(Clone, PartialEq)]
pub(crate) enum ReadState {
    /// With the share read so far.
    Reading(f64),
    Ready(Arc<OpenedTable>),
    Failed(Error),
}

/// Dropping it ends the worker and frees the table.
pub(crate) struct OpenFile {
    pub(crate) file: File,
    /// Tells this file from any other that has had its place. Reading it again keeps the number.
    pub(crate) number: u32,
    pub(crate) entry: DataEntry,
    pub(crate) state: ArcRwSignal<ReadState>,
    worker: Shared<LocalBoxFuture<'static, Result<Rc<Worker>>>>,
    reading: AbortHandle,
}

impl OpenFile {
    pub(crate) fn open(file: File, entry: DataEntry) -> Rc<Self> {
        static OPENED: AtomicU32 = AtomicU32::new(0);
        Self::numbered(file, entry, OPENED.fetch_add(1, Ordering::Relaxed))
    }

    pub(crate) fn read_again(&self, entry: DataEntry) -> Rc<Self> {
        Self::numbered(self.file.clone(), entry, self.number)
    }

    fn numbered(file: File, entry: DataEntry, number: u32) -> Rc<Self> {
        let state = ArcRwSignal::new(ReadState::Reading(0.0));
        let (reading, handle) = abortable(read(file.clone(), entry.clone(), state.clone()));
        let (name, outcome) = (file.name(), state.clone());
        let worker = async move {
            let read = reading.await.unwrap_or_else(|_| {
                Err(Error::unreadable_file(format!("Reading {name} was cancelled. Add it again to use it.")))
            });
            outcome.set(read.as_ref().map_or_else(
                |error| ReadState::Failed(error.clone()),
                |(_, table)| ReadState::Ready(Arc::clone(table)),
            ));
            read.map(|(worker, _)| worker)
        };
        let worker = worker.boxed_local().shared();
        wasm_bindgen_futures::spawn_local(worker.clone().map(drop));
        Rc::new(Self { file, number, entry, state, worker, reading: handle })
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

    /// The checked columns of one input, as bytes for a compute worker.
    pub(super) async fn bind(&self, analysis: &Analysis, input: &str) -> Result<JsValue> {
        let worker = self.worker.clone().await.map_err(|error| error.at_input(input))?;
        let (_, mut attachments) =
            worker.ask(&Request::Bind { analysis: analysis.clone(), input: input.to_owned() }, &[]).await?;
        attachments.pop().ok_or_else(unexpected)
    }

    pub(crate) async fn window(&self, window: Window) -> Result<WindowCells> {
        match self.worker.clone().await?.ask(&Request::Window(window), &[]).await?.0 {
            Reply::Window(cells) => Ok(cells),
            _ => Err(unexpected()),
        }
    }
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        self.cancel_reading();
    }
}

async fn read(file: File, entry: DataEntry, state: ArcRwSignal<ReadState>) -> Result<(Rc<Worker>, Arc<OpenedTable>)> {
    let worker = Worker::start(move |share| state.set(ReadState::Reading(share))).await?;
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
    match worker.ask(&Request::Open(entry), &[file.into()]).await.map_err(crashed)?.0 {
        Reply::Opened(table) => Ok((Rc::new(worker), Arc::from(table))),
        _ => Err(unexpected()),
    }
}
