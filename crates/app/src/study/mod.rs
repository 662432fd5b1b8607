//! The open study: its plan, its files and its results.
//!
//! The plan is the one record of what a person has set, so that the command line can replay it. Open files follow
//! from the plan, and a result is stale when the plan has moved on from what it was computed on.

mod analyses;
mod data;
mod notices;
mod opening;
mod runs;
mod scored;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use leptos::prelude::*;
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::Plan;

use crate::workers::{OpenFile, Pool};
pub(crate) use notices::Notice;
pub(crate) use opening::Demo;
pub(crate) use runs::{Activity, Run};

/// The name of a method's only or principal input.
pub(crate) const MAIN: &str = "main";
pub(crate) const MOST_WORKERS: usize = 16;

/// What the middle of the page shows.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Focus {
    #[default]
    Summary,
    /// By its name in the plan.
    Data(String),
    /// By its id.
    Analysis(String),
}

/// A cell that the preview should bring into view. The row counts from 1.
#[derive(Clone, PartialEq)]
pub(crate) struct CellPlace {
    pub(crate) column: String,
    pub(crate) row: usize,
}

type Files = HashMap<String, Rc<OpenFile>>;

/// Handles to the study's state, which lives as long as the page.
#[derive(Clone, Copy)]
pub(crate) struct Study {
    pub(crate) catalogue: RwSignal<Vec<Arc<MethodDescription>>>,
    plan: RwSignal<Plan>,
    /// The plan as it was last opened or saved.
    saved_plan: StoredValue<Plan>,
    /// By data name. An entry of the plan that is not here is waiting for its file.
    files: RwSignal<Files, LocalStorage>,
    /// The latest finished run of each analysis, by its id.
    runs: RwSignal<HashMap<String, Run>>,
    activity: RwSignal<HashMap<String, Activity>>,
    has_run: RwSignal<bool>,
    is_opening: RwSignal<bool>,
    tasks: StoredValue<runs::Tasks, LocalStorage>,
    pool: StoredValue<Rc<Pool>, LocalStorage>,
    workers: RwSignal<usize>,
    notices: RwSignal<Vec<Notice>>,
    undo: StoredValue<Option<notices::Snapshot>, LocalStorage>,
    /// The analyses whose columns the page has guessed.
    pub(crate) guessed: RwSignal<HashSet<String>>,
    pub(crate) focus: RwSignal<Focus>,
    pub(crate) shown_cell: RwSignal<Option<CellPlace>>,
    pub(crate) is_choosing_method: RwSignal<bool>,
}

impl Study {
    pub(crate) fn provide() -> Self {
        let workers = (window().navigator().hardware_concurrency() as usize).clamp(1, MOST_WORKERS);
        let study = Self {
            catalogue: RwSignal::default(),
            plan: RwSignal::default(),
            saved_plan: StoredValue::default(),
            files: RwSignal::new_local(Files::new()),
            runs: RwSignal::default(),
            activity: RwSignal::default(),
            has_run: RwSignal::default(),
            is_opening: RwSignal::default(),
            tasks: StoredValue::new_local(runs::Tasks::new()),
            pool: StoredValue::new_local(Rc::new(Pool::new(workers))),
            workers: RwSignal::new(workers),
            notices: RwSignal::default(),
            undo: StoredValue::new_local(None),
            guessed: RwSignal::default(),
            focus: RwSignal::default(),
            shown_cell: RwSignal::default(),
            is_choosing_method: RwSignal::default(),
        };
        provide_context(study);
        study.spawn(async move {
            let methods = study.pool.get_value().catalogue().await?;
            study.catalogue.set(methods.into_iter().map(Arc::new).collect());
            study.follow_link().await
        });
        study
    }

    pub(crate) fn get() -> Self {
        expect_context()
    }

    /// Runs a task whose failure becomes a notice.
    fn spawn(self, task: impl Future<Output = plumbline_schema::error::Result<()>> + 'static) {
        wasm_bindgen_futures::spawn_local(async move { task.await.unwrap_or_else(|error| self.warn(error.message)) });
    }

    pub(crate) fn with_plan<T>(self, read: impl FnOnce(&Plan) -> T) -> T {
        self.plan.with(read)
    }

    /// Every change to the plan goes through here, so that files and results keep up with it.
    pub(crate) fn edit(self, change: impl FnOnce(&mut Plan)) {
        self.forget_undo();
        self.plan.update(change);
        self.follow_plan();
    }

    fn follow_plan(self) {
        self.follow_plan_with_files();
        self.follow_fits();
        self.follow_plan_with_runs();
        let exists = self.plan.with_untracked(|plan| match self.focus.get_untracked() {
            Focus::Summary => true,
            Focus::Data(name) => plan.data.contains_key(&name),
            Focus::Analysis(id) => plan.analyses.iter().any(|analysis| analysis.id == id),
        });
        if !exists {
            self.focus.set(Focus::Summary);
        }
    }

    pub(crate) fn is_empty(self) -> bool {
        self.with_plan(|plan| plan.data.is_empty() && plan.analyses.is_empty())
    }

    pub(crate) fn mark_plan_saved(self) {
        self.saved_plan.set_value(self.plan.get_untracked());
    }

    pub(crate) fn has_unsaved_plan(self) -> bool {
        self.with_plan(|plan| !plan.analyses.is_empty() && *plan != *self.saved_plan.read_value())
    }

    pub(crate) fn method(self, id: &str) -> Option<Arc<MethodDescription>> {
        self.catalogue.with(|methods| methods.iter().find(|method| method.id == id).cloned())
    }

    pub(crate) fn workers(self) -> usize {
        self.workers.get()
    }

    /// Work in progress finishes on the workers that it has.
    pub(crate) fn set_workers(self, count: usize) {
        let count = count.clamp(1, MOST_WORKERS);
        self.workers.set(count);
        self.pool.set_value(Rc::new(Pool::new(count)));
    }
}

/// `stem`, or `stem_2` and so on if that is taken.
fn unused_name(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2..).map(|number| format!("{stem}_{number}"));
    std::iter::once(stem.to_owned()).chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}
