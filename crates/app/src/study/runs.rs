//! Running analyses, and knowing whether a result is still current.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use futures::future::{AbortHandle, abortable};
use leptos::prelude::*;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::{Analysis, DataEntry, Plan};
use plumbline_schema::results::{AnalysisResult, Evidence, Results};

use super::{Files, Study};
use crate::workers::OpenFile;

/// An analysis that took less than this runs again by itself when its settings change.
const QUICK_MILLISECONDS: f64 = 2000.0;

/// All that a result depends on.
#[derive(Clone, PartialEq)]
struct Basis {
    analysis: Analysis,
    seed: u64,
    /// Each input's entry, and which file it has.
    data: Vec<(Option<DataEntry>, Option<u32>)>,
}

impl Basis {
    fn of(id: &str, plan: &Plan, files: &Files) -> Option<Self> {
        let mut analysis = plan.analyses.iter().find(|analysis| analysis.id == id)?.clone();
        (analysis.title, analysis.note, analysis.quoted) = Default::default();
        let data = analysis
            .inputs
            .values()
            .map(|input| (plan.data.get(&input.data).cloned(), files.get(&input.data).map(|open| open.number)));
        Some(Self { data: data.collect(), analysis, seed: plan.seed })
    }
}

/// A finished run.
#[derive(Clone)]
pub(crate) struct Run {
    pub(crate) outcome: Result<Arc<Evidence>>,
    basis: Arc<Basis>,
}

/// Each run has a basis of its own, so that comparing never walks through a result.
impl PartialEq for Run {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.basis, &other.basis)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Activity {
    Computing,
    /// With the share of the chunks done.
    Simulating(f64),
}

/// The latest attempt at an analysis, finished or not.
#[derive(Clone)]
pub(super) struct Task {
    basis: Arc<Basis>,
    handle: AbortHandle,
    started: f64,
    /// Known once it has ended.
    was_quick: Option<bool>,
}

pub(super) type Tasks = HashMap<String, Task>;

impl Study {
    pub(crate) fn last_run(self, id: &str) -> Option<Run> {
        self.runs.with(|runs| runs.get(id).cloned())
    }

    pub(crate) fn activity(self, id: &str) -> Option<Activity> {
        self.activity.with(|activity| activity.get(id).copied())
    }

    pub(crate) fn is_running(self) -> bool {
        self.activity.with(|activity| !activity.is_empty())
    }

    /// The mean share done of the running simulations, if there are any.
    pub(crate) fn simulation_progress(self) -> Option<f64> {
        let share = |activity: &Activity| if let Activity::Simulating(share) = activity { Some(*share) } else { None };
        let shares: Vec<f64> = self.activity.with(|activity| activity.values().filter_map(share).collect());
        (!shares.is_empty()).then(|| shares.iter().sum::<f64>() / shares.len() as f64)
    }

    fn basis(self, id: &str) -> Option<Basis> {
        self.plan.with(|plan| self.files.with(|files| Basis::of(id, plan, files)))
    }

    pub(crate) fn is_stale(self, id: &str) -> bool {
        self.last_run(id).is_some_and(|run| self.basis(id).as_ref() != Some(&run.basis))
    }

    pub(crate) fn run_all(self) {
        untrack(|| self.analysis_ids()).iter().for_each(|id| self.run(id));
    }

