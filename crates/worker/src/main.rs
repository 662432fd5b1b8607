//! The web worker: a thin shell round the engine. One instance holds a table; others compute.

mod blob_writer;
mod file_reader;
mod heap;
mod opening;
mod pieces;
mod portions;
mod post;
mod progress;
mod study_files;
mod table;

use std::collections::HashMap;
use std::rc::Rc;

use js_sys::{Float64Array, Uint8Array};
use plumbline_engine::steps::{self, Job, Step};
use plumbline_schema::error::Result;
use plumbline_schema::message::{self, Reply, Request};
use wasm_bindgen::prelude::*;
use web_sys::{File, MessageEvent};

use post::{buffer_of, forgotten, hand_over, report, scope, send};
use table::Table;

#[derive(Default)]
struct State {
    table: Rc<Table>,
    /// The long columns of jobs that have yet to start, by their place.
    arrived: HashMap<u32, Vec<Vec<f64>>>,
    /// Jobs that are waiting for a simulation.
    jobs: HashMap<u32, Box<Job>>,
}

fn main() {
    let mut state = State::default();
    let on_message = Closure::<dyn FnMut(MessageEvent)>::new(move |event: MessageEvent| {
        report(message::unpack(event.data()).and_then(|(request, attachments)| state.serve(request, &attachments)));
    });
    scope().set_onmessage(Some(on_message.into_js_value().unchecked_ref()));
}

fn bytes_of(attachments: &[JsValue]) -> impl Iterator<Item = Vec<u8>> {
    attachments.iter().map(|buffer| Uint8Array::new(buffer).to_vec())
}

impl State {
    fn serve(&mut self, request: Request, attachments: &[JsValue]) -> Result<()> {
        let source = self.table.source();
        let file = attachments.first().map(JsCast::unchecked_ref::<File>).ok_or_else(forgotten);
        match request {
            Request::Catalogue => send(&Reply::Catalogue(plumbline_engine::catalogue()), None),
            Request::Prepare => {
                steps::prepare();
                Ok(())
            }
            Request::Open(entry) => {
                wasm_bindgen_futures::spawn_local(Rc::clone(&self.table).open(entry, file?.clone()));
                Ok(())
            }
            Request::SplitPortion(shape) => {
                wasm_bindgen_futures::spawn_local(portions::split(file?.clone().into(), shape));
                Ok(())
            }
            Request::TakePortion(bytes) => {
                self.table.take_portion(bytes, attachments.first());
                Ok(())
            }
            Request::Groups(analysis) => send(&Reply::Groups(steps::groups(&analysis, source?)?), None),
            Request::Fingerprint => send(&study_files::fingerprint(file?)?, None),
            Request::PackStudy(parts) => hand_over(&Reply::Attached, &[study_files::pack(parts, attachments)?]),
            Request::UnpackStudy => study_files::unpack(file?).and_then(|(reply, files)| hand_over(&reply, &files)),
            Request::Window { window, is_patient } => send(&Reply::Window(source?.window(window, is_patient)), None),
            Request::Bind { job, analysis, input } => self.table.bind(job, analysis, input),
            Request::GoOn { job } => self.table.go_on(job),
            Request::Column { job, input, position } => {
                self.table.send_column(job, &input, position, attachments.first())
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
            Request::Score { job, analysis, input, scoring, reader } => {
                self.table.score(job, analysis, input, scoring, reader)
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
                hand_over(&Reply::Attached, &progress::reporting_passes(|| results.collect::<Result<Vec<_>>>())?)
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
                self.table.forget(job);
                self.arrived.remove(&job);
                self.jobs.remove(&job);
                Ok(())
            }
        }
    }

    /// If the job goes on, the request's attachments go back to the page for the workers that will help.
    fn settle(&mut self, id: u32, step: Step, attachments: &[JsValue]) -> Result<()> {
        match step {
            Step::Finished(evidence) => post::send_result(evidence),
            Step::Simulating(job, chunks) => {
                self.jobs.insert(id, job);
                hand_over(&Reply::Simulating { chunks }, attachments)
            }
        }
    }
}
