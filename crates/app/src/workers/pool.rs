//! The compute workers, which are lent out one request at a time.

use std::rc::Rc;

use futures::future::try_join_all;
use plumbline_schema::error::Result;
use plumbline_schema::message::{Reply, Request};
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::Analysis;

use super::lender::{Lender, Loan};
use super::worker::{Attached, Worker, unexpected};

/// A machine with more cores starts further workers side by side, and each takes memory while it waits.
const WORKERS_IN_WAITING: usize = 2;

type Place = Loan<Option<Rc<Worker>>>;
/// The worker is the caller's for as long as it keeps the place.
pub(super) type Lease = (Rc<Worker>, Place);

pub(crate) struct Pool {
    size: usize,
    /// A worker is started when it is first needed, and again after it has ended.
    workers: Lender<Option<Rc<Worker>>>,
    /// Limits how many analyses hold copies of their columns at once.
    pub(super) admissions: Lender<()>,
}

impl Pool {
    pub(crate) fn new(size: usize) -> Self {
        Self { size, workers: Lender::new(size), admissions: Lender::new(size + 1) }
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) async fn lease(&self) -> Result<Lease> {
        started(self.workers.lend().await).await
    }

    fn free_places(&self) -> impl Iterator<Item = Place> {
        std::iter::from_fn(|| self.workers.lend_if_free())
    }

    /// Starts the first workers, so that the first analysis need not wait for them.
    pub(crate) async fn prepare(&self) -> Result<()> {
        try_join_all(self.free_places().take(WORKERS_IN_WAITING).map(started)).await.map(drop)
    }

    /// Finds what is wrong with an analysis's settings without running it.
    pub(crate) async fn check(&self, analysis: Analysis) -> Result<()> {
        let (worker, _loan) = self.lease().await?;
        worker.ask(&Request::Check(analysis), Attached::Nothing).await.map(drop)
    }

    pub(crate) async fn catalogue(&self) -> Result<Vec<MethodDescription>> {
        let (worker, _loan) = self.lease().await?;
        match worker.ask(&Request::Catalogue, Attached::Nothing).await?.0 {
            Reply::Catalogue(methods) => Ok(methods),
            _ => Err(unexpected()),
        }
    }
}

async fn started(mut loan: Place) -> Result<Lease> {
    let worker = match loan.item.clone().filter(|worker| worker.is_alive()) {
        Some(worker) => worker,
        None => Rc::clone(loan.item.insert(Rc::new(Worker::start().await?))),
    };
    Ok((worker, loan))
}
