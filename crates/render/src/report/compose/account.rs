//! Every row accounted for: the files, the steps that make the sample of them, and what each test took of it.

use plumbline_schema::account::{self, StepAccount};
use plumbline_schema::format::{self, NO_VALUE};
use plumbline_schema::plan::Input;
use plumbline_schema::prepare::{Preparation, Step};
use plumbline_schema::results::{RowCounts, Warning};

use super::{Item, Study, all_of, settings};
use crate::report::document::{Document, Style};
use crate::report::table::{Column, Entry, Kind, Table};

pub(super) fn write(study: &Study, document: &mut Document) {
    files(study, document);
    for (name, entry) in &study.plan.data {
        if let Some((preparation, record)) = entry.preparation().zip(study.results.data.get(name)) {
            let caption = format!("From the files to the table \"{}\"", study.data_label(name));
            document.table(&caption, steps(study, preparation, &record.steps));
        }
    }
    samples(study, document);
}

fn count(count: usize) -> Entry {
    Entry::plain(format::count(count as f64))
}

fn columns(first: &str, numbers: &[&str]) -> Vec<Column> {
    let numbers = numbers.iter().map(|heading| Column::new(heading, Kind::Number));
    [Column::new(first, Kind::Text)].into_iter().chain(numbers).collect()
}

fn files(study: &Study, document: &mut Document) {
    let (mut rows, mut warnings) = (Vec::new(), Vec::new());
    for (name, _) in study.plan.data.iter().filter(|(_, entry)| entry.file().is_some()) {
        let label = study.data_label(name);
        let inspection = study.results.data.get(name).map(|record| &record.inspection);
        let sizes = inspection.map(|found| {
            [found.rows, found.columns.len(), found.columns.iter().map(|column| column.missing).sum()].map(count)
        });
        rows.push([Entry::plain(&label)].into_iter().chain(sizes.unwrap_or([NO_VALUE; 3].map(Entry::plain))).collect());
        warnings.extend(
            inspection.into_iter().flat_map(|found| &found.warnings).map(|found| format!("{label}: {}", found.message)),
        );
    }
    if !rows.is_empty() {
        document.table("The files", Table::new(columns("File", &["Rows", "Columns", "Missing cells"]), rows));
    }
    warnings.iter().for_each(|warning| document.text(Style::Warning, warning));
}

fn steps(study: &Study, preparation: &Preparation, accounts: &[StepAccount]) -> Table {
    let has_amount = accounts.iter().any(|account| account.amount.is_some());
    let mut headings = columns("Step", &["Rows in", "Left out", "Rows out"]);
    if let Some(amount) = preparation.amount.as_ref().filter(|_| has_amount) {
        headings.extend(["left out", "after it"].map(|when| Column::new(&format!("{amount} {when}"), Kind::Number)));
    }
    let row = |(number, (step, account)): (usize, (&Step, &StepAccount))| {
        let mut description = Entry::plain(format!("{number}. {}", step.description()));
        let counted = |(reason, &rows): (&String, &usize)| {
            format!("{}: {}", account::in_words(reason), format::count(rows as f64))
        };
        for line in account.left_out.iter().chain(&account.noted).filter(|(_, rows)| **rows > 0).map(counted) {
            description = description.with_detail(line);
        }
        if account.added > 0 {
            description = description.with_detail(format!("Rows added: {}", format::count(account.added as f64)));
        }
        let left_out = account.left_out.values().sum();
        let mut row = vec![description, count(account.rows_in), count(left_out), count(account.rows_out)];
        if has_amount {
            let amount = account.amount.as_ref();
            let left_out =
                amount.filter(|amount| amount.amount_in.is_some()).map(|amount| amount.left_out.values().sum());
            let amounts: [Option<f64>; 2] = [left_out, amount.and_then(|amount| amount.amount_out)];
            row.extend(amounts.map(|amount| Entry::plain(amount.map_or(NO_VALUE.to_owned(), format::number))));
        }
        row
    };
    let rows = (1..).zip(preparation.steps.iter().zip(accounts)).map(row).collect();
    Table::new(headings, rows).with_remark(format!("It starts from {}.", study.data_label(&preparation.table)))
}

/// The rows of a table that some analyses share.
#[derive(PartialEq)]
struct Sample {
    table: String,
    filter: Option<String>,
    counts: RowCounts,
    /// Why rows could not be used.
    reasons: Vec<String>,
}

fn samples(study: &Study, document: &mut Document) {
    let mut samples: Vec<(Sample, Vec<&Item>)> = Vec::new();
    for item in &study.items {
        for sample in samples_of(study, item) {
            match samples.iter_mut().find(|(other, _)| *other == sample) {
                Some((_, users)) => users.push(item),
                None => samples.push((sample, vec![item])),
            }
        }
    }
    let row = |(sample, users): &(Sample, Vec<&Item>)| {
        let name =
            sample.filter.as_ref().map_or(sample.table.clone(), |filter| format!("{}, where {filter}", sample.table));
        let is_for_all = users.len() > 1 && users.len() == study.items.len();
        let users = users.iter().map(|item| if item.reference().is_empty() { item.title() } else { item.reference() });
        let users = if is_for_all { "every analysis".to_owned() } else { all_of(users) };
        let RowCounts { in_table, selected, complete } = sample.counts;
        vec![
            Entry::plain(name).with_detail(format!("For {users}")).with_detail(sample.reasons.join("\n")),
            count(in_table),
            count(in_table.saturating_sub(selected)),
            count(selected.saturating_sub(complete)),
            count(complete),
        ]
    };
    if !samples.is_empty() {
        let headings = columns("Sample", &["Rows", "Filtered out", "Incomplete", "Rows left"]);
        let remark = "A test may narrow its rows further, as to the latest period: see its own figures.";
        let table = Table::new(headings, samples.iter().map(row).collect()).with_remark(remark);
        document.table("The sample of each analysis", table);
    }
}

fn samples_of(study: &Study, item: &Item) -> Vec<Sample> {
    let Some(evidence) = item.evidence() else { return Vec::new() };
    let is_about_rows = |warning: &&Warning| {
        warning.code.starts_with("rows_") || matches!(warning.code.as_str(), "zeros_dropped" | "gaps_closed")
    };
    let mut reasons: Vec<String> =
        evidence.warnings.iter().filter(is_about_rows).map(|warning| warning.message.clone()).collect();
    let sample = |(name, input): (&String, &Input)| {
        let counts = *evidence.rows.get(name)?;
        Some(Sample {
            table: study.data_label(&input.data),
            filter: settings::filter(input),
            counts,
            reasons: std::mem::take(&mut reasons),
        })
    };
    item.analysis.inputs.iter().filter_map(sample).collect()
}
