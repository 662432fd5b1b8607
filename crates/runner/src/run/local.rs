//! Runs a plan on this computer: files from disk, and a simulation's chunks on threads.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use plumbline_method::catalogue::Catalogue;
use plumbline_method::simulation::mailbox::Order;
use plumbline_schema::data::Inspection;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::{Analysis, DataEntry, Part, Plan};
use plumbline_schema::results::{AnalysisResult, Evidence, Results, Split};

use super::checks;
use super::job::{Job, Step};
use super::sources::{Sources, open};
use crate::data::pauses::Paused;

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// The position in the plan of the analysis that is running.
    pub analysis: usize,
    /// The share done of its current simulation.
    pub share: f64,
}

/// How the entry's file, relative to `folder`, is read.
pub fn inspect(entry: &DataEntry, folder: &Path) -> Result<Inspection> {
    guarded(|| Ok(open(entry, folder)?.inspection()))
}

/// Runs every analysis. Files are relative to `folder`. One analysis that fails never stops the others.
pub fn run_plan(
    catalogue: &Catalogue,
    plan: &Plan,
    folder: &Path,
    progress: impl Fn(Progress) + Send + Sync + 'static,
) -> Results {
    let mut sources = Sources::new(catalogue, plan, folder);
    let mut results = Results::new(plan.seed, run_analyses(catalogue, plan, &mut sources, Arc::new(progress)));
    results.policy.clone_from(&plan.policy);
    results.data = sources.records();
    results
}

/// One of the plan's tables as CSV. Of the analyses, only the fits that it rests on are run.
pub fn table(catalogue: &Catalogue, plan: &Plan, entry: &str, folder: &Path) -> Result<String> {
    let foundations = plan.foundations(Part::Data(entry));
    let mut needed = plan.clone();
    needed.analyses.retain(|analysis| foundations.contains(&Part::Analysis(&analysis.id)));
    let mut sources = Sources::new(catalogue, &needed, folder);
    let fits = run_analyses(catalogue, &needed, &mut sources, Arc::new(|_| {}));
    guarded(|| {
        let source = sources.entry(entry, &fits)?;
        let csv = Paused::new(async |pauses| source.csv(pauses).await).finish()?;
        String::from_utf8(csv).map_err(|_| Error::internal("A table was written wrongly. Please report it."))
    })
}

fn run_analyses(
    catalogue: &Catalogue,
    plan: &Plan,
    sources: &mut Sources,
    progress: Arc<dyn Fn(Progress) + Send + Sync>,
) -> Vec<AnalysisResult> {
    let mut results = Vec::new();
    for (position, analysis) in plan.analyses.iter().enumerate() {
        let progress = Arc::clone(&progress);
        let report = Arc::new(move |share| progress(Progress { analysis: position, share }));
        report(0.0);
        let resolved = plan.resolve(analysis, &|id| catalogue.description(id));
        let resolved = match resolved.and_then(|resolved| plan.with_scale(resolved)) {
            Ok(resolved) => resolved,
            Err(error) => {
                results.push(AnalysisResult::new(analysis, Err(error)));
                continue;
            }
        };
        let analysis = &resolved.for_all_rows();
        let mut groups = guarded(|| sources.groups(analysis, &results));
        groups.iter_mut().flatten().for_each(|(label, group)| group.options = resolved.options_for(Some(label)));
        let mut run = |analysis: &Analysis| {
            guarded(|| {
                let method = checks::method_of(catalogue, analysis)?;
                let frames = sources.frames(method, analysis, &results)?;
                simulate(Job::start_on(method, analysis, plan.seed, frames)?, report.clone())
            })
        };
        let result = AnalysisResult::new(analysis, groups.clone().and_then(|_| run(analysis)));
        let splits = groups.into_iter().flatten().map(|(label, group)| Split::new(label, run(&group))).collect();
        let mut result = result.with_splits(splits);
        plan.judge(&mut result);
        results.push(result);
    }
    results
}

fn simulate(mut step: Step, report: Arc<dyn Fn(f64) + Send + Sync>) -> Result<Evidence> {
    loop {
        let (job, chunks) = match step {
            Step::Finished(evidence) => return Ok(*evidence),
            Step::Waiting(job, chunks) => (job, chunks),
        };
        let (report, done) = (Arc::clone(&report), AtomicU32::new(0));
        let chunk_done = move || report(f64::from(done.fetch_add(1, Ordering::Relaxed) + 1) / f64::from(chunks));
        step = job.advance(Some(Order::AllHere(Box::new(chunk_done))))?;
    }
}

/// A fault in one analysis costs that analysis alone, as a crashed worker does in the page.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let crashed =
        |_| Err(Error::internal("Plumbline failed on this input. Please report it, with the plan if you can."));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(crashed)
}
