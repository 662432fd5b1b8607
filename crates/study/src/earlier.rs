//! Comparing with earlier studies, and starting the next one.

use std::sync::Arc;

use leptos::prelude::*;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::history::{Earlier, PastStudy, year_in};

use crate::browser;
use crate::opening::{Opening, STUDY_EXTENSION};
use crate::{NoticeKind, Study};

/// A dropped study or results file, which waits for the person to say what it is for.
pub(crate) struct Offered {
    file: String,
    past: PastStudy,
    /// A study file can be opened instead.
    opening: Option<Opening>,
}

/// What the person is told of it.
#[derive(Clone, PartialEq)]
pub struct Offer {
    pub file: String,
    /// A guess at what to call it.
    pub label: String,
    /// How many analyses it shares with the open study. The error says why it has none.
    pub matches: Result<usize, String>,
    pub can_open: bool,
}

#[derive(Clone, PartialEq)]
pub enum Answer {
    /// With its label.
    Compare(String),
    Open,
    Cancel,
}

impl Study {
    /// A file that the plan is waiting for is taken without a question.
    pub(crate) fn offer_comparison(self, file: String, past: PastStudy, opening: Option<Opening>) -> Result<()> {
        let plan = self.plan.get_untracked();
        if plan.analyses.is_empty() {
            return Err(Error::invalid_plan(format!(
                "{file} holds results, which a study can be compared with. Open or make that study first, and add the file again."
            )));
        }
        let awaited = plan.earlier.iter().position(|earlier| earlier.kept.is_none() && earlier.file_name() == file);
        match (awaited, past.mismatch_with(&plan, &file)) {
            (Some(position), mismatch) => {
                self.edit(|plan| plan.earlier[position].kept = Some(Arc::new(past)));
                mismatch.into_iter().for_each(|mismatch| self.warn(mismatch));
            }
            (None, Some(mismatch)) if opening.is_none() => return Err(Error::invalid_plan(mismatch)),
            (None, _) => self.offered.write().push(Offered { file, past, opening }),
        }
        Ok(())
    }

    /// The first that has had no answer.
    pub fn offer(self) -> Option<Offer> {
        let offered = self.offered.read();
        let Offered { file, past, opening } = offered.first()?;
        let year = year_in(file).or_else(|| year_in(&opening.as_ref()?.plan.title));
        let stem = file.split('.').next().unwrap_or_default();
        let label = year.map_or_else(|| stem.to_owned(), |year| year.to_string());
        let matches =
            self.with_plan(|plan| past.mismatch_with(plan, file).map_or_else(|| Ok(past.matches_with(plan)), Err));
        Some(Offer { file: file.clone(), label, matches, can_open: opening.is_some() })
    }

    pub fn answer_offer(self, answer: Answer) {
        let first = self.offered.try_update(|offered| (!offered.is_empty()).then(|| offered.remove(0))).flatten();
        let Some(Offered { file, past, opening }) = first else { return };
        match answer {
            Answer::Compare(label) => {
                self.edit(|plan| plan.add_earlier(Earlier::new(label, file, past)));
                let latest = self.plan.with_untracked(|plan| plan.earlier.last().map(|latest| latest.label.clone()));
                self.announce(
                    NoticeKind::Undoable,
                    format!("Changes are now shown since {}.", latest.unwrap_or_default()),
                );
            }
            Answer::Open => opening.into_iter().for_each(|opening| self.install(opening)),
            Answer::Cancel => {}
        }
    }

    /// `label` is what the next review will call this one.
    pub fn start_next_review(self, label: String, title: String) {
        let evidence = self.evidence(untrack(|| self.current_runs()));
        self.spawn(async move {
            let (plan, results) = evidence.await;
            let file = browser::slug(&plan.title) + STUDY_EXTENSION;
            let mut next = plan.next_review(Earlier::new(&label, file, PastStudy::new(results, Some(&plan))));
            next.title = title;
            self.install(Opening::of(next));
            self.dismiss_all(NoticeKind::Undoable);
            self.announce(NoticeKind::Undoable, format!("The next review has started, and is compared with {label}."));
            Ok(())
        });
    }
}
