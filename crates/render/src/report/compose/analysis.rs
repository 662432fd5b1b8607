//! One analysis's section: the finding first, then what it rests on.

use plumbline_schema::format;
use plumbline_schema::results::{AnalysisResult, Evidence, Field};

use super::{Item, Study, fact, settings, tables};
use crate::report::document::{Block, Document, Status, Style};
use crate::report::workbook::{Sheet, Workbook};
use crate::splits;

pub(super) fn write(study: &Study, item: &Item, workbook: &Workbook, document: &mut Document) {
    document.section(item.title());
    if let Some(method) = item.method {
        document.text(Style::Question, &method.question);
    }
    document.blocks.extend(item.failures().map(|failures| Block::Finding(Status::Fail, failures)));
    let (status, finding) = item.finding();
    let finding = if item.is_split() { format!("{}: {finding}", splits::ALL_ROWS) } else { finding.to_owned() };
    document.blocks.push(Block::Finding(status, finding));
    if let Some(evidence) = item.evidence() {
        for warning in &evidence.warnings {
            document.text(Style::Warning, &format!("Warning: {}", warning.message));
        }
        let figures = evidence.layout.key_figures.iter().filter_map(|path| evidence.figure(path));
        let figures: Vec<_> = figures.map(|(field, cell)| fact(&field.label, field.unit.cell(cell))).collect();
        document.blocks.extend((!figures.is_empty()).then_some(Block::KeyFigures(figures)));
    }
    if let Some(result) = item.result {
        if !result.version.is_empty() {
            document.text(Style::Remark, &format!("This result was computed with Plumbline {}.", result.version));
        }
        if let Some(superseded) = &result.superseded {
            document.text(Style::Remark, &superseded.to_string());
        }
        groups(item, result, document);
    }
    if !item.analysis.note.trim().is_empty() {
        document.subheading("Note");
        document.text(Style::Note, &item.analysis.note);
    }

    document.subheading("Settings and thresholds");
    let method = vec![fact("Method", format!("{} ({})", item.method_title(), item.analysis.method))];
    let first_evidence = item.outcomes().into_iter().find_map(|(_, outcome)| outcome.as_result().ok());
    let mut options = settings::options(item, item.evidence().or(first_evidence));
    // What one group found for itself need not hold for the others.
    options.retain(|(_, value)| item.evidence().is_some() || !value.ends_with(settings::AUTOMATIC));
    let informs = "It informs and gives no verdict, so that one test alone judges each question.".to_owned();
    let rule = if item.analysis.informs { Some(informs) } else { settings::thresholds(item) };
    let thresholds = rule.map(|rule| fact(settings::READING, rule));
    document.facts([method, settings::inputs(study, item), options, Vec::from_iter(thresholds)].concat());

    if let Some(evidence) = item.evidence() {
        exhibits(item, evidence, workbook, document);
    }
}

fn groups(item: &Item, result: &AnalysisResult, document: &mut Document) {
    let Some((layout, rows)) = splits::side_by_side(result) else { return };
    let caption = item.analysis.split_by.as_ref().map_or(layout.title, |column| format!("Split by {column}"));
    let columns: Vec<&Field> = layout.columns.iter().collect();
    let remark = "The workbook has each group's figures and tables. Those in the rest of this section are for all rows, unless a title names a group.";
    document.table(&caption, tables::table(&columns, &rows, rows.len()).with_remark(remark));

    document.charts(&splits::charts(result));

    // Groups often share a warning, which is then given once.
    let mut warnings: Vec<(&str, Vec<&str>)> = Vec::new();
    for split in &result.splits {
        for warning in split.outcome.as_result().into_iter().flat_map(|evidence| &evidence.warnings) {
            match warnings.iter_mut().find(|(message, _)| *message == warning.message) {
                Some((_, labels)) => labels.push(&split.label),
                None => warnings.push((&warning.message, vec![&split.label])),
            }
        }
    }
    for (message, labels) in warnings {
        document.text(Style::Warning, &format!("Warning for {}: {message}", labels.join(", ")));
    }
}

fn exhibits(item: &Item, evidence: &Evidence, workbook: &Workbook, document: &mut Document) {
    document.charts(&evidence.charts);
    if let Some(table) = tables::quoted(evidence, &item.analysis.quoted) {
        document.table("Quoted figures beside ours", table);
    }
    let mut folded = Vec::new();
    for layout in &evidence.layout.tables {
        let Some(rows) = evidence.tables.get(&layout.name).filter(|rows| !rows.is_empty()) else { continue };
        let source = Some((item.number.clone(), layout.name.clone()));
        let sheet =
            workbook.sheets.iter().find(|sheet: &&Sheet| sheet.source == source).map_or("", |sheet| &sheet.name);
        if layout.folded {
            folded.push(format!("{} ({}, sheet \"{sheet}\")", layout.title, format::counted(rows.len() as f64, "row")));
        } else {
            tables::write(layout, rows, sheet, document);
        }
    }
    if let Some(table) = tables::all_figures(evidence) {
        document.table("All figures", table);
    }
    if !folded.is_empty() {
        document.text(Style::Remark, &format!("In the workbook only: {}.", folded.join("; ")));
    }
}
