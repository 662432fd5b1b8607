//! A finished run, and what it was computed on.

use std::collections::HashMap;
use std::sync::Arc;

use plumbline_schema::VERSION;
use plumbline_schema::error::Result;
use plumbline_schema::plan::{Analysis, DataEntry, Part, Plan, RatingScale};
use plumbline_schema::policy::Scope;
use plumbline_schema::results::{AnalysisResult, Evidence, Outcome, Split, Superseded, Verdict};

use crate::Files;

/// A page has no memory to write out results with more cells than this in their tables, or to read them back.
pub(crate) const MOST_KEPT_CELLS: usize = 8_000_000;

/// Takes out the longest results until the rest can be kept, and gives the ids of those.
pub(crate) fn leave_out_longest(runs: &mut Vec<(Analysis, Run)>) -> Vec<String> {
    let mut left_out = Vec::new();
    while runs.iter().map(|(_, run)| run.table_cells()).sum::<usize>() > MOST_KEPT_CELLS {
        let longest = (0..runs.len()).max_by_key(|&position| runs[position].1.table_cells()).unwrap_or_default();
        left_out.push(runs.remove(longest).0.id);
    }
    left_out
}

/// All that a result depends on.
#[derive(Clone, PartialEq)]
pub(crate) struct Basis {
    pub(crate) analysis: Analysis,
    pub(crate) seed: u64,
    scale: Option<RatingScale>,
    foundations: Vec<Foundation>,
}

/// A part of the plan as it stands. It holds None if the plan lacks that part.
#[derive(Clone, PartialEq)]
enum Foundation {
    Data { entry: Option<DataEntry>, file_key: Option<String> },
    Analysis { analysis: Option<Analysis>, is_in_order: bool },
}

/// A person's words change no result.
pub(crate) fn without_words(analysis: &Analysis) -> Analysis {
    let mut analysis = analysis.clone();
    (analysis.title, analysis.note, analysis.quoted) = Default::default();
    analysis
}

impl Basis {
    /// By the analysis's id.
    pub(crate) fn of_each(plan: &Plan, files: &Files) -> HashMap<String, Arc<Self>> {
        plan.analyses.iter().map(|analysis| (analysis.id.clone(), Arc::new(Self::of(analysis, plan, files)))).collect()
    }

    fn of(analysis: &Analysis, plan: &Plan, files: &Files) -> Self {
        let as_it_stands = |part| match part {
            Part::Data(name) => Foundation::Data {
                entry: plan.data.get(name).cloned(),
                file_key: files.get(name).and_then(|open| Some(open.data()?.key.clone())),
            },
            Part::Analysis(id) => Foundation::Analysis {
                analysis: plan.analysis(id).map(|analysis| plan.with_policy_options(without_words(analysis))),
                is_in_order: plan.is_in_order(id),
            },
        };
        let foundations = plan.foundations(Part::Analysis(&analysis.id)).into_iter().map(as_it_stands).collect();
        let analysis = without_words(analysis);
        Self { scale: plan.scale_for(&analysis).cloned(), analysis, seed: plan.seed, foundations }
    }
}

#[derive(Clone)]
pub struct Run {
    pub outcome: Result<Arc<Evidence>>,
    /// Each group's label and outcome.
    pub splits: Arc<[(String, Result<Arc<Evidence>>)]>,
    /// The version of Plumbline that computed it.
    pub version: String,
    pub superseded: Option<Superseded>,
    /// Its own, also in storage, so that comparing never walks through a result.
    pub(crate) key: String,
    pub(crate) basis: Arc<Basis>,
}

impl PartialEq for Run {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Run {
    pub(crate) fn new(key: String, result: AnalysisResult, basis: Arc<Basis>) -> Self {
        let shared = |outcome| match outcome {
            Outcome::Ok(evidence) => Ok(Arc::from(evidence)),
            Outcome::Error { error } => Err(error),
        };
        let splits = result.splits.into_iter().map(|split| (split.label, shared(split.outcome))).collect();
        let version = if result.version.is_empty() { VERSION.to_owned() } else { result.version };
        Self { outcome: shared(result.outcome), splits, version, superseded: result.superseded, key, basis }
    }

    /// The groups that have a result, by their labels.
    pub fn groups(&self) -> impl Iterator<Item = (&str, &Evidence)> {
        self.splits.iter().filter_map(|(label, outcome)| Some((label.as_str(), &**outcome.as_ref().ok()?)))
    }

    pub fn counted_verdict(&self) -> Verdict {
        let verdict = |outcome: &Result<Arc<Evidence>>| outcome.as_ref().ok().map(|evidence| evidence.verdict);
        Verdict::with_groups(verdict(&self.outcome), self.splits.iter().filter_map(|(_, outcome)| verdict(outcome)))
    }

    /// This run as the plan's policy and earlier studies judge it. None if that changes nothing.
    pub(crate) fn judged_again(&self, plan: &Plan, id: &str) -> Option<Self> {
        let analysis = plan.analysis(id)?;
        let mut has_changed = false;
        let mut judged = |scope: Scope, outcome: &Result<Arc<Evidence>>| -> Result<Arc<Evidence>> {
            let mut evidence = outcome.clone()?;
            let ruling = plan.ruling(analysis, scope, &evidence);
            if !ruling.is_applied_to(&evidence) {
                ruling.apply_to(Arc::make_mut(&mut evidence));
                has_changed = true;
            }
            Ok(evidence)
        };
        let labels: Vec<&str> = self.splits.iter().map(|(label, _)| label.as_str()).collect();
        let outcome = judged(Scope::AllRows(&labels), &self.outcome);
        let splits = self.splits.iter().map(|(label, own)| (label.clone(), judged(Scope::Group(label), own))).collect();
        has_changed.then(|| Self { outcome, splits, key: crate::browser::unique_key(), ..self.clone() })
    }

    /// Remembers the verdict that another version gave on the same data and settings, if this run's differs.
    pub(crate) fn in_place_of(mut self, earlier: Option<&Self>) -> Self {
        let stored = earlier.filter(|earlier| earlier.basis == self.basis).and_then(|earlier| {
            let is_stored_verdict = earlier.version != VERSION && earlier.outcome.is_ok();
            let own = || Superseded { version: earlier.version.clone(), verdict: earlier.counted_verdict() };
            is_stored_verdict.then(own).or_else(|| earlier.superseded.clone())
        });
        self.superseded = stored.filter(|stored| stored.verdict != self.counted_verdict());
        self
    }

    /// In all its tables, those of its groups too.
    fn table_cells(&self) -> usize {
        let outcomes = std::iter::once(&self.outcome).chain(self.splits.iter().map(|(_, outcome)| outcome));
        let tables = outcomes.flatten().flat_map(|evidence| evidence.tables.values());
        tables.map(|rows| rows.len() * rows.first().map_or(0, |row| row.len())).sum()
    }

    pub fn result(&self, analysis: &Analysis) -> AnalysisResult {
        let owned = |outcome: &Result<Arc<Evidence>>| outcome.clone().map(Arc::unwrap_or_clone);
        let mut result = AnalysisResult::new(analysis, owned(&self.outcome));
        result.splits = self.splits.iter().map(|(label, outcome)| Split::new(label, owned(outcome))).collect();
        result.superseded.clone_from(&self.superseded);
        if self.version != VERSION {
            result.version.clone_from(&self.version);
        }
        result
    }
}
