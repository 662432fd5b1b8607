//! A column of terms, in which dates, tenors and numbers of years may be mixed.

use plumbline_schema::error::Result;
use plumbline_schema::format;
use plumbline_stats::valuation::dates::Term;
use plumbline_table::{Column, Reading, Table};
use serde::{Deserialize, Serialize};

use super::cell_errors::Cell;

/// A term with the text that results echo: a date as `YYYY-MM-DD`, and anything else as written.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Written {
    pub(crate) text: String,
    pub(crate) term: Term,
}

/// `None` where a cell is missing.
pub(crate) type Terms = Vec<Option<Written>>;

impl Written {
    pub(crate) fn new(term: Term, text: &str) -> Self {
        Self { text: if let Term::Date(day) = term { format::date(day.into()) } else { text.to_owned() }, term }
    }
}

enum Fault {
    DateOrder,
    DecimalMark,
    NoTerm,
}

fn term_at(column: &Column, row: usize) -> Result<Option<Term>, Fault> {
    if let Some(tenor) = Term::tenor(column.text(row)).filter(|_| !column.is_blank(row)) {
        return Ok(Some(tenor));
    }
    match (column.date(row), column.number(row)) {
        (Reading::Missing, _) => Ok(None),
        (Reading::Value(moment), _) => Ok(Some(Term::Date(moment.day))),
        (Reading::Either(..), _) => Err(Fault::DateOrder),
        (_, Reading::Value(years)) => Ok(Some(Term::Years(years))),
        (_, Reading::Either(..)) => Err(Fault::DecimalMark),
        _ => Err(Fault::NoTerm),
    }
}

pub(super) fn read(table: &Table, column: &Column, rows: &[usize]) -> Result<Terms> {
    let written = |row| {
        let cell = Cell { table, column, row };
        match term_at(column, row) {
            Ok(term) => Ok(term.map(|term| Written::new(term, cell.text()))),
            Err(Fault::DateOrder) => Err(cell.not_a_date()),
            Err(Fault::DecimalMark) => Err(cell.not_a_number()),
            Err(Fault::NoTerm) => Err(cell.stray("a date, a tenor such as 1D, 2W, 6M or 10Y, or a number of years")),
        }
    };
    rows.iter().copied().map(written).collect()
}

/// Whether most of the first cells are terms or missing.
pub(super) fn begins_with_terms(column: &Column, rows: usize) -> bool {
    let first = rows.min(20);
    2 * (0..first).filter(|&row| matches!(term_at(column, row), Err(Fault::NoTerm))).count() < first
}
