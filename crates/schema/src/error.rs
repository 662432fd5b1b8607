//! Why an analysis or a file gave no result, where the cause lies, and what would mend it.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::data::{ColumnSettings, ReadSettings};
use crate::is_default;
use crate::prepare::StepEdit;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub code: ErrorCode,
    pub message: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub place: Box<Place>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub remedies: Vec<Remedy>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ErrorCode {
    InvalidPlan,
    InvalidOption,
    InvalidData,
    InsufficientData,
    DegenerateData,
    NoConvergence,
    UnreadableFile,
    LimitExceeded,
    /// A fault of Plumbline's own, such as a worker that crashed.
    InternalError,
}

/// The field or cell beside which the page shows an error.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Place {
    #[serde(skip_serializing_if = "is_default")]
    pub input: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub role: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub option: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub column: Option<String>,
    /// The data row, from 1.
    #[serde(skip_serializing_if = "is_default")]
    pub row: Option<usize>,
    /// In an error of a prepared table, the entry that holds this cell and that the remedies change.
    #[serde(skip_serializing_if = "is_default")]
    pub data: Option<String>,
    /// The step that failed, from 0.
    #[serde(skip_serializing_if = "is_default")]
    pub step: Option<usize>,
    /// The characters at fault in that step's formula, from 0.
    #[serde(skip_serializing_if = "is_default")]
    pub formula: Option<std::ops::Range<usize>>,
}

/// A change to the plan that would mend an error. The page offers it as a button.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Remedy {
    /// Add a token to `read.missing`.
    Missing(String),
    /// Set this column's `scale` to 0.01.
    PerCent(String),
    /// Set `read.decimal`.
    Decimal(String),
    /// Set `read.date_order`.
    DateOrder(String),
    /// Set the input's `event`.
    Event(String),
    /// Set the separator, header row, encoding or sheet; only a person can say to what.
    Layout,
    /// Set an option of the analysis. Here and below, `label` is the button's text.
    SetOption { label: String, option: String, value: Value },
    /// Choose the column of a role in the error's input, or none.
    SetRole { label: String, role: String, column: Option<String> },
    /// Merge these settings into the data's `read`.
    SetRead { label: String, read: Box<ReadSettings> },
    /// Change the steps of the entry that the error's place names.
    EditSteps { label: String, edit: Box<StepEdit> },
    /// Have this label of the input's column read as one of those that are known, which only a person can pick.
    Relabel { column: String, label: String, known: Vec<String> },
}

impl Remedy {
    pub fn set_option(label: impl Into<String>, option: &str, value: impl Into<Value>) -> Self {
        Self::SetOption { label: label.into(), option: option.to_owned(), value: value.into() }
    }

    pub fn set_role(label: impl Into<String>, role: &str, column: Option<&str>) -> Self {
        Self::SetRole { label: label.into(), role: role.to_owned(), column: column.map(str::to_owned) }
    }

    pub fn set_read(label: impl Into<String>, set: impl FnOnce(&mut ReadSettings)) -> Self {
        let mut read = Box::default();
        set(&mut read);
        Self::SetRead { label: label.into(), read }
    }

    pub fn set_column(label: impl Into<String>, column: &str, set: impl FnOnce(&mut ColumnSettings)) -> Self {
        Self::set_read(label, |read| set(read.columns.entry(column.to_owned()).or_default()))
    }

    /// A scale of 1 says that the column is right as it is written.
    pub fn set_scale(label: impl Into<String>, column: &str, scale: f64) -> Self {
        Self::set_column(label, column, |column| column.scale = Some(scale))
    }
}

macro_rules! constructors {
    ($($name:ident => $code:ident),* $(,)?) => {$(
        pub fn $name(message: impl Into<String>) -> Self {
            Self { code: ErrorCode::$code, message: message.into(), place: Box::default(), remedies: Vec::new() }
        }
    )*};
}

impl Error {
    constructors! {
        invalid_plan => InvalidPlan,
        invalid_option => InvalidOption,
        invalid_data => InvalidData,
        insufficient_data => InsufficientData,
        degenerate_data => DegenerateData,
        no_convergence => NoConvergence,
        unreadable_file => UnreadableFile,
        limit_exceeded => LimitExceeded,
        internal => InternalError,
    }

    pub fn at_input(mut self, input: &str) -> Self {
        self.place.input = Some(input.to_owned());
        self
    }

    pub fn at_role(mut self, input: &str, role: &str) -> Self {
        self.place.role = Some(role.to_owned());
        self.at_input(input)
    }

    pub fn at_option(mut self, option: &str) -> Self {
        self.place.option = Some(option.to_owned());
        self
    }

    pub fn at_cell(mut self, column: &str, row: usize) -> Self {
        self.place.column = Some(column.to_owned());
        self.place.row = Some(row);
        self
    }

    /// For an error about a cell whose label is none of those that are known.
    pub fn offering_relabel(self, label: &str, known: &[impl AsRef<str>]) -> Self {
        let known: Vec<String> = known.iter().map(|label| label.as_ref().to_owned()).collect();
        match self.place.column.clone().filter(|_| !known.is_empty()) {
            Some(column) => self.with_remedy(Remedy::Relabel { column, label: label.to_owned(), known }),
            None => self,
        }
    }

    pub fn with_remedy(mut self, remedy: Remedy) -> Self {
        self.remedies.push(remedy);
        self
    }
}
