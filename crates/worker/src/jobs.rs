//! What a worker does with the analyses that it computes.

use std::collections::HashMap;
use std::ops::Range;

use js_sys::{Float64Array, Uint8Array};
use plumbline_method::catalogue::Catalogue;
use plumbline_runner::{Job, Step};
use plumbline_schema::error::Result;
use plumbline_schema::message::{Delivery, Reply, Request, Starting};
use wasm_bindgen::JsValue;

use crate::heap;
use crate::post::{self, buffer_of, forgotten, hand_over, send};
use crate::progress::Rounds;

#[derive(Default)]
pub struct Jobs {
    /// The long columns that a job has yet to take, by their place.
    arrived: HashMap<u32, Vec<Vec<f64>>>,
    waiting: HashMap<u32, Box<Job>>,
}

fn bytes_of(attachments: &[JsValue]) -> Vec<Vec<u8>> {
    attachments.iter().map(|buffer| Uint8Array::new(buffer).to_vec()).collect()
}

impl Jobs {
    /// Answers a request that is meant for a worker that computes.
    pub fn serve(&mut self, methods: &Catalogue, request: Request, attachments: &[JsValue]) -> Result<()> {
        match request {
            Request::Check(analysis) => {
                plumbline_runner::method_of(methods, &analysis)?;
                send(&Reply::Checked, None)
            }
            Request::Keep(delivery) => self.keep(delivery, attachments.first().ok_or_else(forgotten)?),
            Request::Start(starting) => self.start(methods, starting, attachments),
            Request::Chunks { job, chunks } => self.run_chunks(job, chunks),
            Request::Interim(job) => self.chart_interim(job, attachments),
            Request::Resume(job) => self.resume(job, attachments),
            Request::Forget(job) => {
                self.forget(job);
                Ok(())
            }
            _ => Err(forgotten()),
        }
    }

    fn keep(&mut self, Delivery { job: id, place, piece, numbers_in_all }: Delivery, buffer: &JsValue) -> Result<()> {
        let columns = self.arrived.entry(id).or_insert_with(|| {
            // A method's own vectors take about as much as eight more columns.
            heap::make_room(8.0 * (numbers_in_all as f64 + 8.0 * piece.length as f64));
            Vec::new()
        });
        columns.resize(columns.len().max(place + 1), Vec::new());
        if piece.start == 0 {
            columns[place] = vec![0.0; piece.length];
        }
        let room = columns[place].get_mut(piece.start..piece.end).ok_or_else(forgotten)?;
        Float64Array::new(buffer).subarray(0, room.len() as u32).copy_to(room);
        hand_over(&Reply::Attached, std::slice::from_ref(buffer))
    }

    fn start(
        &mut self,
        methods: &Catalogue,
        Starting { job: id, analysis, seed }: Starting,
        heads: &[JsValue],
    ) -> Result<()> {
        let sizes = heads.iter().map(|buffer| f64::from(Uint8Array::new(buffer).length()));
        heap::make_room(3.0 * sizes.sum::<f64>() + 16e6);
        let long_columns = self.arrived.remove(&id).unwrap_or_default();
        let step = Rounds::new().reporting(|| Job::start(methods, &analysis, seed, bytes_of(heads), long_columns))?;
        self.settle(id, step, heads)
    }

    fn run_chunks(&mut self, id: u32, chunks: Range<u32>) -> Result<()> {
        let job = self.waiting.get_mut(&id).ok_or_else(forgotten)?;
        let results = chunks.map(|chunk| Ok(buffer_of(&job.run_chunk(chunk)?)));
        hand_over(&Reply::Attached, &Rounds::new().reporting(|| results.collect::<Result<Vec<_>>>())?)
    }

    fn chart_interim(&mut self, id: u32, results: &[JsValue]) -> Result<()> {
        let job = self.waiting.get_mut(&id).ok_or_else(forgotten)?;
        send(&Reply::Interim(job.interim(bytes_of(results)).map(Box::new)), None)
    }

    fn resume(&mut self, id: u32, results: &[JsValue]) -> Result<()> {
        let job = self.waiting.remove(&id).ok_or_else(forgotten)?;
        let step = Rounds::new().reporting(|| job.resume(bytes_of(results)))?;
        self.settle(id, step, results)
    }

    pub fn forget(&mut self, id: u32) {
        self.arrived.remove(&id);
        self.waiting.remove(&id);
    }

    /// If a simulation follows, the request's attachments go back to the page for the workers that will help.
    fn settle(&mut self, id: u32, step: Step, attachments: &[JsValue]) -> Result<()> {
        match step {
            Step::Finished(evidence) => post::send_result(evidence),
            Step::Waiting(job, chunks) => {
                self.waiting.insert(id, job);
                hand_over(&Reply::Simulating { chunks }, attachments)
            }
        }
    }
}
