//! The groups of a split analysis, side by side.

use plumbline_schema::format::{self, NO_VALUE};
use plumbline_schema::history::FigureChange;
use plumbline_schema::results::{Cell, Evidence, Field, Outcome, Split, Warning};

use super::{Item, Study, all_of, finding};
use crate::grid;
use crate::report::document::{Document, Status, Style};
use crate::report::table::{Column, Entry, Kind, Table};
use crate::splits::ALL_ROWS;

const MOST_GROUPS: usize = 20;

/// Each group's verdict and main figure, then and now, and as many other key figures as the page is wide.
pub(super) fn main_figures(study: &Study, item: &Item, document: &mut Document) {
    let Some(main) = item.evidence_by_group().find_map(|(_, evidence)| grid::main_value(evidence)) else { return };
    let earlier = has_earlier(item).then(|| study.earlier_label());
    let mut others: Vec<Field> = key_figures(item).into_iter().filter(|field| field.name != main.name).collect();
    let (outcomes, remark) = shown_outcomes(item);
    let row = |(label, outcome): &(&str, &Outcome), others: &[Field]| {
        let evidence = outcome.as_result().ok();
        let mut row = vec![Entry::plain(*label), Entry::status(Status::of(outcome))];
        if earlier.is_some() {
            row.push(Entry::plain(earlier_verdict(outcome).unwrap_or(NO_VALUE)));
            row.extend(change_in(evidence, &main).cells().map(Entry::plain));
        } else {
            row.push(figure(evidence, &main));
        }
        row.extend(others.iter().map(|field| figure(evidence, field)));
        row
    };
    loop {
        let mut columns = first_columns(item);
        let mut numbers = vec![main.label.clone()];
        if let Some(earlier) = earlier {
            columns.push(Column::new(&format!("Verdict in {earlier}"), Kind::Text));
            numbers = vec![format!("{} in {earlier}", main.label), "Now".to_owned(), "Change".to_owned()];
        }
        numbers.extend(others.iter().map(|field| field.label.clone()));
        columns.extend(numbers.iter().map(|heading| Column::new(heading, Kind::Number)));
        let table = Table::new(columns, outcomes.iter().map(|outcome| row(outcome, &others)).collect());
        if table.clone().fitted().len() == 1 || others.pop().is_none() {
            return document.table(&format!("Main figures by {}", item.split_by()), table.with_remark(remark));
        }
    }
}

/// Each group's verdict and key figures, with the earlier ones under them.
pub(super) fn all_key_figures(study: &Study, item: &Item, document: &mut Document) {
    let fields = key_figures(item);
    let mut columns = first_columns(item);
    columns.extend(fields.iter().map(|field| Column::new(&field.label, Kind::Number)));
    let (outcomes, mut remark) = shown_outcomes(item);
    if has_earlier(item) {
        remark += &format!("Under each figure is that of {}, with the change since.", study.earlier_label());
    }
    let row = |(label, outcome): &(&str, &Outcome)| {
        let evidence = outcome.as_result().ok();
        let with_earlier = |field: &Field| {
            let change = change_in(evidence, field);
            let [then, _, difference] = change.cells();
            figure(evidence, field)
                .with_detail(change.then.map(|_| format!("{then} ({difference})")).unwrap_or_default())
        };
        let verdict = Entry::status(Status::of(outcome)).with_detail(earlier_verdict(outcome).unwrap_or_default());
        [Entry::plain(*label), verdict].into_iter().chain(fields.iter().map(with_earlier)).collect()
    };
    let table = Table::new(columns, outcomes.iter().map(row).collect()).with_remark(remark);
    document.table(&format!("Key figures by {}", item.split_by()), table);
}

pub(super) fn has_earlier(item: &Item) -> bool {
    item.evidence_by_group().any(|(_, evidence)| evidence.earlier_verdict.is_some())
}

fn earlier_verdict(outcome: &Outcome) -> Option<&'static str> {
    Some(Status::from(outcome.as_result().ok()?.earlier_verdict?).word())
}

