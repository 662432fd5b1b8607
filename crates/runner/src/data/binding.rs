//! Binds a table's columns to a method's roles: checks every cell and leaves out incomplete rows.

use indexmap::IndexMap;
use plumbline_method::data::frame::{BoundColumn, Frame, Rows, Stakes, Values, pick};
use plumbline_method::data::labels::{Keys, Labels};
use plumbline_method::declare::inputs::InputSpec;
use plumbline_method::declare::role::{Content, RoleSpec, Side};
use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_schema::format;
use plumbline_schema::method::Range;
use plumbline_schema::plan::Input;
use plumbline_schema::results::Warning;
use plumbline_stats::blocks::BLOCK;
use plumbline_stats::data::moments;
use plumbline_table::{Column, Kind, Moment, Reading, Table};

use super::cell_errors::Cell;
use super::doubts::{COUNT_ROLE, Chosen, blanks, extremes, groups, layout, newest_first, time_order, totals, units};
use super::left_out::{Numbers, Selected};
use super::pauses::Pauses;
use super::selection::{self, Selection};
use super::source::Source;
use super::yes_no;

/// The roles of a fit, in which one wild cell is named.
const FITTED_ROLES: [&str; 2] = ["response", "predictors"];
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
    Terms(plumbline_method::data::terms::Terms),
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
    layout::check_end_of_table(source).map_err(|error| error.at_input(spec.name))?;
    // A filter on the outcome or the estimate must not take its blank rows out of sight of the check on rows left out.
    let compared = spec.roles.iter().filter(|role| role.side.is_some() && !role.keeps_blanks);
    let names = compared.filter_map(|role| input.columns.get(role.name)).flat_map(|choice| choice.names());
    let spared: Vec<&str> = names.filter_map(|name| Some(source.table.column(name)?.name())).collect();
    let Selection { mut rows, mut warnings } =
        selection::select(source, input, &spared).map_err(|error| error.at_input(spec.name).at_option("where"))?;
    let mut frame = if spec.roles.iter().any(|role| role.content == Content::Any) {
        super::whole::bind(source, spec, input, &rows, pauses).await?
    } else {
        let chosen = chosen_columns(source, spec, input)?;
        groups::check_count(source, spec, input, &chosen)?;
        warnings.extend(totals::leave_out(source, &chosen, &mut rows).map_err(|error| error.at_input(spec.name))?);
        newest_first::check(source, spec, &chosen, &rows)?;
        bind_roles(source, spec, input, chosen, &rows, pauses).await?
    };
    frame.warnings.extend(warnings);
    Ok(frame)
}

/// As [`bind`], for rows that are passed on one by one. Whoever then adds them up looks for totals among them.
pub(super) async fn bind_every_row(source: &Source, spec: &InputSpec, input: &Input, pauses: &Pauses) -> Result<Frame> {
    let selection =
        selection::select(source, input, &[]).map_err(|error| error.at_input(spec.name).at_option("where"))?;
    bind_roles(source, spec, input, chosen_columns(source, spec, input)?, &selection.rows, pauses).await
}

/// A column that the file lacks is a fault of the plan, and is reported before any fault of a cell.
fn chosen_columns<'a>(source: &'a Source, spec: &'a InputSpec, input: &Input) -> Result<Vec<Chosen<'a>>> {
    let mut chosen = Vec::new();
    for role in &spec.roles {
        for name in input.columns.get(role.name).map_or(&[][..], |choice| choice.names()) {
            chosen.push((role, find_column(source, name).map_err(|error| error.at_role(spec.name, role.name))?));
        }
    }
    Ok(chosen)
}

