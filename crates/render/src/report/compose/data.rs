//! The second chapter: what was reviewed, and the account of the data from the files to each test's sample.

use plumbline_schema::data::{ColumnKind, Inspection, ReadSettings};
use plumbline_schema::format;
use plumbline_schema::plan::DataEntry;
use plumbline_schema::report::Place;
use plumbline_schema::results::Evidence;

use super::{Item, Room, Study, account, all_of, exhibits, fact, question};
use crate::report::document::{Document, Style};

const MOST_COLUMNS: usize = 60;

pub(super) fn write(study: &Study, room: Room, document: &mut Document) {
    document.chapter("Scope and data");
    document.text(Style::Body, &study.plan.description);
    document.text(Style::Body, &study.plan.assessment.scope);
    if study.plan.data.is_empty() {
        return document.text(Style::Body, "The study uses no data file.");
    }
    account::write(study, document);
    for item in study.items.iter().filter(|item| item.place == Place::Body && !item.is_question()) {
        document.finding(item.status(), &item.cited(), &question::reason(item));
        for warning in item.evidence().into_iter().flat_map(Evidence::warnings_on_verdict) {
            document.text(Style::Warning, &warning.message);
        }
        document.text(Style::Note, &item.analysis.note);
        exhibits::charts(study, item, Place::Body, Vec::new(), document);
        exhibits::tables(item, Place::Body, room.rows, &exhibits::in_annex(item), document);
    }
}

pub(super) fn facts(study: &Study, name: &str, entry: &DataEntry) -> Vec<(String, String)> {
    let mut facts = Vec::new();
    if let Some(preparation) = entry.preparation() {
        let tables = all_of(preparation.tables().into_iter().map(|table| study.data_label(table)));
        facts.push(fact("Origin", format!("Prepared from {tables}")));
        facts.extend(
            (1..).zip(&preparation.steps).map(|(number, step)| fact(&format!("Step {number}"), step.description())),
        );
    }
    if let Some(from) = entry.scored() {
        let fit = study.items.iter().find(|item| item.analysis.id == from.analysis);
        let origin = fit.map_or_else(
            || format!("The rows scored by \"{}\", which is not in the plan", from.analysis),
            |fit| {
                let input = fit.analysis.inputs.get(&from.input).map_or(&from.input, |input| &input.data);
                format!("The rows of {}, scored by {}", study.data_label(input), fit.cited())
            },
        );
        facts.push(fact("Origin", origin));
    }
    match study.results.data.get(name) {
        None => facts.push(fact("Size", "Not recorded")),
        Some(record) => {
            let Inspection { rows, columns, read, .. } = &record.inspection;
            let counts = [(*rows, "row"), (columns.len(), "column")];
            facts.push(fact("Size", format::list(counts.map(|(count, noun)| format::counted(count as f64, noun)))));
            facts.push(fact("Columns", some_of(columns.iter().map(|column| column.name.clone()).collect())));
            let gaps = columns.iter().filter(|column| column.missing > 0);
            let gaps = gaps.map(|column| format!("{} in {}", format::count(column.missing as f64), column.name));
            facts.push(fact("Missing cells", some_of(gaps.collect())));
            facts.extend(entry.file().is_some().then(|| fact("Read with", reading(read))));
        }
    }
    let is_user = |item: &&Item| item.analysis.inputs.values().any(|input| input.data == name);
    facts.push(fact("Used in", format::list(study.items.iter().filter(is_user).map(Item::cited))));
    facts.retain(|(_, value)| !value.is_empty());
    facts
}

fn some_of(mut items: Vec<String>) -> String {
    match items.split_off(items.len().min(MOST_COLUMNS)).len() {
        0 if items.is_empty() => "None".to_owned(),
        0 => items.join(", "),
        more => format!("{} and {more} more", items.join(", ")),
    }
}

pub(super) fn kind(kind: ColumnKind) -> &'static str {
    match kind {
        ColumnKind::Number => "number",
        ColumnKind::Date => "date",
        _ => "text",
    }
}

fn reading(read: &ReadSettings) -> String {
    let mark = |mark: &str| match mark {
        "," => "comma".to_owned(),
        "." => "point".to_owned(),
        ";" => "semicolon".to_owned(),
        "\t" => "tab".to_owned(),
        other => format!("\"{other}\""),
    };
    let general = [
        read.sheet.as_ref().map(|sheet| format!("sheet \"{sheet}\"")),
        read.delimiter.as_ref().map(|delimiter| format!("{} as separator", mark(delimiter))),
        read.decimal.as_ref().map(|decimal| format!("decimal {}", mark(decimal))),
        read.encoding.as_ref().map(|encoding| format!("encoding {encoding}")),
        read.header_row.map(|row| if row == 0 { "no header".to_owned() } else { format!("header in row {row}") }),
        read.date_order.as_ref().map(|order| format!("dates in the order {order}")),
    ];
    let missing = read.missing.iter().map(|token| format!("\"{token}\" as missing"));
    let columns = read.columns.iter().flat_map(|(name, column)| {
        let typed = column.kind.map(|chosen| format!("column {name} as {}", kind(chosen)));
        typed.into_iter().chain(column.scale.map(|scale| format!("column {name} multiplied by {scale}")))
    });
    format::capitalised(&general.into_iter().flatten().chain(missing).chain(columns).collect::<Vec<_>>().join("; "))
}
