//! Reads a plan's earlier studies from disk.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::sync::Arc;

use plumbline_schema::error::{Error, Result};
use plumbline_schema::history::{Earlier, PastStudy};
use plumbline_schema::plan::Plan;

use crate::study_file;

/// The plan with what it needs of each earlier study that it does not hold already. Files are relative to `folder`.
pub fn with_earlier_studies(plan: &Plan, folder: &Path) -> Result<Plan> {
    let mut plan = plan.clone();
    for earlier in plan.earlier.iter_mut().filter(|earlier| earlier.kept.is_none()) {
        earlier.kept = Some(Arc::new(read(earlier, folder)?));
    }
    Ok(plan)
}

fn read(Earlier { label, file, .. }: &Earlier, folder: &Path) -> Result<PastStudy> {
    let unreadable = |error: io::Error| {
        Error::unreadable_file(format!(
            "{file}, the earlier study \"{label}\", could not be read: {error}. Put it there, or take it out of \"earlier\"."
        ))
    };
    let mut source = BufReader::new(File::open(folder.join(file)).map_err(unreadable)?);
    let is_archive = source.fill_buf().map_err(unreadable)?.starts_with(b"PK");
    if !is_archive {
        return PastStudy::read(file, &io::read_to_string(source).map_err(unreadable)?, None);
    }
    let contents = study_file::read::<io::Sink>(file, source)?;
    PastStudy::read(file, &contents.results, Plan::from_json(&contents.plan).ok().as_ref())
}
