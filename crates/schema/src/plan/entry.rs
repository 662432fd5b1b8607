//! A data entry: where one of a plan's tables comes from, and how it is read.

use serde::{Deserialize, Serialize};

use super::UnknownKeys;
use crate::data::ReadSettings;
use crate::is_default;
use crate::prepare::{Preparation, Step};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Keys", into = "Keys")]
pub struct DataEntry {
    pub origin: Origin,
    /// For a table that is no file, these apply on top of the columns that it is given.
    pub read: ReadSettings,
    pub unknown: UnknownKeys,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// A path, which is empty if the entry names nothing at all.
    File(String),
    Scored(ScoredRows),
    Steps(Preparation),
}

/// The rows of one input of an earlier fit, with all their columns and a new one, `predicted`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ScoredRows {
    pub analysis: String,
    #[serde(default = "main_input")]
    pub input: String,
}

fn main_input() -> String {
    "main".to_owned()
}

/// An entry as a plan writes it.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Keys {
    #[serde(skip_serializing_if = "is_default")]
    file: String,
    #[serde(skip_serializing_if = "is_default")]
    from: Option<ScoredRows>,
    #[serde(skip_serializing_if = "is_default")]
    table: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    steps: Option<Vec<Step>>,
    #[serde(skip_serializing_if = "is_default")]
    amount: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    read: ReadSettings,
    #[serde(flatten)]
    unknown: UnknownKeys,
}

impl From<Keys> for DataEntry {
    fn from(Keys { file, mut from, mut table, mut steps, mut amount, read, mut unknown }: Keys) -> Self {
        let origin = if !file.is_empty() {
            Origin::File(file)
        } else if let Some(scored) = from.take() {
            Origin::Scored(scored)
        } else if let Some(table) = table.take() {
            Origin::Steps(Preparation { table, steps: steps.take().unwrap_or_default(), amount: amount.take() })
        } else {
            Origin::default()
        };
        // The keys of a second origin stay among the unknown ones, so that the entry is refused and nothing is lost.
        let surplus = Keys { from, table, steps, amount, ..Keys::default() };
        if let Ok(serde_json::Value::Object(surplus)) = serde_json::to_value(surplus) {
            unknown.extend(surplus);
        }
        Self { origin, read, unknown }
    }
}

impl From<DataEntry> for Keys {
    fn from(DataEntry { origin, read, unknown }: DataEntry) -> Self {
        let keys = Self { read, unknown, ..Self::default() };
        match origin {
            Origin::File(file) => Self { file, ..keys },
            Origin::Scored(scored) => Self { from: Some(scored), ..keys },
            Origin::Steps(Preparation { table, steps, amount }) => {
                Self { table: Some(table), steps: Some(steps), amount, ..keys }
            }
        }
    }
}

impl Default for Origin {
    fn default() -> Self {
        Self::File(String::new())
    }
}

impl DataEntry {
    pub fn new(file: impl Into<String>) -> Self {
        Self::of(Origin::File(file.into()))
    }

    pub fn of(origin: Origin) -> Self {
        Self { origin, ..Self::default() }
    }

    pub fn file(&self) -> Option<&str> {
        if let Origin::File(path) = &self.origin { Some(path) } else { None }
    }

    /// The last component of the path, by which the page matches a dropped file. It is empty for any other origin.
    pub fn file_name(&self) -> &str {
        self.file().and_then(|path| path.rsplit(['/', '\\']).next()).unwrap_or_default()
    }

    pub fn scored(&self) -> Option<&ScoredRows> {
        if let Origin::Scored(scored) = &self.origin { Some(scored) } else { None }
    }

    pub fn preparation(&self) -> Option<&Preparation> {
        if let Origin::Steps(preparation) = &self.origin { Some(preparation) } else { None }
    }

    pub fn preparation_mut(&mut self) -> Option<&mut Preparation> {
        if let Origin::Steps(preparation) = &mut self.origin { Some(preparation) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn every_origin_is_saved_as_it_was_written() {
        let entries = [
            json!({"file": "loans.csv", "read": {"decimal": ","}}),
            json!({"from": {"analysis": "fit", "input": "main"}}),
            json!({"table": "loans", "steps": [{"distinct": {}}], "amount": "ead", "owner": "validation"}),
            json!({"file": "loans.csv", "steps": [{"distinct": {}}]}),
        ];
        for written in entries {
            let entry: DataEntry = serde_json::from_value(written.clone()).unwrap();
            assert_eq!(serde_json::to_value(entry).unwrap(), written);
        }
    }

    #[test]
    fn a_windows_path_is_matched_by_its_last_component() {
        assert_eq!(DataEntry::new(r"..\data\loans.csv").file_name(), "loans.csv");
    }
}
