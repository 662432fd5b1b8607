//! Computes a checked formula, row by row. A blank is never 0: missing in gives missing out.

use std::borrow::Cow;

use plumbline_schema::error::Result;
use plumbline_table::{Column, ColumnBuilder, Kind, Moment, write_number};

use super::functions::Function;
use super::{Formula, Slot, Term, Type};
use crate::keys::Codes;
use crate::rows::Rows;
use crate::view::View;
use crate::{Purpose, Tables};

#[derive(Clone)]
pub(crate) enum Value<'v> {
    Missing,
    /// As a division by 0 is. It behaves as a missing value, and is counted.
    Undefined,
    /// Also a date, in days since 1970-01-01.
    Number(f64),
    Text(Cow<'v, str>),
}

/// A slot's value in every row.
enum Values<'v> {
    /// NaN where missing.
    Numbers(Vec<f64>),
    Texts(&'v View<'v>),
    Figures(Vec<Value<'static>>),
}

/// A formula with the values that it reads.
pub(crate) struct Computation<'v> {
    formula: &'v Formula,
    slots: Vec<Values<'v>>,
    rows: usize,
}

impl Value<'_> {
    pub(super) fn of_result(number: f64) -> Self {
        if number.is_finite() { Self::Number(number) } else { Self::Undefined }
    }

    fn is_blank(&self) -> bool {
        match self {
            Self::Number(_) => false,
            Self::Text(text) => text.is_empty(),
            Self::Missing | Self::Undefined => true,
        }
    }
}

impl Formula {
    pub(crate) fn on_rows<'v>(&'v self, rows: &'v Rows, tables: &dyn Tables) -> Result<Computation<'v>> {
        self.on_groups(rows, &Codes::alike(0), rows, tables)
    }

    /// The aggregates are those of `rows` in their groups, and `firsts` holds one row of each group.
    pub(crate) fn on_groups<'v>(
        &'v self,
        rows: &Rows,
        groups: &Codes,
        firsts: &'v Rows,
        tables: &dyn Tables,
    ) -> Result<Computation<'v>> {
        let mut slots = Vec::new();
        for slot in &self.slots {
            slots.push(match slot {
                Slot::Column { position, holds, .. } => {
                    let column = &firsts.columns[*position];
                    match holds {
                        Type::Number => Values::Numbers(column.numbers(tables, Purpose::Any)?),
                        Type::Date => Values::Numbers(column.dates(tables)?),
                        Type::Text | Type::Blank => Values::Texts(column),
                    }
                }
                Slot::Aggregate(aggregate, Some(argument)) => {
                    let argument = argument.on_rows(rows, tables)?;
                    Values::Figures(aggregate.of(groups, &|row| argument.at(row)))
                }
                Slot::Aggregate(count, None) => Values::Figures(count.of(groups, &|_| Value::Number(1.0))),
            });
        }
        Ok(Computation { formula: self, slots, rows: firsts.count() })
    }
}

