//! Makes a table from other tables, in a worker of its own. Columns pass between the workers packed, with their types.

use std::rc::Rc;
use std::sync::Arc;

use futures::future::try_join_all;
use futures::{StreamExt, stream};
use leptos::prelude::*;
use plumbline_schema::account::{FormulaUse, StepRows, Trail};
use plumbline_schema::data::ColumnKind;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::{DerivedRequest, OpenedTable, Reply, Request};
use plumbline_schema::plan::{Analysis, DataEntry};
use wasm_bindgen::JsValue;

use super::table::Claim;
use super::worker::{Attached, Worker, unexpected};
use super::{Content, Module, OpenFile, Pool};

/// The part of the wait that goes on fetching the sources' columns. The rest goes on the steps.
const FETCHING_SHARE: f64 = 0.3;
/// Each source's packed columns take memory until the new table's worker has taken them.
const SOURCES_PACKED_AT_ONCE: usize = 2;

/// What a table without a file is made from. The table is current for as long as this and its entry stay the same.
#[derive(Clone, PartialEq)]
pub enum Recipe {
    Scored {
        source: Rc<OpenFile>,
        analysis: Box<Analysis>,
        input: String,
        scoring: serde_json::Value,
    },
    Steps {
        /// By their names in the plan.
        sources: Vec<(String, Rc<OpenFile>)>,
        /// For a preview of one step, in place of the finished table.
        rows: Option<StepRows>,
    },
    /// The plan's steps name a table that cannot be had.
    Refused(Error),
}

/// A table on its way.
pub(super) struct Making<'a> {
    /// Its name in the plan.
    pub(super) name: &'a str,
    pub(super) entry: &'a DataEntry,
    pub(super) progress: &'a dyn Fn(f64),
    pub(super) trail: &'a ArcRwSignal<Option<Arc<Trail>>>,
}

fn request(request: DerivedRequest) -> Request {
    Request::Derived(Box::new(request))
}

/// The fault lies in a source, so the error points to that and to none of this table's steps.
fn in_source(mut error: Error, source: &str) -> Error {
    error.place.data.get_or_insert_with(|| source.to_owned());
    (error.place.step, error.place.formula) = (None, None);
    error
}

impl Making<'_> {
    pub(super) async fn make(&self, recipe: &Recipe) -> Result<(Rc<Worker>, Arc<OpenedTable>)> {
        let (worker, table) = match recipe {
            Recipe::Refused(error) => return Err(error.clone()),
            Recipe::Scored { source, analysis, input, scoring } => {
                source
                    .finished()
                    .await
                    .map_err(|error| Error::invalid_plan(format!("The fit's own table is not ready. {error}")))?;
                let worker = Worker::start().await?;
                let claim = Claim::on(vec![Rc::clone(source)]);
                let score = DerivedRequest::Score {
                    job: claim.job,
                    analysis: (**analysis).clone(),
                    input: input.clone(),
                    scoring: scoring.clone(),
                };
                let (_, packed) = source.see_through(claim.job, request(score), self.progress).await?;
                let table = self.open_scored(&worker, &packed).await;
                (worker, table)
            }
            Recipe::Steps { sources, rows } => {
                let finished = async |(name, source): &(String, Rc<OpenFile>)| {
                    source.finished().await.map_err(|error| in_source(error, name))
                };
                try_join_all(sources.iter().map(finished)).await?;
                let worker = Worker::start().await?;
                let table = self.run_steps(&worker, sources, *rows).await;
                (worker, table)
            }
        };
        if !worker.is_alive() {
            return Err(Error::limit_exceeded(format!(
                "The table {} could not be made, most likely because it needs more memory than the browser gives. The study is intact. Use fewer files or rows, or run the plan with the command line.",
                self.name
            )));
        }
        Ok((Rc::new(worker), Arc::from(table?)))
    }

    async fn open_scored(&self, worker: &Worker, packed: &[JsValue]) -> Result<Box<OpenedTable>> {
        let open = DerivedRequest::OpenScored(self.entry.clone());
        match worker.ask(&request(open), Attached::Originals(packed)).await?.0 {
            Reply::Opened(table) => Ok(table),
            _ => Err(unexpected()),
        }
    }

    async fn run_steps(
        &self,
        worker: &Worker,
        sources: &[(String, Rc<OpenFile>)],
        rows: Option<StepRows>,
    ) -> Result<Box<OpenedTable>> {
        self.hand_over_inputs(worker, sources).await?;
        let run = request(DerivedRequest::RunSteps { name: self.name.to_owned(), entry: self.entry.clone(), rows });
        let show = |(report, _)| {
            if let Reply::Reading(share) = report {
                (self.progress)(FETCHING_SHARE + (1.0 - FETCHING_SHARE) * share);
            }
        };
        match worker.hearing(worker.ask(&run, Attached::Nothing), show).await?.0 {
            Reply::Opened(table) => Ok(table),
            Reply::Prepared(trail, table) => {
                self.trail.set(Some(Arc::new(trail)));
                table
            }
            _ => Err(unexpected()),
        }
    }

    async fn hand_over_inputs(&self, worker: &Worker, sources: &[(String, Rc<OpenFile>)]) -> Result<()> {
        let preparation = self.entry.preparation().ok_or_else(unexpected)?;
        let pack = async |(name, source): &(String, Rc<OpenFile>)| {
            let pack = DerivedRequest::PackInput { name: name.clone(), preparation: preparation.clone() };
            source.ask(&request(pack)).await.map_err(|error| in_source(error, name))
        };
        let mut packed = stream::iter(sources.iter().map(pack)).buffered(SOURCES_PACKED_AT_ONCE);
        for (done, (name, _)) in sources.iter().enumerate() {
            (self.progress)(FETCHING_SHARE * done as f64 / sources.len() as f64);
            let (_, columns) = packed.next().await.ok_or_else(unexpected)??;
            let take = request(DerivedRequest::TakeInput { name: name.clone() });
            worker.ask(&take, Attached::Originals(&columns)).await?;
        }
        Ok(())
    }
}

impl OpenFile {
    /// Starts making a table of the rows at one of this table's steps. None unless it has steps.
    pub fn rows_at(&self, rows: StepRows) -> Option<Rc<Self>> {
        let Content::Derived { name, recipe: Recipe::Steps { sources, .. } } = &self.content else { return None };
        let recipe = Recipe::Steps { sources: sources.clone(), rows: Some(rows) };
        Some(Self::open(Content::Derived { name: name.clone(), recipe }, self.entry.clone()))
    }

    /// For a spreadsheet: text that it would run as a formula gets an apostrophe first.
    pub async fn csv(self: Rc<Self>, name: &str, progress: &dyn Fn(f64)) -> Result<web_sys::File> {
        let claim = Claim::on(vec![Rc::clone(&self)]);
        let (_, bytes) = self.see_through(claim.job, request(DerivedRequest::WriteCsv(claim.job)), progress).await?;
        bytes.first().and_then(|bytes| crate::browser::file(bytes, name)).ok_or_else(unexpected)
    }
}

impl Pool {
    /// The error says where in the formula the fault lies.
    pub async fn check_formula(
        &self,
        formula: String,
        columns: Vec<(String, ColumnKind)>,
        usage: FormulaUse,
    ) -> Result<()> {
        let (worker, _loan) = self.lease(Module::Worker).await?;
        worker
            .ask(&request(DerivedRequest::CheckFormula { formula, columns, usage }), Attached::Nothing)
            .await
            .map(drop)
    }
}
