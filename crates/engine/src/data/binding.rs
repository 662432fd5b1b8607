//! Binds a table's columns to a method's roles: checks every cell and leaves out incomplete rows.

use indexmap::IndexMap;
use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_schema::format;
use plumbline_schema::method::Range;
use plumbline_schema::plan::Input;
use plumbline_schema::results::Warning;
use plumbline_stats::blocks::BLOCK;
use plumbline_stats::data::moments;
use plumbline_table::{Column, Kind, Moment, Reading, Table};

use super::cell_errors::Cell;
use super::frame::{BoundColumn, Frame, Rows, Values, pick};
use super::labels::Labels;
use super::pauses::Pauses;
use super::selection::{self, Selection};
use super::source::Source;
use super::yes_no;
use crate::declare::inputs::InputSpec;
use crate::declare::role::{Content, RoleSpec};

const COUNT_ROLE: &str = "count";
/// Far more than any portfolio, and low enough for sums of counts to stay exact.
const MAX_TOTAL_COUNT: f64 = 1e12;

/// A column read for every selected row, before incomplete rows are known.
enum Read {
    /// NaN where missing.
    Numbers(Vec<f64>),
    /// Numbers that have been checked and left in their cells.
    Unread {
        has_gaps: bool,
    },
    Dates(Vec<Option<Moment>>),
    Terms(super::terms::Terms),
    Text,
}

struct Bound<'a> {
    role: &'a RoleSpec,
    column: &'a Column,
    /// The rows of the table that `read` stands for.
    rows: &'a [usize],
    read: Read,
}

/// Plain numbers stay [`Values::Unread`].
pub(crate) async fn bind(source: &Source, spec: &InputSpec, input: &Input, pauses: &Pauses) -> Result<Frame> {
    let Selection { rows, warnings } =
        selection::select(source, input).map_err(|error| error.at_input(spec.name).at_option("where"))?;
    let mut frame = match spec.roles.iter().any(|role| role.content == Content::Any) {
        true => super::whole::bind(source, spec, input, &rows, pauses).await?,
        false => bind_roles(source, spec, input, &rows, pauses).await?,
    };
    frame.warnings.extend(warnings);
    Ok(frame)
}

async fn bind_roles(
    source: &Source,
    spec: &InputSpec,
    input: &Input,
    rows: &[usize],
    pauses: &Pauses,
) -> Result<Frame> {
    let table = &source.table;
    let names_in = |role: &str| input.columns.get(role).map_or(&[][..], |choice| choice.names());
    let is_aggregated = !names_in(COUNT_ROLE).is_empty();

    // A column that the file lacks is a fault of the plan, and is reported before any fault of a cell.
    let mut chosen = Vec::new();
    for role in &spec.roles {
        for name in names_in(role.name) {
            chosen.push((role, find_column(source, name).map_err(|error| error.at_role(spec.name, role.name))?));
        }
    }
    let (mut bound, columns) = (Vec::new(), chosen.len());
    for (role, column) in chosen {
        pauses.part(0.0..0.4).after(bound.len(), columns).await;
        let read = match role.content {
            Content::Outcome if is_aggregated => read_numbers(table, column, rows, role, Content::Count),
            Content::Outcome if input.event_label().is_none() && yes_no::is_plain(column, rows) => {
                Ok(Read::Unread { has_gaps: false })
            }
            Content::Outcome => yes_no::read(table, column, rows, input.event_label().as_deref()).map(Read::Numbers),
            Content::Label { .. } => {
                Ok(read_dates(table, column, rows, column.kind() == Kind::Date).unwrap_or(Read::Text))
            }
            Content::Period { .. } => read_dates(table, column, rows, holds_dates(table, column)),
            Content::Term { .. } => super::terms::read(table, column, rows).map(Read::Terms),
            content => read_numbers(table, column, rows, role, content),
        };
        bound.push(Bound { role, column, rows, read: read.map_err(|error| error.at_role(spec.name, role.name))? });
    }
    check_counts(table, &bound, spec.name)?;

    let with_gaps: Vec<&Bound> = bound.iter().filter(|bound| bound.has_gaps()).collect();
    // The places among `rows` of those with every value, unless all have.
    let complete: Option<Vec<usize>> = (!with_gaps.is_empty())
        .then(|| (0..rows.len()).filter(|&index| with_gaps.iter().all(|bound| bound.has_value(index))).collect());
    let mut warnings = source.warnings();
    if let Some(complete) = &complete {
        let mut names: Vec<&str> = with_gaps.iter().map(|bound| bound.column.name()).collect();
        names.dedup();
        warnings.extend(rows_dropped(source, rows.len(), complete.len(), &names));
    }
    let first_columns =
        bound.iter().rev().map(|bound| (bound.role.name.to_owned(), bound.column.name().to_owned())).collect();
    let fewer = complete.as_ref().map(|complete| pick(rows, complete));
    let kept_rows = fewer.as_deref().unwrap_or(rows);
    let rows = Rows::new(spec.name, first_columns, table, rows.len(), kept_rows);
    let mut roles: IndexMap<String, Vec<BoundColumn>> = IndexMap::new();
    for (done, bound) in bound.into_iter().enumerate() {
        pauses.part(0.4..1.0).after(done, columns).await;
        let (role, column) = (bound.role, bound.keep(complete.as_deref(), kept_rows));
        if role.content == (Content::Label { few: true }) {
            warnings.extend(similar_labels(&column));
        }
        roles.entry(role.name.to_owned()).or_default().push(column);
    }
    Ok(Frame { rows, roles, warnings })
}

