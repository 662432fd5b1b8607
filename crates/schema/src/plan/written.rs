//! A plan's parts as they are read.
//!
//! `assessment`, `retired_ids`, `diagnoses`, `informs`, `split_by` and `where` came after the first plans of format 1, in
//! which they could hold anything. So one of the wrong shape stays among the unknown keys: the plan opens whole, and at
//! worst that analysis is refused.

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{ColumnChoice, DataEntry, QuotedFigure, UnknownKeys};

fn lift<T: DeserializeOwned + Default>(unknown: &mut UnknownKeys, key: &str) -> T {
    let read = unknown.get(key).and_then(|value| Option::<T>::deserialize(value).ok());
    read.inspect(|_| drop(unknown.shift_remove(key))).flatten().unwrap_or_default()
}

#[derive(Deserialize)]
pub(super) struct Plan {
    format: u32,
    #[serde(default)]
    title: String,
    #[serde(default)]
    description: String,
    #[serde(default = "super::default_seed")]
    seed: u64,
    #[serde(default)]
    data: IndexMap<String, DataEntry>,
    analyses: Vec<super::Analysis>,
    #[serde(flatten)]
    unknown: UnknownKeys,
}

#[derive(Deserialize)]
pub(super) struct Analysis {
    id: String,
    method: String,
    #[serde(default)]
    title: String,
    #[serde(default)]
    inputs: IndexMap<String, super::Input>,
    #[serde(default)]
    options: IndexMap<String, Value>,
    #[serde(default)]
    note: String,
    #[serde(default)]
    quoted: Vec<QuotedFigure>,
    #[serde(flatten)]
    unknown: UnknownKeys,
}

#[derive(Deserialize)]
pub(super) struct Input {
    data: String,
    #[serde(default)]
    columns: IndexMap<String, ColumnChoice>,
    event: Option<Value>,
    #[serde(flatten)]
    unknown: UnknownKeys,
}

impl From<Plan> for super::Plan {
    fn from(Plan { format, title, description, seed, data, analyses, mut unknown }: Plan) -> Self {
        let assessment = lift(&mut unknown, "assessment");
        let retired_ids = lift(&mut unknown, "retired_ids");
        Self { format, title, description, seed, data, analyses, assessment, retired_ids, unknown }
    }
}

impl From<Analysis> for super::Analysis {
    fn from(Analysis { id, method, title, inputs, options, note, quoted, mut unknown }: Analysis) -> Self {
        let (split_by, informs) = (lift(&mut unknown, "split_by"), lift(&mut unknown, "informs"));
        let diagnoses = lift(&mut unknown, "diagnoses");
        Self { id, method, title, diagnoses, inputs, options, note, quoted, split_by, informs, unknown }
    }
}

impl From<Input> for super::Input {
    fn from(Input { data, columns, event, mut unknown }: Input) -> Self {
        Self { data, columns, event, conditions: lift(&mut unknown, "where"), unknown }
    }
}
