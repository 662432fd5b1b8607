//! Replaces some of a column's labels.

use std::rc::Rc;

use plumbline_schema::error::Result;
use plumbline_schema::prepare::Relabel;
use plumbline_stats::valuation::dates;
use plumbline_table::{ColumnBuilder, Kind, Moment, Reading};

use crate::Tables;
use crate::account::Outcome;
use crate::keys;
use crate::rows::Rows;
use crate::view::{NONE, Part, View};

pub(super) fn relabel<'a>(step: &Relabel, rows: &Rows<'a>, tables: &dyn Tables) -> Result<Outcome<'a>> {
    let position = rows.position("column", &step.column)?;
    let column = &rows.columns[position];
    let codes = keys::codes(column, tables)?;
    let first_rows = codes.first_rows();
    let of_codes: Vec<u32> = first_rows.iter().map(|&row| place_in_map(step, column, row as usize)).collect();
    let of_blanks = step.labels.get_index_of("").map_or(NONE, |place| place as u32);
    let places: Vec<u32> =
        codes.of_rows.iter().map(|&code| of_codes.get(code as usize).copied().unwrap_or(of_blanks)).collect();

    let mut rows = rows.clone();
    rows.columns[position] = match meanings_of_kind(step, column.kind) {
        Some(meanings) => with_meanings(column.clone(), meanings, &places),
        None => {
            // A word among numbers or dates makes them all labels.
            let labels: Vec<String> = first_rows.iter().map(|&row| column.label(row as usize)).collect();
            let as_text = View::of_labels(&column.name, labels.iter().map(String::as_str), codes.of_rows);
            with_meanings(
                as_text,
                meanings_of_kind(step, Kind::Text).unwrap_or(ColumnBuilder::new(Kind::Text)),
                &places,
            )
        }
    };
    Ok(Outcome::of(rows).noting("relabelled", places.iter().filter(|&&place| place != NONE).count()))
}

/// Numbers are found by value too, so that `1` finds `1.0`.
fn place_in_map(step: &Relabel, column: &View, row: usize) -> u32 {
    let cell = column.cell(row).filter(|_| column.kind == Kind::Number);
    let number = cell.map(|cell| cell.column().number(cell.row));
    let (label, written) = (column.label(row), column.text(row));
    let is_meant = |key: &String| {
        [label.trim(), written].contains(&key.trim())
            || key.trim().parse().is_ok_and(|key| number == Some(Reading::Value(key)))
    };
    step.labels.keys().position(is_meant).map_or(NONE, |place| place as u32)
}

/// The new labels as cells of this kind, if they all are that.
fn meanings_of_kind(step: &Relabel, kind: Kind) -> Option<ColumnBuilder> {
    let mut builder = ColumnBuilder::new(kind);
    for meaning in step.labels.values().map(|meaning| meaning.trim()) {
        match kind {
            _ if meaning.is_empty() => builder.push_blank(),
            Kind::Number => {
                let has_leading_zero = matches!(meaning.as_bytes(), [b'0', b'0'..=b'9', ..]);
                builder
                    .push_number(meaning.parse().ok().filter(|number: &f64| number.is_finite() && !has_leading_zero)?);
            }
            Kind::Date => builder.push_date(Moment::of_days(dates::parse(meaning)?.into())),
            Kind::Text => builder.push_text(meaning),
        }
    }
    Some(builder)
}

/// `places` gives each row's place among the meanings, if it has one.
fn with_meanings<'a>(mut column: View<'a>, meanings: ColumnBuilder, places: &[u32]) -> View<'a> {
    let offset = column.reach() as u32;
    let pick = |(&pick, &place): (&u32, &u32)| if place == NONE { pick } else { offset + place };
    column.picks = Rc::new(column.picks.iter().zip(places).map(pick).collect());
    column.parts.push(Part::Computed(Rc::new(meanings.with_open_type().finish(&column.name))));
    column
}
