//! The second chapter: the data, how they were read, and the rows that were left out.

use plumbline_schema::data::{ColumnKind, Inspection, ReadSettings};
use plumbline_schema::format;
use plumbline_schema::plan::DataEntry;
use plumbline_schema::results::Warning;

use super::{Item, Study, fact, settings};
use crate::report::document::{Document, Style};
use crate::report::table::{Entry, Table};

const MOST_COLUMNS: usize = 60;

pub(super) fn write(study: &Study, document: &mut Document) {
    document.chapter("Data");
    if study.plan.data.is_empty() {
        document.text(Style::Body, "The study uses no data file.");
        return;
    }
    document.section("Tables");
    for (name, entry) in &study.plan.data {
        document.subheading(&study.data_label(name));
        document.facts(facts(study, name, entry));
        for warning in study.results.data.get(name).iter().flat_map(|record| &record.inspection.warnings) {
            document.text(Style::Warning, &warning.message);
        }
    }

    document.section("Rows left out");
    let rows: Vec<_> = study.items.iter().filter_map(|item| left_out(study, item)).collect();
    if rows.is_empty() {
        document.text(Style::Body, "No analysis has a filter, and none reported leaving out a row.");
    } else {
        document.table("Filters, and rows that could not be used", Table::of_text(&["No.", "Analysis", "Rows"], rows));
    }
    document.text(Style::Remark, "A setting such as a window can narrow the rows further: see each analysis.");
}

pub(super) fn facts(study: &Study, name: &str, entry: &DataEntry) -> Vec<(String, String)> {
    let mut facts = Vec::new();
    if let Some(from) = entry.scored() {
        let fit = study.items.iter().find(|item| item.analysis.id == from.analysis);
        let origin = fit.map_or_else(
            || format!("The rows scored by \"{}\", which is not in the plan", from.analysis),
            |fit| {
                let input = fit.analysis.inputs.get(&from.input).map_or(&from.input, |input| &input.data);
                format!("The rows of {}, scored by {} {}", study.data_label(input), fit.number, fit.title())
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
    facts.push(fact("Used in", some_of(study.items.iter().filter(is_user).map(|item| item.number.clone()).collect())));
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

fn left_out(study: &Study, item: &Item) -> Option<Vec<Entry>> {
    let filters = item.analysis.inputs.iter().filter_map(|(name, input)| {
        let counts = item.evidence().and_then(|evidence| evidence.rows.get(name));
        let count = counts
            .map(|rows| format!("{} of {} ", format::count(rows.selected as f64), format::count(rows.in_table as f64)));
        Some(format!(
            "Only the {}rows of {} where {}.",
            count.unwrap_or_default(),
            study.data_label(&input.data),
            settings::filter(input)?
        ))
    });
    let is_about_rows = |warning: &&Warning| {
        warning.code.starts_with("rows_") || matches!(warning.code.as_str(), "zeros_dropped" | "gaps_closed")
    };
    let mut reasons: Vec<String> = filters.collect();
    for (label, outcome) in item.outcomes() {
        let warnings = outcome.as_result().into_iter().flat_map(|evidence| &evidence.warnings).filter(is_about_rows);
        let prefix = if label.is_empty() { String::new() } else { format!("{label}: ") };
        reasons.extend(warnings.map(|warning| format!("{prefix}{}", warning.message)));
    }
    (!reasons.is_empty())
        .then(|| vec![Entry::reference(&item.number), Entry::plain(item.title()), Entry::plain(reasons.join("\n"))])
}