pub(super) fn find_column<'a>(source: &'a Source, name: &str) -> Result<&'a Column> {
    source.table.column(name).ok_or_else(|| {
        let present = format::list(source.table.columns().iter().map(|column| format::shortened(column.name(), 40)));
        Error::invalid_plan(format!("{} has no column \"{name}\". Choose one of its columns: {present}.", source.name))
    })
}

fn read_numbers(table: &Table, column: &Column, rows: &[usize], role: &RoleSpec, content: Content) -> Result<Read> {
    if column.kind_is_set() && column.kind() != Kind::Number {
        let message = format!(
            "Column {} is set to be read as text or dates, but {} needs numbers. Change its type.",
            column.name(),
            role.label
        );
        return Err(Error::invalid_data(message));
    }
    let fits = |value: f64| match content {
        Content::Number(range) => range.contains(value),
        Content::Probability => (0.0..=1.0).contains(&value),
        _ => value >= 0.0 && value.fract() == 0.0,
    };
    let number = |row| match column.number(row) {
        Reading::Value(value) if fits(value) => Ok(value),
        Reading::Value(value) => Err(out_of_range(Cell { table, column, row }, value, role, content)),
        Reading::Missing => Ok(f64::NAN),
        _ => Err(Cell { table, column, row }.not_a_number()),
    };
    if content == Content::Number(Range::default()) && role.name != COUNT_ROLE && column.is_all_numbers() {
        return Ok(Read::Unread { has_gaps: false });
    }
    let is_interval = matches!(content, Content::Number(_) | Content::Probability);
    let mut kept = (!is_interval || role.name == COUNT_ROLE).then(|| Vec::with_capacity(rows.len()));
    let (mut checked, mut has_gaps) = (Ok(()), false);
    column.visit_numbers(rows, &mut |rows, numbers| {
        // Where the role takes an interval, the two ends answer for a whole block.
        let ((least, greatest), has_nan) = (moments::extremes_of(numbers), moments::has_nan(numbers));
        if checked.is_ok() && (has_nan || !(is_interval && fits(least) && fits(greatest))) {
            let mut doubtful = numbers.iter().zip(rows).filter(|&(&value, _)| value.is_nan() || !fits(value));
            checked = doubtful.try_for_each(|(_, &row)| number(row).map(drop));
        }
        has_gaps |= has_nan;
        kept.iter_mut().for_each(|kept| kept.extend_from_slice(numbers));
    });
    checked.map(|()| kept.map_or(Read::Unread { has_gaps }, Read::Numbers))
}

fn out_of_range(cell: Cell, value: f64, role: &RoleSpec, content: Content) -> Error {
    let problem = format!(", but {} must be {}.", role.label, content.takes());
    let fits_per_cent =
        |row| !matches!(cell.column.number(row), Reading::Value(value) if !(0.0..=100.0).contains(&value));
    match content {
        Content::Probability if (0..cell.table.rows()).all(fits_per_cent) => cell
            .error(&format!("{problem} The column looks like per cent: if so, give it a scale of 0.01."))
            .with_remedy(Remedy::PerCent(cell.column.name().to_owned())),
        _ if matches!(value.abs(), 99.0 | 999.0 | 9999.0 | 99999.0) || value == -1.0 => cell
            .error(&format!("{problem} If it is a code for no value, treat it as missing."))
            .with_remedy(Remedy::Missing(cell.text().to_owned())),
        _ => cell.error(&format!("{problem} Correct the cell, or choose another column.")),
    }
}

/// A period column holds dates if that is its type, or if every cell is like 20251231.
fn holds_dates(table: &Table, column: &Column) -> bool {
    let is_date = |row| matches!(column.date(row), Reading::Value(_) | Reading::Missing);
    column.kind() == Kind::Date
        || (column.kind() == Kind::Number && !column.kind_is_set() && (0..table.rows()).all(is_date))
}

