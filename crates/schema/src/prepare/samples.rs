//! The two steps that build a sample: a cohort for PDs, and workouts for LGDs.

use serde::{Deserialize, Serialize};

use super::{Matching, Unmatched};
use crate::is_default;

/// Turns snapshots of obligors and a default register into rows with a default flag.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Cohort {
    pub id: String,
    pub date: String,
    /// The last day that the register covers, as `YYYY-MM-DD`.
    pub observed_until: String,
    pub defaults: Register,
    #[serde(skip_serializing_if = "is_default")]
    pub horizon_months: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    pub grade: Option<String>,
    #[serde(rename = "match", skip_serializing_if = "is_default")]
    pub matching: Option<Matching>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Register {
    pub table: String,
    pub id: String,
    pub date: String,
    #[serde(skip_serializing_if = "is_default")]
    pub cured: Option<String>,
}

/// Turns defaults and their cash flows into realised LGDs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Workout {
    pub id: String,
    pub date: String,
    pub ead: String,
    pub rate: Rate,
    pub closed: String,
    pub flows: Flows,
    #[serde(skip_serializing_if = "is_default")]
    pub unmatched: Option<Unmatched>,
    #[serde(rename = "match", skip_serializing_if = "is_default")]
    pub matching: Option<Matching>,
}

/// The yearly rate at which flows are discounted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "the rate must be a number or a column's name")]
pub enum Rate {
    Fixed(f64),
    Column(String),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Flows {
    pub table: String,
    pub id: String,
    pub date: String,
    pub amount: String,
    #[serde(skip_serializing_if = "is_default")]
    pub cost: Option<String>,
}

impl Cohort {
    pub fn horizon(&self) -> u32 {
        self.horizon_months.unwrap_or(12)
    }
}

/// No rate is assumed: this one is refused until it has been filled in.
impl Default for Rate {
    fn default() -> Self {
        Self::Column(String::new())
    }
}
