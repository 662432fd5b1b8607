use std::path::{Path, PathBuf};

use crate::run::read_plan;
use crate::{Output, Status};

/// Prints one of a plan's tables as CSV, after all its steps.
#[derive(clap::Args)]
#[command(
    after_help = "The CSV has commas, decimal points, ISO dates, full precision, and nothing for a missing value.\n\
    Exit status: 0 if the table was made; 1 if not, with the error as JSON; 2 if the plan is unreadable."
)]
pub(crate) struct Arguments {
    /// The plan. Its data files are found relative to it.
    #[arg(value_name = "PLAN.json")]
    plan: PathBuf,
    /// The table's name under "data".
    entry: String,
}

pub(crate) fn table(Arguments { plan: path, entry }: &Arguments) -> Result<Output, String> {
    match plumbline_engine::table(&read_plan(path)?, entry, path.parent().unwrap_or(Path::new(""))) {
        Ok(text) => Ok(Output { text, status: Status::Success }),
        Err(error) => {
            eprintln!("plumbline: {error}");
            Output::json(&serde_json::json!({ "error": error }), Status::Error)
        }
    }
}