fn read_dates(table: &Table, column: &Column, rows: &[usize], holds_dates: bool) -> Result<Read> {
    let date = |row| match column.date(row) {
        Reading::Value(moment) => Ok(Some(moment)),
        Reading::Missing => Ok(None),
        _ => Err(Cell { table, column, row }.not_a_date()),
    };
    if holds_dates { rows.iter().copied().map(date).collect::<Result<_>>().map(Read::Dates) } else { Ok(Read::Text) }
}

/// No row may have more events than obligors.
fn check_counts(table: &Table, bound: &[Bound], input: &str) -> Result<()> {
    let Some(counter) = bound.iter().find(|bound| bound.role.name == COUNT_ROLE) else { return Ok(()) };
    let (name, counts) = (counter.column.name(), counter.numbers());
    for outcome in bound.iter().filter(|bound| bound.role.content == Content::Outcome) {
        if let Some(index) = outcome.numbers().iter().zip(counts).position(|(events, count)| events > count) {
            let problem = format!(
                ", which is more than the {} in {name}. Check that the two columns are not swapped.",
                counts[index]
            );
            return Err(Cell { table, column: outcome.column, row: outcome.rows[index] }
                .error(&problem)
                .at_role(input, outcome.role.name));
        }
    }
    if counts.iter().filter(|count| !count.is_nan()).sum::<f64>() > MAX_TOTAL_COUNT {
        let message = format!(
            "Column {name} adds up to more than a trillion, the limit for counts. Check that it is a count and not an amount."
        );
        return Err(Error::limit_exceeded(message).at_role(input, COUNT_ROLE));
    }
    Ok(())
}

pub(super) fn rows_dropped(source: &Source, rows: usize, complete: usize, names: &[&str]) -> Option<Warning> {
    let dropped = Some(rows - complete).filter(|&dropped| dropped > 0)?;
    let chosen = if rows < source.table.rows() { "chosen " } else { "" };
    let (has, was) = if dropped == 1 { ("has", "was") } else { ("have", "were") };
    let message = format!(
        "{} of the {} {chosen}rows of {} {has} no value in {} and {was} left out.",
        format::count(dropped as f64),
        format::count(rows as f64),
        source.name,
        names.join(" or "),
    );
    Some(Warning::new("rows_dropped", message))
}

fn similar_labels(column: &BoundColumn) -> Option<Warning> {
    let Values::Labels(labels) = &column.values else { return None };
    let (first, second) = labels.near_twins()?;
    let message = format!(
        "Column {} has both \"{first}\" and \"{second}\", which count as two groups. If they are one, correct the file.",
        column.name
    );
    Some(Warning::new("similar_labels", message))
}

impl Bound<'_> {
    fn numbers(&self) -> &[f64] {
        if let Read::Numbers(numbers) = &self.read { numbers } else { &[] }
    }

    /// Whether it leaves out any row.
    fn has_gaps(&self) -> bool {
        match &self.read {
            _ if self.role.keeps_blanks => false,
            Read::Numbers(numbers) => numbers.chunks(BLOCK).any(moments::has_nan),
            Read::Unread { has_gaps } => *has_gaps,
            _ => !(0..self.rows.len()).all(|index| self.has_value(index)),
        }
    }

    fn has_value(&self, index: usize) -> bool {
        match &self.read {
            Read::Numbers(numbers) => !numbers[index].is_nan(),
            Read::Dates(dates) => dates[index].is_some(),
            Read::Terms(terms) => terms[index].is_some(),
            Read::Unread { .. } => matches!(self.column.number(self.rows[index]), Reading::Value(_)),
            Read::Text => self.column.has_value(self.rows[index]),
        }
    }

    /// `complete` are places among its rows, or all of them, and `rows` the table's rows at those places.
    fn keep(self, complete: Option<&[usize]>, rows: &[usize]) -> BoundColumn {
        let timed = matches!(self.role.content, Content::Period { timed: true } | Content::Label { few: false });
        let values = match self.read {
            Read::Numbers(numbers) => Values::Numbers(only(numbers, complete)),
            Read::Unread { .. } => Values::Unread,
            Read::Terms(terms) => Values::Terms(only(terms, complete)),
            Read::Dates(dates) => {
                let dates = only(dates, complete);
                let labels = Labels::of_dates(dates.iter().flatten().copied(), timed);
                Values::Labels(labels.with_blanks(dates.iter().map(Option::is_some)))
            }
            Read::Text => {
                let labels = Labels::of_text(rows.iter().filter_map(|&row| self.column.label(row)));
                Values::Labels(labels.with_blanks(rows.iter().map(|&row| self.column.has_value(row))))
            }
        };
        BoundColumn { name: self.column.name().to_owned(), values }
    }
}

fn only<T: Clone>(items: Vec<T>, places: Option<&[usize]>) -> Vec<T> {
    places.map(|places| pick(&items, places)).unwrap_or(items)
}