async fn bind_roles(
    source: &Source,
    spec: &InputSpec,
    input: &Input,
    chosen: Vec<Chosen<'_>>,
    rows: &[usize],
    pauses: &Pauses,
) -> Result<Frame> {
    let table = &source.table;
    let is_aggregated = chosen.iter().any(|(role, _)| role.name == COUNT_ROLE);
    let (mut bound, columns) = (Vec::new(), chosen.len());
    for (role, column) in chosen {
        pauses.part(0.0..0.4).after(bound.len(), columns).await;
        let read = read_column(source, (role, column), rows, is_aggregated, input.event_label().as_deref());
        bound.push(Bound { role, column, rows, read: read.map_err(|error| error.at_role(spec.name, role.name))? });
    }
    check_counts(table, &bound, spec.name)?;

    let with_gaps: Vec<&Bound> = bound.iter().filter(|bound| bound.has_gaps()).collect();
    // The places among `rows` of those with every value, unless all have.
    let complete: Option<Vec<usize>> = (!with_gaps.is_empty())
        .then(|| (0..rows.len()).filter(|&index| with_gaps.iter().all(|bound| bound.has_value(index))).collect());
    let mut warnings = source.warnings();
    let mut left_out_events = None;
    if let Some(complete) = &complete {
        let mut names: Vec<&str> = with_gaps.iter().map(|bound| bound.column.name()).collect();
        names.dedup();
        warnings.extend(rows_dropped(source, rows.len(), complete.len(), &names));
        if let Some(selected) = left_out_rows(&bound, complete) {
            let warning = selected.warning();
            left_out_events = selected.events(warning.is_some());
            warnings.extend(warning);
        }
    }
    let first_columns =
        bound.iter().rev().map(|bound| (bound.role.name.to_owned(), bound.column.name().to_owned())).collect();
    let fewer = complete.as_ref().map(|complete| pick(rows, complete));
    let kept_rows = fewer.as_deref().unwrap_or(rows);
    let mut rows = Rows::new(spec.name, first_columns, table, rows.len(), kept_rows);
    rows.stakes = stakes(&bound, complete.as_deref()).unwrap_or_default();
    rows.left_out_events = left_out_events;
    let mut roles: IndexMap<String, Vec<BoundColumn>> = IndexMap::new();
    for (done, bound) in bound.into_iter().enumerate() {
        pauses.part(0.4..1.0).after(done, columns).await;
        let role = bound.role;
        if role.reports_codes {
            warnings.extend(extremes::code_warning(source, bound.column, kept_rows));
        } else if FITTED_ROLES.contains(&role.name) && matches!(role.content, Content::Number(_)) {
            warnings.extend(extremes::wild_cell_warning(source, bound.column, kept_rows));
        }
        let column =
            bound.keep(source, complete.as_deref(), kept_rows).map_err(|error| error.at_role(spec.name, role.name))?;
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

/// Reads the column as its role needs it, and asks about whatever in it is in doubt.
fn read_column(
    source: &Source,
    (role, column): Chosen,
    rows: &[usize],
    is_aggregated: bool,
    event: Option<&str>,
) -> Result<Read> {
    let table = &source.table;
    blanks::check_formulas(source, column, rows)?;
    match role.content {
        Content::Outcome if !is_aggregated && event.is_none() && yes_no::is_plain(column, rows) => {
            Ok(Read::Unread { has_gaps: false })
        }
        Content::Outcome if is_aggregated => {
            blanks::check_dashes(source, column, rows, true)?;
            read_numbers(table, column, rows, role, Content::Count)
        }
        Content::Outcome => {
            let flags = yes_no::read(table, column, rows, event)?;
            if !role.keeps_blanks {
                blanks::check_flags(source, column, rows, &flags, event)?;
            }
            Ok(Read::Numbers(flags))
        }
        Content::Label { .. } => {
            layout::check_letters(source, column, rows)?;
            Ok(read_dates(source, column, rows, column.kind() == Kind::Date && !role.is_key).unwrap_or(Read::Text))
        }
        Content::Period { .. } => {
            let read = read_dates(source, column, rows, holds_dates(table, column))?;
            if let Read::Dates(dates) = &read {
                time_order::check_dates(source, column, rows, dates)?;
            }
            Ok(read)
        }
        Content::Term { .. } => super::terms::read(table, column, rows).map(Read::Terms),
        content => {
            let are_counts = content == Content::Count || role.name == COUNT_ROLE;
            if column.kind() == Kind::Number {
                blanks::check_dashes(source, column, rows, are_counts)?;
                if !are_counts && !role.reports_codes {
                    extremes::check_codes(source, column, rows)?;
                }
                units::check(source, role, column, rows)?;
            }
            read_numbers(table, column, rows, role, content)
        }
    }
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
            .with_remedy(extremes::as_missing(cell)),
        _ => cell.error(&format!("{problem} Correct the cell, or choose another column.")),
    }
}

/// A period column holds dates if that is its type, or if every cell is like 20251231.
fn holds_dates(table: &Table, column: &Column) -> bool {
    let is_date = |row| matches!(column.date(row), Reading::Value(_) | Reading::Missing);
    column.kind() == Kind::Date
        || (column.kind() == Kind::Number && !column.kind_is_set() && (0..table.rows()).all(is_date))
}

fn read_dates(source: &Source, column: &Column, rows: &[usize], holds_dates: bool) -> Result<Read> {
    if !holds_dates {
        return Ok(Read::Text);
    }
    let readings = source.coding_of(column).read_each(rows, |row| column.date(row));
    let date = |(reading, &row)| match reading {
        Reading::Value(moment) => Ok(Some(moment)),
        Reading::Missing => Ok(None),
        _ => Err(Cell { table: &source.table, column, row }.not_a_date()),
    };
    readings.zip(rows).map(date).collect::<Result<_>>().map(Read::Dates)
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

/// `None` for a method that has no outcome to compare.
fn left_out_rows<'a>(bound: &'a [Bound], complete: &[usize]) -> Option<Selected<'a>> {
    let on_side = |side| bound.iter().find(|bound| bound.role.side == Some(side));
    let numbers = |bound: &'a Bound| Numbers {
        name: bound.column.name(),
        values: if let Read::Numbers(numbers) = &bound.read {
            numbers.clone()
        } else {
            bound.column.numbers(bound.rows)
        },
    };
    let outcome = on_side(Side::Outcome)?;
    let mut is_kept = vec![false; outcome.rows.len()];
    complete.iter().for_each(|&index| is_kept[index] = true);
    Some(Selected {
        outcome: numbers(outcome),
        is_event: outcome.role.content == Content::Outcome,
        estimate: on_side(Side::Estimate).map(numbers),
        counts: bound.iter().find(|bound| bound.role.name == COUNT_ROLE).map_or(&[], Bound::numbers),
        is_kept,
    })
}

