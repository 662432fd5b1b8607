//! Picks the rows that meet an input's `where`, and finds the groups of a `split_by`.

use std::cmp::Ordering;

use plumbline_method::data::labels::Labels;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::format;
use plumbline_schema::plan::{Condition, Input};
use plumbline_schema::results::Warning;
use plumbline_stats::credit::grade_order;
use plumbline_stats::data::sorting::Arrange;
use plumbline_table::{Column, Kind, Reading};
use serde_json::Value;

use super::binding::{find_column, rows_dropped};
use super::cell_errors::Cell;
use super::doubts::time_order;
use super::source::Source;
use super::yes_no;
use crate::run::checks::refuse_unknown_keys;

/// Each group is a whole result, with its charts and tables.
const MOST_GROUPS: usize = 200;
const BLANK_GROUP: &str = "(blank)";

pub(crate) struct Selection {
    /// Rows of the table, ascending.
    pub(crate) rows: Vec<usize>,
    pub(crate) warnings: Vec<Warning>,
}

/// What a cell is compared with.
enum Target {
    Number(f64),
    Day(i32),
    Flag(bool),
    Label(String),
}

/// Only these rows are read, so a faulty cell elsewhere does no harm.
///
/// A row that is blank in a filter's column is left out, unless that column is one of `spared`.
pub(crate) fn select(source: &Source, input: &Input, spared: &[&str]) -> Result<Selection> {
    let mut rows = plumbline_stats::blocks::positions(source.table.rows());
    let (mut tested, mut warnings) = (Vec::new(), Vec::new());
    for condition in &input.conditions {
        let column = find_column(source, &condition.column)?;
        refuse_unknown_keys(&condition.unknown, "The filter")?;
        if condition.op == Condition::BLANK {
            rows.retain(|&row| !column.has_value(row));
            continue;
        }
        let targets = targets(source, column, condition)?;
        warnings.extend(
            targets
                .iter()
                .filter(|_| !is_ordering(condition))
                .filter_map(|target| absent_label(source, column, target)),
        );
        rows = passing(source, column, condition, &targets, &rows)?;
        tested.push(column);
    }
    let candidates = rows.len();
    let mut with_gaps: Vec<&str> = Vec::new();
    for column in tested.into_iter().filter(|column| column.missing() > 0 && !spared.contains(&column.name())) {
        let before = rows.len();
        rows.retain(|&row| column.has_value(row));
        with_gaps.extend((rows.len() < before).then(|| column.name()));
    }
    if rows.is_empty() && !input.conditions.is_empty() {
        let conditions = format::list(input.conditions.iter().map(ToString::to_string));
        let message = format!("No row of {} has {conditions}. Check the values against the file.", source.name);
        return Err(Error::insufficient_data(message));
    }
    warnings.extend(rows_dropped(source, candidates, rows.len(), &with_gaps));
    Ok(Selection { rows, warnings })
}

/// A misspelt label in `!=` or `in` would otherwise go unnoticed.
fn absent_label(source: &Source, column: &Column, target: &Target) -> Option<Warning> {
    let Target::Label(label) = target else { return None };
    let message = format!("The filter names \"{label}\", which is nowhere in {}. Check its spelling.", column.name());
    (0..source.table.rows()).all(|row| column.text(row) != label).then(|| Warning::new("label_not_found", message))
}

/// The rows that meet the condition, and those with a blank cell.
fn passing(
    source: &Source,
    column: &Column,
    condition: &Condition,
    targets: &[Target],
    rows: &[usize],
) -> Result<Vec<usize>> {
    let holds = |order: Option<Ordering>| match condition.op.as_str() {
        "<" => order.is_some_and(Ordering::is_lt),
        "<=" => order.is_some_and(Ordering::is_le),
        ">" => order.is_some_and(Ordering::is_gt),
        ">=" => order.is_some_and(Ordering::is_ge),
        "!=" => order != Some(Ordering::Equal),
        _ => order == Some(Ordering::Equal),
    };
    if let (true, [Target::Label(label)]) = (is_ordering(condition), targets) {
        let ranked = ranked_with(source, column, rows, label)?;
        let is_exit: Vec<bool> = ranked.names.iter().map(|name| grade_order::is_exit(name)).collect();
        let order = |code: usize| (!is_exit[code]).then(|| code.cmp(&ranked.code(rows.len())));
        let passes = |index, row| !column.has_value(row) || holds(order(ranked.code(index)));
        return Ok(rows.iter().enumerate().filter(|&(index, &row)| passes(index, row)).map(|(_, &row)| row).collect());
    }
    let passes = |row| -> Result<bool> {
        let mut passes = !column.has_value(row);
        for target in targets {
            let cell = Cell { table: &source.table, column, row };
            passes = passes || holds(compare(cell, target, is_ordering(condition))?);
        }
        Ok(passes)
    };
    let mut kept = Vec::new();
    if column.kind() == Kind::Number {
        for &row in rows {
            kept.extend(passes(row)?.then_some(row));
        }
    } else {
        // Each label or date is compared once. One that is at fault is compared again, for its error.
        for (known, &row) in source.coding_of(column).read_each(rows, |row| passes(row).ok()).zip(rows) {
            if known.map_or_else(|| passes(row), Ok)? {
                kept.push(row);
            }
        }
    }
    Ok(kept)
}

