//! A bank's own standard: default options by method, and limits on any figure.

mod check;
mod comparison;
mod options;
mod ruling;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::format::{self, Unit};
use crate::is_default;
use crate::plan::Describe;
use crate::results::Verdict;
pub(crate) use options::is_same_value;
pub use options::{ByGroup, Departure};
#[doc(hidden)]
pub use ruling::{GROUP_NOT_MATCHED, Ruling, Scope};

/// The newest format of a policy's own file that this release reads.
pub const FORMAT: u32 = 1;

/// A key that is not known is refused, here and in a limit, since a misspelt limit would otherwise never bite.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "an object with a name, options and limits")]
pub struct Policy {
    #[serde(skip_serializing_if = "is_default")]
    pub name: String,
    #[serde(skip_serializing_if = "is_default")]
    pub version: String,
    /// By method id, the defaults that go before the method's own.
    #[serde(skip_serializing_if = "is_default")]
    pub options: IndexMap<String, IndexMap<String, Value>>,
    pub limits: Vec<Limit>,
}

/// All four thresholds are strict: a figure that equals one is within it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a limit with a method and a figure")]
pub struct Limit {
    pub method: String,
    /// The name of a value, or `table.column` for every row of a table.
    pub figure: String,
    /// It applies to this group of a split alone, in place of the limit without a group.
    #[serde(skip_serializing_if = "is_default")]
    pub group: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub of: Measure,
    #[serde(skip_serializing_if = "is_default")]
    pub warn_below: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub fail_below: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub warn_above: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub fail_above: Option<f64>,
    /// By the name of a value, the least that it must be for the limit to give a colour.
    #[serde(skip_serializing_if = "is_default")]
    pub needs: IndexMap<String, f64>,
}

/// What a limit compares with its thresholds. A change is one since the latest earlier study.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    #[default]
    Value,
    /// Now less then.
    Change,
    /// The change over the size of then.
    RelativeChange,
}

/// How one limit came out on one result.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LimitOutcome {
    #[serde(flatten)]
    pub limit: Limit,
    /// "AUC", or "Change in AUC".
    pub label: String,
    /// That of `value` and of the thresholds.
    pub unit: Unit,
    /// What was compared; for a table, in its worst row.
    pub value: Option<f64>,
    /// That row, such as "Grade 5".
    #[serde(skip_serializing_if = "is_default")]
    pub row: Option<String>,
    pub verdict: Verdict,
    /// In whole sentences, which name every row that is past a threshold.
    pub reason: String,
}

/// One of a limit's four numbers.
#[derive(Clone, Copy)]
struct Threshold {
    verdict: Verdict,
    side: Side,
    at: f64,
}

/// Where a figure must not be.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Below,
    Above,
}

impl Policy {
    /// Reads and checks a policy's own file.
    pub fn from_file(name: &str, text: &str, describe: &Describe) -> Result<Self> {
        let refuse = |problem: String| Error::invalid_plan(format!("{name} was not used as the policy. {problem}"));
        let file: Value = serde_json::from_str(text.trim_start_matches('\u{feff}'))
            .map_err(|error| refuse(format!("It is damaged: {error}. Mend it there, or use another copy.")))?;
        match file["format"].as_u64() {
            Some(format) if format == u64::from(FORMAT) => {}
            Some(format) if format > u64::from(FORMAT) => {
                return Err(refuse(format!("It has format {format}, from a newer version of Plumbline. Use that.")));
            }
            _ => return Err(refuse(format!("It lacks \"format\": {FORMAT}. Add that beside \"policy\"."))),
        }
        let policy = Self::deserialize(&file["policy"])
            .map_err(|error| refuse(format!("It cannot be read: {error}. Correct it.")))?;
        policy.check(describe).map_err(|error| refuse(error.message))?;
        Ok(policy)
    }

    /// What its own file holds.
    pub fn to_file(&self) -> Value {
        json!({"format": FORMAT, "policy": self})
    }

    /// "Group validation standard, version 4.2".
    pub fn title(&self) -> String {
        let name = if self.name.trim().is_empty() { "Unnamed policy" } else { self.name.trim() };
        if self.version.trim().is_empty() {
            name.to_owned()
        } else {
            format!("{name}, version {}", self.version.trim())
        }
    }

    /// Those for one group of a split, or with None for all rows.
    fn limits_on<'a>(&'a self, method: &'a str, group: Option<&'a str>) -> impl Iterator<Item = &'a Limit> {
        let of_method = move || self.limits.iter().filter(move |limit| limit.method == method);
        let is_replaced = move |general: &Limit| {
            let replaces = |own: &Limit| own.figure == general.figure && own.of == general.of;
            group.is_some() && of_method().filter(|own| own.group.as_deref() == group).any(replaces)
        };
        of_method().filter(move |limit| match &limit.group {
            Some(own) => group == Some(own),
            None => !is_replaced(limit),
        })
    }
}

impl Limit {
    fn thresholds(&self) -> impl Iterator<Item = Threshold> {
        let given = [
            (Verdict::Warn, Side::Below, self.warn_below),
            (Verdict::Fail, Side::Below, self.fail_below),
            (Verdict::Warn, Side::Above, self.warn_above),
            (Verdict::Fail, Side::Above, self.fail_above),
        ];
        given.into_iter().filter_map(|(verdict, side, at)| Some(Threshold { verdict, side, at: at? }))
    }

    /// "warn below 0.7, fail below 0.6".
    pub fn thresholds_in_words(&self, unit: Unit) -> String {
        let in_words = |Threshold { verdict, side, at }| {
            format!("{} {} {}", verdict.name(), side.word(), threshold_in_words(at, unit))
        };
        self.thresholds().map(in_words).collect::<Vec<_>>().join(", ")
    }
}

impl Measure {
    pub const ALL: [Self; 3] = [Self::Value, Self::Change, Self::RelativeChange];

    pub fn label(self) -> &'static str {
        match self {
            Self::Value => "Value",
            Self::Change => "Change",
            Self::RelativeChange => "Relative change",
        }
    }

    /// The unit of this measure of a figure.
    pub fn unit(self, figure: Unit) -> Unit {
        match (self, figure) {
            (Self::Value, _) => figure,
            (Self::RelativeChange, _) => Unit::Percent,
            (Self::Change, Unit::PValue) => Unit::Decimal,
            (Self::Change, _) => figure,
        }
    }

    /// "Change in AUC".
    pub fn of(self, figure: &str) -> String {
        if self == Self::Value { figure.to_owned() } else { format!("{} in {figure}", self.label()) }
    }
}

impl Side {
    fn word(self) -> &'static str {
        if self == Self::Below { "below" } else { "above" }
    }
}

impl Threshold {
    /// How far the figure is from being past it. That is negative if it is past.
    fn room(self, figure: f64) -> f64 {
        if self.side == Side::Below { figure - self.at } else { self.at - figure }
    }
}

/// A number that someone chose, with all its digits and no others.
pub fn threshold_in_words(number: f64, unit: Unit) -> String {
    if matches!(unit, Unit::Percent | Unit::Rate) {
        return format::level(number);
    }
    let decimals = number.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
    format::fixed(number, decimals)
}
