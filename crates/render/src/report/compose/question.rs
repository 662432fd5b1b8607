//! The answer to one question: the verdict and its reason, what it rests on, and each group that is not green.

use plumbline_schema::history;
use plumbline_schema::report::Place;
use plumbline_schema::results::{Evidence, Split, Warning};

use super::{Item, Room, Study, all_of, exhibits, fact, finding, groups, limits, settings};
use crate::report::document::{Block, Document, Status, Style};
use crate::report::table::{Column, Entry, Kind, Table};
use crate::splits::ALL_ROWS;

pub(super) fn write(study: &Study, item: &Item, room: Room, document: &mut Document) {
    document.section(item.title());
    answer(study, item, document);
    match (room.has_key_figures, item.is_split()) {
        (true, true) => groups::main_figures(study, item, document),
        (true, false) => figures(study, item, document),
        (false, _) => {}
    }
    limits::in_body(item, room, document);
    let of_groups = exhibits::charts_of_groups(item, |rank, evidence| room.shows_chart(item, rank, evidence));
    exhibits::charts(study, item, Place::Body, of_groups, document);
    exhibits::tables(item, Place::Body, room.rows, &exhibits::in_annex(item), document);
    for (rank, group) in item.troubled_groups().into_iter().enumerate() {
        group_finding(item, group, document);
        if let (Ok(evidence), Some(rows)) = (group.outcome.as_result(), room.rows_of_group(item, rank)) {
            exhibits::tables_of_group(item, group, evidence, rows, &exhibits::in_annex(item), document);
        }
    }
}

/// The question, the verdict with its reason, and whatever else a reader must know before trusting it.
pub(super) fn answer(study: &Study, item: &Item, document: &mut Document) {
    if let Some(method) = item.method {
        document.text(Style::Question, &method.question);
    }
    document.finding(item.status(), "", &reason(item));
    for warning in item.evidence().into_iter().flat_map(Evidence::warnings_on_verdict) {
        document.text(Style::Warning, &warning.message);
    }
    for departure in settings::departures(study, item) {
        document.text(Style::Warning, &departure);
    }
    document.text(Style::Note, &item.analysis.note);
    document.text(Style::Remark, &remarks(study, item).join(" "));
}

/// A split analysis opens with its groups if any is not green, so that a pass for all rows never hides one.
pub(super) fn reason(item: &Item) -> String {
    let (whole, finding) = item.finding();
    if !item.is_split() {
        return finding.to_owned();
    }
    let clause = |(status, verb): (Status, &str)| {
        let groups = item.groups().iter().filter(|group| Status::of(&group.outcome) == status);
        let labels = all_of(groups.map(|group| &group.label));
        (!labels.is_empty()).then(|| format!("{verb} for {labels}"))
    };
    let verbs = [
        (Status::Fail, "fails"),
        (Status::Warn, "warns"),
        (Status::Inconclusive, "is inconclusive"),
        (Status::Error, "stops on an error"),
    ];
    let clauses: Vec<String> = verbs.into_iter().filter_map(clause).collect();
    let column = item.split_by();
    if !clauses.is_empty() {
        format!(
            "Split by {column}, it {}. {ALL_ROWS} together ({}): {finding}",
            clauses.join("; it "),
            whole.word().to_lowercase()
        )
    } else if item.groups().iter().all(|group| Status::of(&group.outcome) == Status::Pass) {
        format!("{finding} Split by {column}, every group passes.")
    } else {
        format!("{ALL_ROWS} together: {finding}")
    }
}

fn remarks(study: &Study, item: &Item) -> Vec<String> {
    let Some(result) = item.result else { return Vec::new() };
    let mut remarks = Vec::new();
    if let Some((_, evidence)) = item.evidence_by_group().next() {
        let groups: Vec<&str> = item.groups().iter().map(|group| group.label.as_str()).collect();
        remarks = history::analysis_changes(study.plan, item.written, evidence, &groups, &|id| study.method(id));
    }
    if !result.version.is_empty() {
        remarks.push(format!("This result was computed with Plumbline {}.", result.version));
    }
    remarks.extend(result.superseded.as_ref().map(ToString::to_string));
    remarks
}

/// The key figures: by group, beside the earlier ones, or by themselves.
pub(super) fn figures(study: &Study, item: &Item, document: &mut Document) {
    if item.is_split() {
        return groups::all_key_figures(study, item, document);
    }
    let Some(evidence) = item.evidence() else { return };
    let changes = history::key_changes(evidence);
    if changes.is_empty() {
        let figures = evidence.layout.key_figures.iter().filter_map(|path| evidence.figure(path));
        let figures: Vec<_> = figures.map(|(field, cell)| fact(&field.label, field.unit.cell(cell))).collect();
        return document.blocks.extend((!figures.is_empty()).then_some(Block::KeyFigures(figures)));
    }
    let earlier = study.earlier_label();
    let mut columns = vec![Column::new("Study", Kind::Text), Column::new("Verdict", Kind::Text)];
    columns.extend(changes.iter().map(|change| Column::new(&change.field.label, Kind::Number)));
    let verdicts = [evidence.earlier_verdict, Some(evidence.verdict), None];
    let row = |(place, label): (usize, &str)| {
        let start =
            [Entry::plain(label), verdicts[place].map(|verdict| Entry::status(verdict.into())).unwrap_or_default()];
        start.into_iter().chain(changes.iter().map(|change| Entry::plain(&change.cells()[place]))).collect()
    };
    let rows = [earlier, "Now", "Change"].into_iter().enumerate().map(row).collect();
    document.table("Key figures, then and now", Table::new(columns, rows));
}

pub(super) fn group_finding(item: &Item, group: &Split, document: &mut Document) {
    let evidence = group.outcome.as_result().ok();
    document.finding(Status::of(&group.outcome), &item.group_name(group), finding(&group.outcome));
    let is_its_own = |warning: &&Warning| item.evidence().is_none_or(|whole| !whole.warnings.contains(warning));
    for warning in evidence.into_iter().flat_map(Evidence::warnings_on_verdict).filter(is_its_own) {
        document.text(Style::Warning, &warning.message);
    }
}