/// `None` for a method that has no role at stake. `complete` are the places of the rows that are kept, unless all are.
fn stakes(bound: &[Bound], complete: Option<&[usize]>) -> Option<Stakes> {
    let stake = bound.iter().find(|bound| bound.role.side == Some(Side::Stake))?;
    let values = if let Read::Numbers(numbers) = &stake.read { numbers } else { &stake.column.numbers(stake.rows) };
    let size = |index: usize| if values[index].is_nan() { 0.0 } else { values[index].abs() };
    let total = moments::sum((0..values.len()).map(size));
    let kept = complete.map_or(total, |complete| moments::sum(complete.iter().copied().map(size)));
    Some(Stakes { column: stake.column.name().to_owned(), total, left_out: total - kept })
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
            Read::Text if self.column.missing() == 0 => false,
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
    fn keep(self, source: &Source, complete: Option<&[usize]>, rows: &[usize]) -> Result<BoundColumn> {
        let timed = matches!(self.role.content, Content::Period { timed: true } | Content::Label { few: false });
        let values = match self.read {
            Read::Numbers(numbers) => Values::Numbers(only(numbers, complete)),
            Read::Unread { .. } => Values::Unread,
            Read::Terms(terms) => Values::Terms(only(terms, complete)),
            Read::Dates(dates) => {
                let dates = only(dates, complete);
                let labels = Labels::of_dates(dates.iter().flatten().copied(), timed);
                if self.role.content == (Content::Label { few: true }) {
                    let names: Vec<&str> = labels.names.iter().map(String::as_str).collect();
                    groups::refuse_identifiers(source, (self.role, self.column), &names, labels.codes.len())?;
                }
                Values::Labels(labels.with_blanks(dates.iter().map(Option::is_some)))
            }
            Read::Text if self.role.is_key => {
                let coding = source.coding_of(self.column);
                Values::Keys(Keys {
                    codes: rows.iter().map(|&row| coding.code(row)).collect(),
                    distinct: coding.distinct(),
                })
            }
            Read::Text => {
                let coding = source.coding_of(self.column);
                let distinct = coding.labels(self.column, rows);
                if self.role.content == (Content::Label { few: true }) {
                    groups::refuse_identifiers(
                        source,
                        (self.role, self.column),
                        &distinct.cells,
                        distinct.codes.len(),
                    )?;
                }
                let labels =
                    Labels::of_distinct(distinct).with_blanks(rows.iter().map(|&row| coding.code(row).is_some()));
                Values::Labels(match self.role.content {
                    Content::Period { .. } => time_order::arrange(source, self.column, labels, rows)?,
                    _ => labels,
                })
            }
        };
        Ok(BoundColumn { name: self.column.name().to_owned(), values })
    }
}

fn only<T: Clone>(items: Vec<T>, places: Option<&[usize]>) -> Vec<T> {
    places.map(|places| pick(&items, places)).unwrap_or(items)
}
