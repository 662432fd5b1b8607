//! What running a plan gives.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;

use crate::account::StepAccount;
use crate::chart::Chart;
use crate::data::Inspection;
use crate::error::{Error, Result};
use crate::format::Unit;
use crate::grounds::{self, Grounds};
use crate::is_default;
use crate::plan::{Analysis, ColumnChoice};
use crate::policy::{LimitOutcome, Policy};
pub use crate::verdict::{Superseded, Verdict};

/// The results format that this release writes.
pub const FORMAT: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Results {
    pub format: u32,
    /// The version of Plumbline that computed them.
    #[serde(default)]
    pub version: String,
    #[serde(default)]
    pub seed: u64,
    /// The study's verdict: the worst that any analysis counts for.
    #[serde(default)]
    pub verdict: Verdict,
    /// The policy by which they were judged.
    #[serde(default, skip_serializing_if = "is_default")]
    pub policy: Option<Policy>,
    pub results: Vec<AnalysisResult>,
    /// Ids of analyses without a current result: cancelled, or changed since their last run.
    #[serde(default, skip_serializing_if = "is_default")]
    pub not_run: Vec<String>,
    /// The tables that were read, under their names in the plan.
    #[serde(default, skip_serializing_if = "is_default")]
    pub data: IndexMap<String, DataRecord>,
}

/// Which bytes a table came from, and how they were read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct DataRecord {
    /// Empty, like `sha256`, for a table that is no file.
    pub file: String,
    /// In lower-case hexadecimal.
    pub sha256: String,
    pub inspection: Inspection,
    /// The account of a prepared table.
    #[serde(skip_serializing_if = "is_default")]
    pub steps: Vec<StepAccount>,
}

/// The result for the rows that have one value of the `split_by` column.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Split {
    pub label: String,
    #[serde(flatten)]
    pub outcome: Outcome,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AnalysisResult {
    pub id: String,
    pub method: String,
    #[serde(flatten)]
    pub outcome: Outcome,
    #[serde(default, skip_serializing_if = "is_default")]
    pub splits: Vec<Split>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub note: String,
    /// The version that computed it, where a reopened study keeps a result from another one.
    #[serde(default, skip_serializing_if = "is_default")]
    pub version: String,
    /// The stored result that this one took the place of, if that judged the same data and settings differently.
    #[serde(default, skip_serializing_if = "is_default")]
    pub superseded: Option<Superseded>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "status", rename_all = "snake_case")]
pub enum Outcome {
    Ok(Box<Evidence>),
    Error { error: Error },
}

/// Everything that one analysis found.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Evidence {
    /// The worst of `limits`, if a policy has any for it.
    pub verdict: Verdict,
    /// One or two plain sentences with the figures and the direction.
    pub finding: String,
    /// A few characters for an outline, such as "AUC 0.81".
    pub headline: String,
    /// The method's own verdict, where limits have taken its place.
    #[serde(skip_serializing_if = "is_default")]
    pub method_verdict: Option<Verdict>,
    /// The finding that goes with `method_verdict`.
    #[serde(skip_serializing_if = "is_default")]
    pub method_finding: String,
    #[serde(skip_serializing_if = "is_default")]
    pub limits: Vec<LimitOutcome>,
    pub values: Row,
    /// The values of the same analysis and group in the latest earlier study.
    #[serde(skip_serializing_if = "is_default")]
    pub earlier_values: Option<Row>,
    #[serde(skip_serializing_if = "is_default")]
    pub earlier_verdict: Option<Verdict>,
    pub tables: IndexMap<String, Vec<Row>>,
    pub warnings: Vec<Warning>,
    /// The options in force, defaults included.
    pub options: IndexMap<String, Value>,
    /// For each input, the column that filled each role.
    #[serde(skip_serializing_if = "is_default")]
    pub columns: IndexMap<String, IndexMap<String, ColumnChoice>>,
    /// How many rows of each input were used.
    #[serde(skip_serializing_if = "is_default")]
    pub rows: IndexMap<String, RowCounts>,
    pub layout: Layout,
    pub charts: Vec<Chart>,
    /// What the engine needs to score rows with a fitted model. Its form may change between releases.
    #[serde(skip_serializing_if = "is_default")]
    pub scoring: Option<Value>,
    /// Kept only until the result joins an [`AnalysisResult`], so that a group can be judged again among the others.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "is_default")]
    pub grounds: Option<Grounds>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RowCounts {
    pub in_table: usize,
    /// Those that meet the input's `where`.
    pub selected: usize,
    /// Those of the selected that have every value needed.
    pub complete: usize,
}

