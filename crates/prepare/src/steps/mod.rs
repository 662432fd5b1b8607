//! The steps. Each takes the rows that reach it, and says what became of them.

mod cohort;
mod computed;
mod distinct;
mod join;
mod lag;
mod questions;
mod relabel;
mod reshape;
mod stack;
mod workout;

pub(crate) use cohort::doubt_about_register;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::prepare::Step;

use crate::Tables;
use crate::account::Outcome;
use crate::rows::{Rows, check_size};

/// A step in its place among an entry's steps.
pub(crate) struct Context<'a> {
    pub(crate) tables: &'a dyn Tables,
    /// The entry that the steps start from.
    pub(crate) start: &'a str,
    pub(crate) position: usize,
    pub(crate) step: &'a Step,
}

impl<'a> Context<'a> {
    pub(crate) fn take(&self, rows: &Rows<'a>) -> Result<Outcome<'a>> {
        let outcome = match self.step {
            Step::Stack(step) => stack::stack(step, rows, self),
            Step::Join(step) => join::join(step, rows, self),
            Step::Add(step) => computed::add(step, rows, self.tables),
            Step::Keep(step) => computed::keep(step, rows, self.tables),
            Step::Summarise(step) => computed::summarise(step, rows, self.tables),
            Step::Distinct(_) => distinct::distinct(rows, self.tables),
            Step::Relabel(step) => relabel::relabel(step, rows, self.tables),
            Step::Unpivot(step) => reshape::unpivot(step, rows),
            Step::Pivot(step) => reshape::pivot(step, rows, self),
            Step::Lag(step) => lag::lag(step, rows, self),
            Step::Cohort(step) => cohort::cohort(step, rows, self),
            Step::Workout(step) => workout::workout(step, rows, self),
            Step::Malformed(_) => Err(Error::invalid_plan(format!(
                "This step is not understood: {}. Correct it, or use a newer version of Plumbline.",
                self.step.fault().unwrap_or_default()
            ))),
        }?;
        check_size(outcome.rows.count() as u64, outcome.rows.columns.len())?;
        Ok(outcome)
    }
}
