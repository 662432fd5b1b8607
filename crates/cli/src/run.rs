use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use plumbline_engine::Progress;
use plumbline_schema::plan::Plan;
use plumbline_schema::results::Outcome;

use crate::Output;

const STEPS_PER_ANALYSIS: f64 = 1000.0;

/// Runs a plan and prints the results as JSON.
#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 if every analysis ran, whatever its verdict; 1 if one gave an error; 2 if the plan is unreadable.\n\
    Simulations use every core. Set RAYON_NUM_THREADS to use fewer; the digits stay the same."
)]
pub(crate) struct Arguments {
    /// The plan. Its data files are found relative to it.
    #[arg(value_name = "PLAN.json")]
    plan: PathBuf,
}

pub(crate) fn run(Arguments { plan: path }: &Arguments) -> Result<Output, String> {
    let text =
        std::fs::read_to_string(path).map_err(|error| format!("{} could not be read: {error}.", path.display()))?;
    let plan = Plan::from_json(&text).map_err(|error| format!("{}: {error}", path.display()))?;

    // The bar draws itself only on a terminal.
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(plan.analyses.len() as u64 * STEPS_PER_ANALYSIS as u64).with_style(style);
    let (shown, ids): (_, Vec<String>) =
        (bar.clone(), plan.analyses.iter().map(|analysis| analysis.id.clone()).collect());
    let results =
        plumbline_engine::run_plan(&plan, path.parent().unwrap_or(Path::new("")), move |progress: Progress| {
            shown.set_message(ids.get(progress.analysis).cloned().unwrap_or_default());
            shown.set_position(((progress.analysis as f64 + progress.share) * STEPS_PER_ANALYSIS) as u64);
        });
    bar.finish_and_clear();

    let mut all_ran = true;
    for result in &results.results {
        if let Outcome::Error { error } = &result.outcome {
            eprintln!("plumbline: {}: {error}", result.id);
            all_ran = false;
        }
    }
    Output::json(&results, all_ran)
}
