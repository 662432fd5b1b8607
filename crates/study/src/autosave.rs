//! Keeps the open study in the browser, so that a reload or a crash loses nothing.
//!
//! A state of the study is written in one transaction, and only once the bytes of all its files are in hand. Until then
//! the state before it stays, so a reload at any instant gives the one or the other.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use indexmap::IndexMap;
use leptos::prelude::*;
use plumbline_schema::error::Result;
use plumbline_schema::plan::Plan;

use crate::browser;
use crate::opening::Opening;
use crate::storage::{self, Failure, Record};
use crate::stored::{self, Draft};
use crate::{NoticeKind, Study};

/// Present in local storage if autosave has been turned off.
const OFF_SWITCH: &str = "plumbline.autosave_is_off";
/// Set in local storage for an instant, which tells the other tabs that studies have been erased.
const ERASURE_SIGNAL: &str = "plumbline.erased";

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Saving {
    /// Nothing that is worth keeping, such as a demo as it came.
    #[default]
    Unneeded,
    Off,
    Busy,
    /// All that the page shows is stored.
    Done,
    WithoutLongResult,
    WithoutData,
    Failed(Failure),
}

#[derive(Default)]
pub(crate) struct Autosave {
    /// By the study's id, since it may be closed before its turn comes.
    waiting: IndexMap<String, Draft>,
    is_writing: bool,
    /// The records as this tab last read or wrote them.
    known: HashMap<String, Record>,
    /// Keys of files that could not be stored, and are not tried again at every keystroke.
    refused: HashSet<String>,
    has_asked_for_keeping: bool,
}

pub(crate) fn is_turned_on() -> bool {
    browser::setting(OFF_SWITCH).is_none()
}

impl Study {
    pub(crate) fn start_autosave(self) {
        Effect::new(move || self.save_soon());
        window_event_listener(leptos::ev::storage, move |_| {
            if self.is_autosaving.get_untracked() != is_turned_on() {
                self.is_autosaving.set(is_turned_on());
            }
            wasm_bindgen_futures::spawn_local(self.notice_erasures());
        });
        // Nothing tells a tab that the site's data has been cleared in the browser's settings.
        window_event_listener(leptos::ev::focus, move |_| wasm_bindgen_futures::spawn_local(self.notice_erasures()));
    }

    /// A file that is on its way into the study is not saved yet either.
    pub fn saving(self) -> Saving {
        match self.saving.get() {
            Saving::Done if self.is_opening() => Saving::Busy,
            saving => saving,
        }
    }

    pub fn set_autosaving(self, is_on: bool) {
        browser::set_setting(OFF_SWITCH, (!is_on).then_some("yes"));
        self.autosave.write_value().waiting.clear();
        self.is_autosaving.set(is_on);
    }

    /// None erases every study.
    pub async fn erase_saved(self, id: Option<String>) {
        if storage::erase(|record| id.as_ref().is_none_or(|id| *id == record.id)).await.is_err() {
            return self.warn("The browser would not erase the studies. Clear this site's data in its settings.");
        }
        browser::set_setting(ERASURE_SIGNAL, Some("yes"));
        browser::set_setting(ERASURE_SIGNAL, None);
        self.autosave.write_value().refused.clear();
        self.notice_erasures().await;
    }

    /// An open study whose record has gone is unsaved, until its next change writes all of it again.
    async fn notice_erasures(self) {
        let mut erased: Vec<String> = self.autosave.read_value().known.keys().cloned().collect();
        if erased.is_empty() {
            return;
        }
        let Ok(records) = storage::records().await else { return };
        erased.retain(|id| records.iter().all(|record| record.id != *id));
        self.autosave.write_value().known.retain(|id, _| !erased.contains(id));
        if erased.contains(&self.identity.read_untracked().id) && self.saving.get_untracked() != Saving::Unneeded {
            self.saving.set(Saving::Off);
            self.saved_plan.set_value(Plan::default());
        }
    }

    fn save_soon(self) {
        let identity = self.identity.get();
        let is_unused = self.is_empty() && !self.autosave.read_value().known.contains_key(&identity.id);
        if identity.link.is_some() || (is_unused && !self.autosave.read_value().is_writing) {
            return self.saving.set(Saving::Unneeded);
        }
        if !self.is_autosaving.get() {
            return self.saving.set(Saving::Off);
        }
        if !matches!(self.saving.get_untracked(), Saving::WithoutData | Saving::Failed(_)) {
            self.saving.set(Saving::Busy);
        }
        let draft = self.draft_for_storage();
        self.autosave.write_value().waiting.insert(identity.id, draft);
        if !std::mem::replace(&mut self.autosave.write_value().is_writing, true) {
            wasm_bindgen_futures::spawn_local(self.write_waiting());
        }
    }

