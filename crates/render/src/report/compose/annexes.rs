//! What a committee need not read: each analysis's settings and other exhibits, the policy, the methods and the record.

use plumbline_schema::format;
use plumbline_schema::report::Place;
use plumbline_schema::results::{Evidence, TableLayout};

use super::{Item, Room, Study, all_of, data, exhibits, fact, groups, limits, question, settings, tables};
use crate::placement::{self, ExhibitKind};
use crate::report::document::{Document, Style};
use crate::report::workbook::Workbook;
use crate::splits::ALL_ROWS;

const MOST_ROWS: usize = 50;
/// So many of the groups that are not green have their own chart and tables, the worst first.
const MOST_GROUPS: usize = 12;

pub(super) fn write(study: &Study, room: Room, workbook: &Workbook, document: &mut Document) {
    let mut annexed = study.items.iter().filter(|item| item.place != Place::Neither).peekable();
    if annexed.peek().is_some() {
        document.annex("each analysis in detail");
    }
    annexed.for_each(|item| analysis(study, item, room, workbook, document));

    if let Some(policy) = &study.plan.policy {
        document.annex("the policy");
        document.text(Style::Question, &policy.title());
        limits::policy(study, policy, document);
        let options = settings::of_policy(study, policy);
        if !options.is_empty() {
            document.subheading("Settings that it prescribes");
            document.facts(options);
        }
    }
    methods(study, document);

    document.annex("files, version and seed");
    document.facts(record(study));
    document.text(
        Style::Body,
        "The study file holds the plan and the data, from which every figure can be computed again.",
    );
    for (name, entry) in &study.plan.data {
        document.subheading(&study.data_label(name));
        document.facts(data::facts(study, name, entry));
    }
}

fn analysis(study: &Study, item: &Item, room: Room, workbook: &Workbook, document: &mut Document) {
    document.section(item.title());
    if item.is_question() {
        document.text(Style::Question, &format!("Section {} gives its verdict.", item.number));
    } else {
        question::answer(study, item, document);
    }
    if !item.is_question() || !room.has_key_figures || (item.is_split() && groups::has_earlier(item)) {
        question::figures(study, item, document);
    }
    groups::other_warnings(item, document);
    document.subheading("Settings and rule");
    document.facts(all_settings(study, item));
    limits::in_annex(item, room, document);

    let sheet_of = |layout: &TableLayout| {
        let source = Some((item.number.clone(), layout.name.clone()));
        workbook.sheets.iter().find(|sheet| sheet.source == source).map_or("", |sheet| &sheet.name)
    };
    let in_workbook = |layout: &TableLayout| format!("The workbook has all, on sheet \"{}\".", sheet_of(layout));
    let is_left_over = |rank, evidence: &Evidence| rank < MOST_GROUPS && !room.shows_chart(item, rank, evidence);
    exhibits::charts(study, item, Place::Annex, exhibits::charts_of_groups(item, is_left_over), document);
    exhibits::tables(item, Place::Annex, MOST_ROWS, &in_workbook, document);
    if let Some(evidence) = item.evidence() {
        let is_cut_in_body = |layout: &&TableLayout| {
            item.place_for_all_rows(ExhibitKind::Table, &layout.name) == Some(Place::Body)
                && tables::is_cut(evidence, layout, room.rows)
        };
        for layout in placement::filled_tables(evidence).filter(is_cut_in_body) {
            exhibits::table(item.is_split().then_some(ALL_ROWS), evidence, layout, MOST_ROWS, &in_workbook, document);
        }
        let named = |layout: &TableLayout| format!("{} (sheet \"{}\")", layout.title, sheet_of(layout));
        let left_out = all_of(tables_in(item, evidence, Place::Neither).map(named));
        if !left_out.is_empty() {
            document.text(Style::Remark, &format!("In the workbook only: {left_out}."));
        }
    }
    troubled_groups(item, room, &in_workbook, document);
    groups::other_findings(item, document);
}

