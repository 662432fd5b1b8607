//! The open study: its plan, its files and its results.
//!
//! The plan is the one record of what a person has set, so that the command line can replay it. Open files follow
//! from the plan, and a result is stale when the plan has moved on from what it was computed on.

mod address;
mod analyses;
mod autosave;
pub mod browser;
mod changes;
mod columns;
mod data;
mod derived;
mod documents;
mod earlier;
mod exports;
mod history;
mod notices;
mod opening;
mod policy;
mod prepared;
mod renewal;
mod run;
mod runs;
mod scored;
pub mod shipped;
pub mod storage;
mod stored;
mod succession;
mod transfers;
pub mod verification;
pub mod workers;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use leptos::prelude::*;
use plumbline_schema::chart::Chart;
use plumbline_schema::error::Result;
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::Plan;
use serde::{Deserialize, Serialize};

use crate::workers::{Activity, OpenFile, Pool};
pub use autosave::Saving;
pub use columns::UsedColumn;
pub use earlier::{Answer, Offer};
pub use notices::NoticeKind;
pub use plumbline_schema::plan::is_same_name;
pub use run::Run;
pub use stored::files_of;

/// The name of a method's only or principal input.
pub const MAIN: &str = "main";
pub const MOST_WORKERS: usize = 16;

/// What the middle of the page shows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Focus {
    #[default]
    Summary,
    /// By its name in the plan.
    Data(String),
    /// By its id.
    Analysis(String),
}

/// A cell that the preview should bring into view. The row counts from 1.
#[derive(Clone, PartialEq)]
pub struct CellPlace {
    pub column: String,
    pub row: usize,
}

/// Which study this is, and where it came from.
#[derive(Clone)]
struct Identity {
    id: String,
    /// The fragment that opened it, for as long as that would open just the same again.
    link: Option<String>,
    /// By data name, for a plan that came by link.
    senders_fingerprints: IndexMap<String, String>,
}

impl Identity {
    fn new() -> Self {
        Self { id: crate::browser::unique_key(), link: None, senders_fingerprints: IndexMap::new() }
    }
}

type Files = HashMap<String, Rc<OpenFile>>;

/// Handles to the study's state, which lives as long as the page.
#[derive(Clone, Copy)]
pub struct Study {
    pub catalogue: RwSignal<Vec<Arc<MethodDescription>>>,
    identity: RwSignal<Identity>,
    plan: RwSignal<Plan>,
    /// The plan as it was last opened or saved.
    saved_plan: StoredValue<Plan>,
    /// By data name. An entry of the plan that is not here is waiting for its file.
    files: RwSignal<Files, LocalStorage>,
    /// What each analysis would now be computed on, by its id.
    bases: Memo<HashMap<String, Arc<run::Basis>>>,
    /// The latest finished run of each analysis, by its id.
    runs: RwSignal<HashMap<String, Run>>,
    activity: RwSignal<HashMap<String, Activity>>,
    /// How many runs have ended since nothing was running.
    ended_runs: StoredValue<usize>,
    changes: StoredValue<changes::Changes>,
    /// The latest chart of each running simulation that draws one.
    interim: RwSignal<HashMap<String, Arc<Chart>>>,
    /// Counts on, a few times a second, while anything is being computed or read.
    pub beat: RwSignal<u32>,
    has_run: RwSignal<bool>,
    tasks: StoredValue<runs::Tasks, LocalStorage>,
    pool: StoredValue<Rc<Pool>, LocalStorage>,
    workers: RwSignal<usize>,
    notices: RwSignal<Vec<notices::Notice>>,
    history: RwSignal<history::History, LocalStorage>,
    autosave: StoredValue<autosave::Autosave, LocalStorage>,
    pub is_autosaving: RwSignal<bool>,
    saving: RwSignal<Saving>,
    /// The browser has agreed not to clear its storage by itself.
    pub is_storage_lasting: RwSignal<bool>,
    /// The studies that autosave has read or has tried to write, by id. The page's address names no other.
    addressable: RwSignal<HashSet<String>>,
    /// A study that a link would open, if the person agrees.
    pending: RwSignal<Option<opening::Opening>, LocalStorage>,
    /// Dropped studies and results that wait for an answer.
    offered: RwSignal<Vec<earlier::Offered>, LocalStorage>,
    /// How many downloads are being prepared.
    exports: RwSignal<usize>,
    /// The Word file whose styles the report takes. It belongs to the visit, and not to any one study.
    pub word_template: RwSignal<Option<web_sys::File>, LocalStorage>,
    transfers: RwSignal<Vec<transfers::Transfer>>,
    /// The analyses whose columns the page has guessed.
    pub guessed: RwSignal<HashSet<String>>,
    pub focus: RwSignal<Focus>,
    pub shown_cell: RwSignal<Option<CellPlace>>,
    pub is_choosing_method: RwSignal<bool>,
    pub is_verifying: RwSignal<bool>,
}