/// The labels of these rows, and then the label that they are compared with, which also stands in for a blank.
fn ranked_with(source: &Source, column: &Column, rows: &[usize], label: &str) -> Result<Labels> {
    let ranked = Labels::of_text(rows.iter().map(|&row| column.label(row).unwrap_or(label)).chain([label]));
    let mut own_row = (0..source.table.rows()).filter(|&row| column.text(row) == label);
    if !time_order::holds_periods(source, column, &ranked) {
        return in_grade_order(column, ranked, label);
    }
    match own_row.next() {
        Some(own_row) => {
            let stand_ins = rows.iter().map(|&row| if column.has_value(row) { row } else { own_row });
            time_order::arrange(source, column, ranked, &stand_ins.chain([own_row]).collect::<Vec<_>>())
        }
        None if source.settings_of(column).order.is_none() && plumbline_table::period_rank(label).is_some() => {
            Ok(ranked)
        }
        None => Err(Error::invalid_plan(format!(
            "The filter compares {} with \"{label}\", which is nowhere in it and so has no place in its order. Give one of its periods.",
            column.name()
        ))),
    }
}

/// By their spelling BBB would come after B, and High before Low. An order that is not understood is not used.
fn in_grade_order(column: &Column, labels: Labels, compared: &str) -> Result<Labels> {
    let (exits, rated): (Vec<usize>, Vec<usize>) =
        (0..labels.names.len()).partition(|&place| grade_order::is_exit(&labels.names[place]));
    let names: Vec<&str> = rated.iter().map(|&place| labels.names[place].as_str()).collect();
    let order = grade_order::by_agency(&names).or_else(|| grade_order::by_numbering(&names));
    let Some(order) = order.filter(|_| !grade_order::is_exit(compared)) else {
        return Err(Error::invalid_plan(format!(
            "The filter compares {} with \"{compared}\", but those labels have no known order. Use \"is one of\" (the op \"in\"), and list them.",
            column.name()
        )));
    };
    Ok(labels.in_order(&order.into_iter().map(|place| rated[place]).chain(exits).collect::<Vec<_>>()))
}

fn is_ordering(condition: &Condition) -> bool {
    condition.op.starts_with(['<', '>'])
}

/// None where the two are merely different, as grade D is from grade 3.
fn compare(cell: Cell, target: &Target, needs_order: bool) -> Result<Option<Ordering>> {
    let Cell { column, row, .. } = cell;
    match target {
        Target::Number(number) => match column.number(row) {
            Reading::Value(value) => Ok(value.partial_cmp(number)),
            Reading::Wrong | Reading::Missing if !needs_order => Ok(None),
            _ => Err(cell.not_a_number()),
        },
        Target::Day(day) => match column.date(row) {
            Reading::Value(moment) => Ok(Some(moment.day.cmp(day))),
            _ => Err(cell.not_a_date()),
        },
        Target::Flag(flag) => match yes_no::usual(column, row) {
            Reading::Value(value) => Ok(Some((value == 1.0).cmp(flag))),
            _ => Err(cell.stray("yes or no")),
        },
        Target::Label(label) => Ok((cell.text() == label).then_some(Ordering::Equal)),
    }
}

