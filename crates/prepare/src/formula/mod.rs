//! Formulas that read like Excel's, with column names in place of cells.
//!
//! A formula is parsed (`syntax.rs`), its names and types are checked (`check.rs`), and only then is any row computed
//! (`compute.rs`).

mod aggregate;
mod check;
mod compute;
mod functions;
mod syntax;

use std::ops::Range;

use plumbline_schema::account::FormulaUse;
use plumbline_schema::data::ColumnKind;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::format;
use plumbline_table::Kind;

use crate::rows::Rows;
use crate::view::View;
use aggregate::Aggregate;
pub(crate) use compute::Value;
use functions::Function;

/// A formula whose names and types have been checked.
pub(crate) struct Formula {
    text: String,
    term: Term,
    result: Type,
    /// What it reads, each once.
    slots: Vec<Slot>,
}

/// True and false are the numbers 1 and 0.
#[derive(Clone, Copy, PartialEq)]
enum Type {
    Number,
    Date,
    Text,
    /// Of a column without any value, which fits wherever it stands.
    Blank,
}

enum Term {
    Number(f64),
    Text(String),
    Blank,
    Slot(usize),
    Apply(Function, Vec<Term>),
}

enum Slot {
    Column {
        position: usize,
        holds: Type,
        span: Range<usize>,
    },
    /// `COUNT()` has no argument.
    Aggregate(Aggregate, Option<Formula>),
}

/// What is wrong with a formula, and in which of its bytes.
struct Fault {
    span: Range<usize>,
    problem: String,
}

impl Fault {
    fn new(span: &Range<usize>, problem: impl Into<String>) -> Self {
        Self { span: span.clone(), problem: problem.into() }
    }

    fn in_formula(self, text: &str) -> Error {
        let characters = |end: usize| text.get(..end).unwrap_or(text).chars().count();
        let span = characters(self.span.start)..characters(self.span.end);
        let message = match text.trim() {
            "" => "The formula is empty. Write one, such as ead > 0.".to_owned(),
            shown => format!("{} See character {} of {}", self.problem, span.start + 1, format::shortened(shown, 120)),
        };
        let mut error = Error::invalid_plan(message);
        error.place.formula = Some(span);
        error
    }
}

/// Checks a formula against the names and types of columns, without any row.
pub fn check_formula(formula: &str, columns: &[(String, ColumnKind)], usage: FormulaUse) -> Result<()> {
    let typed = columns.iter().map(|(name, kind)| match kind {
        ColumnKind::Number => (name.as_str(), Type::Number),
        ColumnKind::Date => (name.as_str(), Type::Date),
        _ => (name.as_str(), Type::Text),
    });
    Formula::new(formula, &typed.collect::<Vec<_>>(), usage).map(drop)
}

/// The columns that a formula names, or none if it cannot be parsed.
pub(crate) fn names_in(formula: &str) -> Vec<String> {
    let mut names = Vec::new();
    if let Ok(node) = syntax::parse(formula) {
        node.collect_names(&mut names);
    }
    names
}

impl Formula {
    fn new(text: &str, columns: &[(&str, Type)], usage: FormulaUse) -> Result<Self> {
        let checked = syntax::parse(text).and_then(|node| check::check(text, &node, columns, usage));
        checked.map_err(|fault| fault.in_formula(text))
    }

    pub(crate) fn over(rows: &Rows, text: &str, usage: FormulaUse) -> Result<Self> {
        let type_of = |column: &View| match column.kind {
            _ if column.is_blank() => Type::Blank,
            Kind::Number => Type::Number,
            Kind::Date => Type::Date,
            Kind::Text => Type::Text,
        };
        Self::new(text, &rows.names().zip(rows.columns.iter().map(type_of)).collect::<Vec<_>>(), usage)
    }

    /// Outside its aggregates, a summary may use only the columns that it is grouped by.
    pub(crate) fn refuse_ungrouped(&self, rows: &Rows, by: &[&View]) -> Result<()> {
        for slot in &self.slots {
            if let Slot::Column { position, span, .. } = slot
                && !by.iter().any(|key| std::ptr::eq(*key, &rows.columns[*position]))
            {
                let name = &rows.columns[*position].name;
                let problem = format!(
                    "A group has many values of {name}. Put it inside SUM, AVERAGE, MIN or MAX, or group by it."
                );
                return Err(Fault::new(span, problem).in_formula(&self.text));
            }
        }
        Ok(())
    }
}