impl Study {
    /// Not yet tied to the address bar or to storage.
    fn blank() -> Self {
        let workers = (window().navigator().hardware_concurrency() as usize).clamp(1, MOST_WORKERS);
        let (plan, files) = (RwSignal::default(), RwSignal::new_local(Files::new()));
        Self {
            catalogue: RwSignal::default(),
            plan,
            saved_plan: StoredValue::default(),
            files,
            bases: Memo::new(move |_| run::Basis::of_each(&plan.read(), &files.read())),
            runs: RwSignal::default(),
            activity: RwSignal::default(),
            ended_runs: StoredValue::default(),
            changes: StoredValue::default(),
            beat: RwSignal::default(),
            has_run: RwSignal::default(),
            tasks: StoredValue::new_local(runs::Tasks::new()),
            pool: StoredValue::new_local(Rc::new(Pool::new(workers))),
            workers: RwSignal::new(workers),
            notices: RwSignal::default(),
            identity: RwSignal::new(Identity::new()),
            interim: RwSignal::default(),
            history: RwSignal::new_local(history::History::default()),
            autosave: StoredValue::new_local(autosave::Autosave::default()),
            is_autosaving: RwSignal::new(autosave::is_turned_on()),
            saving: RwSignal::default(),
            is_storage_lasting: RwSignal::default(),
            addressable: RwSignal::default(),
            pending: RwSignal::new_local(None),
            offered: RwSignal::new_local(Vec::new()),
            exports: RwSignal::default(),
            word_template: RwSignal::new_local(None),
            transfers: RwSignal::default(),
            is_verifying: RwSignal::default(),
            guessed: RwSignal::default(),
            focus: RwSignal::default(),
            shown_cell: RwSignal::default(),
            is_choosing_method: RwSignal::default(),
        }
    }

    pub fn provide() -> Self {
        let study = Self::blank();
        provide_context(study);
        study.start_beat();
        study.start_following_address();
        study.start_autosave();
        study
    }

    /// Starts the first workers while the person is still looking for a file.
    pub async fn prepare(self) -> Result<()> {
        let pool = self.pool();
        futures::try_join!(self.load_catalogue(), pool.prepare())?;
        crate::workers::prepare_for_reading().await?;
        // The tests and the benchmark wait for this.
        document().body().inspect(|body| drop(body.set_attribute("data-prepared", "")));
        Ok(())
    }

    /// Returns at once if it is there already.
    pub(crate) async fn load_catalogue(self) -> Result<()> {
        let is_missing = || self.catalogue.read_untracked().is_empty();
        if is_missing() {
            let file = crate::workers::catalogue().await?;
            if is_missing() {
                self.catalogue.set(file.methods.iter().cloned().map(Arc::new).collect());
            }
        }
        Ok(())
    }

    pub fn pool(self) -> Rc<Pool> {
        self.pool.get_value()
    }

    pub fn get() -> Self {
        expect_context()
    }

    /// Runs a task whose failure becomes a notice.
    pub fn spawn(self, task: impl Future<Output = Result<()>> + 'static) {
        wasm_bindgen_futures::spawn_local(async move { task.await.unwrap_or_else(|error| self.warn(error.message)) });
    }

    pub fn with_plan<T>(self, read: impl FnOnce(&Plan) -> T) -> T {
        self.plan.with(read)
    }

    /// Every change to the plan goes through here, so that files and results keep up with it.
    pub fn edit(self, change: impl FnOnce(&mut Plan)) {
        self.begin_step();
        self.identity.maybe_update(|identity| identity.link.take().is_some());
        self.plan.update(change);
        self.follow_plan();
    }

    fn follow_plan(self) {
        self.follow_plan_with_files();
        self.follow_sources();
        self.follow_plan_with_runs();
        self.follow_plan_with_verdicts();
        let exists = self.plan.with_untracked(|plan| match self.focus.get_untracked() {
            Focus::Summary => true,
            Focus::Data(name) => plan.data.contains_key(&name),
            Focus::Analysis(id) => plan.analyses.iter().any(|analysis| analysis.id == id),
        });
        if !exists {
            self.focus.set(Focus::Summary);
        }
    }

    pub fn id(self) -> String {
        self.identity.read().id.clone()
    }

    pub fn is_empty(self) -> bool {
        self.with_plan(|plan| plan.data.is_empty() && plan.analyses.is_empty())
    }

    fn mark_plan_saved(self) {
        self.saved_plan.set_value(self.plan.get_untracked());
    }

    pub fn has_unsaved_plan(self) -> bool {
        !matches!(self.saving.get(), Saving::Unneeded | Saving::Done)
            && self.with_plan(|plan| !plan.analyses.is_empty() && *plan != *self.saved_plan.read_value())
    }

    pub fn method(self, id: &str) -> Option<Arc<MethodDescription>> {
        self.catalogue.with(|methods| methods.iter().find(|method| method.id == id).cloned())
    }

    pub fn workers(self) -> usize {
        self.workers.get()
    }

    /// Work in progress finishes on the workers that it has.
    pub fn set_workers(self, count: usize) {
        let count = count.clamp(1, MOST_WORKERS);
        if count != self.workers.get_untracked() {
            let pool = Rc::new(Pool::new(count));
            self.workers.set(count);
            self.pool.set_value(Rc::clone(&pool));
            // A worker that does not start is reported by the analysis that needs it.
            wasm_bindgen_futures::spawn_local(async move { drop(pool.prepare().await) });
        }
    }
}
