use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use plumbline_engine::Progress;
use plumbline_schema::plan::Plan;
use plumbline_schema::results::{Outcome, Results, Verdict};

use crate::{Output, Status, reports};

const STEPS_PER_ANALYSIS: f64 = 1000.0;

/// Runs a plan and prints the results as JSON.
#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 if every analysis ran, whatever its verdict; 1 if one gave an error; 2 if the plan is unreadable \
    or a report cannot be written; else 3 if a verdict reaches --fail-on.\n\
    Simulations use every core. Set RAYON_NUM_THREADS to use fewer; the digits stay the same."
)]
pub(crate) struct Arguments {
    /// The plan. Its data files are found relative to it.
    #[arg(value_name = "PLAN.json")]
    plan: PathBuf,
    #[command(flatten)]
    reports: reports::Files,
    /// Exits with status 3 if an analysis, or a group of a split one, has this verdict or a worse one.
    #[arg(long, value_name = "VERDICT")]
    fail_on: Option<Level>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Level {
    Fail,
    Warn,
    Inconclusive,
}

pub(crate) fn read_plan(path: &Path) -> Result<Plan, String> {
    let text =
        std::fs::read_to_string(path).map_err(|error| format!("{} could not be read: {error}.", path.display()))?;
    Plan::from_json(&text).map_err(|error| format!("{}: {error}", path.display()))
}

pub(crate) fn run(Arguments { plan: path, reports, fail_on }: &Arguments) -> Result<Output, String> {
    let plan = read_plan(path)?;
    let folder = path.parent().unwrap_or(Path::new(""));
    let plan = plumbline_engine::prepare_plan(&plan, folder).map_err(|error| format!("{}: {error}", path.display()))?;
    reports.check(&plan, path)?;
    let mismatches =
        plan.earlier.iter().filter_map(|earlier| earlier.kept.as_ref()?.mismatch_with(&plan, &earlier.file));
    mismatches.for_each(|mismatch| eprintln!("plumbline: {mismatch}"));

    // The bar draws itself only on a terminal.
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(plan.analyses.len() as u64 * STEPS_PER_ANALYSIS as u64).with_style(style);
    let (shown, ids): (_, Vec<String>) =
        (bar.clone(), plan.analyses.iter().map(|analysis| analysis.id.clone()).collect());
    let results = plumbline_engine::run_plan(&plan, folder, move |progress: Progress| {
        shown.set_message(ids.get(progress.analysis).cloned().unwrap_or_default());
        shown.set_position(((progress.analysis as f64 + progress.share) * STEPS_PER_ANALYSIS) as u64);
    });
    bar.finish_and_clear();

    let (all_ran, is_reached) = (name_errors(&results), fail_on.is_some_and(|level| name_verdicts(&results, level)));
    let unwritten = reports.write(&plan, &results);
    unwritten.iter().for_each(|message| eprintln!("plumbline: {message}"));
    let status = match (unwritten.is_empty(), all_ran, is_reached) {
        (false, _, _) => Status::Unable,
        (_, false, _) => Status::Error,
        (_, _, true) => Status::Verdict,
        _ => Status::Success,
    };
    Output::json(&results, status)
}

/// Says whether every analysis ran. A group's error is named too, but does not count against its analysis.
fn name_errors(results: &Results) -> bool {
    let mut all_ran = true;
    for result in &results.results {
        if let Outcome::Error { error } = &result.outcome {
            eprintln!("plumbline: {}: {error}", result.id);
            all_ran = false;
        }
        for split in &result.splits {
            if let Outcome::Error { error } = &split.outcome {
                eprintln!("plumbline: {}, group {}: {error}", result.id, split.label);
            }
        }
    }
    all_ran
}

/// Says whether any analysis reaches `level`.
fn name_verdicts(results: &Results, level: Level) -> bool {
    let least = match level {
        Level::Fail => Verdict::Fail,
        Level::Warn => Verdict::Warn,
        Level::Inconclusive => Verdict::Inconclusive,
    };
    let mut is_reached = false;
    for result in &results.results {
        if let Some(verdict) = result.worst_verdict().filter(|&verdict| verdict >= least) {
            eprintln!("plumbline: {}: the verdict is {}.", result.id, verdict.name());
            is_reached = true;
        }
    }
    is_reached
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_groups_verdict_counts_and_its_error_does_not() {
        let error = json!({"code": "insufficient_data", "message": "Too few rows."});
        let splits = json!([{"label": "North", "status": "ok", "verdict": "warn"}, {"label": "South", "status": "error", "error": error}]);
        let result =
            json!({"id": "level", "method": "pd.jeffreys", "status": "ok", "verdict": "pass", "splits": splits});
        let results: Results = serde_json::from_value(json!({"format": 1, "results": [result]})).unwrap();
        assert_eq!([Level::Warn, Level::Fail].map(|level| name_verdicts(&results, level)), [true, false]);
        assert!(name_errors(&results));
    }

    #[test]
    fn inconclusive_lies_between_pass_and_warn() {
        let reached = |verdict: &str| {
            let result = json!({"id": "level", "method": "pd.jeffreys", "status": "ok", "verdict": verdict});
            let results: Results = serde_json::from_value(json!({"format": 1, "results": [result]})).unwrap();
            [Level::Inconclusive, Level::Warn].map(|level| name_verdicts(&results, level))
        };
        assert_eq!(["pass", "inconclusive", "warn"].map(reached), [[false, false], [true, false], [true, true]]);
    }
}
