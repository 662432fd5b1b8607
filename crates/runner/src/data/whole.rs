//! Binds whole columns of any type, for a method that reports a file's faults and so must not stop at them.

use std::cmp::Reverse;

use foldhash::{HashMap, HashMapExt};
use indexmap::IndexMap;
use plumbline_method::data::frame::{BoundColumn, Frame, Rows, Values};
use plumbline_method::data::whole::{MISSING, REPEATED_ROWS, Type, WholeColumn, repeated_rows};
use plumbline_method::declare::inputs::InputSpec;
use plumbline_schema::error::Result;
use plumbline_schema::plan::Input;
use plumbline_stats::blocks;
use plumbline_table::{Column, Kind, Reading};

use super::binding::find_column;
use super::cell_errors::Cell;
use super::doubts::{blanks, extremes, totals};
use super::pauses::Pauses;
use super::source::Source;

const COMMONEST: usize = 15;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key<'a> {
    Moment(i32, u32),
    Text(&'a str),
}

/// The first role takes every column of the file unless it names some.
pub(super) async fn bind(
    source: &Source,
    spec: &InputSpec,
    input: &Input,
    rows: &[usize],
    pauses: &Pauses,
) -> Result<Frame> {
    let table = &source.table;
    // A column is bound for the first role that names it. The later ones get its name alone.
    let mut unclaimed: IndexMap<&str, WholeColumn> = IndexMap::new();
    for (done, column) in table.columns().iter().enumerate() {
        pauses.after(done, table.columns().len() + 2).await;
        unclaimed.insert(column.name(), whole_column(column, rows));
    }
    pauses.after(unclaimed.len(), unclaimed.len() + 2).await;
    let repeated = repeated_rows(&unclaimed.values().collect::<Vec<_>>());

    let (mut roles, mut warnings) = (IndexMap::new(), source.warnings());
    warnings.extend(totals::warning_if_kept(source, rows));
    for (position, role) in spec.roles.iter().enumerate() {
        let names = input.columns.get(role.name).map_or(&[][..], |choice| choice.names());
        let columns: Result<Vec<&Column>> = match names {
            [] if position == 0 => Ok(table.columns().iter().collect()),
            _ => names.iter().map(|name| find_column(source, name)).collect(),
        };
        let bound = |column: &Column| {
            refuse_ambiguity(source, column)?;
            blanks::check_formulas(source, column, rows)?;
            if column.kind() == Kind::Number && unclaimed.contains_key(column.name()) {
                warnings.extend(extremes::code_warning(source, column, rows));
            }
            let values = unclaimed.swap_remove(column.name()).map_or(Values::Numbers(Vec::new()), Values::Whole);
            Ok(BoundColumn { name: column.name().to_owned(), values })
        };
        let columns = columns.and_then(|columns| columns.into_iter().map(bound).collect::<Result<Vec<_>>>());
        roles.insert(role.name.to_owned(), columns.map_err(|error| error.at_role(spec.name, role.name))?);
    }
    let values = Values::Numbers(repeated.into_iter().map(|row| row as f64).collect());
    roles.insert(REPEATED_ROWS.to_owned(), vec![BoundColumn { name: String::new(), values }]);
    let rows = Rows::new(spec.name, IndexMap::new(), table, rows.len(), rows);
    Ok(Frame { rows, roles, warnings })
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

fn whole_column(column: &Column, rows: &[usize]) -> WholeColumn {
    let moment_of = |place: usize| if let Reading::Value(at) = column.date(rows[place]) { Some(at) } else { None };
    let moments = if column.kind() == Kind::Date { blocks::tabulate(rows.len(), moment_of) } else { Vec::new() };
    let mut numbers = match column.kind() {
        Kind::Number => column.numbers(rows),
        Kind::Date => moments.iter().map(|at| at.map_or(f64::NAN, |at| at.day.into())).collect(),
        Kind::Text => vec![f64::NAN; rows.len()],
    };
    let (mut readable, mut filled) = (0, 0);
    blocks::for_each(numbers.iter_mut().zip(rows), |(number, &row)| {
        readable += usize::from(!number.is_nan());
        filled += usize::from(!number.is_nan() || column.has_value(row));
        // Equal cells must have equal bits.
        *number = if number.is_nan() { f64::NAN } else { *number + 0.0 };
    });
    let kind = match column.kind() {
        _ if filled == 0 => Type::Empty,
        Kind::Number if readable == filled => {
            return WholeColumn { kind: Type::Number, codes: Vec::new(), numbers, commonest: Vec::new() };
        }
        Kind::Number if 5 * readable >= 4 * filled => Type::Mixed,
        Kind::Date if readable == filled => Type::Date,
        _ => Type::Text,
    };
    let key_of = |place: usize| match (kind, rows[place]) {
        (Type::Date, _) => moments[place].map(|at| Key::Moment(at.day, at.second)),
        // Among labels, a word such as NA is one of them.
        (Type::Text, row) if !column.has_value(row) && !column.is_blank(row) => Some(Key::Text(column.text(row))),
        (_, row) => column.label(row).map(Key::Text),
    };

    let mut counts: HashMap<Key, (u32, usize)> = HashMap::new();
    let mut code_of = |key| {
        let next = counts.len() as u32;
        let (code, count) = counts.entry(key).or_insert((next, 0));
        *count += 1;
        *code
    };
    let codes = blocks::tabulate(rows.len(), |place| key_of(place).map_or(MISSING, &mut code_of));
    match kind {
        Type::Text => WholeColumn { kind, codes, numbers: Vec::new(), commonest: commonest(&counts) },
        _ => WholeColumn { kind, codes, numbers, commonest: Vec::new() },
    }
}

/// Without sorting them all, of which a column of identifiers has one for each row.
fn commonest(counts: &HashMap<Key, (u32, usize)>) -> Vec<(String, usize)> {
    let mut leaders: Vec<(Reverse<usize>, &str)> = Vec::new();
    blocks::for_each(counts, |(key, &(_, count))| {
        if let Key::Text(text) = *key
            && leaders.get(COMMONEST - 1).is_none_or(|&last| (Reverse(count), text) < last)
        {
            let label = (Reverse(count), text);
            leaders.insert(leaders.partition_point(|&leader| leader < label), label);
            leaders.truncate(COMMONEST);
        }
    });
    leaders.into_iter().map(|(Reverse(count), text)| (text.to_owned(), count)).collect()
}
