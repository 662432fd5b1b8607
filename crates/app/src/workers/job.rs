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
use super::table::Claim;
use super::worker::{Attached, Worker, unexpected};

/// Short chunks are sent together, to last about this long: each message costs the page's thread time.
const BATCH_MILLISECONDS: f64 = 40.0;
/// The time between two charts of a simulation's estimate grows over this range, as the estimate settles. They are
/// painted on a core that a worker could use.
const INTERIM_MILLISECONDS: (f64, f64) = (500.0, 3000.0);
/// A machine with more cores starts further workers side by side, and each takes memory while it waits.
const WORKERS_IN_WAITING: usize = 2;
/// A method that has drawn nothing this often is taken to have no such chart.
const INTERIM_TRIES: u32 = 2;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Activity {
    Computing,
    /// With the share done of checking the columns.
    Binding(f64),
    /// With the share of the chunks done, and the passes over the data that long ones have made.
    Simulating(f64, u32),
    /// With the method's pass over its data, and the share of it that is done.
    Passing(u32, f64),
}

pub(crate) enum Progress {
    At(Activity),
    Interim(Box<Chart>),
}

pub(crate) struct Pool {
    size: usize,
    /// A worker is started when it is first needed, and again after it has ended.
    workers: Lender<Option<Rc<Worker>>>,
    /// Limits how many analyses hold copies of their columns at once.
    admissions: Lender<()>,
}

