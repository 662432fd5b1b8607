//! The workbook's sheets: a summary, then every figure and table of every analysis and group.

use plumbline_schema::results::{Cell, Field, Row, TableLayout};

use super::{Item, NOT_RUN, Study, annexes, data, fact, finding, settings, summary, tables};
use crate::report::document::Status;
use crate::report::workbook::{Sheet, Value, Workbook};
use crate::splits;

type Rows = Vec<Vec<Value>>;

pub(in crate::report) fn workbook(study: &Study) -> Workbook {
    let mut workbook = Workbook::default();
    workbook.title = study.title().to_owned();
    let sheet = |name: &str, headings: &[&str], rows: Rows| Sheet {
        name: name.to_owned(),
        title: format!("{}: {}", study.title(), name.to_lowercase()),
        subtitle: study.byline(),
        source: None,
        headings: headings.iter().map(|&heading| heading.to_owned()).collect(),
        rows,
    };
    let lists = [
        sheet("Summary", &["No.", "Analysis", "Group", "Verdict", "Finding", "Warnings", "Note"], verdicts(study)),
        sheet("Study", &["Item", "Text"], about(study)),
        sheet("Columns", &["Data", "Column", "Type", "Missing cells"], columns(study)),
        sheet("Settings", &["No.", "Analysis", "Group", "Setting", "Value"], all_settings(study)),
        sheet("Values", &["No.", "Analysis", "Group", "Figure", "Name", "Value"], values(study)),
    ];
    lists
        .into_iter()
        .filter(|sheet| sheet.name == "Summary" || !sheet.rows.is_empty())
        .for_each(|sheet| workbook.add(sheet));
    study.items.iter().flat_map(table_sheets).for_each(|sheet| workbook.add(sheet));

    let entry = |sheet: &Sheet| {
        let analysis = Value::text(if sheet.source.is_some() { &sheet.subtitle } else { "" });
        vec![Value::Sheet(sheet.name.clone()), analysis, Value::text(&sheet.title), Value::count(sheet.rows.len())]
    };
    let contents = workbook.sheets.iter().map(entry).collect();
    workbook.add(sheet("Contents", &["Sheet", "Analysis", "Table", "Rows"], contents));
    workbook.sheets[1..].rotate_right(1);
    workbook
}

/// A row that starts by saying whose it is.
fn row_of(item: &Item, group: &str, rest: Vec<Value>) -> Vec<Value> {
    [&item.number, item.title(), group].map(Value::text).into_iter().chain(rest).collect()
}

fn verdicts(study: &Study) -> Rows {
    let mut rows = Vec::new();
    for item in &study.items {
        let mut note = Some(Value::text(&item.analysis.note));
        let mut push = |group, status, finding: &str, warnings: Vec<&str>| {
            let (warnings, note) = (Value::text(&warnings.join("\n")), note.take().unwrap_or(Value::Empty));
            rows.push(row_of(item, group, vec![Value::Status(status), Value::text(finding), warnings, note]));
        };
        if item.result.is_none() {
            push("", Status::NotRun, NOT_RUN, Vec::new());
        }
        for (group, outcome) in item.outcomes() {
            let warnings = outcome.as_result().into_iter().flat_map(|evidence| &evidence.warnings);
            push(group, Status::of(outcome), finding(outcome), warnings.map(|warning| &*warning.message).collect());
        }
    }
    rows
}

fn about(study: &Study) -> Rows {
    let assessment = &study.plan.assessment;
    let mut facts = vec![
        fact("Description", &study.plan.description),
        fact("Model", &assessment.model),
        fact("Period", &study.plan.report.cover.period),
        fact("Policy", study.plan.policy.as_ref().map(|policy| policy.title()).unwrap_or_default()),
        fact("Scope", &assessment.scope),
        fact("The validator's opinion", &assessment.opinion),
    ];
    for (place, finding) in summary::findings(study) {
        facts.push(fact(&format!("Finding F{} ({})", place + 1, finding.severity.label()), &finding.text));
        for (label, text) in [("status", finding.status.label()), ("owner", &finding.owner), ("due", &finding.due)] {
            facts.push(fact(&format!("Finding F{}: {label}", place + 1), text));
        }
    }
    facts.extend([
        fact("Limitations", &assessment.limitations),
        fact("The study's verdict", summary::verdict(study).1),
        fact("Verdicts", summary::MEANING),
    ]);
    facts.extend(annexes::record(study));
    for (name, entry) in &study.plan.data {
        let labelled = |(label, text)| (format!("{}: {label}", study.data_label(name)), text);
        facts.extend(data::facts(study, name, entry).into_iter().map(labelled));
    }
    facts.retain(|(_, text)| !text.trim().is_empty());
    facts.iter().map(|(label, text)| vec![Value::text(label), Value::text(text)]).collect()
}

