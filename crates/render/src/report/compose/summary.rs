//! The page that a committee reads first: the verdict, the opinion, the grid and the findings.

use plumbline_schema::assessment::Finding;
use plumbline_schema::report::Place;
use plumbline_schema::{format, history};

use super::{Item, Study, all_of};
use crate::grid::{self, Cell, Grid};
use crate::report::document::{Document, Status, Style};
use crate::report::table::{Column, Entry, Kind, Table};
use crate::splits::ALL_ROWS;

pub(super) const MEANING: &str = "Fail is evidence of a harmful error, or a broken rule. Warn is worth a look. Pass means that \
    nothing is rejected and a material error is excluded. Inconclusive means that nothing is rejected, but the data cannot exclude a \
    material error. Info measures and does not judge. Verdicts are evidence: the opinion on the model is the validator's.";

/// They fill the width of the page twice.
const MOST_GROUPS: usize = 9;

pub(super) fn write(study: &Study, document: &mut Document) {
    document.chapter("Summary");
    if study.items.is_empty() {
        document.text(Style::Body, "The study has no analysis.");
    } else {
        let (status, sentence) = verdict(study);
        document.finding(status, "", &sentence);
    }
    document.text(Style::Warning, &departures(study));

    document.subheading("The validator's opinion");
    match study.plan.assessment.opinion.trim() {
        "" => document.text(Style::Remark, "No opinion has been given."),
        opinion => document.text(Style::Body, opinion),
    }
    grids(study, document);
    document.text(Style::Remark, &history::study_changes(study.plan, &|id| study.method(id)).join(" "));

    let findings: Vec<_> = findings(study).map(|(place, finding)| finding_row(study, place, finding)).collect();
    if findings.is_empty() {
        document.subheading("Findings");
        document.text(Style::Remark, "The validator has raised no finding.");
    } else {
        document.table("The validator's findings", Table::of_text(&["No.", "Severity", "Finding", "Status"], findings));
    }
}

/// Each with its place in the plan, so that an empty one changes no other's number.
pub(super) fn findings<'a>(study: &Study<'a>) -> impl Iterator<Item = (usize, &'a Finding)> {
    study.plan.assessment.findings.iter().enumerate().filter(|(_, finding)| !finding.text.trim().is_empty())
}

/// The verdict of the study as a whole, and the sentence that says which analyses decide it.
pub(super) fn verdict(study: &Study) -> (Status, String) {
    let verdict = study.items.iter().map(Item::counts_for).max().unwrap_or_default();
    let deciding = study.items.iter().filter(|item| item.counts_for() == verdict);
    (verdict.into(), verdict.of_study(&format::list(deciding.map(Item::cited))))
}

fn departures(study: &Study) -> String {
    let departing = study.items.iter().filter(|item| !study.plan.departures(item.written).is_empty());
    match all_of(departing.map(Item::cited)) {
        names if names.is_empty() => names,
        names => format!("The settings depart from the policy in {names}."),
    }
}

/// Whatever has a verdict is in the grid, wherever else it stands.
fn grids(study: &Study, document: &mut Document) {
    let has_verdict = |item: &Item| {
        item.result.is_none() || item.outcomes().iter().any(|(_, outcome)| Status::of(outcome) != Status::Info)
    };
    let shown = study.items.iter().filter(|item| item.place == Place::Body || has_verdict(item));
    let grids = grid::grids(shown.map(Item::test));
    let count = grids.len();
    for (number, mut grid) in (1..).zip(grids) {
        let mut remarks = Vec::new();
        let others = grid.keep_worst_groups(MOST_GROUPS).len();
        if others > 0 {
            remarks.push(format!("These are the {MOST_GROUPS} worst of {} groups.", MOST_GROUPS + others));
        }
        if number == count {
            if study.items.iter().flat_map(Item::evidence_by_group).any(|(_, found)| found.earlier_verdict.is_some()) {
                remarks.push(format!("Brackets hold the change since {}.", study.earlier_label()));
            }
            remarks.push(MEANING.to_owned());
        }
        let caption = grid
            .split_by
            .as_ref()
            .map_or("The verdict of each test".to_owned(), |column| format!("The verdict of each test, by {column}"));
        document.table(&caption, grid_table(study, &grid).with_remark(remarks.join(" ")));
    }
}

fn grid_table(study: &Study, grid: &Grid) -> Table {
    let mut columns = vec![Column::new("Test", Kind::Text)];
    columns.push(Column::new(if grid.groups.is_empty() { "Verdict" } else { ALL_ROWS }, Kind::Verdict));
    columns.extend(grid.groups.iter().map(|group| Column::new(group, Kind::Verdict)));
    if grid.groups.is_empty() {
        columns.push(Column::new("What was found", Kind::Text));
    }
    let row = |row: &grid::Row| {
        let item = study.item(&row.id);
        let name = match item.map_or("", Item::reference) {
            "" => Entry::plain(&row.title).with_detail(&row.figure).with_detail("Not shown in this report"),
            number => Entry::plain(format!("{number} {}", row.title)).with_detail(&row.figure),
        };
        let mut entries = vec![name, grid_entry(&row.whole)];
        entries.extend(row.groups.iter().map(|cell| cell.as_ref().map(grid_entry).unwrap_or_default()));
        if grid.groups.is_empty() {
            entries.push(Entry::plain(first_sentence(item.map_or("", |item| item.finding().1))));
        }
        entries
    };
    Table::new(columns, grid.rows.iter().map(row).collect())
}

fn grid_entry(cell: &Cell) -> Entry {
    let figure =
        if cell.change.is_empty() { cell.figure.clone() } else { format!("{} ({})", cell.figure, cell.change) };
    let lowered = |status: Status| status.word().to_lowercase();
    Entry::status(cell.status)
        .with_detail(figure)
        .with_detail(cell.overruled.map(|own| format!("method: {}", lowered(own))).unwrap_or_default())
        .with_detail(cell.earlier.map(|earlier| format!("was {}", lowered(earlier))).unwrap_or_default())
}

/// A finding gives the reason for its verdict first.
fn first_sentence(finding: &str) -> &str {
    let is_end = |&(end, _): &(usize, &str)| finding[end + 2..].starts_with(char::is_uppercase);
    finding.match_indices(". ").find(is_end).map_or(finding, |(end, _)| &finding[..=end])
}

fn finding_row(study: &Study, place: usize, finding: &Finding) -> Vec<Entry> {
    let evidence = all_of(finding.analyses.iter().filter_map(|id| study.item(id)).map(Item::cited));
    let facts =
        [("Owner: ", &finding.owner), ("Due: ", &finding.due), ("Raised in ", &finding.raised_in), ("See ", &evidence)];
    let facts = facts.iter().filter(|(_, text)| !text.trim().is_empty()).map(|(label, text)| format!("{label}{text}"));
    vec![
        Entry::plain(format!("F{}", place + 1)),
        Entry::plain(finding.severity.label()),
        Entry::plain(finding.text.trim()).with_detail(facts.collect::<Vec<_>>().join(" · ")),
        Entry::plain(finding.status.label()),
    ]
}
