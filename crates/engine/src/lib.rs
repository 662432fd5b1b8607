//! Lists the families of methods and the reviews, and hands them to the runner.
//!
//! The supported interface is [`catalogue`], [`inspect`], [`prepare_plan`], [`run_plan`] and [`table`].

#[doc(hidden)]
pub mod families;
mod figures;
mod reviews;

use plumbline_runner::Source;
use plumbline_runner::matching::{self, Candidates};
#[cfg(not(target_arch = "wasm32"))]
pub use plumbline_runner::{Progress, inspect};
use plumbline_schema::message::OpenedTable;
use plumbline_schema::method::MethodDescription;

#[doc(hidden)]
pub use families::methods;

/// Every method's description, in the order in which the page lists them.
pub fn catalogue() -> Vec<MethodDescription> {
    let mut descriptions: Vec<_> = methods().methods().iter().map(|method| method.description.clone()).collect();
    figures::add_to(&mut descriptions);
    descriptions
}

/// Checks the plan's policy, and reads its earlier studies from `folder`. The error makes the plan unreadable.
#[cfg(not(target_arch = "wasm32"))]
pub fn prepare_plan(
    plan: &plumbline_schema::plan::Plan,
    folder: &std::path::Path,
) -> plumbline_schema::error::Result<plumbline_schema::plan::Plan> {
    if let Some(policy) = &plan.policy {
        let catalogue = catalogue();
        policy.check(&|id| catalogue.iter().find(|method| method.id == id))?;
    }
    plumbline_runner::with_earlier_studies(plan, folder)
}

/// Runs every analysis. Files are relative to `folder`. One analysis that fails never stops the others.
///
/// If [`prepare_plan`] refuses the plan, every analysis has that error.
#[cfg(not(target_arch = "wasm32"))]
pub fn run_plan(
    plan: &plumbline_schema::plan::Plan,
    folder: &std::path::Path,
    progress: impl Fn(Progress) + Send + Sync + 'static,
) -> plumbline_schema::results::Results {
    match prepare_plan(plan, folder) {
        Ok(plan) => plumbline_runner::run_plan(methods(), &plan, folder, progress),
        Err(error) => {
            let refused = |analysis| plumbline_schema::results::AnalysisResult::new(analysis, Err(error.clone()));
            plumbline_schema::results::Results::new(plan.seed, plan.analyses.iter().map(refused).collect())
        }
    }
}

/// One of the plan's tables as CSV, after all its steps. A fit is run only if the table needs its scored rows.
#[cfg(not(target_arch = "wasm32"))]
pub fn table(
    plan: &plumbline_schema::plan::Plan,
    entry: &str,
    folder: &std::path::Path,
) -> plumbline_schema::error::Result<String> {
    plumbline_runner::table(methods(), &prepare_plan(plan, folder)?, entry, folder)
}

/// A table with the columns that seem to fit each input of each method, and every review, the likeliest first.
#[doc(hidden)]
pub fn described(source: &Source) -> Box<OpenedTable> {
    let candidates = Candidates::of(source.table());
    let matches = candidates.matches(methods());
    let reviews = reviews::reviews(source.table(), &candidates);
    Box::new(OpenedTable {
        inspection: source.inspection(),
        matches,
        reviews,
        extract: matching::extract(source.table()),
    })
}
