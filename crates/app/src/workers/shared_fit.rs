//! Has the workers that are idle fit one model together, each holding a share of its rows.

use futures::future::{join_all, try_join_all};
use plumbline_schema::error::Result;
use plumbline_schema::message::{Reply, Request, Share};
use wasm_bindgen::JsValue;

use super::job::{Job, LongColumn};
use super::worker::{Attached, Worker, unexpected};

/// The table's worker serves them all, and each holds every row's outcome, so more would add little.
const MOST_HELPERS: usize = 3;

impl Job<'_> {
    /// The leader's last reply. `shared` are the columns that are cut into shares.
    pub(super) async fn fit_together(
        &self,
        start: &dyn Fn(Share) -> Request,
        heads: &[JsValue],
        shared: &[LongColumn<'_>],
    ) -> Result<Reply> {
        let mut leases = vec![self.pool.lease().await?];
        // If the browser will start no more workers, one will do.
        leases.extend(self.pool.lease_idle(MOST_HELPERS).await.unwrap_or_default());
        let (leader, count) = (leases[0].0.clone(), leases.len());
        // Only the leader's progress is shown.
        let ask = async |index: usize, worker: &Worker, request: Request, attachments: &[JsValue]| match index {
            0 => self.follow(worker, &request, Attached::Copies(attachments)).await,
            _ => worker.ask_or_end(&request, Attached::Copies(attachments)).await,
        };
        let starts = leases.iter().enumerate().map(async |(index, (worker, _))| {
            let share = Share { index, count };
            self.record(worker, 1);
            self.pass(&self.long_columns, share, worker).await?;
            ask(index, worker, start(share), heads).await
        });
        // All meet the same fault in the data, and none need be ended for it.
        let starts = join_all(starts).await.into_iter().collect::<Result<Vec<_>>>()?;
        let mut answer = starts.into_iter().next().ok_or_else(unexpected)?;
        loop {
            answer = match answer {
                (Reply::Asking, question) => {
                    let workers = leases.iter().map(|(worker, _)| worker).enumerate();
                    let asked = workers.map(|(index, worker)| ask(index, worker, Request::Answer(self.id), &question));
                    let answers: Vec<JsValue> =
                        try_join_all(asked).await?.into_iter().flat_map(|answer| answer.1).collect();
                    self.follow(&leader, &Request::TakeAnswers(self.id), Attached::Originals(&answers)).await?
                }
                (Reply::NeedsAllRows, _) => {
                    leases.drain(1..).for_each(|(helper, _)| self.dismiss(&helper));
                    self.pass(shared, Share::ALL, &leader).await?;
                    self.follow(&leader, &Request::TakeColumns(self.id), Attached::Nothing).await?
                }
                (reply, _) => return Ok(reply),
            };
        }
    }
}
