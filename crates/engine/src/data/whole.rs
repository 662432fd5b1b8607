//! Binds whole columns of any type, for a method that reports a file's faults and so must not stop at them.

use foldhash::{HashMap, HashMapExt};
use indexmap::IndexMap;
use plumbline_schema::error::Result;
use plumbline_schema::plan::Input;
use plumbline_stats::data::sorting::Arrange;
use plumbline_stats::regression::patterns::first_alike;
use plumbline_table::{Column, Kind, Reading};
use serde::{Deserialize, Serialize};

use super::binding::find_column;
use super::cell_errors::Cell;
use super::frame::{BoundColumn, Frame, Rows, Values};
use super::source::Source;
use crate::declare::inputs::InputSpec;

/// Not a role of any plan: the rows, from 1, that equal an earlier one in every column of the file.
pub(crate) const REPEATED_ROWS: &str = "repeated_rows";
const MISSING: u32 = u32::MAX;
const COMMONEST: usize = 15;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Type {
    Empty,
    Number,
    Date,
    /// At least 80% numbers, but not all.
    Mixed,
    Text,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct WholeColumn {
    pub(crate) kind: Type,
    /// Equal for equal cells.
    pub(crate) codes: Vec<u32>,
    pub(crate) distinct: usize,
    /// Each row's number, or its day in a column of dates, and else NaN. Empty for text.
    pub(crate) numbers: Vec<f64>,
    /// Of a text column, with their counts.
    pub(crate) commonest: Vec<(String, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key<'a> {
    Value(u64, u32),
    Text(&'a str),
}

/// The first role takes every column of the file unless it names some.
pub(super) fn bind(source: &Source, spec: &InputSpec, input: &Input, rows: &[usize]) -> Result<Frame> {
    let table = &source.table;
    let mut roles = IndexMap::new();
    for (position, role) in spec.roles.iter().enumerate() {
        let names = input.columns.get(role.name).map_or(&[][..], |choice| choice.names());
        let columns: Result<Vec<&Column>> = match names {
            [] if position == 0 => Ok(table.columns().iter().collect()),
            _ => names.iter().map(|name| find_column(source, name)).collect(),
        };
        let bound = |column: &Column| {
            refuse_ambiguity(source, column)?;
            Ok(BoundColumn { name: column.name().to_owned(), values: Values::Whole(WholeColumn::of(column, rows)) })
        };
        let columns = columns.and_then(|columns| columns.into_iter().map(bound).collect::<Result<Vec<_>>>());
        roles.insert(role.name.to_owned(), columns.map_err(|error| error.at_role(spec.name, role.name))?);
    }

    let codes_of = |column: &Column| {
        let known = roles.values().flatten().find_map(|bound| match &bound.values {
            Values::Whole(whole) if bound.name == column.name() => Some(whole.codes.clone()),
            _ => None,
        });
        known.unwrap_or_else(|| WholeColumn::of(column, rows).codes)
    };
    let codes: Vec<Vec<u32>> = table.columns().iter().map(codes_of).collect();
    let repeated = repeated_rows(&codes.iter().map(Vec::as_slice).collect::<Vec<_>>());
    let values = Values::Numbers(repeated.into_iter().map(|row| row as f64).collect());
    roles.insert(REPEATED_ROWS.to_owned(), vec![BoundColumn { name: String::new(), values }]);
    let rows = Rows::new(spec.name, IndexMap::new(), table, rows.len(), rows);
    Ok(Frame { rows, roles, warnings: source.warnings() })
}

/// The rows, from 1, that equal an earlier one in all of these columns.
pub(crate) fn repeated_rows(codes: &[&[u32]]) -> Vec<usize> {
    let rows = codes.first().map_or(0, |codes| codes.len());
    let firsts = first_alike(rows, codes.len(), |row, column| codes[column][row].into());
    (0..rows).filter(|&row| firsts[row] != row).map(|row| row + 1).collect()
}

/// A cell that can be read in two ways is no fault of the file: only the user can settle it.
fn refuse_ambiguity(source: &Source, column: &Column) -> Result<()> {
    let is_ambiguous = |&row: &usize| match column.kind() {
        Kind::Number => matches!(column.number(row), Reading::Either(..)),
        Kind::Date => matches!(column.date(row), Reading::Either(..)),
        Kind::Text => false,
    };
    let row = column.first_unreadable().and_then(|first| (first..source.table.rows()).find(is_ambiguous));
    row.map_or(Ok(()), |row| Err(Cell { table: &source.table, column, row }.unreadable()))
}

impl WholeColumn {
    fn of(column: &Column, rows: &[usize]) -> Self {
        let value_of = |row| match column.kind() {
            Kind::Number => {
                if let Reading::Value(value) = column.number(row) {
                    Some((value + 0.0, 0))
                } else {
                    None
                }
            }
            Kind::Date => {
                if let Reading::Value(at) = column.date(row) {
                    Some((f64::from(at.day), at.second))
                } else {
                    None
                }
            }
            Kind::Text => None,
        };
        let values: Vec<Option<(f64, u32)>> = rows.iter().copied().map(value_of).collect();
        let (readable, filled) =
            (values.iter().flatten().count(), rows.iter().filter(|&&row| column.has_value(row)).count());
        let kind = match column.kind() {
            _ if filled == 0 => Type::Empty,
            Kind::Number if readable == filled => Type::Number,
            Kind::Number if 5 * readable >= 4 * filled => Type::Mixed,
            Kind::Date if readable == filled => Type::Date,
            _ => Type::Text,
        };
        let key_of = |row: usize, value: Option<(f64, u32)>| match (kind, value) {
            (Type::Number | Type::Date, value) => value.map(|(value, second)| Key::Value(value.to_bits(), second)),
            // Among labels, a word such as NA is one of them.
            (Type::Text, _) if !column.has_value(row) && !column.is_blank(row) => Some(Key::Text(column.text(row))),
            _ => column.label(row).map(Key::Text),
        };

        let mut counts: HashMap<Key, (u32, usize)> = HashMap::new();
        let mut code_of = |key| {
            let next = counts.len() as u32;
            let (code, count) = counts.entry(key).or_insert((next, 0));
            *count += 1;
            *code
        };
        let codes =
            rows.iter().zip(&values).map(|(&row, &value)| key_of(row, value).map_or(MISSING, &mut code_of)).collect();
        let (mut labels, mut numbers) = (Vec::new(), Vec::new());
        if kind == Type::Text {
            labels.extend(
                counts.iter().filter_map(
                    |(key, &(_, count))| if let Key::Text(text) = *key { Some((text, count)) } else { None },
                ),
            );
            labels.arrange_by_key(|&(text, count)| (std::cmp::Reverse(count), text));
        } else {
            numbers.extend(values.iter().map(|value| value.map_or(f64::NAN, |(value, _)| value)));
        }
        let commonest = labels.into_iter().take(COMMONEST).map(|(text, count)| (text.to_owned(), count)).collect();
        Self { kind, codes, distinct: counts.len(), numbers, commonest }
    }

    pub(crate) fn is_missing(&self, row: usize) -> bool {
        self.codes[row] == MISSING
    }
}
