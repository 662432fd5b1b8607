//! Decides what a report says about a study, and in what order.

mod analysis;
mod appendix;
mod data;
mod settings;
mod sheets;
mod summary;
mod tables;

use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::{Analysis, Plan};
use plumbline_schema::results::{AnalysisResult, Evidence, Outcome, Results, Split, Verdict};

use super::document::{Document, Status, Style};
use super::workbook::Workbook;
use crate::splits::{self, ALL_ROWS};
pub(super) use sheets::workbook;

/// The analyses follow the summary and the data.
const ANALYSES_CHAPTER: usize = 3;
const NOT_RUN: &str =
    "This analysis has no current result: it was not run, was cancelled, or has changed since it ran.";

pub(super) struct Study<'a> {
    plan: &'a Plan,
    results: &'a Results,
    date: &'a str,
    items: Vec<Item<'a>>,
}

/// One analysis, with all that is known of it.
struct Item<'a> {
    /// Of its section.
    number: String,
    analysis: &'a Analysis,
    method: Option<&'a MethodDescription>,
    result: Option<&'a AnalysisResult>,
}

pub(super) fn document(study: &Study, workbook: &Workbook) -> Document {
    let mut document = Document::new(study.title().to_owned(), study.byline());
    summary::write(study, &mut document);
    data::write(study, &mut document);
    document.chapter("Analyses");
    if study.items.is_empty() {
        document.text(Style::Body, "The study has no analysis.");
    }
    for item in &study.items {
        analysis::write(study, item, workbook, &mut document);
    }
    appendix::write(study, &mut document);
    document
}

impl<'a> Study<'a> {
    /// `analyses` are the plan's, as they were run.
    pub(super) fn new(
        plan: &'a Plan,
        analyses: &'a [Analysis],
        results: &'a Results,
        catalogue: &'a [MethodDescription],
        date: &'a str,
    ) -> Self {
        let item = |(place, analysis): (usize, &'a Analysis)| {
            let is_its_own = |result: &&AnalysisResult| result.id == analysis.id && result.method == analysis.method;
            Item {
                number: format!("{ANALYSES_CHAPTER}.{}", place + 1),
                analysis,
                method: catalogue.iter().find(|method| method.id == analysis.method),
                result: results.results.iter().find(is_its_own).filter(|_| !results.not_run.contains(&analysis.id)),
            }
        };
        Self { plan, results, date, items: analyses.iter().enumerate().map(item).collect() }
    }

    fn title(&self) -> &str {
        if self.plan.title.trim().is_empty() { "Validation report" } else { &self.plan.title }
    }

    fn byline(&self) -> String {
        format!("{} · Computed with Plumbline {}", self.date, self.results.version)
    }

    /// What people know a data entry by: its file's name, if that tells it from the others.
    fn data_label(&self, name: &str) -> String {
        let Some(entry) = self.plan.data.get(name) else { return name.to_owned() };
        let is_shared = self.plan.data.values().filter(|other| other.file_name() == entry.file_name()).count() > 1;
        match entry.file_name() {
            "" => name.to_owned(),
            file if is_shared => format!("{file} ({name})"),
            file => file.to_owned(),
        }
    }
}

impl<'a> Item<'a> {
    fn method_title(&self) -> &'a str {
        self.method.map_or(&self.analysis.method, |method| &method.title)
    }

    fn title(&self) -> &'a str {
        self.analysis.title_or(self.method)
    }

    /// For all rows together.
    fn evidence(&self) -> Option<&'a Evidence> {
        self.result?.outcome.as_result().ok()
    }

    fn is_split(&self) -> bool {
        self.result.is_some_and(|result| !result.splits.is_empty())
    }

    /// The whole and then each group, by label. An analysis that is not split has no label.
    fn outcomes(&self) -> Vec<(&'a str, &'a Outcome)> {
        let Some(result) = self.result else { return Vec::new() };
        let groups = result.splits.iter().map(|split| (split.label.as_str(), &split.outcome));
        std::iter::once((if self.is_split() { ALL_ROWS } else { "" }, &result.outcome)).chain(groups).collect()
    }

    /// Why its failing groups fail, if it has any.
    fn failures(&self) -> Option<String> {
        let evidence = |split: &'a Split| Some((split.label.as_str(), split.outcome.as_result().ok()?));
        let column = self.analysis.split_by.as_deref().unwrap_or("group");
        splits::failures(column, self.result?.splits.iter().filter_map(evidence))
    }

    /// That of the whole, unless a group fails.
    fn status(&self) -> Status {
        match self.finding().0 {
            _ if self.counts_for() == Verdict::Fail => Status::Fail,
            own => own,
        }
    }

    /// In the study's verdict.
    fn counts_for(&self) -> Verdict {
        self.result.map_or(Verdict::Inconclusive, AnalysisResult::counted_verdict)
    }

    /// The status and the finding for all rows together.
    fn finding(&self) -> (Status, &'a str) {
        self.result.map_or((Status::NotRun, NOT_RUN), |result| (Status::of(&result.outcome), finding(&result.outcome)))
    }
}

fn finding(outcome: &Outcome) -> &str {
    outcome.as_result().map_or_else(|error| &error.message, |evidence| &evidence.finding)
}

fn fact(label: &str, value: impl Into<String>) -> (String, String) {
    (label.to_owned(), value.into())
}
