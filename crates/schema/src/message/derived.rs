//! Requests for a table that is made from other tables: a fit's scored rows, or the outcome of steps.
//!
//! The worker of each source packs its columns, and the page hands those bytes to the new table's worker unopened.

use serde::{Deserialize, Serialize};

use super::JobNumber;
use crate::account::{FormulaUse, StepRows};
use crate::data::ColumnKind;
use crate::plan::{Analysis, DataEntry};
use crate::prepare::Preparation;

/// Here `name` is always that of an entry in the plan.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum DerivedRequest {
    /// Packs the table with a fit's predictions. The reply carries it as an attachment, unless it is `Unfinished`.
    Score { job: JobNumber, analysis: Analysis, input: String, scoring: serde_json::Value },
    /// Keeps the attached scored rows as this worker's table.
    OpenScored(DataEntry),
    /// Packs the columns of this worker's table that the steps need. The reply carries them as an attachment.
    PackInput { name: String, preparation: Preparation },
    /// Keeps the attached columns for the steps to come.
    TakeInput { name: String },
    /// Runs the steps on the inputs that have been taken, and keeps the outcome as this worker's table. With `rows`, it
    /// keeps those of one step instead.
    RunSteps { name: String, entry: DataEntry, rows: Option<StepRows> },
    /// Writes the table as CSV. The reply carries it as an attachment, unless it is `Unfinished`.
    WriteCsv(JobNumber),
    /// Needs no table, so any worker can answer it.
    CheckFormula { formula: String, columns: Vec<(String, ColumnKind)>, usage: FormulaUse },
}
