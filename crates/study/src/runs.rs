//! Running analyses, and knowing whether a result is still current.

use std::cell::Cell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use futures::FutureExt;
use futures::future::{AbortHandle, LocalBoxFuture, Shared, abortable, join_all};
use leptos::prelude::*;
use plumbline_schema::chart::Chart;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::Analysis;
use plumbline_schema::results::{AnalysisResult, Split};

use crate::Study;
use crate::run::{Basis, Run};
use crate::workers::{Activity, OpenFile, Progress};

/// An analysis that took less than this runs again by itself when its settings change.
const QUICK_MILLISECONDS: f64 = 2000.0;
pub(crate) const BEAT: std::time::Duration = std::time::Duration::from_millis(333);

/// The latest attempt at an analysis, finished or not.
#[derive(Clone)]
pub(crate) struct Task {
    basis: Arc<Basis>,
    handle: AbortHandle,
    ended: Shared<LocalBoxFuture<'static, ()>>,
    started: f64,
    /// Known once it has ended.
    was_quick: Option<bool>,
}

pub(crate) type Tasks = HashMap<String, Task>;

impl Study {
    pub fn last_run(self, id: &str) -> Option<Run> {
        self.track_analysis(id);
        self.runs.with(|runs| runs.get(id).cloned())
    }

    pub fn activity(self, id: &str) -> Option<Activity> {
        self.track_analysis(id);
        self.activity.with_untracked(|activity| activity.get(id).copied())
    }

    /// Whole seconds, as of the latest beat.
    pub fn seconds_running(self, id: &str) -> u32 {
        let started = self.activity(id).and_then(|_| self.tasks.with_value(|tasks| Some(tasks.get(id)?.started)));
        let Some(started) = started else { return 0 };
        self.beat.track();
        ((js_sys::Date::now() - started) / 1000.0) as u32
    }

    pub fn interim(self, id: &str) -> Option<Arc<Chart>> {
        self.interim.with(|charts| charts.get(id).cloned())
    }

    /// For a view of every analysis, which in a long study follows them a few times a second and not one by one.
    pub fn over_all_analyses<T>(self, read: impl FnOnce(Vec<String>) -> T) -> T {
        self.track_all_analyses();
        self.runs.track();
        self.files.track();
        self.catalogue.track();
        let ids = self.analysis_ids();
        untrack(|| read(ids))
    }

    pub(crate) fn is_running(self) -> bool {
        self.activity.with(|activity| !activity.is_empty())
    }

    pub fn is_busy(self) -> bool {
        self.is_running() || self.file_progress().is_some()
    }

    /// All signs of progress move together, on a slow beat. Without a graphics card, as on many virtual desktops, a
    /// smooth animation takes half a core from the workers.
    pub(crate) fn start_beat(self) {
        let is_busy = Memo::new(move |_| self.is_busy());
        let beat = move || {
            self.beat.update(|beat| *beat = beat.wrapping_add(1));
            self.activity.notify();
            let activity = self.activity.read_untracked();
            let advancing = activity.iter().filter(|(_, activity)| **activity != Activity::Computing);
            advancing.for_each(|(id, _)| self.show_change_now(id));
        };
        Effect::new(move |earlier: Option<Option<IntervalHandle>>| {
            earlier.flatten().inspect(|interval| interval.clear());
            is_busy.get().then(|| set_interval_with_handle(beat, BEAT).ok()).flatten()
        });
    }

    /// The share done of the runs that have started since nothing was running. None for a single run that cannot tell
    /// how much work is left, as a fit cannot.
    pub fn run_progress(self) -> Option<f64> {
        let share =
            |activity: &Activity| if let Activity::Simulating(share, _) = activity { Some(*share) } else { None };
        let (activity, ended) = (self.activity.read(), self.ended_runs.get_value());
        let (shares, all) = (activity.values().filter_map(share), ended + activity.len());
        (all > 1 || shares.clone().count() > 0).then(|| (ended as f64 + shares.sum::<f64>()) / all as f64)
    }

    fn basis(self, id: &str) -> Option<Arc<Basis>> {
        self.bases.with(|bases| bases.get(id).cloned())
    }

    pub fn is_stale(self, id: &str) -> bool {
        self.last_run(id).is_some_and(|run| self.basis(id).as_ref() != Some(&run.basis))
    }

    pub fn run_all(self) {
        untrack(|| self.analysis_ids()).iter().for_each(|id| self.run(id));
    }

    pub(crate) fn run_stale(self) {
        let is_due = |id: &&String| untrack(|| self.is_stale(id) && self.activity(id).is_none());
        untrack(|| self.analysis_ids()).iter().filter(is_due).for_each(|id| self.run(id));
    }

