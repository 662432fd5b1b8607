//! Bringing things into the study: dropped files, plans, demo studies and examples.

use leptos::prelude::*;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::Plan;
use serde::Deserialize;
use web_sys::File;

use super::data::add_entry;
use super::{Focus, Study};
use crate::browser;
use crate::workers::OpenFile;

/// A plan holds no rows, so anything larger is something else.
const LARGEST_PLAN_BYTES: f64 = 20e6;

/// An entry of `demos/index.json`.
#[derive(Clone, PartialEq, Deserialize)]
pub(crate) struct Demo {
    pub(crate) id: String,
    pub(crate) title: String,
    pub(crate) summary: String,
}

impl Demo {
    pub(crate) async fn all() -> Result<Vec<Self>> {
        let text = browser::text_of(&browser::fetch("demos/index.json").await?).await.unwrap_or_default();
        serde_json::from_str(&text)
            .map_err(|_| Error::internal("The list of demo studies is damaged. Reload the page."))
    }
}

async fn read_plan(name: &str, content: &web_sys::Blob) -> Result<Plan> {
    let text = if content.size() <= LARGEST_PLAN_BYTES { browser::text_of(content).await } else { None };
    let text = text.ok_or_else(|| {
        Error::unreadable_file(format!("{name} could not be read as a plan. Data must be CSV or a workbook."))
    })?;
    Plan::from_json(&text).map_err(|error| Error::invalid_plan(format!("{name}: {error}")))
}

/// The files of a plan that ships with the site.
async fn shipped_files(plan: &Plan) -> Result<Vec<File>> {
    let fetch = async |name: &str| {
        let content = browser::fetch(&format!("data/{name}")).await?;
        browser::file(&content, name)
            .ok_or_else(|| Error::internal(format!("{name} could not be loaded. Reload the page.")))
    };
    futures::future::try_join_all(
        plan.data.values().filter(|entry| entry.from.is_none()).map(|entry| fetch(entry.file_name())),
    )
    .await
}

impl Study {
    /// Takes data files and at most one plan, in any order.
    pub(crate) fn add_files(self, files: Vec<File>) {
        self.dismiss_problems();
        let (plans, data): (Vec<File>, Vec<File>) =
            files.into_iter().partition(|file| file.name().to_lowercase().ends_with(".json"));
        let Some((plan, others)) = plans.split_first().map(|(plan, others)| (plan.clone(), others)) else {
            return self.add_data(data);
        };
        if !others.is_empty() {
            self.warn(format!("One plan can be open at a time, so only {} was opened.", plan.name()));
        }
        // Until the plan is in place, the old one must not be run or saved in its stead.
        self.is_opening.set(true);
        self.spawn(async move {
            let plan = read_plan(&plan.name(), &plan).await;
            self.is_opening.set(false);
            match &plan {
                Ok(plan) => self.open_plan(plan.clone(), data, true),
                Err(_) => self.add_data(data),
            }
            plan.map(drop)
        });
    }

    /// A file goes to the entries that name it, or else gets an entry of its own.
    fn add_data(self, files: Vec<File>) {
        let mut first_new = None;
        for file in files {
            let name = file.name();
            let naming: Vec<(String, String)> = self.plan.with_untracked(|plan| {
                plan.data
                    .iter()
                    .filter(|(_, entry)| entry.file_name() == name)
                    .map(|(key, entry)| (key.clone(), entry.file.clone()))
                    .collect()
            });
            if naming.windows(2).any(|pair| pair[0].1 != pair[1].1) {
                self.warn(format!("The plan has files called {name} in different folders. Select each on the left and choose its file there."));
            } else if naming.is_empty() {
                let mut key = String::new();
                self.edit(|plan| key = add_entry(plan, &name));
                self.attach(&key, file, true);
                first_new.get_or_insert(key);
            } else {
                naming.iter().for_each(|(key, _)| self.attach(key, file.clone(), false));
            }
        }
        if let Some(key) = first_new {
            self.focus.set(Focus::Data(key));
        }
    }

    /// Replaces the study. With `keeps_files`, the plan may use files that were added before it.
    fn open_plan(self, plan: Plan, mut files: Vec<File>, keeps_files: bool) {
        let had_analyses = self.plan.with_untracked(|plan| !plan.analyses.is_empty());
        for earlier in
            self.files.get_untracked().values().filter_map(|open| open.file().cloned()).filter(|_| keeps_files)
        {
            let is_wanted = !had_analyses || plan.data.values().any(|entry| entry.file_name() == earlier.name());
            if is_wanted && files.iter().all(|file| file.name() != earlier.name()) {
                files.push(earlier);
            }
        }
        let loses_something = had_analyses || (!keeps_files && !untrack(|| self.is_empty()));
        let replace = || {
            self.clear_runs();
            self.guessed.write().clear();
            self.files.write().clear();
            self.edit(|current| *current = plan);
            self.mark_plan_saved();
            self.add_data(files);
            self.focus.set(Focus::Summary);
        };
        if loses_something {
            self.undoably("This study has replaced the one that was open.".to_owned(), replace)
        } else {
            replace()
        }
    }

    pub(crate) fn close(self) {
        self.undoably("The study was closed.".to_owned(), || self.open_plan(Plan::default(), Vec::new(), false));
    }

    pub(crate) fn open_demo(self, id: String) {
        self.spawn(async move {
            let path = format!("demos/{id}.json");
            let plan = read_plan(&path, &browser::fetch(&path).await?).await?;
            let files = shipped_files(&plan).await?;
            self.open_plan(plan, files, false);
            self.run_all();
            Ok(())
        });
    }

    /// Adds a method's example, with its files, to the open study.
    pub(crate) fn add_example(self, mut example: Plan) {
        self.spawn(async move {
            let mut inputs: Vec<_> = Vec::new();
            for ((name, entry), file) in example.data.iter().zip(shipped_files(&example).await?) {
                let is_same = |open: &OpenFile| {
                    open.entry == *entry && open.file().is_some_and(|open| open.size() == file.size())
                };
                let mut key = self
                    .files
                    .with_untracked(|files| files.iter().find(|(_, open)| is_same(open)).map(|(key, _)| key.clone()));
                if key.is_none() {
                    self.edit(|plan| key = Some(add_entry(plan, entry.file_name())));
                    self.attach(key.as_deref().unwrap_or_default(), file, true);
                }
                inputs.push((name.clone(), key.unwrap_or_default()));
            }
            for input in example.analyses.iter_mut().flat_map(|analysis| analysis.inputs.values_mut()) {
                input.data =
                    inputs.iter().find(|(name, _)| *name == input.data).map(|(_, key)| key.clone()).unwrap_or_default();
            }
            self.add_analyses(example.analyses);
            Ok(())
        });
    }

    /// Opens what the address asks for: `#demo=<id>` or `#method=<id>`.
    pub(super) async fn follow_link(self) -> Result<()> {
        let unknown = |id: &str| {
            Error::invalid_plan(format!(
                "This link names \"{id}\", which this version of Plumbline does not have. Check the link."
            ))
        };
        match window().location().hash().unwrap_or_default().split_once('=') {
            Some(("#demo", id)) => {
                self.open_demo(Demo::all().await?.into_iter().find(|demo| demo.id == id).ok_or_else(|| unknown(id))?.id)
            }
            Some(("#method", id)) => {
                self.add_example(untrack(|| self.method(id)).ok_or_else(|| unknown(id))?.example.clone())
            }
            _ => {}
        }
        Ok(())
    }
}
