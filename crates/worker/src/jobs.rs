//! What a worker does with the analyses that it computes.

use std::collections::HashMap;
use std::ops::Range;

use js_sys::{Float64Array, Uint8Array};
use plumbline_engine::steps::{Job, Need, Step};
use plumbline_schema::error::Result;
use plumbline_schema::message::{Delivery, Reply, Starting};
use wasm_bindgen::JsValue;

use crate::heap;
use crate::post::{self, buffer_of, forgotten, hand_over, send};
use crate::progress::Rounds;

#[derive(Default)]
pub(crate) struct Jobs {
    /// The long columns that a job has yet to take, by their place.
    arrived: HashMap<u32, Vec<Vec<f64>>>,
    waiting: HashMap<u32, (Box<Job>, Rounds)>,
}

fn bytes_of(attachments: &[JsValue]) -> Vec<Vec<u8>> {
    attachments.iter().map(|buffer| Uint8Array::new(buffer).to_vec()).collect()
}

/// The numbers of all the buffers, one after another.
fn numbers_of(attachments: &[JsValue]) -> Vec<f64> {
    let parts: Vec<Float64Array> = attachments.iter().map(Float64Array::new).collect();
    let mut numbers = vec![0.0; parts.iter().map(|part| part.length() as usize).sum()];
    let mut start = 0;
    for part in parts {
        let end = start + part.length() as usize;
        part.copy_to(&mut numbers[std::mem::replace(&mut start, end)..end]);
    }
    numbers
}

impl Jobs {
    #[inline(never)]
    pub(crate) fn keep(
        &mut self,
        Delivery { job: id, place, piece, numbers_in_all }: Delivery,
        buffer: &JsValue,
    ) -> Result<()> {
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

    #[inline(never)]
    pub(crate) fn start(
        &mut self,
        Starting { job: id, analysis, seed, share }: Starting,
        heads: &[JsValue],
    ) -> Result<()> {
        let sizes = heads.iter().map(|buffer| f64::from(Uint8Array::new(buffer).length()));
        heap::make_room(3.0 * sizes.sum::<f64>() + 16e6);
        let (long_columns, rounds) = (self.arrived.remove(&id).unwrap_or_default(), Rounds::new());
        let step = rounds.reporting(|| Job::start(&analysis, seed, share, bytes_of(heads), long_columns))?;
        self.settle(id, step, rounds, heads)
    }

    #[inline(never)]
    pub(crate) fn run_chunks(&mut self, id: u32, chunks: Range<u32>) -> Result<()> {
        let (job, _) = self.waiting.get_mut(&id).ok_or_else(forgotten)?;
        let results = chunks.map(|chunk| Ok(buffer_of(&job.run_chunk(chunk)?)));
        hand_over(&Reply::Attached, &Rounds::new().reporting(|| results.collect::<Result<Vec<_>>>())?)
    }

    #[inline(never)]
    pub(crate) fn chart_interim(&mut self, id: u32, results: &[JsValue]) -> Result<()> {
        let (job, _) = self.waiting.get_mut(&id).ok_or_else(forgotten)?;
        send(&Reply::Interim(job.interim(bytes_of(results)).map(Box::new)), None)
    }

    #[inline(never)]
    pub(crate) fn resume(&mut self, id: u32, results: &[JsValue]) -> Result<()> {
        let ((job, _), rounds) = (self.waiting.remove(&id).ok_or_else(forgotten)?, Rounds::new());
        let step = rounds.reporting(|| job.resume(bytes_of(results)))?;
        self.settle(id, step, rounds, results)
    }

    #[inline(never)]
    pub(crate) fn answer(&mut self, id: u32, question: &JsValue) -> Result<()> {
        let (job, rounds) = self.waiting.get_mut(&id).ok_or_else(forgotten)?;
        let answer = rounds.reporting(|| job.answer(Uint8Array::new(question).to_vec()))?;
        hand_over(&Reply::Attached, &[Float64Array::from(&answer[..]).buffer().into()])
    }

    #[inline(never)]
    pub(crate) fn take_answers(&mut self, id: u32, answers: &[JsValue]) -> Result<()> {
        let (job, rounds) = self.waiting.remove(&id).ok_or_else(forgotten)?;
        let step = rounds.reporting(|| job.take_answers(numbers_of(answers)))?;
        self.settle(id, step, rounds, &[])
    }

    #[inline(never)]
    pub(crate) fn take_columns(&mut self, id: u32) -> Result<()> {
        let (job, rounds) = self.waiting.remove(&id).ok_or_else(forgotten)?;
        let step = rounds.reporting(|| job.take_columns(self.arrived.remove(&id).unwrap_or_default()))?;
        self.settle(id, step, rounds, &[])
    }

    pub(crate) fn forget(&mut self, id: u32) {
        self.arrived.remove(&id);
        self.waiting.remove(&id);
    }

    /// If a simulation follows, the request's attachments go back to the page for the workers that will help.
    fn settle(&mut self, id: u32, step: Step, rounds: Rounds, attachments: &[JsValue]) -> Result<()> {
        let (job, need) = match step {
            Step::Finished(evidence) => return post::send_result(evidence),
            Step::Waiting(job, need) => (job, need),
        };
        self.waiting.insert(id, (job, rounds));
        match need {
            Need::Chunks(chunks) => hand_over(&Reply::Simulating { chunks }, attachments),
            Need::Answers(question) => send(&Reply::Asking, Some(question)),
            Need::AllRows => send(&Reply::NeedsAllRows, None),
        }
    }
}
