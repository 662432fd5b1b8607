//! A study as a report: composed once, and written as HTML here, or for Word and Excel by the `office` crate.

mod compose;
pub mod document;
mod html;
mod pages;
mod status;
pub mod table;
pub mod workbook;

use plumbline_schema::error::Result;
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::{Analysis, Plan};
use plumbline_schema::results::Results;

use document::Document;
use workbook::Workbook;

pub struct Report {
    pub document: Document,
    pub workbook: Workbook,
}

impl Report {
    /// An analysis of the plan that has no result is reported as not run. `date` is printed as it is given.
    pub fn new(plan: &Plan, results: &Results, catalogue: &[MethodDescription], date: &str) -> Self {
        let analyses = as_run(plan, catalogue);
        let study = compose::Study::new(plan, &analyses, results, catalogue, date);
        let workbook = compose::workbook(&study);
        Self { document: compose::document(&study, &workbook), workbook }
    }

    /// One file that needs no other and runs no script.
    pub fn html(&self) -> String {
        html::write(&self.document)
    }
}

/// The study's figures by the sections of the ECB's instructions. It is an error if the study has none for them.
pub fn ecb_workbook(plan: &Plan, results: &Results, catalogue: &[MethodDescription], date: &str) -> Result<Workbook> {
    compose::ecb_workbook(&compose::Study::new(plan, &as_run(plan, catalogue), results, catalogue, date))
}

/// A diagnostic is reported with the data and the settings that it took from its fit.
fn as_run(plan: &Plan, catalogue: &[MethodDescription]) -> Vec<Analysis> {
    let describe = |id: &str| catalogue.iter().find(|method| method.id == id);
    plan.analyses
        .iter()
        .map(|analysis| plan.resolve(analysis, &describe).unwrap_or_else(|_| analysis.clone()))
        .collect()
}
