//! Decides what a report says about a study, and in what order.

mod account;
mod annexes;
mod cover;
mod data;
mod ecb;
mod exhibits;
mod groups;
mod item;
mod limits;
mod question;
mod room;
mod settings;
mod sheets;
mod summary;
mod tables;
mod untested;
mod worst_rows;

use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::{Analysis, Plan};
use plumbline_schema::report::Place;
use plumbline_schema::results::{Outcome, Results};

use super::document::{Document, Style};
use super::workbook::Workbook;
pub(super) use ecb::workbook as ecb_workbook;
use item::Item;
use room::Room;
pub(super) use sheets::workbook;

const QUESTIONS_CHAPTER: usize = 3;
const NOT_RUN: &str =
    "This analysis has no current result: it was not run, was cancelled, or has changed since it ran.";

pub(super) struct Study<'a> {
    plan: &'a Plan,
    results: &'a Results,
    catalogue: &'a [MethodDescription],
    date: &'a str,
    items: Vec<Item<'a>>,
}

pub(super) fn document(study: &Study, workbook: &Workbook) -> Document {
    let (mut document, room) = room::most_that_fits(study.questions().count(), |room| body(study, room));
    annexes::write(study, room, workbook, &mut document);
    document
}

fn body(study: &Study, room: Room) -> Document {
    let mut document = cover::new_document(study);
    summary::write(study, &mut document);
    data::write(study, room, &mut document);
    document.chapter("Results");
    if study.questions().next().is_none() {
        document.text(Style::Body, "No test stands in the body of this report.");
    }
    for item in study.questions() {
        question::write(study, item, room, &mut document);
    }
    untested::write(study, &mut document);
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
        let item = |(written, as_run)| Item::new(plan, written, as_run, results, catalogue);
        let mut items: Vec<Item> = plan.analyses.iter().zip(analyses).map(item).collect();
        let (mut questions, mut annexed, mut omitted) = (0, 0, 0);
        for item in &mut items {
            if item.place == Place::Neither {
                omitted += 1;
                item.number = format!("N.{omitted}");
                continue;
            }
            annexed += 1;
            item.annex_number = format!("A.{annexed}");
            if item.is_question() {
                questions += 1;
                item.number = format!("{QUESTIONS_CHAPTER}.{questions}");
            } else {
                item.number.clone_from(&item.annex_number);
            }
        }
        Self { plan, results, catalogue, date, items }
    }

    fn item(&self, id: &str) -> Option<&Item<'a>> {
        self.items.iter().find(|item| item.analysis.id == id)
    }

    fn questions(&self) -> impl Iterator<Item = &Item<'a>> {
        self.items.iter().filter(|item| item.is_question())
    }

    fn method(&self, id: &str) -> Option<&'a MethodDescription> {
        self.catalogue.iter().find(|method| method.id == id)
    }

    fn title(&self) -> &str {
        if self.plan.title.trim().is_empty() { "Validation report" } else { &self.plan.title }
    }

    fn byline(&self) -> String {
        format!("{} · Computed with Plumbline {}", self.date, self.results.version)
    }

    /// The label of the study that this one is compared with.
    fn earlier_label(&self) -> &str {
        self.plan.latest_earlier().map_or("the earlier study", |(label, _)| label)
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

fn finding(outcome: &Outcome) -> &str {
    outcome.as_result().map_or_else(|error| &error.message, |evidence| &evidence.finding)
}

fn fact(label: &str, value: impl Into<String>) -> (String, String) {
    (label.to_owned(), value.into())
}

/// "A, B and C", however many there are.
fn all_of<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    let names: Vec<String> = names.into_iter().map(|name| name.as_ref().to_owned()).collect();
    match names.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}
