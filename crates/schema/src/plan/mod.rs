//! A plan says what to run. It names data files and never contains their rows.

mod dependencies;
mod entry;
mod renewal;
mod scale;
mod steps;
mod succession;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::assessment::Assessment;
use crate::error::Error;
use crate::history::Earlier;
use crate::is_default;
use crate::method::MethodDescription;
use crate::policy::Policy;
use crate::report::ReportSettings;
#[doc(hidden)]
pub use dependencies::{Describe, Part};
pub use entry::{DataEntry, Origin, ScoredRows};
#[doc(hidden)]
pub use renewal::Renewal;
pub use scale::RatingScale;
#[doc(hidden)]
pub use scale::{GRADE_ORDER, GRADE_ROLES, SCALE_INPUT};
#[doc(hidden)]
pub use succession::{Misfits, TableSample};

/// The newest plan format that this release reads.
pub const FORMAT: u32 = 1;

/// Keys that this release does not know. They survive saving, and the engine refuses to run past them where they
/// could change a result.
pub type UnknownKeys = IndexMap<String, Value>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub format: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    pub title: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub description: String,
    #[serde(default = "default_seed")]
    pub seed: u64,
    #[serde(default)]
    pub data: IndexMap<String, DataEntry>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub scale: Option<RatingScale>,
    pub analyses: Vec<Analysis>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub assessment: Assessment,
    /// The bank's own standard.
    #[serde(default, skip_serializing_if = "is_default")]
    pub policy: Option<Policy>,
    /// Earlier studies of the same model, oldest first.
    #[serde(default, skip_serializing_if = "is_default")]
    pub earlier: Vec<Earlier>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub report: ReportSettings,
    /// The ids of analyses that have been removed, which the page never gives out again.
    #[serde(default, skip_serializing_if = "is_default")]
    pub retired_ids: Vec<String>,
    #[serde(flatten)]
    pub unknown: UnknownKeys,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Analysis {
    pub id: String,
    pub method: String,
    /// Shown in place of the method's title.
    #[serde(default, skip_serializing_if = "is_default")]
    pub title: String,
    /// The id of an earlier fit, whose table, columns, filter, split and model this analysis takes in place of its own.
    #[serde(default, skip_serializing_if = "is_default")]
    pub diagnoses: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub inputs: IndexMap<String, Input>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub options: IndexMap<String, Value>,
    /// A column of the first input. There is then one more result for each of its values.
    #[serde(default, skip_serializing_if = "is_default")]
    pub split_by: Option<String>,
    /// It gives its figures with the verdict `info`, because another analysis judges its question.
    #[serde(default, skip_serializing_if = "is_default")]
    pub informs: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub note: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub quoted: Vec<QuotedFigure>,
    /// The plan's list of grades, which [`Plan::with_scale`] attaches for the run. No stored plan has it.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "is_default")]
    pub plan_scale: Vec<String>,
    #[serde(flatten)]
    pub unknown: UnknownKeys,
}

/// A figure from a paper or a model document, shown beside ours. It changes no result.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct QuotedFigure {
    /// The name of one of the result's values, or `table.row.column` with rows counted from 0.
    pub value: String,
    /// The figure as its source prints it.
    pub figure: String,
    pub source: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Input {
    pub data: String,
    #[serde(default)]
    pub columns: IndexMap<String, ColumnChoice>,
    /// The label that means 1 in a yes/no role.
    #[serde(default, skip_serializing_if = "is_default")]
    pub event: Option<Value>,
    /// Only rows that meet all of these are used.
    #[serde(rename = "where", default, skip_serializing_if = "is_default")]
    pub conditions: Vec<Condition>,
    #[serde(flatten)]
    pub unknown: UnknownKeys,
}

/// A test of one column's cells. The engine checks it, so that a wrong one costs its analysis alone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, expecting = "a condition with a column, an op and a value")]
pub struct Condition {
    pub column: String,
    /// One of [`Condition::OPERATORS`].
    pub op: String,
    /// A number, a date or a label; for `in`, a list of them.
    pub value: Value,
    #[serde(flatten)]
    pub unknown: UnknownKeys,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a column name or a list of column names")]
pub enum ColumnChoice {
    One(String),
    Several(Vec<String>),
}

#[derive(Debug, thiserror::Error)]
pub enum PlanError {
    #[error("This is not a Plumbline plan: {0}. Mend the file there, or save the plan again from the page.")]
    Malformed(#[from] serde_json::Error),
    #[error("This plan has format {0}, and this version of Plumbline reads format {FORMAT}. Use a newer version.")]
    Format(u32),
    #[error("Two analyses in this plan have the id \"{0}\". Give each its own id.")]
    RepeatedId(String),
}

fn default_seed() -> u64 {
    1
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            format: FORMAT,
            title: String::new(),
            description: String::new(),
            seed: default_seed(),
            data: IndexMap::new(),
            scale: None,
            analyses: Vec::new(),
            assessment: Assessment::default(),
            policy: None,
            earlier: Vec::new(),
            report: ReportSettings::default(),
            retired_ids: Vec::new(),
            unknown: UnknownKeys::new(),
        }
    }
}

