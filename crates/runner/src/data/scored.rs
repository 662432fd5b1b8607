//! A fit's rows with their predictions, as a table that other analyses read or the user saves.

use std::borrow::Cow;
use std::collections::HashMap;

use plumbline_method::catalogue::Catalogue;
use plumbline_method::data::frame::Values;
use plumbline_method::data::labels::Labels;
use plumbline_method::report::scorer::Scorer;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::format;
use plumbline_schema::message::Reader;
use plumbline_schema::plan::{Analysis, DataEntry, Origin, ScoredRows};
use plumbline_table::{Column, Kind, Reading, plain_name};
use serde::Deserialize;
use serde_json::Value;

use super::binding;
use super::pauses::Pauses;
use super::source::{Source, name_of};
use crate::run::checks;

const PREDICTED: &str = "predicted";
const CELLS_BETWEEN_PAUSES: usize = 20_000;
const ROLES: [&str; 2] = ["predictors", "categorical"];

/// The selected rows of one of a fit's inputs, with all their columns and `predicted`.
pub async fn scored_rows(
    catalogue: &Catalogue,
    analysis: &Analysis,
    input: &str,
    source: &Source,
    scoring: &Value,
    pauses: &Pauses,
) -> Result<Source> {
    let predictions = predictions(catalogue, analysis, input, source, scoring, &pauses.part(0.0..0.5)).await?;
    let (rows, predicted): (Vec<usize>, Vec<f64>) = predictions.into_iter().unzip();
    pauses.after(1, 2).await;
    let mut table = source.table.take(&rows);
    for (position, column) in source.table.columns().iter().enumerate() {
        table.rename(position, header(column, source.table.columns()));
    }
    table.push(Column::of_numbers(PREDICTED, &predicted));
    let entry = DataEntry::of(Origin::Scored(ScoredRows { analysis: analysis.id.clone(), input: input.to_owned() }));
    Ok(Source::built(&name_of(&entry)?, table, [source]))
}

/// Every row and column of one of a fit's inputs, and `predicted`, as CSV that reads back with default settings.
pub async fn scored_csv(
    catalogue: &Catalogue,
    analysis: &Analysis,
    input: &str,
    source: &Source,
    scoring: &Value,
    reader: Reader,
    pauses: &Pauses,
) -> Result<Vec<u8>> {
    let predictions = predictions(catalogue, analysis, input, source, scoring, &pauses.part(0.0..0.1)).await?;
    Ok(write(source, &predictions, reader == Reader::Spreadsheet, &pauses.part(0.1..1.0)).await)
}

/// Each selected row of the table with its prediction, which is NaN where the row cannot be scored.
async fn predictions(
    catalogue: &Catalogue,
    analysis: &Analysis,
    input: &str,
    source: &Source,
    scoring: &Value,
    pauses: &Pauses,
) -> Result<Vec<(usize, f64)>> {
    let stale = || Error::invalid_plan(format!("The fit \"{}\" has changed since it ran. Run it again.", analysis.id));
    let scorer = Scorer::deserialize(scoring).map_err(|_| stale())?;
    let spec = checks::method_of(catalogue, analysis)?.inputs.iter().find(|spec| spec.name == input);
    let (mut spec, given) = spec.cloned().zip(analysis.inputs.get(input)).ok_or_else(|| {
        Error::invalid_plan(format!("The fit \"{}\" has no input \"{input}\". Choose one of its inputs.", analysis.id))
    })?;
    spec.roles.retain(|role| ROLES.contains(&role.name));
    spec.roles.iter_mut().for_each(|role| role.keeps_blanks = true);
    let mut frame = binding::bind_every_row(source, &spec, given, pauses).await?;
    let [numbers, labels] = ROLES.map(|role| frame.roles.swap_remove(role).unwrap_or_default());
    if (numbers.len(), labels.len()) != (scorer.predictors.len(), scorer.categorical.len()) {
        return Err(stale());
    }

    let rows = frame.rows.of_table();
    let mut scores = vec![scorer.intercept; rows.len()];
    for (column, coefficient) in numbers.into_iter().zip(scorer.predictors) {
        let mut scores = scores.iter_mut();
        binding::find_column(source, &column.name)?.visit_numbers(&rows, &mut |_, values| {
            values.iter().zip(&mut scores).for_each(|(value, score)| *score += coefficient * value);
        });
    }
    for (column, levels) in labels.into_iter().zip(scorer.categorical) {
        let Values::Labels(labels) = column.values else { return Err(stale()) };
        let levels: HashMap<String, f64> = levels.into_iter().collect();
        let effects: Vec<f64> = labels.names.iter().map(|name| levels.get(name).copied().unwrap_or(f64::NAN)).collect();
        for (row, score) in scores.iter_mut().enumerate() {
            *score += labels.get(row).map_or(f64::NAN, |code| effects[code]);
        }
    }
    let predict = |score: f64| scorer.link.filter(|_| !score.is_nan()).map_or(score, |link| link.probability(score));
    Ok(rows.into_iter().zip(scores.into_iter().map(predict)).collect())
}