impl Pool {
    pub(crate) fn new(size: usize) -> Self {
        Self { size, workers: Lender::new(size), admissions: Lender::new(size + 1) }
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// The worker is the caller's for as long as it keeps the loan.
    pub(super) async fn lease(&self) -> Result<(Rc<Worker>, Loan<Option<Rc<Worker>>>)> {
        let mut loan = self.workers.lend().await;
        Ok((started(&mut loan.item).await?, loan))
    }

    /// Starts the first workers, so that the first analysis need not wait for them.
    pub(crate) async fn prepare(&self) -> Result<()> {
        let mut loans: Vec<_> = std::iter::from_fn(|| self.workers.lend_if_free()).take(WORKERS_IN_WAITING).collect();
        try_join_all(loans.iter_mut().map(|loan| started(&mut loan.item))).await.map(drop)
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
        progress: &dyn Fn(Progress),
    ) -> Result<Evidence> {
        let _admission = self.admissions.lend().await;
        let claim = Claim::on(files.to_vec());
        let id = claim.job;
        let mut job = Job {
            pool: self,
            id,
            long_columns: Vec::new(),
            numbers_in_all: 0,
            steps: Vec::new(),
            holders: RefCell::default(),
        };
        let mut attachments = Vec::new();
        for (input, file) in analysis.inputs.keys().zip(files) {
            let bound =
                file.bind(id, analysis, input, &|share| progress(Progress::At(Activity::Binding(share)))).await?;
            job.long_columns.extend((0..bound.long_columns).map(|position| (&**file, input.as_str(), position)));
            job.numbers_in_all += bound.numbers;
            attachments.push(bound.head);
        }
        let mut request = Request::Start { job: id, analysis: analysis.clone(), seed };
        loop {
            let (worker, loan) = self.lease().await?;
            job.catch_up(&worker).await?;
            job.record(&worker, job.steps.len() + 1);
            let pieces = RefCell::new(Vec::new());
            let show = |report| match report {
                Reply::Passing(pass, share) => progress(Progress::At(Activity::Passing(pass, share))),
                Reply::Rows { table, rows, share } => {
                    pieces.borrow_mut().push((table, rows));
                    progress(Progress::At(Activity::Simulating(share, 0)));
                }
                _ => {}
            };
            let answer = worker.hearing(worker.ask_or_end(&request, Attached::Originals(&attachments)), show).await?;
            drop(loan);
            match answer {
                (Reply::Finished(mut evidence), _) => {
                    for (table, rows) in pieces.take() {
                        evidence.tables.entry(table).or_default().extend(rows);
                    }
                    return Ok(*evidence);
                }
                (Reply::Simulating { chunks }, returned) => {
                    job.steps.push((request, returned));
                    (request, attachments) = (Request::Resume { job: id }, job.simulate(chunks, progress).await?);
                }
                _ => return Err(unexpected()),
            }
        }
    }
}

async fn started(place: &mut Option<Rc<Worker>>) -> Result<Rc<Worker>> {
    match place.clone().filter(|worker| worker.is_alive()) {
        Some(worker) => Ok(worker),
        None => Ok(Rc::clone(place.insert(Rc::new(Worker::start().await?)))),
    }
}

struct Job<'a> {
    pool: &'a Pool,
    id: u32,
    /// Each with its input, and its position there.
    long_columns: Vec<(&'a OpenFile, &'a str, usize)>,
    numbers_in_all: usize,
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
        let taken = self.record(worker, self.steps.len());
        if taken == 0 {
            self.pass_long_columns(worker).await?;
        }
        for (request, attachments) in self.steps.iter().skip(taken) {
            worker.ask_or_end(request, Attached::Copies(attachments)).await?;
        }
        Ok(())
    }

    /// Two buffers go back and forth, so that one is filled while the other is emptied.
    async fn pass_long_columns(&self, worker: &Worker) -> Result<()> {
        let next = Cell::new(0);
        let carry = async || -> Result<()> {
            let mut buffer = Vec::new();
            while let Some(&(file, input, position)) = self.long_columns.get(next.get()) {
                let place = next.replace(next.get() + 1);
                buffer = file.column(self.id, input, position, &buffer).await?;
                let keep = Request::Keep { job: self.id, place, numbers_in_all: self.numbers_in_all };
                buffer = worker.ask(&keep, Attached::Originals(&buffer)).await?.1;
            }
            Ok(())
        };
        futures::try_join!(carry(), carry()).map(drop)
    }

    /// Every chunk's result, in order. A worker is leased for a moment at a time, so other analyses get their turn.
    async fn simulate(&self, chunks: u32, progress: &dyn Fn(Progress)) -> Result<Vec<JsValue>> {
        let (results, next, done) = (RefCell::new(vec![JsValue::NULL; chunks as usize]), Cell::new(0), Cell::new(0));
        let (began, (least_pause, most_pause)) = (js_sys::Date::now(), INTERIM_MILLISECONDS);
        let (interim_due, tries) = (Cell::new(began + least_pause), Cell::new(INTERIM_TRIES));

        let passes = Cell::new(0);
        let share = || f64::from(done.get()) / f64::from(chunks);
        let show_share = || progress(Progress::At(Activity::Simulating(share(), passes.get())));

        let lane = async || -> Result<()> {
            let mut batch = 1;
            while next.get() < chunks {
                // Towards the end the batches shrink, so that all workers finish together.
                let count = batch.min((chunks - next.get()).div_ceil(2 * self.pool.size as u32));
                let mine = next.replace(next.get() + count)..next.get();
                let (worker, _loan) = self.pool.lease().await?;
                self.catch_up(&worker).await?;
                let (request, sent) = (Request::Chunks { job: self.id, chunks: mine.clone() }, js_sys::Date::now());
                let counted = Cell::new(0);
                let count_passes = |report| {
                    if let Reply::Passing(pass, _) = report {
                        passes.set(passes.get().saturating_add(pass - counted.replace(pass)));
                        show_share();
                    }
                };
                let (_, attachments) =
                    worker.hearing(worker.ask_or_end(&request, Attached::Nothing), count_passes).await?;
                mine.zip(attachments).for_each(|(chunk, result)| results.borrow_mut()[chunk as usize] = result);
                done.set(done.get() + count);
                let asked = js_sys::Date::now();
                batch = ((f64::from(count) * BATCH_MILLISECONDS / (asked - sent).max(1.0)) as u32).clamp(1, 8 * count);
                show_share();
                if tries.get() > 0 && asked >= interim_due.get() && next.get() < chunks {
                    interim_due.set(f64::INFINITY);
                    let first: Vec<JsValue> =
                        results.borrow().iter().take_while(|result| !result.is_null()).cloned().collect();
                    match worker.ask_or_end(&Request::Interim { job: self.id }, Attached::Copies(&first)).await?.0 {
                        Reply::Interim(Some(chart)) => progress(Progress::Interim(chart)),
                        _ => tries.set(tries.get() - u32::from(first.len() > 1)),
                    }
                    // Watching may cost a twentieth of one worker's time at most.
                    let pause = ((asked - began) / 2.0).clamp(least_pause, most_pause);
                    interim_due.set(asked + pause.max(20.0 * (js_sys::Date::now() - asked)));
                }
            }
            Ok(())
        };
        show_share();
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
