//! Reads one row's cells, and words what is wrong with them.

use indexmap::IndexMap;
use plumbline_method::data::frame::Rows;
use plumbline_method::data::terms::{Terms, Written};
use plumbline_method::prelude::*;
use plumbline_schema::error::Remedy;
use plumbline_stats::valuation::dates::{self, Day, Term};
use plumbline_stats::valuation::schedule::DateRules;

use super::settings::{Clock, MOST_YEARS};
use super::spelling;

/// An optional role in which a blank means "not given".
pub(crate) fn optional<T: 'static>(role: Role<T>) -> Role<Option<T>> {
    role.keeping_blanks().optional()
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub(crate) rows: &'a Rows,
    pub(crate) index: usize,
}

pub(crate) fn each(rows: &Rows) -> impl Iterator<Item = Row<'_>> + Clone {
    (0..rows.count()).map(move |index| Row { rows, index })
}

impl Row<'_> {
    /// `problem` follows the cell's place and value.
    pub(crate) fn invalid(self, role: &str, value: &str, problem: &str) -> Error {
        self.rows.invalid(role, self.index, value, problem)
    }

    pub(crate) fn invalid_number(self, role: &str, value: f64, problem: &str) -> Error {
        self.invalid(role, format!("{value:?}").trim_end_matches(".0"), problem)
    }

    /// `reason` ends the sentence that says that the role has no value here.
    pub(crate) fn lacks(self, role: &str, reason: &str) -> Error {
        let (row, input) = (self.rows.data_row(self.index), self.rows.input());
        match self.rows.column(role) {
            "" => Error::invalid_data(format!("Row {row} has no {role}, {reason}. Choose a column for that role.")),
            column => Error::invalid_data(format!("Column {column} is blank in row {row}, {reason}. Fill it in."))
                .at_cell(column, row),
        }
        .at_role(input, role)
    }

    /// A cell of a table from which no row may be left out.
    pub(crate) fn filled<T>(self, role: &str, cell: Option<T>) -> Result<T> {
        cell.ok_or_else(|| self.lacks(role, "and leaving the row out would change every result"))
    }

    pub(crate) fn number(self, role: &str, column: &[f64]) -> Result<f64> {
        self.filled(role, Some(column[self.index]).filter(|value| !value.is_nan()))
    }

    pub(crate) fn given(self, column: &Option<Vec<f64>>) -> Option<f64> {
        column.as_ref().map(|column| column[self.index]).filter(|value| !value.is_nan())
    }

    pub(crate) fn flag(self, column: &Option<Vec<f64>>) -> Option<bool> {
        self.given(column).map(|value| value == 1.0)
    }

    /// As `invalid`, with the offer to read the label as one of those `known`.
    pub(crate) fn unknown_label(self, role: &str, label: &str, known: &[impl AsRef<str>], problem: &str) -> Error {
        self.rows.unknown_label(role, self.index, label, known, problem)
    }

    pub(crate) fn label<'c>(self, column: impl Into<Option<&'c Labels>>) -> Option<&'c str> {
        column.into().and_then(|labels| Some(labels.names[labels.get(self.index)?].as_str()))
    }

    /// The label of a role that drops incomplete rows.
    pub(crate) fn name(self, column: &Labels) -> &str {
        self.label(column).unwrap_or_default()
    }

    /// In any of its usual spellings.
    pub(crate) fn choice<T: Copy>(
        self,
        role: &str,
        column: Option<&Labels>,
        choices: &[(&str, &str, T)],
    ) -> Result<Option<T>> {
        let Some(label) = self.label(column) else { return Ok(None) };
        spelling::choose(label, choices).map(Some).ok_or_else(|| {
            let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
            self.unknown_label(role, label, &names, &format!(", but it must be one of {}.", names.join(", ")))
        })
    }

    pub(crate) fn term<'c>(self, role: &str, column: &'c Terms) -> Result<&'c Written> {
        self.filled(role, column[self.index].as_ref())
    }

    pub(crate) fn given_term(self, column: &Option<Terms>) -> Option<&Written> {
        column.as_ref()?[self.index].as_ref()
    }

    /// A cell that must be a date.
    pub(crate) fn day(self, role: &str, column: &Terms) -> Result<Day> {
        match self.term(role, column)? {
            Written { term: Term::Date(day), .. } => Ok(*day),
            other => Err(self.invalid(role, &other.text, ", but a date is needed here, such as 2025-06-30.")),
        }
    }

    /// A tenor counts from `origin`, with no end-of-month rule.
    pub(crate) fn date(self, role: &str, written: &Written, origin: Day, today: Day) -> Result<Day> {
        self.trade_date(role, written, origin, today, DateRules::unrolled())
    }

    /// The unrolled start or end of a trade or a quote. A tenor counts from `origin`.
    pub(crate) fn trade_date(
        self,
        role: &str,
        written: &Written,
        origin: Day,
        today: Day,
        rules: DateRules,
    ) -> Result<Day> {
        let problem = ", but a date or a tenor is needed here. Write 5 years as 5Y, and half a year as 6M.";
        let day = rules.date(written.term, origin).ok_or_else(|| self.invalid(role, &written.text, problem))?;
        self.check_near(role, written, dates::years(today, day)).map(|_| day)
    }

    /// Years from the valuation date, not negative.
    pub(crate) fn time(self, role: &str, written: &Written, clock: Clock) -> Result<f64> {
        match clock.time(written.term)? {
            ..0.0 => Err(self.invalid(
                role,
                &written.text,
                ", which is before the valuation date. Check that date, or remove the row.",
            )),
            time => self.check_near(role, written, time),
        }
    }

    fn check_near(self, role: &str, written: &Written, time: f64) -> Result<f64> {
        let problem =
            ", which is over 200 years from the valuation date. A plain number is in years, so write 360 days as 360D.";
        if time.abs() <= MOST_YEARS { Ok(time) } else { Err(self.invalid(role, &written.text, problem)) }
    }
}

