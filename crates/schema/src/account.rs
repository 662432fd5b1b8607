//! The account of a prepared table: what each step did with every row.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::data::ColumnKind;
use crate::is_default;

/// `rows_in` and `added` always add up to `rows_out` and all that is `left_out`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct StepAccount {
    /// The step's key in the plan.
    pub step: String,
    pub rows_in: usize,
    /// The rows of each entry that a stack appends. They are among `rows_in`.
    #[serde(skip_serializing_if = "is_default")]
    pub sources: IndexMap<String, usize>,
    /// The further rows that `unpivot` makes, or the one row of a summary of nothing.
    #[serde(skip_serializing_if = "is_default")]
    pub added: usize,
    pub rows_out: usize,
    /// By reason.
    pub left_out: IndexMap<String, usize>,
    /// Counts that a reader should know of, though no row is left out for them.
    #[serde(skip_serializing_if = "is_default")]
    pub noted: IndexMap<String, usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub amount: Option<AmountAccount>,
}

/// The sum of the entry's `amount`. What comes in and `changed` add up to what goes out and all that is `left_out`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AmountAccount {
    /// None if the table has no such column before the step.
    pub amount_in: Option<f64>,
    /// None if it has none after the step.
    pub amount_out: Option<f64>,
    pub left_out: IndexMap<String, f64>,
    /// By how much the step rewrote the column itself.
    #[serde(skip_serializing_if = "is_default")]
    pub changed: f64,
}

/// How far an entry's steps came.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Trail {
    /// Of the steps that succeeded.
    pub account: Vec<StepAccount>,
    /// The columns that go into each of those steps, and then the columns that come out of the last.
    pub columns: Vec<Vec<(String, ColumnKind)>>,
}

/// Which rows a preview shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct StepRows {
    /// From 0.
    pub step: usize,
    /// Those that the step leaves out, and not those that it passes on.
    pub left_out: bool,
}

/// Where a formula stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FormulaUse {
    /// In `add`.
    Column,
    /// In `keep`.
    Condition,
    /// In `summarise`.
    Summary,
}

/// A key of `left_out` or `noted`, for a reader. A reason that the plan gives stays as it is.
pub fn in_words(reason: &str) -> &str {
    match reason {
        "window_open" => "The window ends after the last day observed",
        "in_default" => "In default already",
        "unmatched" => "No match in the other table",
        "repeated" => "Repeats an earlier row",
        "merged" => "Merged into the row of its group",
        "not_met" => "The condition is not met",
        "missing" => "The condition cannot be told, for a missing value",
        "undefined" => "Results that are undefined, and so missing",
        "kept_unmatched" => "Rows kept without a match",
        "relabelled" => "Labels replaced",
        "defaults_in_no_window" => "Defaults in the register that fell in no row's window",
        "without_id" => "Rows without an id, which match nothing",
        "after_observed_until" => "Rows dated after the last day observed",
        "flows_unmatched" => "Flows left out because their id is not in the table",
        "open_workouts" => "Workouts that are still open",
        "without_flows" => "Defaults without any flow",
        "without_amount" => "Rows without an amount",
        own => own,
    }
}