    /// Takes a stored result for the answer to its analysis as that stands.
    pub(crate) fn adopt_result(self, key: String, result: AnalysisResult) {
        let id = result.id.clone();
        if let Some(basis) = untrack(|| self.basis(&id)).filter(|basis| basis.analysis.method == result.method) {
            self.adopt(&id, Run::new(key, result, basis));
        }
    }

    /// Takes an earlier run back, if it fits the plan.
    pub(crate) fn adopt(self, id: &str, run: Run) {
        if untrack(|| self.basis(id)).as_ref() == Some(&run.basis) {
            self.end_task(id);
            let was_quick = self.tasks.read_value().get(id).and_then(|task| task.was_quick).or(Some(true));
            let (handle, ended) = (AbortHandle::new_pair().0, async {}.boxed_local().shared());
            let task = Task { basis: Arc::clone(&run.basis), handle, ended, started: 0.0, was_quick };
            self.tasks.write_value().insert(id.to_owned(), task);
            self.runs.write().insert(id.to_owned(), run);
        }
    }

    pub fn run(self, id: &str) {
        let Some(basis) = untrack(|| self.basis(id)) else { return };
        let id = id.to_owned();
        let (running, handle) = abortable(self.compute(Arc::clone(&basis)));
        let (finished_id, finished_basis) = (id.clone(), Arc::clone(&basis));
        let ended = running.map(move |outcome| {
            if let Ok(outcome) = outcome {
                let mut result =
                    outcome.unwrap_or_else(|error| AnalysisResult::new(&finished_basis.analysis, Err(error)));
                self.plan.with_untracked(|plan| plan.judge(&mut result));
                let run = Run::new(crate::browser::unique_key(), result, finished_basis);
                let run = self.runs.with_untracked(|runs| run.in_place_of(runs.get(&finished_id)));
                // Ending the task shows it.
                self.runs.write_untracked().insert(finished_id.clone(), run);
                self.follow_sources();
                self.end_task(&finished_id);
            }
        });
        let ended = ended.boxed_local().shared();
        wasm_bindgen_futures::spawn_local(ended.clone());

        let task = Task { basis, handle, ended, started: js_sys::Date::now(), was_quick: None };
        self.tasks.write_value().insert(id.clone(), task).inspect(|earlier| earlier.handle.abort());
        self.interim.write().remove(&id);
        if self.activity.read_untracked().is_empty() {
            self.ended_runs.set_value(0);
            self.activity.notify();
        }
        self.show_change_soon(&id);
        self.activity.write_untracked().insert(id, Activity::Computing);
    }

    async fn compute(self, basis: Arc<Basis>) -> Result<AnalysisResult> {
        if basis.analysis.diagnoses.is_some() {
            self.load_catalogue().await?;
        }
        let resolved = untrack(|| self.resolve(&basis.analysis))?;
        let resolved = self.plan.with_untracked(|plan| plan.with_scale(resolved))?;
        let analysis = &resolved.for_all_rows();
        self.refuse_without_tables(analysis)?;
        let (files, id) = (self.input_files(analysis).await?, &analysis.id);
        // Waiting for its files does not make an analysis slow.
        if let Some(task) = self.tasks.write_value().get_mut(id) {
            task.started = js_sys::Date::now();
        }
        let pool = self.pool();
        // The next beat shows it.
        let show_activity = |activity| _ = self.activity.write_untracked().insert(id.clone(), activity);
        let show = |progress| match progress {
            Progress::At(activity) => show_activity(activity),
            Progress::Interim(chart) => drop(self.interim.write().insert(id.clone(), Arc::from(chart))),
        };
        if analysis.split_by.is_none() {
            return Ok(AnalysisResult::new(analysis, pool.run(analysis, basis.seed, &files, &show).await));
        }

        self.load_catalogue().await?;
        let first =
            untrack(|| self.first_input(analysis)).and_then(|name| files.get(analysis.inputs.get_index_of(&name)?));
        let mut groups = if let Some(file) = first { file.groups(analysis).await? } else { Vec::new() };
        groups.iter_mut().for_each(|(label, group)| group.options = resolved.options_for(Some(label)));
        // The result for all rows comes first, and takes about as long as the groups together.
        let shares = vec![Cell::new(0.0); groups.len() + 1];
        let advance = |part: usize, share: f64| {
            shares[part].set(share.max(shares[part].get()));
            let of_groups = shares[1..].iter().map(Cell::get).sum::<f64>() / groups.len().max(1) as f64;
            show_activity(Activity::Simulating((shares[0].get() + of_groups) / 2.0, 0));
        };
        let run = async |part: usize, analysis: &Analysis| {
            let hear = |progress| match progress {
                Progress::At(Activity::Simulating(share, _)) => advance(part, share),
                Progress::At(activity) if part == 0 && shares.iter().all(|share| share.get() == 0.0) => {
                    show_activity(activity)
                }
                _ => {}
            };
            let outcome = pool.run(analysis, basis.seed, &files, &hear).await;
            advance(part, 1.0);
            outcome
        };
        let split =
            async |(part, (label, group)): (usize, &(String, Analysis))| Split::new(label, run(part, group).await);
        let (whole, splits) = futures::join!(run(0, analysis), join_all((1..).zip(&groups).map(split)));
        Ok(AnalysisResult::new(analysis, whole).with_splits(splits))
    }

