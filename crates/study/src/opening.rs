//! Bringing things into the study: dropped files, plans, study files, demos and examples.

use std::rc::Rc;

use leptos::prelude::*;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::Plan;
use plumbline_schema::results::{AnalysisResult, Results};
use web_sys::File;

use crate::browser;
use crate::transfers::Purpose;
use crate::workers::{DataFile, study_file};
use crate::{Focus, Identity, NoticeKind, Study, shipped};

pub(crate) const STUDY_EXTENSION: &str = ".plumbline";
/// A plan holds no rows, so anything larger is something else.
const LARGEST_PLAN_BYTES: f64 = 20e6;

/// A whole study, read and checked, that is ready to replace the open one.
pub(crate) struct Opening {
    pub(crate) identity: Identity,
    pub(crate) plan: Plan,
    /// By their names in the plan.
    pub(crate) files: Vec<(String, Rc<DataFile>)>,
    /// Each with its key.
    pub(crate) results: Vec<(String, AnalysisResult)>,
    pub(crate) focus: Focus,
    /// The analyses that start as soon as it is open.
    pub(crate) to_run: Vec<String>,
}

impl Opening {
    pub(crate) fn of(plan: Plan) -> Self {
        Self {
            identity: Identity::new(),
            plan,
            files: Vec::new(),
            results: Vec::new(),
            focus: Focus::Summary,
            to_run: Vec::new(),
        }
    }
}

pub(crate) fn is_a(file: &File, extension: &str) -> bool {
    file.name().to_lowercase().ends_with(extension)
}

pub(crate) async fn read_plan(name: &str, content: &web_sys::Blob) -> Result<Plan> {
    let text = if content.size() <= LARGEST_PLAN_BYTES { browser::text_of(content).await } else { None };
    let text = text.ok_or_else(|| {
        Error::unreadable_file(format!("{name} could not be read as a plan. Data must be CSV or a workbook."))
    })?;
    Plan::from_json(&text).map_err(|error| Error::invalid_plan(format!("{name}: {error}")))
}

/// Also gives its results as JSON.
pub(crate) async fn read_study(file: &File, progress: &dyn Fn(f64)) -> Result<(Opening, String)> {
    let study_file::Contents { parts, results: json, files: contents } = study_file::unpack(file, progress).await?;
    let lost = || Error::internal(format!("{} was read, but did not reach the page whole. Try again.", file.name()));
    let mut opening = Opening::of(Plan::from_json(&parts.plan).map_err(|_| lost())?);
    for (name, content) in parts.data.into_iter().zip(contents) {
        let Some(entry) = opening.plan.data.get(&name) else { continue };
        opening.files.push((name, DataFile::new(browser::file(&content, entry.file_name()).ok_or_else(lost)?)));
    }
    let Results { version, results, .. } = serde_json::from_str(&json).map_err(|_| {
        Error::unreadable_file(format!(
            "{} is damaged: its results cannot be read. Open another copy of it.",
            file.name()
        ))
    })?;
    for mut result in results {
        if result.version.is_empty() {
            result.version.clone_from(&version);
        }
        opening.results.push((browser::unique_key(), result));
    }
    Ok((opening, json))
}

impl Study {
    /// Takes data files, and plans, policies, studies and results, in any order.
    pub fn add_files(self, files: Vec<File>) {
        self.dismiss_all(NoticeKind::Problem);
        let (documents, data): (Vec<File>, Vec<File>) =
            files.into_iter().partition(|file| is_a(file, ".json") || is_a(file, STUDY_EXTENSION));
        let data: Vec<Rc<DataFile>> = data.into_iter().map(DataFile::from_disk).collect();
        if documents.is_empty() {
            return self.add_data(data);
        }
        self.transfer(Purpose::Opening, async move |progress| {
            self.take_documents(documents, data, progress).await;
            Ok(())
        });
    }

