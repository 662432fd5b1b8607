//! The policy's limits, and how each came out.

use plumbline_schema::format::{NO_VALUE, Unit};
use plumbline_schema::policy::{Limit, LimitOutcome, Policy};
use plumbline_schema::results::Verdict;

use super::{Item, Room, Study, all_of};
use crate::report::document::{Document, Style};
use crate::report::table::{Column, Entry, Kind, Table};

/// A split with more groups has its limits' outcomes in the annex.
const MOST_GROUPS_ACROSS: usize = 4;

pub(super) fn in_body(item: &Item, room: Room, document: &mut Document) {
    if has_table_in_body(item, room) {
        across_groups(item, document);
    } else if !distinct(item).is_empty() {
        let in_words =
            |outcome: &&LimitOutcome| format!("{}: {}.", name(outcome), thresholds(&outcome.limit, outcome.unit));
        let limits: Vec<String> = distinct(item).iter().map(in_words).collect();
        let text = format!("The policy's limits. {} Section {} has each outcome.", limits.join(" "), item.annex_number);
        document.text(Style::Remark, &text);
    }
}

pub(super) fn in_annex(item: &Item, room: Room, document: &mut Document) {
    if item.is_question() && has_table_in_body(item, room) {
        return;
    }
    if item.groups().len() <= MOST_GROUPS_ACROSS {
        return across_groups(item, document);
    }
    let mut rows = Vec::new();
    for (group, evidence) in item.evidence_by_group() {
        rows.extend(
            evidence
                .limits
                .iter()
                .map(|outcome| vec![Entry::plain(group), limit_entry(outcome), outcome_entry(outcome)]),
        );
    }
    if !rows.is_empty() {
        document.table("The policy's limits", Table::of_text(&[item.split_by(), "Limit", "Outcome"], rows));
    }
}

fn has_table_in_body(item: &Item, room: Room) -> bool {
    room.has_limit_table && item.groups().len() <= MOST_GROUPS_ACROSS
}

/// The first outcome of each limit that applies anywhere.
fn distinct<'a>(item: &Item<'a>) -> Vec<&'a LimitOutcome> {
    let mut distinct: Vec<&LimitOutcome> = Vec::new();
    for outcome in item.evidence_by_group().flat_map(|(_, evidence)| &evidence.limits) {
        if distinct.iter().all(|other| other.limit != outcome.limit) {
            distinct.push(outcome);
        }
    }
    distinct
}

/// A row for each limit, and a column for each group.
fn across_groups(item: &Item, document: &mut Document) {
    let heading = |group| Column::new(if item.is_split() { group } else { "Outcome" }, Kind::Verdict);
    let mut columns = vec![Column::new("Limit", Kind::Text)];
    columns.extend(item.evidence_by_group().map(|(group, _)| heading(group)));
    let row = |first: &&LimitOutcome| {
        let outcomes =
            item.evidence_by_group().map(|(_, found)| found.limits.iter().find(|own| own.limit == first.limit));
        [limit_entry(first)].into_iter().chain(outcomes.map(|own| own.map(outcome_entry).unwrap_or_default())).collect()
    };
    let rows: Vec<_> = distinct(item).iter().map(row).collect();
    if !rows.is_empty() {
        document.table("The policy's limits", Table::new(columns, rows));
    }
}

fn name(outcome: &LimitOutcome) -> String {
    outcome.limit.group.as_ref().map_or(outcome.label.clone(), |group| format!("{}, for {group}", outcome.label))
}

fn thresholds(limit: &Limit, unit: Unit) -> String {
    let thresholds = limit.thresholds_in_words(unit);
    match all_of(limit.needs.iter().map(|(value, least)| format!("{value} of {least} or more"))) {
        needs if needs.is_empty() => thresholds,
        needs => format!("{thresholds}; needs {needs}"),
    }
}

fn limit_entry(outcome: &LimitOutcome) -> Entry {
    Entry::plain(name(outcome)).with_detail(thresholds(&outcome.limit, outcome.unit))
}

fn outcome_entry(outcome: &LimitOutcome) -> Entry {
    let figure = outcome.value.map_or(NO_VALUE.to_owned(), |value| outcome.unit.number(value));
    let row = outcome.row.as_deref().filter(|_| outcome.verdict != Verdict::Pass);
    Entry::status(outcome.verdict.into()).with_detail(row.map_or(figure.clone(), |row| format!("{figure} ({row})")))
}

/// The whole policy, and which of its limits met no analysis.
pub(super) fn policy(study: &Study, policy: &Policy, document: &mut Document) {
    let row = |limit: &Limit| {
        let method = study.method(&limit.method);
        let field = method.and_then(|method| method.figures.iter().find(|field| field.name == limit.figure));
        let figure = limit.of.of(field.map_or(&limit.figure, |field| &field.label));
        let applies = |item: &&Item| distinct(item).iter().any(|outcome| outcome.limit == *limit);
        let users = all_of(study.items.iter().filter(applies).map(Item::cited));
        vec![
            Entry::plain(method.map_or(&limit.method, |method| &method.title)),
            Entry::plain(figure)
                .with_detail(limit.group.as_ref().map(|group| format!("For {group}")).unwrap_or_default()),
            Entry::plain(thresholds(limit, limit.of.unit(field.map_or(Unit::Number, |field| field.unit)))),
            Entry::plain(if users.is_empty() { "No result" } else { &users }),
        ]
    };
    if !policy.limits.is_empty() {
        let headings = ["Method", "Figure", "Thresholds", "Applied to"];
        document.table("Limits", Table::of_text(&headings, policy.limits.iter().map(row).collect()));
    }
}