    /// The engine would refuse it too, but in the words of a plan and not of the form.
    fn refuse_without_tables(self, analysis: &Analysis) -> Result<()> {
        let Some(method) = untrack(|| self.method(&analysis.method)) else { return Ok(()) };
        match method.inputs.iter().find(|input| input.required && !analysis.inputs.contains_key(&input.name)) {
            Some(input) => {
                let message = format!("Choose a file under \"{}\". {}", input.label, input.help);
                Err(Error::invalid_plan(message).at_input(&input.name))
            }
            None => Ok(()),
        }
    }

    /// Waits for a current result, starting the analysis if it must.
    pub(crate) async fn bring_up_to_date(self, id: &str) {
        if untrack(|| self.activity(id).is_none() && (self.last_run(id).is_none() || self.is_stale(id))) {
            self.run(id);
        }
        // The attempt that is awaited may give way to a newer one.
        while let Some(ended) =
            self.tasks.with_value(|tasks| Some(tasks.get(id)?.ended.clone()).filter(|ended| ended.peek().is_none()))
        {
            ended.await;
        }
    }

    /// In the order of the inputs, each read to its end.
    pub(crate) async fn input_files(self, analysis: &Analysis) -> Result<Vec<Rc<OpenFile>>> {
        let mut files = Vec::new();
        for (name, input) in &analysis.inputs {
            files.push(self.usable_table(&input.data).await.map_err(|error| error.at_input(name))?);
        }
        Ok(files)
    }

    fn end_task(self, id: &str) {
        if let Some(task) = self.tasks.write_value().get_mut(id) {
            task.handle.abort();
            task.was_quick.get_or_insert(js_sys::Date::now() - task.started < QUICK_MILLISECONDS);
        }
        if self.activity.write_untracked().remove(id).is_some() {
            *self.ended_runs.write_value() += 1;
            self.show_change_soon(id);
        }
        self.interim.write().remove(id);
        self.has_run.maybe_update(|has_run| !std::mem::replace(has_run, true));
    }

    pub(crate) fn stop_analyses(self) {
        self.activity.get_untracked().keys().for_each(|id| self.end_task(id));
    }

    /// Forgets every result, as a new study must.
    pub(crate) fn clear_runs(self) {
        self.stop_analyses();
        self.tasks.write_value().clear();
        self.runs.write().clear();
        self.has_run.set(false);
    }

    pub fn cancel(self) {
        self.stop_analyses();
        self.cancel_transfers();
        self.files.with_untracked(|files| files.values().for_each(|file| file.cancel_reading()));
    }

    /// Starts again what is running or quick and no longer fits the plan, and drops what the plan no longer has.
    pub(crate) fn follow_plan_with_runs(self) {
        let attempts: Vec<_> = self.tasks.with_value(|tasks| {
            tasks.iter().map(|(id, task)| (id.clone(), Arc::clone(&task.basis), task.was_quick)).collect()
        });
        for (id, attempted, was_quick) in attempts {
            match untrack(|| self.basis(&id)) {
                Some(basis) if basis != attempted && was_quick != Some(false) => self.run(&id),
                Some(_) => {}
                None => {
                    self.end_task(&id);
                    self.tasks.write_value().remove(&id);
                    self.runs.write().remove(&id);
                }
            }
        }
    }

    pub fn can_run(self) -> bool {
        !self.is_opening() && self.with_plan(|plan| !plan.analyses.is_empty())
    }

    pub fn has_results(self) -> bool {
        self.can_run() && self.has_run.get() && !self.is_running()
    }

    /// A stale result would pass for the answer to the plan as it stands, so it is left out.
    pub(crate) fn current_runs(self) -> Vec<(Analysis, Run)> {
        self.track_all_analyses();
        let (runs, bases) = (self.runs.read(), self.bases.read());
        let current = |analysis: &Analysis| {
            let run = runs.get(&analysis.id).filter(|run| bases.get(&analysis.id) == Some(&run.basis))?;
            Some((analysis.clone(), run.clone()))
        };
        self.with_plan(|plan| plan.analyses.iter().filter_map(current).collect())
    }
}