pub type Row = IndexMap<String, Cell>;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Cell {
    #[default]
    Null,
    Flag(bool),
    #[serde(serialize_with = "whole_without_fraction")]
    Number(f64),
    Text(String),
}

impl Cell {
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }
}

/// The derived reader tries each kind in turn, and builds an error for every miss.
impl<'de> Deserialize<'de> for Cell {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(CellVisitor)
    }
}

struct CellVisitor;

impl serde::de::Visitor<'_> for CellVisitor {
    type Value = Cell;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("null, true, false, a number or text")
    }

    fn visit_unit<E>(self) -> Result<Cell, E> {
        Ok(Cell::Null)
    }

    fn visit_none<E>(self) -> Result<Cell, E> {
        Ok(Cell::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Cell, E> {
        Ok(Cell::Flag(flag))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Cell, E> {
        Ok(Cell::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Cell, E> {
        Ok(Cell::Number(number as f64))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Cell, E> {
        Ok(Cell::Number(number))
    }

    fn visit_str<E>(self, text: &str) -> Result<Cell, E> {
        Ok(Cell::Text(text.to_owned()))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Warning {
    pub code: String,
    pub message: String,
}

/// The labels and units with which `values` and `tables` are shown.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Layout {
    /// Names of the few values that stand under the finding.
    pub key_figures: Vec<String>,
    pub values: Vec<Field>,
    pub tables: Vec<TableLayout>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    pub label: String,
    pub unit: Unit,
    /// A table column that is left out until the reader asks for every column.
    #[serde(default, skip_serializing_if = "is_default")]
    pub minor: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TableLayout {
    pub name: String,
    pub title: String,
    pub columns: Vec<Field>,
    /// The points behind a chart, shown only on request.
    #[serde(default, skip_serializing_if = "is_default")]
    pub folded: bool,
}

/// Counts read as `1000`, not `1000.0`.
fn whole_without_fraction<S: Serializer>(number: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    if number.fract() == 0.0 && number.abs() < 9e15 {
        serializer.serialize_i64(*number as i64)
    } else {
        serializer.serialize_f64(*number)
    }
}

impl Results {
    pub fn new(seed: u64, results: Vec<AnalysisResult>) -> Self {
        Self {
            format: FORMAT,
            version: crate::VERSION.to_owned(),
            seed,
            verdict: results.iter().map(AnalysisResult::counted_verdict).max().unwrap_or_default(),
            policy: None,
            results,
            not_run: Vec::new(),
            data: IndexMap::new(),
        }
    }

    /// Records the analyses that have no current result. A study with any of those cannot pass.
    pub fn with_not_run(self, not_run: Vec<String>) -> Self {
        let at_best = if not_run.is_empty() { Verdict::Info } else { Verdict::Inconclusive };
        Self { verdict: self.verdict.max(at_best), not_run, ..self }
    }
}

impl AnalysisResult {
    pub fn new(analysis: &Analysis, mut outcome: Result<Evidence>) -> Self {
        if let Ok(evidence) = &mut outcome {
            evidence.grounds = None;
        }
        Self {
            id: analysis.id.clone(),
            method: analysis.method.clone(),
            outcome: outcome.into(),
            splits: Vec::new(),
            note: analysis.note.clone(),
            version: String::new(),
            superseded: None,
        }
    }

    /// Adds the results of the groups, which have just run, and judges them together so that they spend alpha once.
    pub fn with_splits(self, mut splits: Vec<Split>) -> Self {
        grounds::judge_together(&mut splits);
        Self { splits, ..self }
    }

    /// What it counts for in the study's verdict.
    pub fn counted_verdict(&self) -> Verdict {
        Verdict::with_groups(self.outcome.verdict(), self.splits.iter().filter_map(|split| split.outcome.verdict()))
    }

    /// The worst verdict of the whole and its groups. None if none of them gave one.
    pub fn worst_verdict(&self) -> Option<Verdict> {
        let outcomes = self.splits.iter().map(|split| &split.outcome).chain([&self.outcome]);
        outcomes.filter_map(Outcome::verdict).max()
    }
}

impl Split {
    pub fn new(label: impl Into<String>, outcome: Result<Evidence>) -> Self {
        Self { label: label.into(), outcome: outcome.into() }
    }
}

impl DataRecord {
    pub fn new(file: impl Into<String>, sha256: impl Into<String>, inspection: Inspection) -> Self {
        Self { file: file.into(), sha256: sha256.into(), inspection, steps: Vec::new() }
    }
}

impl From<Result<Evidence>> for Outcome {
    fn from(result: Result<Evidence>) -> Self {
        result.map_or_else(|error| Self::Error { error }, |found| Self::Ok(Box::new(found)))
    }
}

impl Outcome {
    pub fn verdict(&self) -> Option<Verdict> {
        self.as_result().ok().map(|evidence| evidence.verdict)
    }

    pub fn as_result(&self) -> std::result::Result<&Evidence, &Error> {
        match self {
            Self::Ok(evidence) => Ok(evidence),
            Self::Error { error } => Err(error),
        }
    }
}

impl Evidence {
    /// The method's own verdict, if the policy's limits give another.
    pub fn overruled_verdict(&self) -> Option<Verdict> {
        self.method_verdict.filter(|&own| own != self.verdict)
    }

    /// The warnings that belong beside the verdict wherever it is shown, and that the finding does not give already.
    pub fn warnings_on_verdict(&self) -> impl Iterator<Item = &Warning> {
        /// These concern only figures on which no verdict rests.
        const ASIDES: [&str; 6] = [
            "undefined_value",
            "few_periods",
            "normal_approximation_poor",
            "few_patterns",
            "small_expected",
            "rejected_without_defaults",
        ];
        let bears =
            |warning: &&Warning| !ASIDES.contains(&warning.code.as_str()) && !self.finding.contains(&warning.message);
        self.warnings.iter().filter(|_| self.verdict != Verdict::Info).filter(bears)
    }

    /// The value called `path`, or the table cell at `table.row.column`, with its label and unit.
    pub fn figure(&self, path: &str) -> Option<(&Field, &Cell)> {
        let (fields, row, name) = match path.split('.').collect::<Vec<_>>()[..] {
            [name] => (&self.layout.values, &self.values, name),
            [table, row, name] => {
                let layout = self.layout.tables.iter().find(|layout| layout.name == table)?;
                (&layout.columns, self.tables.get(table)?.get(row.parse::<usize>().ok()?)?, name)
            }
            _ => return None,
        };
        Some((fields.iter().find(|field| field.name == name)?, row.get(name)?))
    }
}

impl RowCounts {
    pub fn new(in_table: usize, selected: usize, complete: usize) -> Self {
        Self { in_table, selected, complete }
    }
}

impl Warning {
    pub fn new(code: impl Into<String>, message: impl Into<String>) -> Self {
        Self { code: code.into(), message: message.into() }
    }
}

impl Field {
    pub fn new(name: impl Into<String>, label: impl Into<String>, unit: Unit) -> Self {
        Self { name: name.into(), label: label.into(), unit, minor: false }
    }
}
