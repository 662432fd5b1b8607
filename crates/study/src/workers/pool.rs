//! The compute workers, which are lent out one request at a time.

use std::rc::Rc;

use futures::future::try_join_all;
use plumbline_schema::error::Result;
use plumbline_schema::message::Request;
use plumbline_schema::plan::Analysis;

use super::catalogue::module_of;
use super::code::Module;
use super::lender::{Lender, Loan};
use super::worker::{Attached, Worker};

/// A machine with more cores starts further workers side by side, and each takes memory while it waits.
const WORKERS_IN_WAITING: usize = 2;

/// The workers that share one core, one for each module at most. Only one of them works at a time.
type Workers = Vec<(Module, Rc<Worker>)>;
type Place = Loan<Workers>;
/// The worker is the caller's for as long as it keeps the place.
pub(super) type Lease = (Rc<Worker>, Place);

pub struct Pool {
    size: usize,
    /// A worker is started when it is first needed, and again after it has ended.
    workers: Lender<Workers>,
    /// Limits how many analyses hold copies of their columns at once.
    pub(super) admissions: Lender<()>,
}

impl Pool {
    pub fn new(size: usize) -> Self {
        Self { size, workers: Lender::new(size), admissions: Lender::new(size + 1) }
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) async fn lease(&self, module: Module) -> Result<Lease> {
        started(self.workers.lend().await, module).await
    }

    fn free_places(&self) -> impl Iterator<Item = Place> {
        std::iter::from_fn(|| self.workers.lend_if_free())
    }

    /// Starts the first workers, so that the first analysis need not wait for them.
    pub async fn prepare(&self) -> Result<()> {
        let places = self.free_places().take(WORKERS_IN_WAITING);
        try_join_all(places.map(|place| started(place, Module::Worker))).await.map(drop)
    }

    /// Finds what is wrong with an analysis's settings without running it.
    pub async fn check(&self, analysis: Analysis) -> Result<()> {
        let (worker, _loan) = self.lease(module_of(&analysis.method).await?).await?;
        worker.ask(&Request::Check(analysis), Attached::Nothing).await.map(drop)
    }
}

async fn started(mut place: Place, module: Module) -> Result<Lease> {
    place.item.retain(|(_, worker)| worker.is_alive());
    if let Some((_, worker)) = place.item.iter().find(|(its_module, _)| *its_module == module) {
        return Ok((Rc::clone(worker), place));
    }
    let worker = Rc::new(Worker::start_with(module).await?);
    place.item.push((module, Rc::clone(&worker)));
    Ok((worker, place))
}
