//! Keeps the open study in the browser, so that a reload or a crash loses nothing.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use indexmap::IndexMap;
use leptos::prelude::*;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::{Analysis, Plan};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use wasm_bindgen::prelude::*;

use super::opening::Opening;
use super::{NoticeKind, Run, Study};
use crate::browser;
use crate::storage::{self, Failure, Record};
use crate::workers::DataFile;

const FORMAT: u32 = 1;
/// Writing out a larger result would freeze the page for seconds. Its plan and data are kept, so it can be run again.
const MOST_TABLE_ROWS: usize = 250_000;
/// Present in local storage if autosave has been turned off.
const OFF_SWITCH: &str = "plumbline.autosave_is_off";

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Saving {
    /// Nothing that is worth keeping, such as a demo as it came.
    #[default]
    Unneeded,
    Off,
    Busy,
    Done,
    WithoutLongResult,
    WithoutData,
    Failed(Failure),
}

/// What a record holds of a study. Files and results are keys of parts.
#[derive(Serialize, Deserialize)]
struct Stored {
    plan: Value,
    files: IndexMap<String, String>,
    results: IndexMap<String, String>,
    senders_fingerprints: IndexMap<String, String>,
}

/// A study waiting to be written.
struct Draft {
    title: String,
    is_empty: bool,
    stored: Stored,
    files: Vec<Rc<DataFile>>,
    runs: Vec<(Analysis, Run)>,
    lacks_long_result: bool,
}

#[derive(Default)]
pub(super) struct Autosave {
    /// By the study's id, since it may be closed before its turn comes.
    waiting: IndexMap<String, Draft>,
    is_writing: bool,
    /// The records as this tab last read or wrote them.
    known: HashMap<String, Record>,
    /// Keys of files that did not fit, and are not tried again at every keystroke.
    refused: HashSet<String>,
}

pub(super) fn is_turned_on() -> bool {
    browser::setting(OFF_SWITCH).is_none()
}

impl Study {
    pub(super) fn start_autosave(self) {
        Effect::new(move || self.save_soon());
        window_event_listener(leptos::ev::storage, move |_| self.is_autosaving.set(is_turned_on()));
    }

    pub(crate) fn set_autosaving(self, is_on: bool) {
        browser::set_setting(OFF_SWITCH, (!is_on).then_some("yes"));
        self.autosave.write_value().waiting.clear();
        self.is_autosaving.set(is_on);
    }

    /// None erases every study.
    pub(crate) async fn erase_saved(self, id: Option<String>) {
        let is_meant = |other: &String| id.as_ref().is_none_or(|id| id == other);
        if storage::erase(|record| is_meant(&record.id)).await.is_err() {
            return self.warn("The browser would not erase the studies. Clear this site's data in its settings.");
        }
        self.autosave.write_value().known.retain(|other, _| !is_meant(other));
        self.autosave.write_value().refused.clear();
        if is_meant(&self.identity.read_untracked().id) && self.saving.get_untracked() != Saving::Unneeded {
            self.saving.set(Saving::Off);
        }
    }

    fn save_soon(self) {
        let identity = self.identity.get();
        let is_unused = self.is_empty() && !self.autosave.read_value().known.contains_key(&identity.id);
        if identity.link.is_some() || is_unused {
            return self.saving.set(Saving::Unneeded);
        }
        if !self.is_autosaving.get() {
            return self.saving.set(Saving::Off);
        }
        let (plan, mut runs) = (self.plan.get(), self.current_runs());
        // A file is stored once it has proved to be a table, so that copying it never slows the reading.
        let known =
            self.autosave.read_value().known.get(&identity.id).map(|record| record.parts.clone()).unwrap_or_default();
        let all_runs = runs.len();
        runs.retain(|(_, run)| known.contains(&run.key) || run.table_rows() <= MOST_TABLE_ROWS);
        let mut files = self.data_files();
        files.retain(|(name, file)| {
            known.contains(&file.key) || self.file(name).is_some_and(|open| open.has_ended.get())
        });
        let names = plan.data.values().map(|entry| entry.file_name().to_owned()).filter(|name| !name.is_empty());
        let draft = Draft {
            title: if plan.title.is_empty() { plumbline_schema::format::list(names) } else { plan.title.clone() },
            is_empty: self.is_empty(),
            stored: Stored {
                plan: serde_json::to_value(&plan).unwrap_or_default(),
                files: files.iter().map(|(name, file)| (name.clone(), file.key.clone())).collect(),
                results: runs.iter().map(|(analysis, run)| (analysis.id.clone(), run.key.clone())).collect(),
                senders_fingerprints: identity.senders_fingerprints,
            },
            files: files.into_iter().map(|(_, file)| file).collect(),
            lacks_long_result: runs.len() < all_runs,
            runs,
        };
        self.autosave.write_value().waiting.insert(identity.id, draft);
        if !std::mem::replace(&mut self.autosave.write_value().is_writing, true) {
            wasm_bindgen_futures::spawn_local(self.write_waiting());
        }
    }

