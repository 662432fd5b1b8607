//! The tables of a plan on this computer: files from disk, and the scored rows of earlier fits.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Cursor};
use std::path::Path;
use std::rc::Rc;

use indexmap::IndexMap;
use plumbline_method::catalogue::Catalogue;
use plumbline_method::declare::inputs::Frames;
use plumbline_method::declare::method::Method;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::Reader;
use plumbline_schema::plan::{Analysis, DataEntry, Input, Plan, ScoredRows};
use plumbline_schema::results::{AnalysisResult, DataRecord, Outcome};

use super::{checks, job};
use crate::data::fingerprint::fingerprint;
use crate::data::pauses::Paused;
use crate::data::scored::scored_csv;
use crate::data::source::{Source, name_of};

pub(super) struct Sources<'a> {
    catalogue: &'a Catalogue,
    plan: &'a Plan,
    folder: &'a Path,
    opened: HashMap<String, Result<Rc<Source>>>,
}

pub(super) fn open(entry: &DataEntry, folder: &Path) -> Result<Source> {
    if entry.file().is_none() {
        let message = format!("{} exists only while the plan runs. Inspect the fit's own file.", name_of(entry)?);
        return Err(Error::invalid_plan(message));
    }
    Source::open(entry, File::open(folder.join(entry.file().unwrap_or_default())).map(BufReader::new), &mut |_| {})
}

impl<'a> Sources<'a> {
    pub(super) fn new(catalogue: &'a Catalogue, plan: &'a Plan, folder: &'a Path) -> Self {
        Self { catalogue, plan, folder, opened: HashMap::new() }
    }

    /// `earlier` holds the results of the analyses before this one.
    pub(super) fn frames(
        &mut self,
        method: &Method,
        analysis: &Analysis,
        earlier: &[AnalysisResult],
    ) -> Result<Frames> {
        let mut frames = Frames::new();
        for (name, input) in &analysis.inputs {
            let source = self.source(name, input, earlier).map_err(|error| error.at_input(name))?;
            let mut frame =
                Paused::new(async |pauses| job::frame(method, analysis, name, &source, pauses).await).finish()?;
            source.fill_numbers(&mut frame)?;
            frames.insert(name.clone(), frame);
        }
        Ok(frames)
    }

    pub(super) fn groups(
        &mut self,
        analysis: &Analysis,
        earlier: &[AnalysisResult],
    ) -> Result<Vec<(String, Analysis)>> {
        let method = checks::method_of(self.catalogue, analysis)?;
        let Some((name, input)) = checks::split_input(method, analysis) else { return Ok(Vec::new()) };
        job::groups(
            self.catalogue,
            analysis,
            &*self.source(name, input, earlier).map_err(|error| error.at_input(name))?,
        )
    }

    /// Of the tables that have been read, in the plan's order.
    pub(super) fn records(&self) -> IndexMap<String, DataRecord> {
        let record = |(name, entry): (&String, &DataEntry)| {
            let inspection = self.opened.get(name)?.as_ref().ok()?.inspection();
            let file = entry.file().map(|file| File::open(self.folder.join(file)));
            let sha256 = file.and_then(|file| fingerprint(BufReader::new(file.ok()?)).ok()).unwrap_or_default();
            Some((name.clone(), DataRecord::new(entry.file_name(), sha256, inspection)))
        };
        self.plan.data.iter().filter_map(record).collect()
    }

    fn source(&mut self, name: &str, input: &Input, earlier: &[AnalysisResult]) -> Result<Rc<Source>> {
        if let Some(opened) = self.opened.get(&input.data) {
            return opened.clone();
        }
        let entry = self.plan.entry_for(name, input)?;
        name_of(entry)?;
        let opened = match entry.scored() {
            Some(from) => {
                let (csv, source) = self.scored(from, earlier)?;
                Source::open(&entry.typed_like(&source.inspection()), Ok(Cursor::new(csv)), &mut |_| {})
            }
            None => open(entry, self.folder),
        };
        self.opened.entry(input.data.clone()).or_insert(opened.map(Rc::new)).clone()
    }

    /// The scored rows as CSV, and the table that they are made from.
    fn scored(&mut self, from: &ScoredRows, earlier: &[AnalysisResult]) -> Result<(Vec<u8>, Rc<Source>)> {
        let id = &from.analysis;
        let refuse =
            |problem: &str| Error::invalid_plan(format!("This data comes from the analysis \"{id}\", {problem}"));
        let (fit, result) = (self.plan.analyses.iter().zip(earlier))
            .find(|(fit, _)| fit.id == *id)
            .ok_or_else(|| Error::internal("An analysis was run before its fit. Please report it."))?;
        let Outcome::Ok(evidence) = &result.outcome else {
            return Err(refuse("which failed. Mend that analysis first."));
        };
        let scoring = evidence.scoring.as_ref().ok_or_else(|| {
            refuse("which scores no rows. Choose a glm.fit without separation, a glm.firth, a glm.king_zeng or an ols.fit.")
        })?;
        let fit = &self.plan.with_policy_options(fit.clone()).for_all_rows();
        let input = fit.inputs.get(&from.input).ok_or_else(|| {
            refuse(&format!("which has no input \"{}\". Choose one of its inputs, or give it that one.", from.input))
        })?;
        let source = self.source(&from.input, input, earlier)?;
        let writing = async |pauses: &_| {
            scored_csv(self.catalogue, fit, &from.input, &source, scoring, Reader::Plumbline, pauses).await
        };
        let csv = Paused::new(writing).finish()?;
        Ok((csv, source))
    }
}
