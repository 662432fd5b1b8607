//! A series that takes its order from the file, while a column of dates shows that the file runs backwards.

use plumbline_method::declare::inputs::InputSpec;
use plumbline_method::declare::role::Content;
use plumbline_schema::data::TimeOrder;
use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_table::{Column, Reading, parse_with_format, period_rank};

use super::time_order::{FORMATS, instant};
use super::{Chosen, short};
use crate::data::source::Source;

/// So many rows show which way a file runs.
const EXAMINED_ROWS: usize = 2000;

pub(in crate::data) fn check(source: &Source, spec: &InputSpec, chosen: &[Chosen], rows: &[usize]) -> Result<()> {
    let is_chosen = |name: &str| chosen.iter().any(|(role, _)| role.name == name);
    let time = spec.roles.iter().find(|role| role.content == Content::Period { timed: true } && !is_chosen(role.name));
    let Some(role) = time else { return Ok(()) };

    let rows = &rows[..rows.len().min(EXAMINED_ROWS)];
    let is_free = |column: &&Column| chosen.iter().all(|(_, used)| used.name() != column.name());
    let mut falling = None;
    for column in source.table.columns().iter().filter(is_free) {
        match (direction(column, rows), source.settings_of(column).order) {
            // The first column that runs with time is taken to be the file's own.
            (_, Some(TimeOrder::Reversed)) | (Some(Direction::Falling), None) => falling = falling.or(Some(column)),
            (Some(Direction::Rising), _) | (Some(_), Some(_)) if falling.is_none() => return Ok(()),
            _ => {}
        }
    }
    let Some((column, (&first, &last))) = falling.zip(rows.first().zip(rows.last())) else { return Ok(()) };
    let name = column.name();
    let message = format!(
        "The dates in column {name} run backwards, from \"{}\" in row {} to \"{}\" in row {}. No column is chosen for {}, so \
         the newest row would be taken for the oldest. Choose this column, or keep the file's order.",
        short(column.text(first)),
        first + 1,
        short(column.text(last)),
        last + 1,
        role.label,
    );
    let mut error = Error::invalid_data(message).with_remedy(Remedy::set_role(
        format!("Order the rows by {}", short(name)),
        role.name,
        Some(name),
    ));
    if source.settings_of(column).order.is_none() {
        error
            .remedies
            .push(Remedy::set_column("Keep the file's order", name, |column| column.order = Some(TimeOrder::File)));
    }
    Err(error.at_role(spec.name, role.name))
}

#[derive(PartialEq)]
enum Direction {
    Rising,
    Falling,
}

/// Under the first reading as time in which the column runs one way.
fn direction(column: &Column, rows: &[usize]) -> Option<Direction> {
    let under = |time: &dyn Fn(usize) -> Option<f64>| {
        let times: Vec<f64> =
            rows.iter().filter(|&&row| column.has_value(row)).map(|&row| time(row)).collect::<Option<_>>()?;
        let falls = times.windows(2).filter(|pair| pair[1] < pair[0]).count();
        let rises = times.windows(2).filter(|pair| pair[1] > pair[0]).count();
        // Series that stand one below another each start with a step the other way.
        match (falls, rises) {
            (2.., _) if falls > 9 * rises => Some(Direction::Falling),
            (_, 2..) if rises > 9 * falls => Some(Direction::Rising),
            _ => None,
        }
    };
    let date = |row, day_first: bool| match column.date(row) {
        Reading::Value(moment) => Some(instant(moment)),
        Reading::Either(first, second) => Some(instant(if day_first { first } else { second })),
        _ => None,
    };
    let year_or_month = |row| {
        let digits: u32 = column.with_text(row, |text| text.parse().ok())?;
        let is_month = (190_001..220_000).contains(&digits) && (1..=12).contains(&(digits % 100));
        ((1900..2200).contains(&digits) || is_month).then_some(f64::from(digits))
    };
    // Short runs of digits fit a pattern too easily: account numbers would pass for dates.
    let mut formats = FORMATS.iter().filter(|format| format.contains(['Y', 'b', '/', '-']));
    under(&|row| date(row, true))
        .or_else(|| under(&|row| date(row, false)))
        .or_else(|| under(&|row| column.with_text(row, period_rank).map(f64::from)))
        .or_else(|| under(&year_or_month))
        .or_else(|| {
            formats.find_map(|format| {
                under(&|row| column.with_text(row, |text| parse_with_format(text, format)).map(instant))
            })
        })
}
