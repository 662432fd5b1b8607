//! A finished run, and what it was computed on.

use std::sync::Arc;

use plumbline_schema::VERSION;
use plumbline_schema::error::Result;
use plumbline_schema::plan::{Analysis, DataEntry, Plan};
use plumbline_schema::results::{AnalysisResult, Evidence, Outcome, Split};

use super::Files;

/// All that a result depends on.
#[derive(Clone, PartialEq)]
pub(super) struct Basis {
    pub(super) analysis: Analysis,
    pub(super) seed: u64,
    /// Each input's entry, and what stands behind it.
    data: Vec<(Option<DataEntry>, Option<Rows>)>,
}

#[derive(Clone, PartialEq)]
enum Rows {
    /// By its key.
    File(String),
    ScoredBy(Box<Basis>),
}

/// Scored rows must come from an earlier analysis, so that none can depend on itself.
pub(super) fn is_earlier(plan: &Plan, first: &str, second: &str) -> bool {
    plan.analyses.iter().take_while(|analysis| analysis.id != second).any(|analysis| analysis.id == first)
}

impl Basis {
    pub(super) fn of(id: &str, plan: &Plan, files: &Files) -> Option<Self> {
        let mut analysis = plan.analyses.iter().find(|analysis| analysis.id == id)?.clone();
        (analysis.title, analysis.note, analysis.quoted) = Default::default();
        let rows = |name: &str| match &plan.data.get(name)?.from {
            Some(origin) if !is_earlier(plan, &origin.analysis, id) => None,
            Some(origin) => Some(Rows::ScoredBy(Box::new(Self::of(&origin.analysis, plan, files)?))),
            None => Some(Rows::File(files.get(name)?.data()?.key.clone())),
        };
        let data = analysis.inputs.values().map(|input| (plan.data.get(&input.data).cloned(), rows(&input.data)));
        Some(Self { data: data.collect(), analysis, seed: plan.seed })
    }
}

#[derive(Clone)]
pub(crate) struct Run {
    pub(crate) outcome: Result<Arc<Evidence>>,
    /// Each group's label and outcome.
    pub(crate) splits: Arc<[(String, Result<Arc<Evidence>>)]>,
    /// The version of Plumbline that computed it.
    pub(crate) version: String,
    /// Its own, also in storage, so that comparing never walks through a result.
    pub(super) key: String,
    pub(super) basis: Arc<Basis>,
}

impl PartialEq for Run {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Run {
    pub(super) fn new(key: String, result: AnalysisResult, basis: Arc<Basis>) -> Self {
        let shared = |outcome| match outcome {
            Outcome::Ok(evidence) => Ok(Arc::from(evidence)),
            Outcome::Error { error } => Err(error),
        };
        let splits = result.splits.into_iter().map(|split| (split.label, shared(split.outcome))).collect();
        let version = if result.version.is_empty() { VERSION.to_owned() } else { result.version };
        Self { outcome: shared(result.outcome), splits, version, key, basis }
    }

    /// In all its tables, those of its groups too.
    pub(super) fn table_rows(&self) -> usize {
        let outcomes = std::iter::once(&self.outcome).chain(self.splits.iter().map(|(_, outcome)| outcome));
        outcomes.flatten().flat_map(|evidence| evidence.tables.values()).map(Vec::len).sum()
    }

    pub(crate) fn result(&self, analysis: &Analysis) -> AnalysisResult {
        let owned = |outcome: &Result<Arc<Evidence>>| outcome.clone().map(Arc::unwrap_or_clone);
        let mut result = AnalysisResult::new(analysis, owned(&self.outcome));
        result.splits = self.splits.iter().map(|(label, outcome)| Split::new(label, owned(outcome))).collect();
        if self.version != VERSION {
            result.version.clone_from(&self.version);
        }
        result
    }
}
