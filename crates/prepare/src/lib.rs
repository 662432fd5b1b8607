//! Steps and formulas: tables in, one table out, with an account of every row.
//!
//! A step copies no cells. It only says which cell of which input stands where (`view.rs`), and it reads the values of
//! just those columns that it names. The cells are copied once, at the end. So every column keeps its type and its
//! spelling, and an error can name the file and the line of the cell at fault.

mod account;
mod evaluation;
mod formula;
mod keys;
mod needs;
mod rows;
mod steps;
mod view;

use plumbline_schema::error::{Error, Result};
use plumbline_table::{Column, Kind, Table};

pub use evaluation::{prepare, rows_at};
pub use formula::check_formula;
pub use needs::needed_columns;

/// The tables that steps read, by their names in the plan. Whoever holds them also asks the questions that an analysis
/// would ask of their cells.
pub trait Tables {
    fn table(&self, entry: &str) -> Result<&Table>;

    /// Asks about whatever is in doubt among these rows, which ascend, before their numbers are computed with.
    fn check_numbers(&self, entry: &str, column: &Column, rows: &[usize], purpose: Purpose) -> Result<()>;

    /// The error for a cell that is not of this kind.
    fn unreadable(&self, entry: &str, column: &Column, row: usize, wanted: Kind) -> Error;
}

/// What a column's numbers are read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// They are taken as they are written.
    Any,
    /// They must be fractions, so a header that says per cent matters.
    Rate,
}
