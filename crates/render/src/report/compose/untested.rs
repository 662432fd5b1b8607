//! The last chapter of the body: what the study does not show.

use plumbline_schema::report::{Framework, Place};

use super::ecb::{self, Content, Section};
use super::{Item, Study, all_of};
use crate::report::document::{Document, Style};
use crate::report::table::{Entry, Table};

pub(super) fn write(study: &Study, document: &mut Document) {
    document.chapter("What was not tested");
    match study.plan.report.framework {
        Some(framework) => sections_without_analysis(study, framework, document),
        None => {
            document.text(Style::Body, "The study follows no framework, so no list of prescribed tests was checked.")
        }
    }
    type IsListed = fn(&Item) -> bool;
    let lists: [(&str, IsListed); 3] = [
        ("Without a current result", |item| item.result.is_none()),
        ("Stopped by an error, for all rows or for a group", |item| {
            item.outcomes().iter().any(|(_, outcome)| outcome.as_result().is_err())
        }),
        ("In the study, but left out of this report", |item| item.place == Place::Neither),
    ];
    for (label, is_listed) in lists {
        let names = all_of(study.items.iter().filter(|item| is_listed(item)).map(Item::cited));
        if !names.is_empty() {
            document.text(Style::Body, &format!("{label}: {names}."));
        }
    }
    if !study.plan.assessment.limitations.trim().is_empty() {
        document.subheading("Limitations");
        document.text(Style::Body, &study.plan.assessment.limitations);
    }
}

fn sections_without_analysis(study: &Study, framework: Framework, document: &mut Document) {
    let (mut covered, mut rows) = (Vec::new(), Vec::new());
    for section in ecb::sections(study, &[framework]) {
        let is_read = section.lines.iter().any(|line| matches!(line.content, Content::Read { .. }));
        let row = |lacks: String| [section.number, section.title, &lacks].map(Entry::plain).to_vec();
        let first_reason = section.lines.iter().find_map(|line| match &line.content {
            Content::Lacking { reason } => Some(reason),
            _ => None,
        });
        match (is_read, first_reason) {
            (true, None) => covered.push(section.number),
            (true, Some(_)) => rows.push(row(format!("Covered, but for: {}.", lacking_figures(&section)))),
            (false, Some(reason)) => rows.push(row(reason.clone())),
            (false, None) => {}
        }
    }
    let opening = format!("The framework is {}, for {} models.", ecb::INSTRUCTIONS, framework.models());
    let coverage = match covered[..] {
        _ if rows.is_empty() => "Every section that can be computed has its analysis.".to_owned(),
        [] => "The analyses cover no section in full.".to_owned(),
        [section] => format!("The analyses cover section {section} in full."),
        _ => format!("The analyses cover sections {} in full.", all_of(covered)),
    };
    document.text(Style::Body, &format!("{opening} {coverage}"));
    if !rows.is_empty() {
        let table = Table::of_text(&["Section", "Subject", "What is missing"], rows);
        document.table("Sections of the framework that are not covered", table);
    }
}

fn lacking_figures(section: &Section) -> String {
    const MOST_NAMED: usize = 4;
    let mut figures: Vec<&str> = Vec::new();
    for line in section.lines.iter().filter(|line| matches!(line.content, Content::Lacking { .. })) {
        // "Original exposure, by grade" adds nothing to "Original exposure".
        if !figures.iter().any(|figure| line.figure.starts_with(&format!("{figure}, by "))) {
            figures.push(&line.figure);
        }
    }
    match figures.split_off(figures.len().min(MOST_NAMED)).len() {
        0 => figures.join("; "),
        more => format!("{}; and {more} more", figures.join("; ")),
    }
}
