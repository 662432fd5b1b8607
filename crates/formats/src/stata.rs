//! Stata's `dta` files. Every kind of missing value, `.` to `.z`, is missing.

use std::collections::{HashMap, HashSet};

use dta::stata::dta::dta_error::DtaError;
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::long_string_reader::LongStringReader;
use dta::stata::dta::value::Value as Stored;
use dta::stata::dta::value_label::ValueLabelSet;
use dta::stata::dta::variable::Variable;
use dta::stata::dta::variable_type::VariableType;
use dta::stata::temporal::TemporalKind;
use plumbline_table::{Grid, Kind, ReadError, Settings, plain_name};

use crate::Progress;
use crate::typed::{Columns, DAY_SECONDS, REPORT_ROWS, START_OF_1960, Value, set_encoding};

fn damaged(cause: DtaError) -> ReadError {
    crate::damaged("a Stata file", cause)
}

#[derive(Clone, Copy)]
enum Meaning {
    Number,
    Days,
    Milliseconds,
    /// A count of months, quarters or the like since 1960, which is written as `2025Q1`.
    Period {
        in_a_year: i64,
        mark: &'static str,
        digits: usize,
    },
    Text,
}

impl Meaning {
    fn of(variable: &Variable) -> Self {
        if matches!(variable.variable_type(), VariableType::FixedString(_) | VariableType::LongString) {
            return Self::Text;
        }
        // A minus only aligns the value to the left.
        match TemporalKind::from_format(&variable.format().replacen("%-", "%", 1)) {
            Some(TemporalKind::Date) => Self::Days,
            Some(TemporalKind::DateTime | TemporalKind::DateTimeLeap) => Self::Milliseconds,
            Some(TemporalKind::Week) => Self::Period { in_a_year: 52, mark: "-W", digits: 2 },
            Some(TemporalKind::Month) => Self::Period { in_a_year: 12, mark: "-", digits: 2 },
            Some(TemporalKind::Quarter) => Self::Period { in_a_year: 4, mark: "Q", digits: 1 },
            Some(TemporalKind::HalfYear) => Self::Period { in_a_year: 2, mark: "H", digits: 1 },
            _ => Self::Number,
        }
    }

    fn kind(self) -> Kind {
        match self {
            Self::Number => Kind::Number,
            Self::Days | Self::Milliseconds => Kind::Date,
            Self::Period { .. } | Self::Text => Kind::Text,
        }
    }
}

pub(crate) fn read(file: &[u8], settings: &Settings, progress: Progress<'_>) -> Result<Grid, ReadError> {
    let reader = set_encoding(settings)?.map_or_else(DtaReader::new, |encoding| DtaReader::new().encoding(encoding));
    let mut notes = reader.from_reader(file).read_header().map_err(damaged)?.read_schema().map_err(damaged)?;
    notes.skip_to_end().map_err(damaged)?;
    let mut records = notes.into_record_reader().map_err(damaged)?;
    let (variables, rows) = (records.schema().variables().to_vec(), records.header().observation_count());
    let meanings: Vec<Meaning> = variables.iter().map(Meaning::of).collect();
    let heading = |variable: &Variable| (variable.name().to_owned(), Meaning::of(variable).kind());
    let mut columns = Columns::new("Stata", variables.iter().map(heading).collect(), rows)?;

    let mut rows_read = 0;
    while let Some(record) = records.read_record().map_err(damaged)? {
        for (column, (stored, &meaning)) in record.values().iter().zip(&meanings).enumerate() {
            push(&mut columns, column, stored, meaning)?;
        }
        rows_read += 1;
        if rows_read % REPORT_ROWS == 0 {
            progress(rows_read as f64 / rows as f64);
        }
    }

    let mut long_strings = records.into_long_string_reader().map_err(damaged)?;
    put_in_long_strings(&mut long_strings, &variables, &mut columns)?;
    let mut label_sets = long_strings.into_value_label_reader().map_err(damaged)?;
    while let Some(set) = label_sets.read_value_label_set().map_err(damaged)? {
        put_in_labels(&set, &variables, settings, &mut columns)?;
    }
    columns.finish()
}

fn push(columns: &mut Columns, column: usize, stored: &Stored<'_>, meaning: Meaning) -> Result<(), ReadError> {
    let number = match stored {
        Stored::String(text) => return columns.push(column, Value::Text(text)),
        Stored::LongStringRef(place) => {
            return columns.push(column, Value::Text(&long_string_key(place.variable(), place.observation())));
        }
        Stored::Byte(number) => number.present().map(f64::from),
        Stored::Int(number) => number.present().map(f64::from),
        Stored::Long(number) => number.present().map(f64::from),
        Stored::Float(number) => number.present().map(f64::from),
        Stored::Double(number) => number.present(),
    };
    let Some(number) = number else { return columns.push(column, Value::Missing) };
    match meaning {
        Meaning::Days => columns.push(column, Value::Moment(START_OF_1960 + number.floor() * DAY_SECONDS)),
        Meaning::Milliseconds => columns.push(column, Value::Moment(START_OF_1960 + number / 1000.0)),
        Meaning::Period { in_a_year, mark, digits } => {
            let count = number.floor() as i64;
            let (year, part) = (1960 + count.div_euclid(in_a_year), 1 + count.rem_euclid(in_a_year));
            columns.push(column, Value::Text(&format!("{year}{mark}{part:0digits$}")))
        }
        _ if matches!(stored, Stored::Float(_)) => columns.push(column, Value::Single(number as f32)),
        _ => columns.push(column, Value::Number(number)),
    }
}

/// Long strings come after the rows, so until then a cell holds this key. Variable 0 stands for the empty string.
fn long_string_key(variable: u32, observation: u64) -> String {
    if variable == 0 { String::new() } else { format!("{variable}:{observation}") }
}

fn put_in_long_strings(
    reader: &mut LongStringReader<&[u8]>,
    variables: &[Variable],
    columns: &mut Columns,
) -> Result<(), ReadError> {
    let (encoding, mut texts) = (reader.encoding(), HashMap::new());
    while let Some(string) = reader.read_long_string().map_err(damaged)? {
        let text = encoding.decode_without_bom_handling(string.data()).0.into_owned();
        texts.insert(long_string_key(string.variable(), string.observation()), text);
    }
    for (column, variable) in variables.iter().enumerate() {
        if variable.variable_type() == VariableType::LongString && !columns.grid.relabel(column, &texts)? {
            return Err(crate::damaged("a Stata file", format!("a text of {} is lost", variable.name())));
        }
    }
    Ok(())
}

/// A column shows its labels, as it does in Stata, if each of its codes has one of its own and it is not set to numbers.
fn put_in_labels(
    set: &ValueLabelSet,
    variables: &[Variable],
    settings: &Settings,
    columns: &mut Columns,
) -> Result<(), ReadError> {
    let labels: HashMap<String, String> =
        set.entries().iter().map(|entry| (entry.value().to_string(), entry.label().to_owned())).collect();
    if labels.values().collect::<HashSet<_>>().len() < labels.len() {
        return Ok(());
    }
    let is_set_to_numbers = |variable: &Variable| {
        let is_its_own = |name: &str| plain_name(name) == plain_name(variable.name());
        settings.columns.iter().any(|(name, set)| is_its_own(name) && set.kind == Some(Kind::Number))
    };
    for (column, variable) in variables.iter().enumerate() {
        if variable.value_label_name() == set.name() && !is_set_to_numbers(variable) {
            columns.grid.relabel(column, &labels)?;
        }
    }
    Ok(())
}