fn columns(study: &Study) -> Rows {
    let mut rows = Vec::new();
    for (name, record) in &study.results.data {
        let label = study.data_label(name);
        for column in &record.inspection.columns {
            let words = [&label, &column.name, data::kind(column.kind)].map(Value::text);
            rows.push(words.into_iter().chain([Value::count(column.missing)]).collect());
        }
    }
    rows
}

fn all_settings(study: &Study) -> Rows {
    let mut rows = Vec::new();
    for item in &study.items {
        let mut push = |group, facts: Vec<(String, String)>| {
            let row =
                |(label, text): &(String, String)| row_of(item, group, vec![Value::text(label), Value::text(text)]);
            rows.extend(facts.iter().map(row));
        };
        push("", [vec![fact("Method", &item.analysis.method)], settings::inputs(study, item)].concat());
        // A group has rows of its own only where it differs from the whole.
        let shared = settings::options(study, item, item.evidence());
        push("", shared.clone());
        for (group, evidence) in item.evidence_by_group() {
            let own =
                settings::options(study, item, Some(evidence)).into_iter().filter(|option| !shared.contains(option));
            push(group, own.collect());
        }
    }
    rows
}

fn values(study: &Study) -> Rows {
    let mut rows = Vec::new();
    for item in &study.items {
        for (group, evidence) in item.evidence_by_group() {
            for field in evidence.layout.values.iter().filter(|field| evidence.values.contains_key(&field.name)) {
                let figure = vec![Value::text(&field.label), Value::text(&field.name), value(field, &evidence.values)];
                rows.push(row_of(item, group, figure));
            }
        }
    }
    rows
}

/// The groups of a split share a sheet where their tables have the same title and columns.
fn table_sheets(item: &Item) -> Vec<Sheet> {
    let blank = |layout: &TableLayout, has_group: bool| Sheet {
        name: format!("{} {}", item.number, layout.title),
        title: layout.title.clone(),
        subtitle: format!("{} {}", item.number, item.title()),
        source: Some((item.number.clone(), layout.name.clone())),
        headings: (has_group.then(|| item.analysis.split_by.as_deref().unwrap_or("Group")).into_iter())
            .chain(layout.columns.iter().map(|field| field.label.as_str()))
            .map(str::to_owned)
            .collect(),
        rows: Vec::new(),
    };
    let cells = |layout: &TableLayout, group: Option<&str>, row: &Row| -> Vec<Value> {
        group.map(Value::text).into_iter().chain(layout.columns.iter().map(|field| value(field, row))).collect()
    };

    let mut sheets: Vec<(&TableLayout, Sheet)> = Vec::new();
    for (group, evidence) in item.evidence_by_group() {
        for layout in &evidence.layout.tables {
            let Some(rows) = evidence.tables.get(&layout.name).filter(|rows| !rows.is_empty()) else { continue };
            let rows = rows.iter().map(|row| cells(layout, item.is_split().then_some(group), row));
            match sheets.iter_mut().find(|(other, _)| *other == layout) {
                Some((_, sheet)) => sheet.rows.extend(rows),
                None => sheets.push((layout, Sheet { rows: rows.collect(), ..blank(layout, item.is_split()) })),
            }
        }
    }
    let groups = item.result.and_then(splits::side_by_side).map(|(layout, rows)| Sheet {
        rows: rows.iter().map(|row| cells(&layout, None, row)).collect(),
        ..blank(&layout, false)
    });
    groups.into_iter().chain(sheets.into_iter().map(|(_, sheet)| sheet)).collect()
}

fn value(field: &Field, row: &Row) -> Value {
    match row.get(&field.name).unwrap_or(&Cell::Null) {
        Cell::Number(number) if number.is_finite() => Value::Number(*number, field.unit),
        Cell::Number(_) | Cell::Null => Value::Empty,
        _ => Value::text(&tables::words(field, row)),
    }
}
