//! The compute workers, which are lent out one request, or one fit, at a time.

use std::rc::Rc;

use futures::future::try_join_all;
use plumbline_schema::error::Result;
use plumbline_schema::message::{Reply, Request};
use plumbline_schema::method::MethodDescription;

use super::lender::{Lender, Loan};
use super::worker::{Attached, Worker, unexpected};

/// A machine with more cores starts further workers side by side, and each takes memory while it waits.
const WORKERS_IN_WAITING: usize = 2;

/// The worker is the caller's for as long as it keeps the loan.
pub(super) type Lease = (Rc<Worker>, Loan<Option<Rc<Worker>>>);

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

    /// Up to so many of those that nobody is using.
    pub(super) async fn lease_idle(&self, most: usize) -> Result<Vec<Lease>> {
        try_join_all(std::iter::from_fn(|| self.workers.lend_if_free()).take(most).map(started)).await
    }

    /// Starts the first workers, so that the first analysis need not wait for them.
    pub(crate) async fn prepare(&self) -> Result<()> {
        self.lease_idle(WORKERS_IN_WAITING).await.map(drop)
    }

    pub(crate) async fn catalogue(&self) -> Result<Vec<MethodDescription>> {
        let (worker, _loan) = self.lease().await?;
        match worker.ask(&Request::Catalogue, Attached::Nothing).await?.0 {
            Reply::Catalogue(methods) => Ok(methods),
            _ => Err(unexpected()),
        }
    }
}

async fn started(mut loan: Loan<Option<Rc<Worker>>>) -> Result<Lease> {
    let worker = match loan.item.clone().filter(|worker| worker.is_alive()) {
        Some(worker) => worker,
        None => Rc::clone(loan.item.insert(Rc::new(Worker::start().await?))),
    };
    Ok((worker, loan))
}
