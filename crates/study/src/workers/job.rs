//! Runs an analysis on the compute workers. Dropping the future cancels it.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use futures::{StreamExt, stream};
use plumbline_schema::chart::Chart;
use plumbline_schema::error::Result;
use plumbline_schema::message::{Delivery, Reply, Request, Starting};
use plumbline_schema::plan::Analysis;
use plumbline_schema::results::{Evidence, Row};
use wasm_bindgen::JsValue;

use super::catalogue::module_of;
use super::code::Module;
use super::table::Claim;
use super::worker::{Answer, Attached, Worker, unexpected};
use super::{OpenFile, Pool};

#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Computing,
    /// With the share done of checking the columns.
    Binding(f64),
    /// With the share of the chunks done, and the passes over the data that long ones have made.
    Simulating(f64, u32),
    /// With the method's pass over its data, and the share of it that is done.
    Passing(u32, f64),
}

pub enum Progress {
    At(Activity),
    Interim(Box<Chart>),
}

/// With its input, and its position there.
type LongColumn<'a> = (&'a OpenFile, &'a str, usize);

pub(super) struct Job<'a> {
    pub(super) pool: &'a Pool,
    /// The one that has the method's code.
    pub(super) module: Module,
    pub(super) id: u32,
    pub(super) progress: &'a dyn Fn(Progress),
    long_columns: Vec<LongColumn<'a>>,
    numbers_in_all: usize,
    /// The requests that bring a worker to where the job stands: the start, then each finished simulation.
    steps: Vec<(Request, Vec<JsValue>)>,
    /// The workers that know the job, and how many steps each has taken.
    holders: RefCell<Vec<(Weak<Worker>, usize)>>,
    /// Of the result's long tables, which come ahead of it.
    pieces: RefCell<Vec<(String, Vec<Row>)>>,
}

impl Pool {
    /// `files` are those of the analysis's inputs, in their order.
    pub async fn run(
        &self,
        analysis: &Analysis,
        seed: u64,
        files: &[Rc<OpenFile>],
        progress: &dyn Fn(Progress),
    ) -> Result<Evidence> {
        let module = module_of(&analysis.method).await?;
        if module != Module::Worker {
            // A fault in the settings comes before any in the data, and the table's worker cannot find it.
            self.check(analysis.clone()).await?;
        }
        let _admission = self.admissions.lend().await;
        let claim = Claim::on(files.to_vec());
        let id = claim.job;
        let mut job = Job {
            pool: self,
            module,
            id,
            progress,
            long_columns: Vec::new(),
            numbers_in_all: 0,
            steps: Vec::new(),
            holders: RefCell::default(),
            pieces: RefCell::default(),
        };
        let mut attachments = Vec::new();
        let show = |share| progress(Progress::At(Activity::Binding(share)));
        let bind = async |(input, file): (&String, &Rc<OpenFile>)| file.bind(id, analysis, input, &show).await;
        let inputs = || analysis.inputs.keys().zip(files);
        // A table's worker checks one of a job's inputs at a time.
        let is_any_file_repeated = (1..files.len()).any(|later| files[..later].contains(&files[later]));
        let mut checked =
            stream::iter(inputs().map(bind)).buffered(if is_any_file_repeated { 1 } else { files.len().max(1) });
        for (input, file) in inputs() {
            let bound = checked.next().await.ok_or_else(unexpected)??;
            let column = |position| (&**file, input.as_str(), position);
            job.long_columns.extend((0..bound.long_columns).map(column));
            job.numbers_in_all += bound.numbers;
            attachments.push(bound.head);
        }
        let mut request = Request::Start(Starting { job: id, analysis: analysis.clone(), seed });
        loop {
            let (worker, loan) = self.lease(module).await?;
            job.catch_up(&worker).await?;
            job.record(&worker, job.steps.len() + 1);
            let answer = job.follow(&worker, &request, Attached::Originals(&attachments)).await?;
            drop(loan);
            match answer {
                (Reply::Simulating { chunks }, returned) => {
                    job.steps.push((request, returned));
                    (request, attachments) = (Request::Resume(id), job.simulate(chunks).await?);
                }
                (reply, _) => return job.finished(reply),
            }
        }
    }
}

impl Job<'_> {
    /// Asks, and shows how far the worker has come.
    async fn follow(&self, worker: &Worker, request: &Request, attached: Attached<'_>) -> Result<Answer> {
        let show = |(report, _)| match report {
            Reply::Passing(pass, share) => (self.progress)(Progress::At(Activity::Passing(pass, share))),
            Reply::Rows { table, rows, share } => {
                self.pieces.borrow_mut().push((table, rows));
                (self.progress)(Progress::At(Activity::Simulating(share, 0)));
            }
            _ => {}
        };
        worker.hearing(worker.ask_or_end(request, attached), show).await
    }

    fn finished(&self, reply: Reply) -> Result<Evidence> {
        let Reply::Finished(mut evidence) = reply else { return Err(unexpected()) };
        for (table, rows) in self.pieces.take() {
            evidence.tables.entry(table).or_default().extend(rows);
        }
        Ok(*evidence)
    }

    /// Notes how many steps a worker has been sent, and gives the number noted before.
    fn record(&self, worker: &Rc<Worker>, steps: usize) -> usize {
        let mut holders = self.holders.borrow_mut();
        let known = holders.iter().position(|(holder, _)| holder.as_ptr() == Rc::as_ptr(worker));
        holders.push((Rc::downgrade(worker), steps));
        known.map_or(0, |position| holders.swap_remove(position).1)
    }

    /// Sends the steps that this worker has not taken.
    pub(super) async fn catch_up(&self, worker: &Rc<Worker>) -> Result<()> {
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
                let (place, mut rest) = (next.replace(next.get() + 1), Some(0));
                while let Some(start) = rest {
                    let (piece, filled) = file.piece((self.id, input), position, start, &buffer).await?;
                    let keep =
                        Request::Keep(Delivery { job: self.id, place, piece, numbers_in_all: self.numbers_in_all });
                    buffer = worker.ask(&keep, Attached::Originals(&filled)).await?.1;
                    rest = Some(piece.end).filter(|&end| end < piece.length);
                }
            }
            Ok(())
        };
        futures::try_join!(carry(), carry()).map(drop)
    }
}

impl Drop for Job<'_> {
    fn drop(&mut self) {
        for worker in self.holders.take().iter().filter_map(|(holder, _)| holder.upgrade()) {
            drop(worker.tell(&Request::Forget(self.id), Attached::Nothing));
        }
    }
}