async fn write(source: &Source, predictions: &[(usize, f64)], inert: bool, pauses: &Pauses) -> Vec<u8> {
    let (columns, mut csv) = (source.table.columns(), String::new());
    for column in columns {
        push_cell(&mut csv, &header(column, columns), inert);
    }
    csv.push_str(PREDICTED);
    let blocks = predictions.chunks(1 + CELLS_BETWEEN_PAUSES / (columns.len() + 1));
    for (done, block) in blocks.clone().enumerate() {
        pauses.after(done, blocks.len()).await;
        block.iter().for_each(|&(row, prediction)| push_row(&mut csv, columns, row, prediction, inert));
    }
    csv.push('\n');
    csv.into_bytes()
}

#[inline(never)]
fn push_row(csv: &mut String, columns: &[Column], row: usize, prediction: f64, inert: bool) {
    csv.push('\n');
    for column in columns {
        column.with_text(row, |text| push_cell(csv, &cell(column, row, text), inert));
    }
    if prediction.is_finite() {
        csv.push_str(&number(prediction));
    }
}

/// A column that would be taken for the new one gives way to it.
fn header(column: &Column, columns: &[Column]) -> String {
    let is_taken = |name: &str| columns.iter().any(|other| plain_name(other.name()) == plain_name(name));
    let mut name = column.name().to_owned();
    if plain_name(&name) == PREDICTED {
        while is_taken(&name) {
            name.push_str("_earlier");
        }
    }
    name
}

fn cell<'a>(column: &Column, row: usize, text: &'a str) -> Cow<'a, str> {
    match column.kind() {
        _ if !column.has_value(row) => "".into(),
        Kind::Number => match column.number(row) {
            // The unit in the cell keeps the one in the header from being asked about, or applied, a second time.
            Reading::Value(value) if column.scale_is_set() && column.unit_in_header().is_some() => {
                per_cent(value).into()
            }
            // A number may serve as a label, so its spelling is kept where that reads the same.
            Reading::Value(value) if text.parse() != Ok(value) => number(value).into(),
            _ => text.into(),
        },
        Kind::Date => match column.date(row) {
            Reading::Value(moment) => {
                Labels::of_moments([(moment.day, moment.second)].into_iter()).names.concat().into()
            }
            _ => text.into(),
        },
        Kind::Text => text.into(),
    }
}

/// The shortest text that reads back as the same number. A long run of digits would be read as an identifier.
fn number(value: f64) -> String {
    if value == 0.0 || (1e-5..1e14).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

/// Moves the decimal point, where multiplying by 100 would round.
fn per_cent(value: f64) -> String {
    let scientific = format!("{value:e}");
    let (digits, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let shifted = format!("{digits}e{}", exponent.parse::<i32>().unwrap_or(0) + 2);
    format!("{}%", shifted.parse().map_or(shifted, number))
}

fn push_cell(csv: &mut String, text: &str, inert: bool) {
    let is_formula = inert && format::reads_as_formula(text);
    if is_formula || text.contains([',', ';', '\t', '|', '"', '\n', '\r']) {
        csv.extend(["\"", if is_formula { "'" } else { "" }, &text.replace('"', "\"\""), "\""]);
    } else {
        csv.push_str(text);
    }
    csv.push(',');
}
