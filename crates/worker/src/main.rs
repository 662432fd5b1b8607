//! The web worker: a thin shell round the engine. One instance holds a table; others compute.

mod blob_writer;
mod file_reader;
mod heap;
mod opening;
mod progress;
mod study_files;

use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

use js_sys::{Array, ArrayBuffer, Float64Array, Uint8Array};
use plumbline_engine::steps::{self, Job, LongColumns, Source, Step};
use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::{self, OpenedTable, Reply, Request};
use plumbline_schema::plan::DataEntry;
use wasm_bindgen::prelude::*;
use web_sys::{DedicatedWorkerGlobalScope, File, MessageEvent};

#[derive(Default)]
struct State {
    /// Set when the reading ends. The page asks nothing else until then.
    source: Rc<OnceCell<Source>>,
    /// In a table's worker, by job and input.
    bound: Vec<(u32, String, LongColumns)>,
    /// The long columns of jobs that have yet to start, by their place.
    arrived: HashMap<u32, Vec<Vec<f64>>>,
    /// Jobs that are waiting for a simulation.
    jobs: HashMap<u32, Box<Job>>,
}

fn scope() -> DedicatedWorkerGlobalScope {
    js_sys::global().unchecked_into()
}

fn main() {
    let mut state = State::default();
    let on_message = Closure::<dyn FnMut(MessageEvent)>::new(move |event: MessageEvent| {
        report(message::unpack(event.data()).and_then(|(request, attachments)| state.serve(request, &attachments)));
    });
    scope().set_onmessage(Some(on_message.into_js_value().unchecked_ref()));
}

fn report(outcome: Result<()>) {
    if let Err(error) = outcome {
        // If not even an error can be sent, throwing lets the page see a crash and not wait for ever.
        send(&Reply::Failed(error), None).unwrap_throw();
    }
}

fn send(reply: &Reply, bytes: Option<Vec<u8>>) -> Result<()> {
    hand_over(reply, bytes.as_deref().map(buffer_of).as_slice())
}

fn buffer_of(bytes: &[u8]) -> JsValue {
    Uint8Array::from(bytes).buffer().into()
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

async fn open(entry: DataEntry, file: File, kept: Rc<OnceCell<Source>>) {
    let source = opening::read(&entry, &file).await;
    report(source.and_then(|source| {
        let source = kept.get_or_init(|| source);
        let table =
            OpenedTable { inspection: source.inspection(), matches: source.matches(), reviews: source.reviews() };
        send(&Reply::Opened(Box::new(table)), None)
    }));
}

/// A buffer that holds the column. The spare one serves if it has the right size.
fn written_column(columns: &LongColumns, position: usize, source: &Source, spare: Option<&JsValue>) -> Result<JsValue> {
    let length = *columns.lengths().get(position).ok_or_else(forgotten)? as u32;
    let spare = spare.map(Float64Array::new).filter(|spare| spare.length() == length);
    let (numbers, mut start) = (spare.unwrap_or_else(|| Float64Array::new_with_length(length)), 0);
    columns.visit(position, source, &mut |piece| {
        let end = start + piece.len() as u32;
        numbers.subarray(std::mem::replace(&mut start, end), end).copy_from(piece);
    })?;
    Ok(numbers.buffer().into())
}

impl State {
    fn serve(&mut self, request: Request, attachments: &[JsValue]) -> Result<()> {
        let source = self.source.get().ok_or_else(forgotten);
        let file = attachments.first().map(JsCast::unchecked_ref::<File>).ok_or_else(forgotten);
        match request {
            Request::Catalogue => send(&Reply::Catalogue(plumbline_engine::catalogue()), None),
            Request::Prepare => {
                steps::prepare();
                Ok(())
            }
            Request::RehearseReading => {
                opening::rehearse();
                Ok(())
            }
            Request::Open(entry) => {
                wasm_bindgen_futures::spawn_local(open(entry, file?.clone(), Rc::clone(&self.source)));
                Ok(())
            }
            Request::Groups(analysis) => send(&Reply::Groups(steps::groups(&analysis, source?)?), None),
            Request::Fingerprint => send(&study_files::fingerprint(file?)?, None),
            Request::PackStudy(parts) => hand_over(&Reply::Attached, &[study_files::pack(parts, attachments)?]),
            Request::UnpackStudy => study_files::unpack(file?).and_then(|(reply, files)| hand_over(&reply, &files)),
            Request::Window { window, is_patient } => send(&Reply::Window(source?.window(window, is_patient)), None),
            Request::Bind { job, analysis, input } => {
                let packed = steps::bind(&analysis, &input, source?)?;
                let lengths = packed.long_columns.lengths();
                self.bound.push((job, input, packed.long_columns));
                send(&Reply::Bound { long_columns: lengths.len(), numbers: lengths.iter().sum() }, Some(packed.head))
            }
            Request::Column { job, input, position } => {
                let bound =
                    self.bound.iter().find(|bound| (bound.0, &bound.1) == (job, &input)).ok_or_else(forgotten)?;
                hand_over(&Reply::Attached, &[written_column(&bound.2, position, source?, attachments.first())?])
            }
            Request::Keep { job, place, numbers_in_all } => {
                let columns = self.arrived.entry(job).or_insert_with(|| {
                    // A method's own vectors take about as much as eight more columns.
                    let one_column = attachments.first().map_or(0, |buffer| Float64Array::new(buffer).length());
                    heap::make_room(8.0 * (numbers_in_all as f64 + 8.0 * f64::from(one_column)));
                    Vec::new()
                });
                columns.resize(columns.len().max(place + 1), Vec::new());
                columns[place] = Float64Array::new(attachments.first().ok_or_else(forgotten)?).to_vec();
                hand_over(&Reply::Attached, attachments)
            }
            Request::Score { analysis, input, scoring, is_for_saving } => {
                let write = if is_for_saving { steps::scored_csv_for_saving } else { steps::scored_csv };
                send(&Reply::Attached, Some(write(&analysis, &input, source?, &scoring)?))
            }
            Request::Start { job, analysis, seed } => {
                let sizes = attachments.iter().map(|buffer| f64::from(Uint8Array::new(buffer).length()));
                heap::make_room(3.0 * sizes.sum::<f64>() + 16e6);
                let long_columns = self.arrived.remove(&job).unwrap_or_default();
                let start = || Job::start(&analysis, seed, bytes_of(attachments).collect(), long_columns);
                self.settle(job, progress::reporting_passes(start)?, attachments)
            }
            Request::Chunks { job, chunks } => {
                let job = self.jobs.get_mut(&job).ok_or_else(forgotten)?;
                let results = chunks.map(|chunk| Ok(buffer_of(&job.run_chunk(chunk)?)));
                hand_over(&Reply::Attached, &results.collect::<Result<Vec<_>>>()?)
            }
            Request::Interim { job } => {
                let chart = self.jobs.get_mut(&job).ok_or_else(forgotten)?.interim(bytes_of(attachments).collect());
                send(&Reply::Interim(chart.map(Box::new)), None)
            }
            Request::Resume { job } => {
                let waiting = self.jobs.remove(&job).ok_or_else(forgotten)?;
                let step = progress::reporting_passes(|| waiting.resume(bytes_of(attachments).collect()))?;
                self.settle(job, step, attachments)
            }
            Request::Forget { job } => {
                self.bound.retain(|bound| bound.0 != job);
                self.arrived.remove(&job);
                self.jobs.remove(&job);
                Ok(())
            }
        }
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