    pub(crate) fn run(self, id: &str) {
        let Some(basis) = untrack(|| self.basis(id)).map(Arc::new) else { return };
        let (files, pool, id) = (self.input_files(&basis.analysis), self.pool.get_value(), id.to_owned());
        let (running, handle) = abortable({
            let (basis, id) = (Arc::clone(&basis), id.clone());
            async move {
                let progress = |share| {
                    self.activity.update(|activity| _ = activity.insert(id.clone(), Activity::Simulating(share)))
                };
                let files = files?;
                // Waiting for a file to be read does not make the analysis slow.
                for file in &files {
                    drop(file.finished().await);
                }
                self.tasks.update_value(|tasks| {
                    tasks.get_mut(&id).into_iter().for_each(|task| task.started = js_sys::Date::now())
                });
                pool.run(&basis.analysis, basis.seed, &files, progress).await
            }
        });
        let task = Task { basis: Arc::clone(&basis), handle, started: js_sys::Date::now(), was_quick: None };
        self.tasks.write_value().insert(id.clone(), task).inspect(|earlier| earlier.handle.abort());
        self.activity.write().insert(id.clone(), Activity::Computing);

        wasm_bindgen_futures::spawn_local(async move {
            if let Ok(outcome) = running.await {
                self.runs.write().insert(id.clone(), Run { outcome: outcome.map(Arc::new), basis });
                self.end_task(&id);
            }
        });
    }

    fn input_files(self, analysis: &Analysis) -> Result<Vec<Rc<OpenFile>>> {
        let file_of = |(name, input)| {
            let entry = self.plan.with_untracked(|plan| plan.entry_for(String::as_str(name), input).cloned())?;
            let missing = || {
                Error::unreadable_file(format!(
                    "This analysis needs the file {}. Drop it on the page.",
                    entry.file_name()
                ))
                .at_input(name)
            };
            self.working_file(&input.data).ok_or_else(missing)
        };
        analysis.inputs.iter().map(file_of).collect()
    }

    fn end_task(self, id: &str) {
        if let Some(task) = self.tasks.write_value().get_mut(id) {
            task.handle.abort();
            task.was_quick.get_or_insert(js_sys::Date::now() - task.started < QUICK_MILLISECONDS);
        }
        self.activity.write().remove(id);
        self.has_run.set(true);
    }

    pub(super) fn stop_analyses(self) {
        self.activity.get_untracked().keys().for_each(|id| self.end_task(id));
    }

    /// Forgets every result, as a new study must.
    pub(super) fn clear_runs(self) {
        self.stop_analyses();
        self.tasks.write_value().clear();
        self.runs.write().clear();
        self.has_run.set(false);
    }

    pub(crate) fn cancel(self) {
        self.stop_analyses();
        self.files.with_untracked(|files| files.values().for_each(|file| file.cancel_reading()));
    }

    /// Starts again what is running or quick and no longer fits the plan, and drops what the plan no longer has.
    pub(super) fn follow_plan_with_runs(self) {
        let attempts: Vec<_> = self.tasks.with_value(|tasks| {
            tasks.iter().map(|(id, task)| (id.clone(), Arc::clone(&task.basis), task.was_quick)).collect()
        });
        for (id, attempted, was_quick) in attempts {
            match untrack(|| self.basis(&id)) {
                Some(basis) if basis != *attempted && was_quick != Some(false) => self.run(&id),
                Some(_) => {}
                None => {
                    self.end_task(&id);
                    self.tasks.write_value().remove(&id);
                    self.runs.write().remove(&id);
                }
            }
        }
    }

    pub(crate) fn can_run(self) -> bool {
        !self.is_opening.get() && self.with_plan(|plan| !plan.analyses.is_empty())
    }

    pub(crate) fn has_results(self) -> bool {
        self.can_run() && self.has_run.get() && !self.is_running()
    }

    /// The current results. A stale one would pass for the answer to the plan as it stands, so it is left out.
    pub(crate) fn results(self) -> Results {
        let plan = self.plan.get();
        let mut results = Results::new(plan.seed, Vec::new());
        for analysis in &plan.analyses {
            match self.last_run(&analysis.id).filter(|_| !self.is_stale(&analysis.id)) {
                Some(run) => results.results.push(AnalysisResult::new(analysis, run.outcome.map(Arc::unwrap_or_clone))),
                None => results.not_run.push(analysis.id.clone()),
            }
        }
        results
    }
}