/// What the body had no room for, of each group that is not green.
fn troubled_groups(item: &Item, room: Room, rest: &exhibits::Rest, document: &mut Document) {
    for (rank, group) in item.troubled_groups().into_iter().enumerate() {
        if !item.is_question() {
            question::group_finding(item, group, document);
        }
        let Some(evidence) = group.outcome.as_result().ok().filter(|_| rank < MOST_GROUPS) else { continue };
        let is_whole_in_body = |layout: &&TableLayout| {
            room.rows_of_group(item, rank).is_some_and(|rows| !tables::is_cut(evidence, layout, rows))
        };
        let from_body = tables_in(item, evidence, Place::Body).filter(|layout| !is_whole_in_body(layout));
        for layout in from_body.chain(tables_in(item, evidence, Place::Annex)) {
            exhibits::table(Some(&group.label), evidence, layout, MOST_ROWS, rest, document);
        }
    }
}

fn tables_in<'a>(item: &'a Item, evidence: &'a Evidence, place: Place) -> impl Iterator<Item = &'a TableLayout> {
    placement::filled_tables(evidence)
        .filter(move |layout| item.place_of(ExhibitKind::Table, &layout.name) == Some(place))
}

fn all_settings(study: &Study, item: &Item) -> Vec<(String, String)> {
    let method = vec![fact("Method", format!("{} ({})", item.method_title(), item.analysis.method))];
    let mut options = settings::options(study, item, item.evidence_by_group().next().map(|(_, evidence)| evidence));
    // What one group found for itself need not hold for the others.
    options.retain(|(_, value)| item.evidence().is_some() || !value.ends_with(settings::AUTOMATIC));
    let is_limited = item.evidence_by_group().any(|(_, evidence)| !evidence.limits.is_empty());
    let rule = match settings::thresholds(item) {
        _ if is_limited && item.analysis.informs => Some("The policy's limits alone judge it.".to_owned()),
        _ if item.analysis.informs => {
            Some("It informs and gives no verdict, so that one test alone judges each question.".to_owned())
        }
        Some(rule) if is_limited => {
            Some(format!("The policy's limits decide its verdict. The method's own verdict follows this rule.\n{rule}"))
        }
        rule => rule,
    };
    [method, settings::inputs(study, item), options, Vec::from_iter(rule.map(|rule| fact(settings::READING, rule)))]
        .concat()
}

pub(super) fn record(study: &Study) -> Vec<(String, String)> {
    let mut facts = vec![
        fact("Date", study.date),
        fact("Plumbline version", &study.results.version),
        fact("Seed", study.results.seed.to_string()),
    ];
    for (name, _) in study.plan.data.iter().filter(|(_, entry)| !entry.file_name().is_empty()) {
        let digest = study.results.data.get(name).map(|record| record.sha256.as_str()).filter(|sum| !sum.is_empty());
        facts.push(fact(&format!("SHA-256 of {}", study.data_label(name)), digest.unwrap_or("Not recorded")));
    }
    facts
}

fn methods(study: &Study, document: &mut Document) {
    let shown = || study.items.iter().filter(|item| item.place != Place::Neither);
    let mut described = Vec::new();
    for method in shown().filter_map(|item| item.method) {
        if described.contains(&&method.id) {
            continue;
        }
        if described.is_empty() {
            document.annex("the methods");
        }
        described.push(&method.id);
        let users = shown().filter(|item| item.analysis.method == method.id);
        document.subheading(&format!("{} (used in {})", method.title, format::list(users.map(|item| &item.number))));
        // The rule behind the verdict stands beside each analysis's settings.
        let sections = method.help.iter().filter(|section| section.heading != settings::READING);
        let facts = sections.map(|section| fact(&section.heading, section.paragraphs.join("\n").replace('`', "")));
        document.passages(facts.collect());
    }
}
