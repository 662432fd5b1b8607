//! The steps that make one table from others, as a plan writes them.
//!
//! Every key has a default, so that a step that is only half filled in can be saved. It is refused when it runs.

mod completion;
mod description;
mod formulas;
mod samples;

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use crate::is_default;
pub use completion::{Completion, completions};
pub use formulas::{FUNCTIONS, in_formula};
pub use samples::{Cohort, Flows, Rate, Register, Workout};

/// A table that starts from another data entry.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Preparation {
    pub table: String,
    pub steps: Vec<Step>,
    /// A column whose sum is accounted for beside the rows.
    pub amount: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", rename_all = "snake_case")]
pub enum Step {
    Stack(Stack),
    Join(Join),
    Add(Add),
    Keep(Keep),
    Distinct(Distinct),
    Relabel(Relabel),
    Summarise(Summarise),
    Unpivot(Unpivot),
    Pivot(Pivot),
    Lag(Lag),
    Cohort(Box<Cohort>),
    Workout(Box<Workout>),
    /// Anything else. It survives saving, and stops only its own entry.
    #[serde(skip)]
    Malformed(Value),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Stack {
    pub tables: Vec<String>,
    /// The name of a new column that holds each row's entry.
    #[serde(skip_serializing_if = "is_default")]
    pub source: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub absent: Option<Absent>,
}

/// What stands in a column that one of the stacked tables lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Absent {
    Blank,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Join {
    pub table: String,
    pub on: Vec<String>,
    /// The other table's key columns, if their names differ.
    #[serde(skip_serializing_if = "is_default")]
    pub their: Option<Vec<String>>,
    #[serde(skip_serializing_if = "is_default")]
    pub columns: Option<Vec<String>>,
    #[serde(skip_serializing_if = "is_default")]
    pub unmatched: Option<Unmatched>,
    #[serde(rename = "match", skip_serializing_if = "is_default")]
    pub matching: Option<Matching>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Unmatched {
    Keep,
    Drop,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Matching {
    /// Case and leading zeros are ignored.
    Loose,
    Exact,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Add {
    pub name: String,
    pub formula: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Keep {
    #[serde(rename = "where")]
    pub condition: String,
    /// What the account calls the rows that are left out.
    #[serde(skip_serializing_if = "is_default")]
    pub reason: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Distinct {}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Relabel {
    pub column: String,
    #[serde(deserialize_with = "labels_as_text")]
    pub labels: IndexMap<String, String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Summarise {
    pub by: Vec<String>,
    /// Each new column's formula.
    pub columns: IndexMap<String, String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Unpivot {
    pub columns: Vec<String>,
    pub name: String,
    pub value: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Pivot {
    pub by: Vec<String>,
    pub name: String,
    pub value: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Lag {
    pub column: String,
    pub time: String,
    pub name: String,
    #[serde(skip_serializing_if = "is_default")]
    pub by: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub periods: Option<u32>,
}

/// A change to an entry's steps that answers a step's question. Positions count from 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StepEdit {
    Insert {
        position: usize,
        step: Step,
    },
    Replace {
        position: usize,
        step: Step,
    },
    /// The step is to read a new entry in place of `table`, with the same rows once each.
    DropRepeatsOf {
        position: usize,
        table: String,
    },
}

impl Preparation {
    /// Every entry that it reads, each once, beginning with the one that it starts from.
    pub fn tables(&self) -> Vec<&str> {
        let mut tables = vec![self.table.as_str()];
        for table in self.steps.iter().flat_map(Step::tables) {
            if !table.is_empty() && !tables.contains(&table) {
                tables.push(table);
            }
        }
        tables
    }
}

impl Step {
    /// Its key in a plan.
    pub fn name(&self) -> &str {
        match self {
            Self::Stack(_) => "stack",
            Self::Join(_) => "join",
            Self::Add(_) => "add",
            Self::Keep(_) => "keep",
            Self::Distinct(_) => "distinct",
            Self::Relabel(_) => "relabel",
            Self::Summarise(_) => "summarise",
            Self::Unpivot(_) => "unpivot",
            Self::Pivot(_) => "pivot",
            Self::Lag(_) => "lag",
            Self::Cohort(_) => "cohort",
            Self::Workout(_) => "workout",
            Self::Malformed(value) => {
                value.as_object().and_then(|keys| keys.keys().next()).map_or("unknown", |key| key)
            }
        }
    }

    /// The other entries that it reads.
    pub fn tables(&self) -> Vec<&str> {
        match self {
            Self::Stack(stack) => stack.tables.iter().map(String::as_str).collect(),
            Self::Join(join) => vec![&join.table],
            Self::Cohort(cohort) => vec![&cohort.defaults.table],
            Self::Workout(workout) => vec![&workout.flows.table],
            _ => Vec::new(),
        }
    }

    pub fn tables_mut(&mut self) -> Vec<&mut String> {
        match self {
            Self::Stack(stack) => stack.tables.iter_mut().collect(),
            Self::Join(join) => vec![&mut join.table],
            Self::Cohort(cohort) => vec![&mut cohort.defaults.table],
            Self::Workout(workout) => vec![&mut workout.flows.table],
            _ => Vec::new(),
        }
    }

    /// What is wrong with a malformed step.
    pub fn fault(&self) -> Option<String> {
        let Self::Malformed(value) = self else { return None };
        Self::deserialize(value).err().map(|fault| fault.to_string())
    }
}

impl Serialize for Step {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Malformed(value) => value.serialize(serializer),
            step => Self::serialize(step, serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Step {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        Ok(Self::deserialize(&value).unwrap_or(Self::Malformed(value)))
    }
}

/// A plan may write a label as a number, and a blank as null.
fn labels_as_text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<IndexMap<String, String>, D::Error> {
    let as_text = |(label, meaning): (String, Value)| match meaning {
        Value::String(text) => Ok((label, text)),
        Value::Number(number) => Ok((label, number.to_string())),
        Value::Null => Ok((label, String::new())),
        _ => Err(serde::de::Error::custom("a label must be text or a number")),
    };
    IndexMap::<String, Value>::deserialize(deserializer)?.into_iter().map(as_text).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn steps_survive_saving_whether_or_not_they_are_understood() {
        let written = json!([{"keep": {"where": "x > 1"}}, {"distinct": {}}, {"keep": {"wher": "x"}}, {"sort": {}}, 7]);
        let steps: Vec<Step> = serde_json::from_value(written.clone()).unwrap();
        assert_eq!(serde_json::to_value(&steps).unwrap(), written);
        assert_eq!(
            steps.iter().map(|step| step.fault().is_some()).collect::<Vec<_>>(),
            [false, false, true, true, true]
        );
        assert!(steps[2].fault().unwrap().contains("wher"));
    }
}
