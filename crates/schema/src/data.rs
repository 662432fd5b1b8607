//! How a file is to be read, and how it was read.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::is_default;
use crate::plan::UnknownKeys;
use crate::results::Warning;

/// A plan's overrides of what the reader would detect.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ReadSettings {
    #[serde(skip_serializing_if = "is_default")]
    pub delimiter: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub decimal: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub encoding: Option<String>,
    /// The line or sheet row of the header, from 1; 0 if there is no header.
    #[serde(skip_serializing_if = "is_default")]
    pub header_row: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    pub sheet: Option<String>,
    /// Tokens that mean "no value", besides the usual ones.
    #[serde(skip_serializing_if = "is_default")]
    pub missing: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub date_order: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub columns: IndexMap<String, ColumnSettings>,
    #[serde(flatten)]
    pub unknown: UnknownKeys,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ColumnSettings {
    #[serde(rename = "type", skip_serializing_if = "is_default")]
    pub kind: Option<ColumnKind>,
    #[serde(skip_serializing_if = "is_default")]
    pub scale: Option<f64>,
    #[serde(flatten)]
    pub unknown: UnknownKeys,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ColumnKind {
    Number,
    Date,
    #[default]
    Text,
}

/// How a file was read: the output of `plumbline inspect`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Inspection {
    pub rows: usize,
    pub columns: Vec<ColumnSummary>,
    /// What was detected or set. Giving this as a plan's `read` reads the file the same way.
    pub read: ReadSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub sheets: Vec<String>,
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ColumnSummary {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: ColumnKind,
    pub missing: usize,
    /// Why the column cannot be used as its type until someone decides.
    #[serde(skip_serializing_if = "is_default")]
    pub problem: Option<crate::error::Error>,
}