impl Plan {
    pub fn from_json(text: &str) -> Result<Self, PlanError> {
        #[derive(Deserialize)]
        #[serde(expecting = "an object with a format and analyses")]
        struct Versioned {
            format: u32,
        }

        // Windows editors start a file with a byte-order mark.
        let text = text.trim_start_matches('\u{feff}');
        // The version comes first: a newer plan may not fit today's types at all.
        let Versioned { format } = serde_json::from_str(text)?;
        if format != FORMAT {
            return Err(PlanError::Format(format));
        }
        let plan: Self = serde_json::from_str(text)?;
        let mut ids = std::collections::HashSet::new();
        match plan.analyses.iter().find(|analysis| !ids.insert(&analysis.id)) {
            Some(repeated) => Err(PlanError::RepeatedId(repeated.id.clone())),
            None => Ok(plan),
        }
    }

    /// The data entry that an analysis's input, called `name`, reads.
    pub fn entry_for(&self, name: &str, input: &Input) -> Result<&DataEntry, Error> {
        self.data.get(&input.data).ok_or_else(|| {
            let message =
                format!("The plan has no data called \"{}\". Choose other data, or add it under \"data\".", input.data);
            Error::invalid_plan(message).at_input(name)
        })
    }
}

impl Analysis {
    pub fn new(id: impl Into<String>, method: impl Into<String>) -> Self {
        Self { id: id.into(), method: method.into(), ..Self::default() }
    }

    /// Its own title, or else that of its method.
    pub fn title_or<'a>(&'a self, method: Option<&'a MethodDescription>) -> &'a str {
        if self.title.trim().is_empty() { method.map_or(&self.method, |method| &method.title) } else { &self.title }
    }
}

impl Input {
    pub fn new(data: impl Into<String>, columns: IndexMap<String, ColumnChoice>) -> Self {
        Self { data: data.into(), columns, ..Self::default() }
    }

    /// `event` as text: a plan may give a numeric label as a JSON number.
    pub fn event_label(&self) -> Option<String> {
        self.event.as_ref().map(text_of)
    }
}

impl Condition {
    pub const OPERATORS: &[&str] = &["==", "!=", "<", "<=", ">", ">=", "in", Self::BLANK];
    /// The operator that picks the rows without a value. It takes none itself.
    pub const BLANK: &str = "blank";

    pub fn new(column: impl Into<String>, op: impl Into<String>, value: Value) -> Self {
        Self { column: column.into(), op: op.into(), value, unknown: UnknownKeys::new() }
    }

    /// The value, or each value of a list, as text.
    pub fn values(&self) -> Vec<String> {
        self.value.as_array().map_or(std::slice::from_ref(&self.value), Vec::as_slice).iter().map(text_of).collect()
    }
}

impl std::fmt::Display for Condition {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let relation = match self.op.as_str() {
            "==" => "=",
            "!=" => "≠",
            "<=" => "≤",
            ">=" => "≥",
            "in" => "is one of",
            Self::BLANK => return write!(formatter, "{} is blank", self.column),
            other => other,
        };
        write!(formatter, "{} {relation} {}", self.column, self.values().join(", "))
    }
}

/// The reader finds a column whatever its case and spacing.
#[doc(hidden)]
pub fn is_same_name(left: &str, right: &str) -> bool {
    let plain = |name: &str| name.replace(|letter: char| letter.is_whitespace() || letter == '_', "").to_lowercase();
    plain(left) == plain(right)
}

/// For an id or a data entry: `stem`, or `stem_2` and so on if that is taken.
#[doc(hidden)]
pub fn unused_name(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2..).map(|number| format!("{stem}_{number}"));
    std::iter::once(stem.to_owned()).chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}

fn text_of(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

impl ColumnChoice {
    pub fn names(&self) -> &[String] {
        match self {
            Self::One(name) => std::slice::from_ref(name),
            Self::Several(names) => names,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newer_format_is_named_even_if_its_shape_has_changed() {
        assert!(matches!(Plan::from_json(r#"{"format": 2, "analyses": 7}"#), Err(PlanError::Format(2))));
    }

    #[test]
    fn repeated_ids_are_refused() {
        let plan = r#"{"format": 1, "analyses": [{"id": "a", "method": "x"}, {"id": "a", "method": "y"}]}"#;
        assert!(matches!(Plan::from_json(plan), Err(PlanError::RepeatedId(id)) if id == "a"));
    }

    #[test]
    fn unknown_keys_survive_saving() {
        let plan = Plan::from_json("\u{feff}{\"format\": 1, \"analyses\": [], \"owner\": \"validation\"}").unwrap();
        assert_eq!(serde_json::to_value(plan).unwrap()["owner"], "validation");
    }
}
