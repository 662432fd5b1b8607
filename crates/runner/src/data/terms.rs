//! Reads a column of terms, in which dates, tenors and numbers of years may be mixed.

use plumbline_method::data::terms::{Terms, Written};
use plumbline_schema::error::Result;
use plumbline_stats::valuation::dates::Term;
use plumbline_table::{Column, Reading, Table};

use super::cell_errors::Cell;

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
pub(crate) fn begins_with_terms(column: &Column, rows: usize) -> bool {
    let first = rows.min(20);
    2 * (0..first).filter(|&row| matches!(term_at(column, row), Err(Fault::NoTerm))).count() < first
}
