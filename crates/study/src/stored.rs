//! A study in the form in which the browser keeps it.

use std::rc::Rc;

use futures::FutureExt;
use futures::future::LocalBoxFuture;
use indexmap::IndexMap;
use leptos::prelude::*;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::{Analysis, Plan};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use wasm_bindgen::prelude::*;

use crate::browser;
use crate::opening::Opening;
use crate::run::leave_out_longest;
use crate::storage::Record;
use crate::workers::DataFile;
use crate::{Run, Study};

const FORMAT: u32 = 1;

/// What a record holds of a study. Files and results are keys of parts.
#[derive(Serialize, Deserialize)]
struct Stored {
    plan: Value,
    files: IndexMap<String, String>,
    results: IndexMap<String, String>,
    senders_fingerprints: IndexMap<String, String>,
    /// The analyses whose results were still to come. They start again when the study opens.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    running: Vec<String>,
}

/// A study waiting to be written.
pub(crate) struct Draft {
    plan: Plan,
    senders_fingerprints: IndexMap<String, String>,
    /// By their names in the plan.
    pub(crate) files: Vec<(String, Rc<DataFile>)>,
    /// The files that are still being read, by their keys, each with the end of its reading.
    pub(crate) readings: Vec<(String, LocalBoxFuture<'static, Result<()>>)>,
    runs: Vec<(Analysis, Run)>,
    running: Vec<String>,
    pub(crate) lacks_long_result: bool,
}

impl Study {
    pub(crate) fn draft_for_storage(self) -> Draft {
        let mut running = self.analysis_ids();
        running.retain(|id| self.activity.read_untracked().contains_key(id));
        let (files, mut runs) = (self.data_files(), self.current_runs());
        let reading = |(name, data): &(String, Rc<DataFile>)| {
            let open = self.file(name).filter(|open| !open.has_ended.get_untracked())?;
            Some((data.key.clone(), open.finished().boxed_local()))
        };
        Draft {
            plan: self.plan.get(),
            senders_fingerprints: self.identity.read().senders_fingerprints.clone(),
            readings: files.iter().filter_map(reading).collect(),
            lacks_long_result: !leave_out_longest(&mut runs).is_empty(),
            files,
            runs,
            running,
        }
    }
}

impl Draft {
    pub(crate) fn is_empty(&self) -> bool {
        self.plan.data.is_empty() && self.plan.analyses.is_empty()
    }

    /// The keys of its files, and then of its results.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &String> {
        self.files.iter().map(|(_, data)| &data.key).chain(self.runs.iter().map(|(_, run)| &run.key))
    }

    pub(crate) fn record(&self, id: &str) -> Record {
        let stored = Stored {
            plan: serde_json::to_value(&self.plan).unwrap_or_default(),
            files: self.files.iter().map(|(name, data)| (name.clone(), data.key.clone())).collect(),
            results: self.runs.iter().map(|(analysis, run)| (analysis.id.clone(), run.key.clone())).collect(),
            senders_fingerprints: self.senders_fingerprints.clone(),
            running: self.running.clone(),
        };
        let is_untitled = self.plan.title.trim().is_empty();
        Record {
            format: FORMAT,
            id: id.to_owned(),
            revision: browser::unique_key(),
            title: if is_untitled { file_names(&self.plan) } else { self.plan.title.clone() },
            saved: js_sys::Date::now(),
            parts: self.parts().cloned().collect(),
            study: serde_json::to_value(stored).unwrap_or_default(),
        }
    }

    /// By its position among [`Self::parts`].
    pub(crate) fn part(&self, position: usize) -> JsValue {
        let result = || {
            let (analysis, run) = self.runs.get(position - self.files.len())?;
            let mut result = run.result(analysis);
            // The note is the plan's: here it would outlive being deleted.
            (result.note, result.version) = (String::new(), run.version.clone());
            serde_json::to_string(&result).ok()
        };
        self.files.get(position).map_or_else(|| result().into(), |(_, data)| data.safest().file.clone().into())
    }

    /// Whether writing this would delete a data file that `record` holds.
    pub(crate) fn drops_a_file_of(&self, record: &Record) -> bool {
        let is_dropped = |key: &String| self.parts().all(|own| own != key);
        Stored::deserialize(&record.study).is_ok_and(|stored| stored.files.values().any(is_dropped))
    }
}

fn file_names(plan: &Plan) -> String {
    plumbline_schema::format::list(plan.data.values().map(|entry| entry.file_name()).filter(|name| !name.is_empty()))
}

/// The names of a kept study's files, as a list in words.
pub fn files_of(record: &Record) -> String {
    Plan::deserialize(&record.study["plan"]).map(|plan| file_names(&plan)).unwrap_or_default()
}

/// `parts` are those of the record, in their order.
pub(crate) fn opening_of(record: &Record, parts: &[JsValue]) -> Result<Opening> {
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
    opening.identity.id.clone_from(&record.id);
    opening.identity.senders_fingerprints = stored.senders_fingerprints;
    opening.to_run = stored.running;
    for (name, key) in stored.files {
        let file = part(&key).and_then(|part| part.clone().dyn_into().ok()).ok_or_else(damaged)?;
        opening.files.push((name, DataFile::with_key(file, key)));
    }
    for key in stored.results.into_values() {
        let result = part(&key).and_then(|part| serde_json::from_str(&part.as_string()?).ok()).ok_or_else(damaged)?;
        opening.results.push((key, result));
    }
    Ok(opening)
}
