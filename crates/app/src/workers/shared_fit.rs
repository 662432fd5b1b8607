//! Has the workers that are idle fit one model together, each holding a share of its rows.

use std::rc::Rc;

use futures::future::{join_all, try_join_all};
use plumbline_schema::error::Result;
use plumbline_schema::message::{Reply, Request, Share};
use wasm_bindgen::JsValue;

use super::job::{Job, LongColumn};
use super::pool::Helper;
use super::worker::{Attached, Worker, unexpected};

/// Each holds every row's outcome, and the table's one worker must serve them all.
const MOST_HELPERS: usize = 3;

/// Each with the index of its share.
fn team<'a>(leader: &'a Rc<Worker>, helpers: &'a [Helper]) -> impl Iterator<Item = (usize, &'a Rc<Worker>)> {
    std::iter::once(leader).chain(helpers.iter().map(|helper| &helper.worker)).enumerate()
}

impl Job<'_> {
    /// The leader's last reply. `shared` are the columns that are cut into shares.
    pub(super) async fn fit_together(
        &self,
        start: &dyn Fn(Share) -> Request,
        heads: &[JsValue],
        shared: &[LongColumn<'_>],
    ) -> Result<Reply> {
        let (leader, _place) = self.pool.lease().await?;
        let mut helpers = self.pool.helpers(MOST_HELPERS).await;
        let count = 1 + helpers.len();
        // Only the leader's progress is shown.
        let ask = async |index: usize, worker: &Worker, request: Request, attachments: &[JsValue]| match index {
            0 => self.follow(worker, &request, Attached::Copies(attachments)).await,
            _ => worker.ask_or_end(&request, Attached::Copies(attachments)).await,
        };
        let starts = team(&leader, &helpers).map(async |(index, worker)| {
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
                    let workers = team(&leader, &helpers);
                    let asked = workers.map(|(index, worker)| ask(index, worker, Request::Answer(self.id), &question));
                    let answers: Vec<JsValue> =
                        try_join_all(asked).await?.into_iter().flat_map(|answer| answer.1).collect();
                    self.follow(&leader, &Request::TakeAnswers(self.id), Attached::Originals(&answers)).await?
                }
                (Reply::NeedsAllRows, _) => {
                    helpers.drain(..).for_each(|helper| self.dismiss(&helper.worker));
                    self.pass(shared, Share::ALL, &leader).await?;
                    self.follow(&leader, &Request::TakeColumns(self.id), Attached::Nothing).await?
                }
                (reply, _) => return Ok(reply),
            };
        }
    }
}
