//! How a file is to be read, and how it was read.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::is_default;
use crate::plan::UnknownKeys;
use crate::results::Warning;

/// A plan's overrides of what the reader would detect.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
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
    /// By label, whether the rows that bear it are totals of other rows.
    #[serde(skip_serializing_if = "is_default")]
    pub totals: IndexMap<String, bool>,
    /// True if each row is one obligor, though every grade has just one row.
    #[serde(skip_serializing_if = "is_default")]
    pub single_obligors: bool,
    /// True if tables with the same header, one below the other, are one table.
    #[serde(skip_serializing_if = "is_default")]
    pub join_tables: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub columns: IndexMap<String, ColumnSettings>,
    #[serde(flatten)]
    pub unknown: UnknownKeys,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ColumnSettings {
    #[serde(rename = "type", skip_serializing_if = "is_default")]
    pub kind: Option<ColumnKind>,
    #[serde(skip_serializing_if = "is_default")]
    pub scale: Option<f64>,
    /// The pattern of its dates, such as `%d%m%Y`.
    #[serde(skip_serializing_if = "is_default")]
    pub format: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub order: Option<TimeOrder>,
    /// Tokens that mean "no value" in this column alone.
    #[serde(skip_serializing_if = "is_default")]
    pub missing: Vec<String>,
    /// Values that look like codes for "no value", but are real.
    #[serde(skip_serializing_if = "is_default")]
    pub not_missing: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub blank: Option<Meaning>,
    #[serde(skip_serializing_if = "is_default")]
    pub dash: Option<Meaning>,
    /// Amounts written in any other currency count as missing.
    #[serde(skip_serializing_if = "is_default")]
    pub currency: Option<String>,
    #[serde(flatten)]
    pub unknown: UnknownKeys,
}

/// The order in time of labels that are no dates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TimeOrder {
    /// As they first appear.
    File,
    /// The opposite, for a file with the newest first.
    Reversed,
    /// By their text, and the numbers in it.
    Natural,
}

/// What a blank or a dash stands for. In a yes/no column, zero is no.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Meaning {
    Zero,
    Missing,
}

impl ReadSettings {
    /// Takes over whatever `answer` sets, and keeps the rest.
    pub fn merge(&mut self, answer: Self) {
        self.delimiter = answer.delimiter.or(self.delimiter.take());
        self.decimal = answer.decimal.or(self.decimal.take());
        self.encoding = answer.encoding.or(self.encoding.take());
        self.header_row = answer.header_row.or(self.header_row);
        self.sheet = answer.sheet.or(self.sheet.take());
        self.missing.extend(answer.missing);
        self.date_order = answer.date_order.or(self.date_order.take());
        self.totals.extend(answer.totals);
        self.single_obligors |= answer.single_obligors;
        self.join_tables |= answer.join_tables;
        for (name, column) in answer.columns {
            self.columns.entry(name).or_default().merge(column);
        }
    }
}

impl ColumnSettings {
    /// Takes over whatever `answer` sets, and keeps the rest.
    pub fn merge(&mut self, answer: Self) {
        self.kind = answer.kind.or(self.kind);
        self.scale = answer.scale.or(self.scale);
        self.format = answer.format.or(self.format.take());
        self.order = answer.order.or(self.order);
        self.missing.extend(answer.missing);
        self.not_missing.extend(answer.not_missing);
        self.blank = answer.blank.or(self.blank);
        self.dash = answer.dash.or(self.dash);
        self.currency = answer.currency.or(self.currency.take());
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ColumnKind {
    Number,
    Date,
    #[default]
    Text,
}

/// How a file was read: the output of `plumbline inspect`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Inspection {
    pub rows: usize,
    pub columns: Vec<ColumnSummary>,
    /// The name of a format that has its own types, such as `Parquet`. It has no header row, separator or decimal mark.
    #[serde(skip_serializing_if = "is_default")]
    pub format: Option<String>,
    /// What was detected or set. Giving this as a plan's `read` reads the file the same way.
    pub read: ReadSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub sheets: Vec<String>,
    /// The header lines of the tables below this one. Each can be given as the `header_row`.
    #[serde(skip_serializing_if = "is_default")]
    pub other_tables: Vec<u32>,
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ColumnSummary {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: ColumnKind,
    pub missing: usize,
    /// Why the column cannot be used as its type until someone decides.
    #[serde(skip_serializing_if = "is_default")]
    pub problem: Option<crate::error::Error>,
}