fn targets(source: &Source, column: &Column, condition: &Condition) -> Result<Vec<Target>> {
    let refuse = |problem: &str| Error::invalid_plan(format!("The filter on {} {problem}", column.name()));
    let values = match (condition.op.as_str(), &condition.value) {
        (op, _) if !Condition::OPERATORS.contains(&op) => {
            return Err(refuse(&format!("has the op \"{op}\". Use one of {}.", Condition::OPERATORS.join(" "))));
        }
        ("in", Value::Array(values)) => &values[..],
        ("in", _) => return Err(refuse("needs a list of values for \"in\". Put them in square brackets.")),
        (_, value) => std::slice::from_ref(value),
    };
    let target = |value: &Value| match (value, column.kind()) {
        (Value::String(text), _) if text.trim().is_empty() => Err(refuse("has no value yet. Give it one.")),
        (Value::String(text), Kind::Text) => Ok(Target::Label(text.trim().to_owned())),
        (Value::String(text), Kind::Number) => {
            let (text, number) = (text.trim(), text.trim().parse().ok().filter(|number: &f64| number.is_finite()));
            match number.map(Target::Number).or_else(|| iso_day(text).map(Target::Day)) {
                None if is_ordering(condition) => {
                    Err(refuse(&format!("compares numbers with \"{text}\". Give a number.")))
                }
                target => Ok(target.unwrap_or_else(|| Target::Label(text.to_owned()))),
            }
        }
        (Value::String(text), Kind::Date) => day_of(source, column, text.trim())
            .map(Target::Day)
            .ok_or_else(|| refuse(&format!("compares dates with \"{text}\". Write the date as YYYY-MM-DD."))),
        (_, Kind::Date) => Err(refuse(&format!("compares dates with {value}. Write the date as YYYY-MM-DD."))),
        (Value::Number(number), _) => Ok(Target::Number(number.as_f64().unwrap_or(f64::NAN))),
        (Value::Bool(flag), _) => Ok(Target::Flag(*flag)),
        _ => Err(refuse("needs one number, date or label as its value. For a list, use \"in\".")),
    };
    values.iter().map(target).collect()
}

fn iso_day(text: &str) -> Option<i32> {
    jiff::civil::Date::strptime("%Y-%m-%d", text).ok().map(plumbline_days::day_of)
}

/// A date may also be given as the file writes it.
fn day_of(source: &Source, column: &Column, text: &str) -> Option<i32> {
    iso_day(text).or_else(|| match column.date((0..source.table.rows()).find(|&row| column.text(row) == text)?) {
        Reading::Value(moment) => Some(moment.day),
        _ => None,
    })
}

/// Each value of a column among the input's rows, in the order of groups, with the condition that picks it out.
/// The rows without a value come last, as a group of their own.
pub(crate) fn groups(source: &Source, input: &Input, name: &str) -> Result<Vec<(String, Condition)>> {
    let column = find_column(source, name).map_err(|error| error.at_option("split_by"))?;
    let mut groups = Vec::<(String, Value)>::new();
    let rows = select(source, input, &[]).map_err(|error| error.at_option("where"))?.rows;
    let rows = source.coding_of(column).first_among(&rows);
    let has_blanks = rows.iter().any(|&row| !column.has_value(row));
    for row in rows {
        let Some(text) = column.label(row) else { continue };
        let cell = Cell { table: &source.table, column, row };
        let (label, value) = match (column.kind(), column.number(row), column.date(row)) {
            (Kind::Number, Reading::Value(number), _) => (text.to_owned(), (number + 0.0).into()),
            (Kind::Date, _, Reading::Value(at)) => (format::date(at.day.into()), format::date(at.day.into()).into()),
            (Kind::Number, Reading::Either(..), _) | (Kind::Date, ..) => return Err(cell.unreadable()),
            _ => (text.to_owned(), text.into()),
        };
        if groups.iter().all(|(_, other)| *other != value) {
            groups.push((label, value));
        }
        if groups.len() > MOST_GROUPS {
            let message = format!(
                "Column {name} has more than {MOST_GROUPS} values, the limit for a split. Split by a column of groups, or filter the rows first."
            );
            return Err(Error::limit_exceeded(message).at_option("split_by"));
        }
    }
    let order = Labels::of_text(groups.iter().map(|(label, _)| label.as_str()));
    let mut ranked: Vec<_> = order.codes.into_iter().zip(groups).collect();
    ranked.arrange_by_key(|(rank, _)| *rank);
    let valued = ranked.into_iter().map(|(_, (label, value))| (label, Condition::new(name, "==", value)));
    let blank = has_blanks.then(|| (BLANK_GROUP.to_owned(), Condition::new(name, Condition::BLANK, Value::Null)));
    Ok(valued.chain(blank).collect())
}