/// The rows of a table that has one for each name in `role`.
pub(crate) fn by_name<'a>(rows: &'a Rows, role: &str, names: &'a Labels) -> Result<IndexMap<&'a str, Row<'a>>> {
    let mut by_name = IndexMap::new();
    for row in each(rows) {
        let name = row.filled(role, row.label(names))?;
        if let Some(earlier) = by_name.insert(name, row) {
            let problem = format!(", and so has row {}. Keep one of the two.", rows.data_row(earlier.index));
            return Err(row.invalid(role, name, &problem));
        }
    }
    Ok(by_name)
}

/// A row's place in time.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub(crate) row: Row<'a>,
    pub(crate) written: &'a Written,
    pub(crate) time: f64,
}

/// Sorts by time, which `role` holds. Two rows at one time are `invalid_data`.
pub(crate) fn sort_nodes<T>(items: &mut [T], role: &str, node: fn(&T) -> Node<'_>) -> Result<()> {
    items.arrange_by(|left, right| node(left).time.total_cmp(&node(right).time));
    let Some(pair) = items.windows(2).find(|pair| node(&pair[0]).time == node(&pair[1]).time) else { return Ok(()) };
    let (first, second) = (node(&pair[0]).row, node(&pair[1]));
    let problem =
        format!(", which falls at the same time as row {}. Keep one of the two.", first.rows.data_row(first.index));
    Err(second.row.invalid(role, &second.written.text, &problem))
}

/// These rows by their `term`.
pub(crate) fn nodes<'a>(rows: &[Row<'a>], terms: &'a Terms, clock: Clock) -> Result<Vec<Node<'a>>> {
    let node = |&row: &Row<'a>| {
        let written = row.term("term", terms)?;
        Ok(Node { row, written, time: row.time("term", written, clock)? })
    };
    let mut nodes = rows.iter().map(node).collect::<Result<Vec<_>>>()?;
    sort_nodes(&mut nodes, "term", |node| *node)?;
    Ok(nodes)
}

/// `limit_exceeded` past `most` of `noun`.
pub(crate) fn limit(rows: &Rows, count: usize, most: usize, noun: &str) -> Result<()> {
    if count <= most {
        return Ok(());
    }
    let (found, most) = (format::counted(count as f64, noun), format::count(most as f64));
    Err(Error::limit_exceeded(format!(
        "The table has {found}, and the limit is {most}. Check that it is the right file, or use fewer."
    ))
    .at_input(rows.input()))
}

/// A column of rates or spreads, which must be fractions.
#[derive(Clone, Copy)]
pub(crate) struct Fractions<'a> {
    pub(crate) rows: &'a Rows,
    pub(crate) role: &'a str,
    pub(crate) values: &'a [f64],
}

impl Fractions<'_> {
    fn count_above(self, limit: f64) -> usize {
        self.values.iter().filter(|value| value.abs() > limit).count()
    }

    /// Whether a value passes 100%, or most pass 25%.
    fn look_scaled(self) -> bool {
        self.count_above(1.0) > 0 || 2 * self.count_above(0.25) > self.count_above(-1.0)
    }

    fn advice(self) -> String {
        format!(
            "Column {}{} looks like per cent or basis points, but is read as fractions, in which 4% is 0.04. If so, \
             give it a scale of 0.01 or 0.0001.",
            self.rows.column(self.role),
            self.rows.table_in_words()
        )
    }

    /// Some markets have rates of 40%, so the verdict is withheld only if most rates are over 100%.
    pub(crate) fn warn_if_scaled(self, report: &mut Report) {
        if 2 * self.count_above(1.0) > self.count_above(0.0) {
            report.doubt(self.advice());
        } else if self.look_scaled() {
            report.warn("looks_like_per_cent", self.advice());
        }
    }

    /// Adds the likely cause to an error that these values led to.
    pub(crate) fn blame(self, mut error: Error) -> Error {
        if !self.look_scaled() {
            return error;
        }
        error.message = format!("{} {}", error.message, self.advice());
        let is_per_cent = self.values.iter().all(|value| value.is_nan() || value.abs() < 50.0);
        if is_per_cent { error.with_remedy(Remedy::PerCent(self.rows.column(self.role).to_owned())) } else { error }
    }
}

/// Warns if an optional column of rates looks like per cent.
pub(crate) fn check_fractions(rows: &Rows, role: &str, values: &Option<Vec<f64>>, report: &mut Report) {
    Fractions { rows, role, values: values.as_deref().unwrap_or_default() }.warn_if_scaled(report);
}