    async fn write_waiting(self) {
        let next = move || self.autosave.write_value().waiting.shift_remove_index(0);
        while let Some((id, draft)) = next() {
            let is_open = || {
                self.is_autosaving.get_untracked()
                    && self.identity.with_untracked(|open| open.id == id && open.link.is_none())
            };
            let before = self.saving.get_untracked();
            if is_open() && !matches!(before, Saving::WithoutData | Saving::Failed(_)) {
                self.saving.set(Saving::Busy);
            }
            if self.has_new_parts(&id, &draft) {
                browser::after_next_frame().await;
                if !self.is_autosaving.get_untracked() {
                    continue;
                }
            }
            let outcome = self.write(&id, draft).await;
            if is_open() {
                self.report_saving(before, outcome);
            }
        }
        self.autosave.write_value().is_writing = false;
    }

    /// Storing a file or a result takes long enough to delay its being shown.
    fn has_new_parts(self, id: &str, draft: &Draft) -> bool {
        let autosave = self.autosave.read_value();
        let is_new = |key: &String| autosave.known.get(id).is_none_or(|known| !known.parts.contains(key));
        draft.stored.files.values().chain(draft.stored.results.values()).any(is_new)
    }

    fn report_saving(self, before: Saving, outcome: Saving) {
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
            Saving::Failed(Failure::Full) => Some("Autosave has stopped, because the browser's storage is full."),
            Saving::Failed(Failure::Blocked) => Some("Autosave is not possible, because this browser blocks storage."),
            _ => None,
        };
        if let Some(cause) = cause.filter(|_| outcome != before) {
            self.warn(format!("{cause} Use \"Save study\" to keep your work in a file."));
        }
        self.saving.set(outcome);
    }

    async fn write(self, id: &str, mut draft: Draft) -> Saving {
        let known = self.autosave.read_value().known.get(id).cloned();
        if draft.is_empty {
            self.autosave.write_value().known.remove(id);
            let erased =
                storage::erase(|record| Some(&record.revision) == known.as_ref().map(|known| &known.revision)).await;
            return erased.map_or_else(Saving::Failed, |()| Saving::Unneeded);
        }
        let wanted = draft.files.len();
        loop {
            self.autosave.with_value(|autosave| {
                draft.files.retain(|file| !autosave.refused.contains(&file.key));
                draft.stored.files.retain(|_, key| !autosave.refused.contains(key));
            });
            let done = match (draft.files.len() < wanted, draft.lacks_long_result) {
                (true, _) => Saving::WithoutData,
                (false, true) => Saving::WithoutLongResult,
                (false, false) => Saving::Done,
            };
            let record = draft.record(id);
            if known.as_ref().is_some_and(|known| known.study == record.study) {
                return done;
            }
            match storage::save(&record, known.as_ref().map(|known| &*known.revision), |index| draft.part(index)).await
            {
                Ok(()) => {
                    self.autosave.write_value().known.insert(id.to_owned(), record);
                    return done;
                }
                Err(Failure::Full) if !draft.files.is_empty() => {
                    let largest = draft.files.iter().max_by_key(|data| data.file.size() as u64);
                    self.autosave.write_value().refused.extend(largest.map(|data| data.key.clone()));
                }
                Err(failure) => return Saving::Failed(failure),
            }
        }
    }

    /// None if the browser has no study with this id.
    pub(super) async fn autosaved(self, id: &str) -> Result<Option<Opening>> {
        let Ok(Some((record, parts))) = storage::load(id).await else { return Ok(None) };
        if record.format > FORMAT {
            return Err(Error::unreadable_file(
                "This study was saved by a newer version of Plumbline. Open it with that version.",
            ));
        }
        let damaged =
            || Error::unreadable_file("The browser's copy of this study is damaged. Open a saved study file instead.");
        let stored = Stored::deserialize(&record.study).map_err(|_| damaged())?;
        let part = |key: &String| parts.get(record.parts.iter().position(|other| other == key)?);
        let mut opening = Opening::of(Plan::from_json(&stored.plan.to_string()).map_err(|_| damaged())?);
        (opening.identity.id, opening.identity.senders_fingerprints) = (id.to_owned(), stored.senders_fingerprints);
        for (name, key) in stored.files {
            let file = part(&key).and_then(|part| part.clone().dyn_into().ok()).ok_or_else(damaged)?;
            opening.files.push((name, DataFile::with_key(file, key)));
        }
        for key in stored.results.into_values() {
            let result =
                part(&key).and_then(|part| serde_json::from_str(&part.as_string()?).ok()).ok_or_else(damaged)?;
            opening.results.push((key, result));
        }
        self.autosave.write_value().known.insert(id.to_owned(), record);
        Ok(Some(opening))
    }
}

impl Draft {
    fn record(&self, id: &str) -> Record {
        Record {
            format: FORMAT,
            id: id.to_owned(),
            revision: browser::unique_key(),
            title: self.title.clone(),
            saved: js_sys::Date::now(),
            parts: self.stored.files.values().chain(self.stored.results.values()).cloned().collect(),
            study: serde_json::to_value(&self.stored).unwrap_or_default(),
        }
    }

    fn part(&self, index: usize) -> JsValue {
        let result = || {
            let (analysis, run) = self.runs.get(index - self.files.len())?;
            let mut result = run.result(analysis);
            // The note is the plan's: here it would outlive being deleted.
            (result.note, result.version) = (String::new(), run.version.clone());
            serde_json::to_string(&result).ok()
        };
        self.files.get(index).map_or_else(|| result().into(), |data| data.file.clone().into())
    }
}
