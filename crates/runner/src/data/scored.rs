//! A fit's rows with their predictions, as a table that other analyses read or the user saves.

use std::collections::HashMap;

use plumbline_method::catalogue::Catalogue;
use plumbline_method::data::frame::Values;
use plumbline_method::report::scorer::Scorer;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::{Analysis, DataEntry, Origin, ScoredRows};
use plumbline_table::{Column, plain_name};
use serde::Deserialize;
use serde_json::Value;

use super::binding;
use super::pauses::Pauses;
use super::source::{Source, name_of};
use crate::run::checks;

const PREDICTED: &str = "predicted";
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
