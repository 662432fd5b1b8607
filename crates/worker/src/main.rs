//! The web worker: a thin shell round the engine. One instance holds a table; others compute.

mod blob_writer;
mod buffers;
mod file_reader;
mod heap;
mod study_files;

use std::collections::HashMap;

use js_sys::{Array, ArrayBuffer, Date, Uint8Array};
use plumbline_engine::steps::{self, Job, Source, Step};
use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::{self, OpenedTable, Reply, Request};
use plumbline_schema::plan::DataEntry;
use wasm_bindgen::prelude::*;
use web_sys::{DedicatedWorkerGlobalScope, File, MessageEvent};

use buffers::BufferReader;
use file_reader::FileReader;

/// The least time between two reports of reading, each of which has the page drawn again.
const PROGRESS_MILLISECONDS: f64 = 100.0;

#[derive(Default)]
struct State {
    source: Option<Source>,
    /// Jobs that are waiting for a simulation.
    jobs: HashMap<u32, Box<Job>>,
}

fn scope() -> DedicatedWorkerGlobalScope {
    js_sys::global().unchecked_into()
}

fn main() {
    let mut state = State::default();
    let on_message = Closure::<dyn FnMut(MessageEvent)>::new(move |event: MessageEvent| {
        if let Err(error) =
            message::unpack(event.data()).and_then(|(request, attachments)| state.serve(request, &attachments))
        {
            // If not even an error can be sent, throwing lets the page see a crash and not wait for ever.
            send(&Reply::Failed(error), None).unwrap_throw();
        }
    });
    scope().set_onmessage(Some(on_message.into_js_value().unchecked_ref()));
}

fn send(reply: &Reply, bytes: Option<Vec<u8>>) -> Result<()> {
    hand_over(reply, bytes.map(|bytes| buffers::joined(&[&bytes])).as_slice())
}

fn hand_over(reply: &Reply, attachments: &[JsValue]) -> Result<()> {
    let buffers: Array = attachments.iter().filter(|attached| attached.has_type::<ArrayBuffer>()).collect();
    let sent = scope().post_message_with_transfer(&message::pack(reply, attachments)?, &buffers);
    sent.map_err(|_| Error::limit_exceeded("The result is too large to pass to the page. Use fewer rows or groups."))
}

fn bytes_of(attachments: &[JsValue]) -> impl Iterator<Item = Vec<u8>> {
    attachments.iter().map(|buffer| Uint8Array::new(buffer).to_vec())
}

fn forgotten() -> Error {
    Error::internal("A worker was asked about work that it does not hold. Run the analysis again.")
}

impl State {
    fn serve(&mut self, request: Request, attachments: &[JsValue]) -> Result<()> {
        let source = self.source.as_ref().ok_or_else(forgotten);
        let file = attachments.first().map(JsCast::unchecked_ref::<File>).ok_or_else(forgotten);
        match request {
            Request::Catalogue => send(&Reply::Catalogue(plumbline_engine::catalogue()), None),
            Request::Open(entry) => self.open(&entry, file?),
            Request::Groups(analysis) => send(&Reply::Groups(steps::groups(&analysis, source?)?), None),
            Request::Fingerprint => send(&study_files::fingerprint(file?)?, None),
            Request::PackStudy(parts) => hand_over(&Reply::Attached, &[study_files::pack(parts, attachments)?]),
            Request::UnpackStudy => study_files::unpack(file?).and_then(|(reply, files)| hand_over(&reply, &files)),
            Request::Window(window) => send(&Reply::Window(source?.window(window)), None),
            Request::Bind { analysis, input } => {
                let packed = steps::bind(&analysis, &input, source?)?;
                hand_over(&Reply::Attached, &[buffers::joined(&packed.parts().collect::<Vec<_>>())])
            }
            Request::Score { analysis, input, scoring, is_for_saving } => {
                let write = if is_for_saving { steps::scored_csv_for_saving } else { steps::scored_csv };
                send(&Reply::Attached, Some(write(&analysis, &input, source?, &scoring)?))
            }
            Request::Start { job, analysis, seed } => {
                let sizes = attachments.iter().map(|buffer| f64::from(Uint8Array::new(buffer).length()));
                heap::make_room(1.5 * sizes.sum::<f64>() + 16e6);
                self.settle(job, Job::start(&analysis, seed, attachments.iter().map(BufferReader::new))?, attachments)
            }
            Request::Chunk { job, chunk } => {
                send(&Reply::Attached, Some(self.jobs.get_mut(&job).ok_or_else(forgotten)?.run_chunk(chunk)?))
            }
            Request::Interim { job } => {
                let chart = self.jobs.get_mut(&job).ok_or_else(forgotten)?.interim(bytes_of(attachments).collect());
                send(&Reply::Interim(chart.map(Box::new)), None)
            }
            Request::Resume { job } => {
                let step = self.jobs.remove(&job).ok_or_else(forgotten)?.resume(bytes_of(attachments).collect())?;
                self.settle(job, step, attachments)
            }
            Request::Forget { job } => {
                self.jobs.remove(&job);
                Ok(())
            }
        }
    }

    fn open(&mut self, entry: &DataEntry, file: &File) -> Result<()> {
        // The cells take about 1.5 times the file, and their numbers as much again as the file once an analysis reads them.
        heap::make_room(2.6 * file.size());
        let mut due = 0.0;
        let mut progress = |share: f64| {
            if Date::now() >= due && send(&Reply::Reading(share), None).is_ok() {
                due = Date::now() + PROGRESS_MILLISECONDS;
            }
        };
        let source = self.source.insert(Source::open(entry, FileReader::buffered(file.clone().into()), &mut progress)?);
        send(
            &Reply::Opened(Box::new(OpenedTable {
                inspection: source.inspection(),
                matches: source.matches(),
                reviews: source.reviews(),
            })),
            None,
        )
    }

    /// If the job goes on, the request's attachments go back to the page for the workers that will help.
    fn settle(&mut self, id: u32, step: Step, attachments: &[JsValue]) -> Result<()> {
        match step {
            Step::Finished(evidence) => send(&Reply::Finished(evidence), None),
            Step::Simulating(job, chunks) => {
                self.jobs.insert(id, job);
                hand_over(&Reply::Simulating { chunks }, attachments)
            }
        }
    }
}
