//! The tables of a plan on this computer: files from disk, prepared tables, and the scored rows of earlier fits.

use std::collections::HashMap;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::rc::Rc;

use indexmap::IndexMap;
use plumbline_method::catalogue::Catalogue;
use plumbline_method::declare::inputs::Frames;
use plumbline_method::declare::method::Method;
use plumbline_schema::account::StepAccount;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::format;
use plumbline_schema::plan::{Analysis, DataEntry, Input, Origin, Plan, ScoredRows};
use plumbline_schema::prepare::Preparation;
use plumbline_schema::results::{AnalysisResult, DataRecord, Outcome};

use super::{checks, job};
use crate::data::fingerprint::fingerprint;
use crate::data::pauses::Paused;
use crate::data::prepared::Inputs;
use crate::data::scored::scored_rows;
use crate::data::source::{Source, name_of};

pub(super) struct Sources<'a> {
    catalogue: &'a Catalogue,
    plan: &'a Plan,
    folder: &'a Path,
    opened: HashMap<String, Result<Rc<Source>>>,
    accounts: HashMap<String, Vec<StepAccount>>,
}

pub(super) fn open(entry: &DataEntry, folder: &Path) -> Result<Source> {
    if entry.file().is_none() {
        let message =
            format!("{} exists only while the plan runs. Inspect the file that it comes from.", name_of(entry)?);
        return Err(Error::invalid_plan(message));
    }
    Source::open(entry, File::open(folder.join(entry.file().unwrap_or_default())).map(BufReader::new), &mut |_| {})
}

impl<'a> Sources<'a> {
    pub(super) fn new(catalogue: &'a Catalogue, plan: &'a Plan, folder: &'a Path) -> Self {
        Self { catalogue, plan, folder, opened: HashMap::new(), accounts: HashMap::new() }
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
            let steps = self.accounts.get(name).cloned().unwrap_or_default();
            Some((name.clone(), DataRecord { steps, ..DataRecord::new(entry.file_name(), sha256, inspection) }))
        };
        self.plan.data.iter().filter_map(record).collect()
    }

    fn source(&mut self, name: &str, input: &Input, earlier: &[AnalysisResult]) -> Result<Rc<Source>> {
        self.plan.entry_for(name, input)?;
        self.entry(&input.data, earlier)
    }

    /// Each entry's table is made once, after those that it is made from.
    pub(super) fn entry(&mut self, name: &str, earlier: &[AnalysisResult]) -> Result<Rc<Source>> {
        if let Some(opened) = self.opened.get(name) {
            return opened.clone();
        }
        let entry = self.plan.data.get(name).ok_or_else(|| {
            let present = format::list(self.plan.data.keys());
            Error::invalid_plan(format!("The plan has no data called \"{name}\". Choose one of {present}."))
        })?;
        name_of(entry)?;
        self.plan.check_tables(name)?;
        let opened = match &entry.origin {
            Origin::File(_) => open(entry, self.folder),
            Origin::Scored(from) => self.scored(from, earlier).and_then(|source| source.read_as(entry)),
            Origin::Steps(preparation) => self.inputs(preparation, earlier).and_then(|inputs| {
                let (source, trail) = inputs.prepare(name, entry, &mut |_| {});
                self.accounts.insert(name.to_owned(), trail.account);
                source
            }),
        };
        self.opened.entry(name.to_owned()).or_insert(opened.map(Rc::new)).clone()
    }

    fn inputs(&mut self, preparation: &Preparation, earlier: &[AnalysisResult]) -> Result<Inputs> {
        let mut inputs = Inputs::default();
        for name in preparation.tables() {
            inputs.share(name, self.entry(name, earlier)?, preparation)?;
        }
        Ok(inputs)
    }

    fn scored(&mut self, from: &ScoredRows, earlier: &[AnalysisResult]) -> Result<Source> {
        let id = &from.analysis;
        let refuse =
            |problem: &str| Error::invalid_plan(format!("This data comes from the analysis \"{id}\", {problem}"));
        let (fit, result) = (self.plan.analyses.iter().zip(earlier))
            .find(|(fit, _)| fit.id == *id)
            .ok_or_else(|| refuse("which is not in the plan, or does not run first. Bring it back, or move it up."))?;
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
        Paused::new(async |pauses| scored_rows(self.catalogue, fit, &from.input, &source, scoring, pauses).await)
            .finish()
    }
}
