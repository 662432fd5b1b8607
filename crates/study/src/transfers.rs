//! Long work on whole files, such as saving or opening a study, with its progress and a way to cancel it.

use futures::future::{AbortHandle, Abortable};
use leptos::prelude::*;
use plumbline_schema::errand::ReportKind;
use plumbline_schema::error::Result;

use crate::Study;

#[derive(Clone, PartialEq)]
pub(crate) enum Purpose {
    /// Until it ends, the study is about to change, and must not be run or reported on.
    Opening,
    SavingStudy,
    WritingReport(ReportKind),
    /// With the table's name in the plan.
    SavingData(String),
}

pub(crate) struct Transfer {
    key: String,
    purpose: Purpose,
    share: f64,
    handle: AbortHandle,
}

impl Study {
    /// Starts `work`, which is given a function to tell its share done. A failure becomes a notice.
    pub(crate) fn transfer(self, purpose: Purpose, work: impl AsyncFnOnce(&dyn Fn(f64)) -> Result<()> + 'static) {
        let is_saving_twice = purpose != Purpose::Opening && untrack(|| self.is_under_way(&purpose));
        if is_saving_twice {
            return;
        }
        let (key, (handle, registration)) = (crate::browser::unique_key(), AbortHandle::new_pair());
        self.transfers.write().push(Transfer { key: key.clone(), purpose, share: 0.0, handle });
        self.spawn(async move {
            let show = |share| {
                self.transfers.write().iter_mut().filter(|other| other.key == key).for_each(|own| own.share = share);
            };
            let outcome = Abortable::new(work(&show), registration).await;
            self.transfers.write().retain(|other| other.key != key);
            outcome.unwrap_or(Ok(()))
        });
    }

    pub(crate) fn is_under_way(self, purpose: &Purpose) -> bool {
        self.transfers.read().iter().any(|transfer| transfer.purpose == *purpose)
    }

    pub(crate) fn is_opening(self) -> bool {
        self.is_under_way(&Purpose::Opening)
    }

    pub(crate) fn is_writing_report(self) -> bool {
        self.transfers.read().iter().any(|transfer| matches!(transfer.purpose, Purpose::WritingReport(_)))
    }

    /// The share done of the one that has come least far.
    pub(crate) fn transfer_progress(self) -> Option<f64> {
        self.transfers.read().iter().map(|transfer| transfer.share).reduce(f64::min)
    }

    pub(crate) fn cancel_transfers(self) {
        self.transfers.read_untracked().iter().for_each(|transfer| transfer.handle.abort());
    }
}