    async fn write_waiting(self) {
        let next = move || self.autosave.write_value().waiting.shift_remove_index(0);
        while let Some((id, mut draft)) = next() {
            let is_outdated =
                || !self.is_autosaving.get_untracked() || self.autosave.read_value().waiting.contains_key(&id);
            self.gather_new_parts(&id, &mut draft).await;
            if is_outdated() {
                continue;
            }
            let outcome = self.write(&id, draft).await;
            self.addressable.maybe_update(|ids| ids.insert(id.clone()));
            if !is_outdated() && self.identity.with_untracked(|open| open.id == id && open.link.is_none()) {
                self.report_saving(outcome);
            }
        }
        self.autosave.write_value().is_writing = false;
    }

    /// Waits until the draft's files are the study's own. Storing never slows their reading, or a result's being shown.
    async fn gather_new_parts(self, id: &str, draft: &mut Draft) {
        let stored = self.autosave.read_value().known.get(id).map(|record| record.parts.clone()).unwrap_or_default();
        for (_, reading) in draft.readings.drain(..).filter(|(key, _)| !stored.contains(key)) {
            drop(reading.await);
        }
        // A file that proved to be no table has left the study by the next frame.
        if draft.parts().any(|key| !stored.contains(key)) {
            browser::after_next_frame().await;
        }
        if self.autosave.read_value().waiting.contains_key(id) {
            return;
        }
        for (_, data) in &draft.files {
            if Rc::clone(data).owned().await.is_err() {
                self.autosave.write_value().refused.insert(data.key.clone());
            }
        }
    }

    fn report_saving(self, outcome: Saving) {
        let cause = match outcome {
            Saving::Failed(Failure::Overtaken) => {
                self.identity.write().id = browser::unique_key();
                let text =
                    "This study was also changed in another tab. This tab goes on with a copy, so both are kept.";
                return self.announce(NoticeKind::News, text);
            }
            Saving::WithoutData => {
                Some("Autosave has kept the plan and the results, but the browser had no room for the data.")
            }
            Saving::Failed(Failure::Full) => {
                Some("Autosave has stopped, because the browser's storage is full. What it last saved is still there.")
            }
            Saving::Failed(Failure::Blocked) => Some("Autosave is not possible, because this browser blocks storage."),
            Saving::Failed(Failure::Broken) => {
                Some("The browser failed to store the latest changes. What it last saved is still there.")
            }
            _ => None,
        };
        if let Some(cause) = cause.filter(|_| outcome != self.saving.get_untracked()) {
            self.warn(format!("{cause} Use \"Save study\" to keep your work in a file."));
        }
        self.saving.set(outcome);
    }

    async fn write(self, id: &str, mut draft: Draft) -> Saving {
        let known = self.autosave.read_value().known.get(id).cloned();
        let revision = known.as_ref().map(|known| known.revision.as_str());
        if draft.is_empty() {
            self.autosave.write_value().known.remove(id);
            let erased = storage::erase(|record| Some(record.revision.as_str()) == revision).await;
            return erased.map_or_else(Saving::Failed, |()| Saving::Unneeded);
        }
        let wanted = draft.files.len();
        loop {
            self.autosave.with_value(|autosave| draft.files.retain(|(_, data)| !autosave.refused.contains(&data.key)));
            let done = match (draft.files.len() < wanted, draft.lacks_long_result) {
                (true, _) => Saving::WithoutData,
                (false, true) => Saving::WithoutLongResult,
                (false, false) => Saving::Done,
            };
            // A state that lacks data must not take the place of one that has its own.
            if done == Saving::WithoutData && known.as_ref().is_some_and(|known| draft.drops_a_file_of(known)) {
                return Saving::Failed(Failure::Full);
            }
            let record = draft.record(id);
            if known.as_ref().is_some_and(|known| known.study == record.study) {
                return done;
            }
            let Err(failure) = storage::save(&record, revision, |position| draft.part(position)).await else {
                self.autosave.write_value().known.insert(id.to_owned(), record);
                self.ask_for_keeping();
                return done;
            };
            let is_new = |key: &String| known.as_ref().is_none_or(|known| !known.parts.contains(key));
            let new_files = draft.files.iter().map(|(_, data)| data).filter(|data| is_new(&data.key));
            match new_files.max_by_key(|data| data.file.size() as u64) {
                Some(largest) if failure == Failure::Full => {
                    self.autosave.write_value().refused.insert(largest.key.clone());
                }
                _ => return Saving::Failed(failure),
            }
        }
    }

    /// Once a visit, and only when there is something to keep, since a browser may put the question to the person.
    fn ask_for_keeping(self) {
        if !std::mem::replace(&mut self.autosave.write_value().has_asked_for_keeping, true) {
            wasm_bindgen_futures::spawn_local(async move {
                self.is_storage_lasting.set(browser::ask_to_keep_storage().await);
            });
        }
    }

    /// None if the browser has no study with this id.
    pub(crate) async fn autosaved(self, id: &str) -> Result<Option<Opening>> {
        let Ok(Some((record, parts))) = storage::load(id).await else { return Ok(None) };
        let opening = stored::opening_of(&record, &parts)?;
        self.autosave.write_value().known.insert(id.to_owned(), record);
        self.addressable.write().insert(id.to_owned());
        self.ask_for_keeping();
        Ok(Some(opening))
    }
}
