//! The validator's own words, which a plan keeps and a report prints. They change no result.

use serde::{Deserialize, Serialize};

use crate::is_default;
use crate::plan::UnknownKeys;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Assessment {
    /// Which model was reviewed.
    #[serde(skip_serializing_if = "is_default")]
    pub model: String,
    #[serde(skip_serializing_if = "is_default")]
    pub scope: String,
    #[serde(skip_serializing_if = "is_default")]
    pub findings: Vec<Finding>,
    #[serde(skip_serializing_if = "is_default")]
    pub limitations: String,
    #[serde(skip_serializing_if = "is_default")]
    pub opinion: String,
    #[serde(flatten)]
    pub unknown: UnknownKeys,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Finding {
    pub severity: Severity,
    pub text: String,
    /// Who is to resolve it.
    #[serde(skip_serializing_if = "is_default")]
    pub owner: String,
    /// As `YYYY-MM-DD`, or empty.
    #[serde(skip_serializing_if = "is_default")]
    pub due: String,
    #[serde(skip_serializing_if = "is_default")]
    pub status: Status,
    /// The ids of the analyses that show it.
    #[serde(skip_serializing_if = "is_default")]
    pub analyses: Vec<String>,
    /// The label of the earlier study from which it was carried over. It is empty for a new one.
    #[serde(skip_serializing_if = "is_default")]
    pub raised_in: String,
    #[serde(flatten)]
    pub unknown: UnknownKeys,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    Low,
    #[default]
    Medium,
    High,
}

impl Severity {
    pub const ALL: &[Self] = &[Self::High, Self::Medium, Self::Low];

    pub fn label(self) -> &'static str {
        match self {
            Self::Low => "Low",
            Self::Medium => "Medium",
            Self::High => "High",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    #[default]
    Open,
    InProgress,
    /// The bank has decided to bear the risk.
    Accepted,
    Closed,
}

impl Status {
    pub const ALL: &[Self] = &[Self::Open, Self::InProgress, Self::Accepted, Self::Closed];

    pub fn label(self) -> &'static str {
        match self {
            Self::Open => "Open",
            Self::InProgress => "In progress",
            Self::Accepted => "Risk accepted",
            Self::Closed => "Closed",
        }
    }

    /// Whether a finding with this status carries over to the next review.
    pub fn is_open(self) -> bool {
        matches!(self, Self::Open | Self::InProgress)
    }
}