impl<'v> Computation<'v> {
    pub(crate) fn at(&self, row: usize) -> Value<'v> {
        self.value(&self.formula.term, row)
    }

    /// With the number of results that are undefined.
    pub(crate) fn into_column(self, name: &str) -> (Column, usize) {
        let kind = match self.formula.result {
            Type::Number | Type::Blank => Kind::Number,
            Type::Date => Kind::Date,
            Type::Text => Kind::Text,
        };
        let (mut builder, mut undefined) = (ColumnBuilder::new(kind), 0);
        for row in 0..self.rows {
            match self.at(row) {
                Value::Number(days) if kind == Kind::Date => {
                    let moment = Moment::of_days(days);
                    undefined += usize::from(moment.is_none());
                    builder.push_date(moment);
                }
                Value::Number(number) => builder.push_number(number),
                Value::Text(text) => builder.push_text(&text),
                gap => {
                    undefined += usize::from(matches!(gap, Value::Undefined));
                    builder.push_blank();
                }
            }
        }
        (builder.finish(name), undefined)
    }

    fn value(&self, term: &'v Term, row: usize) -> Value<'v> {
        match term {
            Term::Number(number) => Value::Number(*number),
            Term::Text(text) => Value::Text(text.into()),
            Term::Blank => Value::Missing,
            Term::Slot(slot) => match &self.slots[*slot] {
                Values::Numbers(numbers) if numbers[row].is_nan() => Value::Missing,
                Values::Numbers(numbers) => Value::Number(numbers[row]),
                Values::Texts(column) => match column.text(row) {
                    "" => Value::Missing,
                    text => Value::Text(text.into()),
                },
                Values::Figures(figures) => figures[row].clone(),
            },
            Term::Apply(function, arguments) => self.apply(*function, arguments, row),
        }
    }

    /// An argument is computed only if it is needed, so a branch that is not taken cannot make the result missing.
    fn apply(&self, function: Function, arguments: &'v [Term], row: usize) -> Value<'v> {
        let mut values = arguments.iter().map(|argument| self.value(argument, row));
        match function {
            Function::If | Function::Ifs => self.branch(arguments, row),
            Function::And => decided_by(false, &mut values),
            Function::Or => decided_by(true, &mut values),
            Function::IsBlank => Value::Number(values.all(|value| value.is_blank()).into()),
            Function::Coalesce => {
                let mut last = Value::Missing;
                while last.is_blank()
                    && let Some(next) = values.next()
                {
                    last = next;
                }
                last
            }
            Function::Min | Function::Max => extreme(function, &mut values),
            _ => of_all(function, [values.next(), values.next(), values.next()]),
        }
    }

    /// Conditions alternate with their values, and a last value without one is taken if no condition holds.
    fn branch(&self, arguments: &'v [Term], row: usize) -> Value<'v> {
        for pair in arguments.chunks(2) {
            match (self.value(&pair[0], row), pair.get(1)) {
                (Value::Number(0.0), Some(_)) => {}
                (Value::Number(_), Some(value)) => return self.value(value, row),
                (last_value_or_gap, _) => return last_value_or_gap,
            }
        }
        Value::Undefined
    }
}

/// One false decides an AND, and one true an OR, whatever else is missing.
fn decided_by<'v>(decisive: bool, values: &mut dyn Iterator<Item = Value<'v>>) -> Value<'v> {
    let mut result = Value::Number((!decisive).into());
    for value in values {
        match value {
            Value::Number(number) if (number != 0.0) == decisive => return Value::Number(decisive.into()),
            Value::Number(_) => {}
            gap => result = gap,
        }
    }
    result
}

fn extreme<'v>(function: Function, values: &mut dyn Iterator<Item = Value<'v>>) -> Value<'v> {
    let further = if function == Function::Min { f64::min } else { f64::max };
    let mut extreme = f64::NAN;
    for value in values {
        let Value::Number(number) = value else { return value };
        extreme = further(extreme, number);
    }
    Value::of_result(extreme)
}

/// For a function that needs every one of its arguments.
fn of_all(function: Function, values: [Option<Value>; 3]) -> Value {
    if values.iter().any(|value| matches!(value, Some(Value::Undefined))) {
        return Value::Undefined;
    }
    if values.iter().any(|value| matches!(value, Some(Value::Missing))) {
        return Value::Missing;
    }
    let number = |value: Option<Value>| if let Some(Value::Number(number)) = value { Some(number) } else { None };
    let [first, second, third] = values;
    let mut text = String::new();
    match (first, function) {
        (Some(Value::Number(number)), Function::NumberAsText) => write_number(&mut text, number),
        (Some(Value::Number(days)), Function::DateAsText) => match Moment::of_days(days) {
            Some(moment) => moment.write(&mut text),
            None => return Value::Undefined,
        },
        (Some(Value::Number(first)), _) => {
            return Value::of_result(function.of_numbers(first, number(second), number(third)));
        }
        (Some(Value::Text(first)), _) => return function.of_text(first, second),
        _ => return Value::Missing,
    }
    Value::Text(text.into())
}
