//! A study as a report: composed once, and written as HTML, as a Word document or as an Excel workbook.

mod compose;
mod document;
mod excel;
mod html;
mod package;
mod table;
mod word;
mod workbook;

use plumbline_schema::chart::Chart;
use plumbline_schema::error::Error;
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::{Analysis, Plan};
use plumbline_schema::results::Results;

use document::Document;
use workbook::Workbook;

/// Paints a chart as a PNG. It is given the width and height of `Scene::new(chart, width, Theme::LIGHT)` in CSS
/// pixels, and should paint that scene at a scale of 2 or more.
pub type Painter<'a> = dyn Fn(&Chart, u32, u32) -> Option<Vec<u8>> + 'a;

pub struct Report {
    document: Document,
    workbook: Workbook,
}

impl Report {
    /// An analysis of the plan that has no result is reported as not run. `date` is printed as it is given.
    pub fn new(plan: &Plan, results: &Results, catalogue: &[MethodDescription], date: &str) -> Self {
        // A diagnostic is reported with the data and the settings that it took from its fit.
        let describe = |id: &str| catalogue.iter().find(|method| method.id == id);
        let as_run = |analysis: &Analysis| plan.resolve(analysis, &describe).unwrap_or_else(|_| analysis.clone());
        let analyses: Vec<Analysis> = plan.analyses.iter().map(as_run).collect();
        let study = compose::Study::new(plan, &analyses, results, catalogue, date);
        let workbook = compose::workbook(&study);
        Self { document: compose::document(&study, &workbook), workbook }
    }

    /// One file that needs no other and runs no script.
    pub fn html(&self) -> String {
        html::write(&self.document)
    }

    /// A `.docx` file. Where `picture` gives nothing, the document says so and describes the chart.
    pub fn word(&self, picture: &Painter<'_>) -> Result<Vec<u8>, Error> {
        word::write(&self.document, picture)
    }

    /// An `.xlsx` file with every figure and table at full precision.
    pub fn excel(&self) -> Result<Vec<u8>, Error> {
        excel::write(&self.workbook)
    }
}
