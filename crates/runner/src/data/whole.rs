//! Binds whole columns of any type, for a method that reports a file's faults and so must not stop at them.

use std::cmp::Reverse;

use indexmap::IndexMap;
use plumbline_method::data::frame::{BoundColumn, Frame, Rows, Values};
use plumbline_method::data::whole::{MISSING, REPEATED_ROWS, Type, WholeColumn, repeated_rows};
use plumbline_method::declare::inputs::InputSpec;
use plumbline_schema::error::Result;
use plumbline_schema::plan::Input;
use plumbline_stats::blocks;
use plumbline_table::{Column, Dictionary, Key, Kind, Reading};

use super::binding::find_column;
use super::cell_errors::Cell;
use super::doubts::{blanks, extremes, totals};
use super::pauses::Pauses;
use super::source::Source;

const COMMONEST: usize = 15;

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
    let number_at = |place: usize, position: usize| match table.columns()[position].number(rows[place]) {
        Reading::Value(number) => number,
        _ => f64::NAN,
    };
    let repeated = repeated_rows(&unclaimed.values().collect::<Vec<_>>(), &number_at);

    let (mut roles, mut warnings) = (IndexMap::new(), source.warnings());
    warnings.extend(totals::warning_if_kept(source, rows));
    let has_further_role = |column: &Column| {
        let choices = spec.roles.iter().skip(1).filter_map(|role| input.columns.get(role.name));
        let mut named = choices.flat_map(|choice| choice.names()).filter_map(|name| table.column(name));
        named.any(|other| other.name() == column.name())
    };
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
            let mut whole = unclaimed.swap_remove(column.name());
            if let Some(whole) = whole.as_mut().filter(|_| !has_further_role(column)) {
                whole.drop_needless_codes();
            }
            let values = whole.map_or(Values::Numbers(Vec::new()), Values::Whole);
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
    let mut whole = WholeColumn {
        kind: Type::Number,
        rows: rows.len(),
        codes: Vec::new(),
        distinct: None,
        numbers: Vec::new(),
        commonest: Vec::new(),
    };
    if column.is_all_numbers() && !rows.is_empty() {
        return whole;
    }

    let moment_of = |place: usize| if let Reading::Value(at) = column.date(rows[place]) { Some(at) } else { None };
    let moments = if column.kind() == Kind::Date { blocks::tabulate(rows.len(), moment_of) } else { Vec::new() };
    let numbers = match column.kind() {
        Kind::Number => column.numbers(rows),
        Kind::Date => blocks::tabulate(rows.len(), |place| moments[place].map_or(f64::NAN, |at| at.day.into())),
        Kind::Text => Vec::new(),
    };
    let readable = blocks::fold(&numbers, 0, |count, number| count + usize::from(!number.is_nan()));
    let is_filled = |&place: &usize| numbers.get(place).is_some_and(|it| !it.is_nan()) || column.has_value(rows[place]);
    let filled = if column.missing() == 0 { rows.len() } else { (0..rows.len()).filter(is_filled).count() };
    let kind = match column.kind() {
        _ if filled == 0 => Type::Empty,
        Kind::Number if readable == filled => return whole,
        Kind::Number if 5 * readable >= 4 * filled => Type::Mixed,
        Kind::Date if readable == filled => Type::Date,
        _ => Type::Text,
    };

    let key_of = |place: usize| match kind {
        Type::Date => moments[place].map(|at| Key::Value((at.day as u64) << 32 | u64::from(at.second))),
        // Among labels, a word such as NA is one of them.
        Type::Text => {
            let row = rows[place];
            column.label(row).or_else(|| (!column.is_blank(row)).then(|| column.text(row))).map(Key::Text)
        }
        _ => column.label(rows[place]).map(Key::Text),
    };
    let mut dictionary = Dictionary::default();
    whole.codes = blocks::tabulate(rows.len(), |place| key_of(place).map_or(MISSING, |key| dictionary.code(key)));
    whole.distinct = Some(dictionary.keys().len());
    match kind {
        Type::Text => WholeColumn { kind, commonest: commonest(&dictionary, &whole.codes), ..whole },
        _ => WholeColumn { kind, numbers, ..whole },
    }
}

/// Without sorting them all, of which a column of identifiers has one for each row.
fn commonest(dictionary: &Dictionary, codes: &[u32]) -> Vec<(String, usize)> {
    let mut counts = vec![0; dictionary.keys().len()];
    for &code in codes.iter().filter(|&&code| code != MISSING) {
        counts[code as usize] += 1;
    }
    let mut leaders: Vec<(Reverse<usize>, &str)> = Vec::new();
    blocks::for_each(dictionary.keys().zip(counts), |(key, count)| {
        if let Key::Text(text) = key
            && leaders.get(COMMONEST - 1).is_none_or(|&last| (Reverse(count), text) < last)
        {
            let label = (Reverse(count), text);
            leaders.insert(leaders.partition_point(|&leader| leader < label), label);
            leaders.truncate(COMMONEST);
        }
    });
    leaders.into_iter().map(|(Reverse(count), text)| (text.to_owned(), count)).collect()
}
