//! The first page: what was reviewed, by which standard, and who signs.

use super::{Study, fact};
use crate::report::document::{Block, Document, TEXT_WIDTH};
use crate::report::table::{Column, Entry, Kind, Table};

pub(super) fn new_document(study: &Study) -> Document {
    let has_title = !study.plan.title.trim().is_empty();
    let subtitle = if has_title { "Validation report for the committee" } else { "For the committee" };
    let mut document = Document::new(study.title().to_owned(), subtitle.to_owned());
    document.cover = vec![
        Block::Table(Table::of_facts(facts(study), 150.0)),
        Block::Subheading("Sign-off".to_owned()),
        Block::Table(signatures(study)),
    ];
    document
}

fn facts(study: &Study) -> Vec<(String, String)> {
    let plan = study.plan;
    let policy = plan.policy.as_ref().map_or("None: each method's own rule judges".to_owned(), |policy| policy.title());
    let mut facts = vec![
        fact("Model", &plan.assessment.model),
        fact("Period", &plan.report.cover.period),
        fact("Policy", policy),
        fact("Compared with", plan.latest_earlier().map_or("", |(label, _)| label)),
        fact("Date", study.date),
        fact("Computed with", format!("Plumbline {}", study.results.version)),
    ];
    facts.retain(|(_, value)| !value.trim().is_empty());
    facts
}

fn signatures(study: &Study) -> Table {
    let cover = &study.plan.report.cover;
    let column =
        |(heading, share): (&str, f64)| Column { width: share * TEXT_WIDTH, ..Column::new(heading, Kind::Text) };
    let columns = [("Role", 0.23), ("Name", 0.32), ("Date", 0.17), ("Signature", 0.28)].map(column);
    let row = |(role, name): (&str, &String)| [role, name, "", ""].map(Entry::plain).to_vec();
    let rows = [("Author", &cover.author), ("Reviewer", &cover.reviewer), ("Approver", &cover.approver)].map(row);
    Table { is_for_signing: true, ..Table::new(columns.to_vec(), rows.to_vec()) }
}
