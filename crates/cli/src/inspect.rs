use std::path::Path;

use plumbline_schema::plan::DataEntry;

use crate::{Output, Status};

/// Prints, as JSON, how a data file is read: its rows, and each column's name, type and missing cells.
#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 if the file was read; 1 if not, with the error as JSON.")]
pub(crate) struct Arguments {
    /// Delimited text, a workbook, or a Parquet, SAS or Stata file. It may be inside a .zip or .gz.
    file: String,
    /// Overrides, written as a plan's "read": '{"sheet": "Loans", "decimal": ","}'.
    #[arg(long, value_name = "JSON")]
    read: Option<String>,
}

pub(crate) fn inspect(arguments: Arguments) -> Result<Output, String> {
    let mut entry = DataEntry::new(arguments.file);
    if let Some(read) = arguments.read {
        entry.read = serde_json::from_str(&read)
            .map_err(|error| format!("--read is not a JSON object of read settings: {error}."))?;
    }
    match plumbline_engine::inspect(&entry, Path::new("")) {
        Ok(inspection) => Output::json(&inspection, Status::Success),
        Err(error) => {
            eprintln!("plumbline: {error}");
            Output::json(&serde_json::json!({ "error": error }), Status::Error)
        }
    }
}