fn first_columns(item: &Item) -> Vec<Column> {
    vec![Column::new(&format::capitalised(item.split_by()), Kind::Text), Column::new("Verdict", Kind::Text)]
}

fn key_figures(item: &Item) -> Vec<Field> {
    let Some((_, first)) = item.evidence_by_group().next() else { return Vec::new() };
    let field = |path: &String| first.figure(path).map(|(field, _)| Field::new(path, &field.label, field.unit));
    first.layout.key_figures.iter().filter_map(field).collect()
}

/// All rows and the groups, with a remark if those are too many to show.
fn shown_outcomes<'a>(item: &Item<'a>) -> (Vec<(&'a str, &'a Outcome)>, String) {
    let (mut outcomes, all) = (item.outcomes(), item.groups().len());
    if all <= MOST_GROUPS {
        return (outcomes, String::new());
    }
    outcomes[1..].sort_by_key(|(_, outcome)| std::cmp::Reverse(Status::of(outcome).gravity()));
    outcomes.truncate(MOST_GROUPS + 1);
    (outcomes, format!("These are the worst {MOST_GROUPS} of {all} groups, worst first. The workbook has all. "))
}

/// A label can name a period or a grade, so a figure with another label is not the same figure.
fn cell_of<'a>(evidence: Option<&'a Evidence>, field: &Field) -> Option<&'a Cell> {
    let (own, cell) = evidence?.figure(&field.name)?;
    (own.label == field.label && own.unit == field.unit).then_some(cell)
}

fn figure(evidence: Option<&Evidence>, field: &Field) -> Entry {
    Entry::plain(field.unit.cell(cell_of(evidence, field).unwrap_or(&Cell::Null)))
}

fn change_in(evidence: Option<&Evidence>, field: &Field) -> FigureChange {
    let now = cell_of(evidence, field);
    let then = now.and(evidence).and_then(|evidence| evidence.earlier_values.as_ref()?.get(&field.name));
    FigureChange { field: field.clone(), then: then.and_then(Cell::number), now: now.and_then(Cell::number) }
}

/// The findings of the green groups, which have no passage of their own.
pub(super) fn other_findings(item: &Item, document: &mut Document) {
    let green = item.groups().iter().filter(|group| !Status::of(&group.outcome).needs_attention());
    let row = |group: &Split| {
        vec![
            Entry::plain(&group.label),
            Entry::status(Status::of(&group.outcome)),
            Entry::plain(finding(&group.outcome)),
        ]
    };
    let rows: Vec<_> = green.map(row).collect();
    if !rows.is_empty() {
        let caption =
            if rows.len() == item.groups().len() { "Findings by group" } else { "Findings of the other groups" };
        document.table(caption, Table::of_text(&[&format::capitalised(item.split_by()), "Verdict", "Finding"], rows));
    }
}

/// The warnings that stand beside no finding. Groups often share one, which is then given once.
pub(super) fn other_warnings(item: &Item, document: &mut Document) {
    let mut warnings: Vec<(&str, Vec<&str>)> = Vec::new();
    for (place, (label, outcome)) in item.outcomes().into_iter().enumerate() {
        let Ok(evidence) = outcome.as_result() else { continue };
        let has_passage = place == 0 || Status::of(outcome).needs_attention();
        let is_told = |warning: &Warning| has_passage && evidence.warnings_on_verdict().any(|told| told == warning);
        for warning in evidence.warnings.iter().filter(|warning| !is_told(warning)) {
            match warnings.iter_mut().find(|(message, _)| *message == warning.message) {
                Some((_, labels)) => labels.push(label),
                None => warnings.push((&warning.message, vec![label])),
            }
        }
    }
    for (message, labels) in warnings {
        let text = match labels[..] {
            [""] => message.to_owned(),
            [ALL_ROWS, ..] if labels.len() > item.groups().len() => format!("{ALL_ROWS}, and every group: {message}"),
            _ => format!("{}: {message}", all_of(labels)),
        };
        document.text(Style::Warning, &text);
    }
}