    /// A file goes to the entries that name it, or else gets an entry of its own.
    pub(crate) fn add_data(self, files: Vec<Rc<DataFile>>) {
        let mut first_new = None;
        for file in files {
            let name = file.file.name();
            let naming: Vec<(String, String)> = self.plan.with_untracked(|plan| {
                plan.data
                    .iter()
                    .filter(|(_, entry)| entry.file_name() == name)
                    .map(|(key, entry)| (key.clone(), entry.file().unwrap_or_default().to_owned()))
                    .collect()
            });
            if naming.windows(2).any(|pair| pair[0].1 != pair[1].1) {
                self.warn(format!("The plan has files called {name} in different folders. Select each on the left and choose its file there."));
            } else if naming.is_empty() {
                first_new.get_or_insert(self.add_entry(file));
            } else {
                naming.iter().for_each(|(key, _)| self.give_file(key, Rc::clone(&file)));
            }
        }
        if let Some(key) = first_new {
            self.focus.set(Focus::Data(key));
        }
    }

    /// A plan may use files that were added before it.
    pub(crate) fn with_earlier_files(self, plan: &Plan, mut files: Vec<Rc<DataFile>>) -> Vec<Rc<DataFile>> {
        let had_analyses = self.plan.with_untracked(|plan| !plan.analyses.is_empty());
        for (_, earlier) in untrack(|| self.data_files()) {
            let name = earlier.file.name();
            let is_wanted = !had_analyses || plan.data.values().any(|entry| entry.file_name() == name);
            if is_wanted && files.iter().all(|data| data.file.name() != name) {
                files.push(earlier);
            }
        }
        files
    }

    /// Replaces the study.
    pub(crate) fn install(self, Opening { identity, plan, files, results, focus, to_run }: Opening) {
        let had_analyses = !self.plan.read_untracked().analyses.is_empty();
        if untrack(|| self.is_empty()) {
            self.open_step()
        } else {
            self.begin_step()
        }
        self.clear_runs();
        self.guessed.write().clear();
        self.identity.set(identity);
        self.plan.set(plan);
        self.set_files(files);
        self.mark_plan_saved();
        results.into_iter().for_each(|(key, result)| self.adopt_result(key, result));
        self.focus.set(focus);
        self.follow_plan();
        to_run.iter().for_each(|id| self.run(id));
        if had_analyses {
            let is_closing = untrack(|| self.is_empty());
            let text =
                if is_closing { "The study was closed." } else { "This study has replaced the one that was open." };
            self.announce(NoticeKind::Undoable, text);
        }
    }

    pub fn close(self) {
        self.install(Opening::of(Plan::default()));
    }

    /// Opens one of the page's own addresses, which the person has chosen.
    pub fn open(self, fragment: String) {
        self.spawn(async move {
            self.linked(&fragment).await?.into_iter().for_each(|opening| self.install(opening));
            Ok(())
        });
    }

    /// Adds a method's example, with its files, to the open study.
    pub fn add_example(self, example: Plan) {
        if let Some(analysis) = example.analyses.first().filter(|_| untrack(|| self.is_empty())) {
            return self.open(format!("#method={}", analysis.method));
        }
        self.spawn(async move {
            let Opening { mut plan, files, .. } = shipped::opening(example, |_| true).await?;
            let mut keys = std::collections::HashMap::new();
            for (name, data) in files {
                let is_same = |(key, open): &(String, Rc<DataFile>)| {
                    open.is_shipped() && self.plan.read_untracked().data.get(key) == plan.data.get(&name)
                };
                let known = untrack(|| self.data_files()).into_iter().find(is_same);
                let key = known.map_or_else(|| self.add_entry(data), |(key, _)| key);
                keys.insert(name, key);
            }
            for input in plan.analyses.iter_mut().flat_map(|analysis| analysis.inputs.values_mut()) {
                input.data = keys.get(&input.data).cloned().unwrap_or_default();
            }
            self.add_analyses(plan.analyses);
            Ok(())
        });
    }
}
