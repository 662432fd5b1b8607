//! Runs an analysis on the compute workers. Dropping the future cancels it.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use futures::future::try_join_all;
use plumbline_schema::chart::Chart;
use plumbline_schema::error::Result;
use plumbline_schema::message::{Reply, Request};
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::Analysis;
use plumbline_schema::results::Evidence;
use wasm_bindgen::JsValue;

use super::OpenFile;
use super::lender::{Lender, Loan};
use super::worker::{Attached, Worker, unexpected};

/// The least time between two reports of progress. Each has the page drawn again, on a core that a worker could use.
const PROGRESS_MILLISECONDS: f64 = 200.0;
/// The least time between two charts of a simulation's estimate.
const INTERIM_MILLISECONDS: f64 = 200.0;
/// A method that has drawn nothing this often is taken to have no such chart.
const INTERIM_TRIES: u32 = 2;

pub(crate) enum Progress {
    /// The share done of a simulation.
    Share(f64),
    Interim(Box<Chart>),
}

pub(crate) struct Pool {
    size: usize,
    /// A worker is started when it is first needed, and again after it has ended.
    workers: Lender<Option<Rc<Worker>>>,
    /// Limits how many analyses hold copies of their columns at once.
    admissions: Lender<()>,
    next_job: Cell<u32>,
}

impl Pool {
    pub(crate) fn new(size: usize) -> Self {
        Self { size, workers: Lender::new(size), admissions: Lender::new(size + 1), next_job: Cell::new(0) }
    }

    /// The worker is the caller's for as long as it keeps the loan.
    async fn lease(&self) -> Result<(Rc<Worker>, Loan<Option<Rc<Worker>>>)> {
        let mut loan = self.workers.lend().await;
        let worker = match loan.item.clone().filter(|worker| worker.is_alive()) {
            Some(worker) => worker,
            None => Rc::clone(loan.item.insert(Rc::new(Worker::start(|_| {}).await?))),
        };
        Ok((worker, loan))
    }

    pub(crate) async fn catalogue(&self) -> Result<Vec<MethodDescription>> {
        let (worker, _loan) = self.lease().await?;
        match worker.ask(&Request::Catalogue, Attached::Nothing).await?.0 {
            Reply::Catalogue(methods) => Ok(methods),
            _ => Err(unexpected()),
        }
    }

    /// `files` are those of the analysis's inputs, in their order.
    pub(crate) async fn run(
        &self,
        analysis: &Analysis,
        seed: u64,
        files: &[Rc<OpenFile>],
        progress: impl Fn(Progress),
    ) -> Result<Evidence> {
        let _admission = self.admissions.lend().await;
        let mut columns = Vec::new();
        for (input, file) in analysis.inputs.keys().zip(files) {
            columns.push(file.bind(analysis, input).await?);
        }
        let id = self.next_job.replace(self.next_job.get().wrapping_add(1));
        let mut job = Job { pool: self, id, steps: Vec::new(), holders: RefCell::default() };
        let (mut request, mut attachments) = (Request::Start { job: id, analysis: analysis.clone(), seed }, columns);
        loop {
            let (worker, loan) = self.lease().await?;
            job.catch_up(&worker).await?;
            job.record(&worker, job.steps.len() + 1);
            let answer = worker.ask_or_end(&request, Attached::Originals(&attachments)).await?;
            drop(loan);
            match answer {
                (Reply::Finished(evidence), _) => return Ok(*evidence),
                (Reply::Simulating { chunks }, returned) => {
                    job.steps.push((request, returned));
                    (request, attachments) = (Request::Resume { job: id }, job.simulate(chunks, &progress).await?);
                }
                _ => return Err(unexpected()),
            }
        }
    }
}

struct Job<'a> {
    pool: &'a Pool,
    id: u32,
    /// The requests that bring a worker to where the job stands: the start, then each finished simulation.
    steps: Vec<(Request, Vec<JsValue>)>,
    /// The workers that know the job, and how many steps each has taken.
    holders: RefCell<Vec<(Weak<Worker>, usize)>>,
}

impl Job<'_> {
    /// Notes how many steps a worker has been sent, and gives the number noted before.
    fn record(&self, worker: &Rc<Worker>, steps: usize) -> usize {
        let mut holders = self.holders.borrow_mut();
        let known = holders.iter().position(|(holder, _)| holder.as_ptr() == Rc::as_ptr(worker));
        holders.push((Rc::downgrade(worker), steps));
        known.map_or(0, |position| holders.swap_remove(position).1)
    }

    /// Sends the steps that this worker has not taken.
    async fn catch_up(&self, worker: &Rc<Worker>) -> Result<()> {
        for (request, attachments) in self.steps.iter().skip(self.record(worker, self.steps.len())) {
            worker.ask_or_end(request, Attached::Copies(attachments)).await?;
        }
        Ok(())
    }

    /// Every chunk's result, in order. A worker is leased for one chunk at a time, so other analyses get their turn.
    async fn simulate(&self, chunks: u32, progress: &impl Fn(Progress)) -> Result<Vec<JsValue>> {
        let (results, next, done) = (RefCell::new(vec![JsValue::NULL; chunks as usize]), Cell::new(0), Cell::new(0));
        let (interim_due, tries) = (Cell::new(js_sys::Date::now() + INTERIM_MILLISECONDS), Cell::new(INTERIM_TRIES));
        let progress_due = Cell::new(js_sys::Date::now() + PROGRESS_MILLISECONDS);
        let lane = async || -> Result<()> {
            while next.get() < chunks {
                let chunk = next.replace(next.get() + 1);
                let (worker, _loan) = self.pool.lease().await?;
                self.catch_up(&worker).await?;
                let (_, mut attachments) =
                    worker.ask_or_end(&Request::Chunk { job: self.id, chunk }, Attached::Nothing).await?;
                results.borrow_mut()[chunk as usize] = attachments.pop().ok_or_else(unexpected)?;
                done.set(done.get() + 1);
                let asked = js_sys::Date::now();
                if asked >= progress_due.get() {
                    progress_due.set(asked + PROGRESS_MILLISECONDS);
                    progress(Progress::Share(f64::from(done.get()) / f64::from(chunks)));
                }
                if tries.get() > 0 && asked >= interim_due.get() && next.get() < chunks {
                    interim_due.set(f64::INFINITY);
                    let first: Vec<JsValue> =
                        results.borrow().iter().take_while(|result| !result.is_null()).cloned().collect();
                    match worker.ask_or_end(&Request::Interim { job: self.id }, Attached::Copies(&first)).await?.0 {
                        Reply::Interim(Some(chart)) => progress(Progress::Interim(chart)),
                        _ => tries.set(tries.get() - u32::from(first.len() > 1)),
                    }
                    // Watching may cost a twentieth of one worker's time at most.
                    interim_due.set(asked + INTERIM_MILLISECONDS.max(20.0 * (js_sys::Date::now() - asked)));
                }
            }
            Ok(())
        };
        progress(Progress::Share(0.0));
        try_join_all((0..self.pool.size).map(|_| lane())).await?;
        Ok(results.take())
    }
}

impl Drop for Job<'_> {
    fn drop(&mut self) {
        for worker in self.holders.take().iter().filter_map(|(holder, _)| holder.upgrade()) {
            drop(worker.tell(&Request::Forget { job: self.id }, Attached::Nothing));
        }
    }
}
