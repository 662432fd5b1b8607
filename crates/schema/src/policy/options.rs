//! Where an option's value comes from: the analysis, its group of a split, or the policy.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::plan::{Analysis, Plan};

/// An option that has a value for each group of a split.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ByGroup {
    pub by_group: IndexMap<String, Value>,
    /// For all rows together, and for a group that is not named. Null leaves the option out there.
    #[serde(default, skip_serializing_if = "Value::is_null")]
    pub all: Value,
}

/// An analysis's own option, where the policy has another value.
#[derive(Clone, Debug, PartialEq)]
pub struct Departure {
    pub option: String,
    pub policy: Value,
    pub own: Value,
}

impl ByGroup {
    /// None for a plain value. Any other object is left for the method to refuse.
    pub fn of(value: &Value) -> Option<Self> {
        if value.is_object() { Self::deserialize(value).ok() } else { None }
    }
}

impl Analysis {
    /// Its options as they hold for one group of its split, or with None for all rows.
    pub fn options_for(&self, group: Option<&str>) -> IndexMap<String, Value> {
        let settled = |(name, value): (&String, &Value)| {
            let Some(ByGroup { by_group, all }) = ByGroup::of(value) else {
                return Some((name.clone(), value.clone()));
            };
            let value = group.and_then(|group| by_group.get(group)).unwrap_or(&all);
            (!value.is_null()).then(|| (name.clone(), value.clone()))
        };
        self.options.iter().filter_map(settled).collect()
    }

    /// As it runs on all its rows together.
    pub fn for_all_rows(&self) -> Self {
        Self { options: self.options_for(None), ..self.clone() }
    }
}

impl Plan {
    /// The policy's value for an option of a method.
    pub fn policy_option(&self, method: &str, option: &str) -> Option<&Value> {
        self.policy_options(method).find(|(name, _)| *name == option).map(|(_, value)| value)
    }

    fn policy_options(&self, method: &str) -> impl Iterator<Item = (&String, &Value)> + use<'_> {
        let options = self.policy.as_ref().and_then(|policy| policy.options.get(method));
        options.into_iter().flatten().filter(|(_, value)| !value.is_null())
    }

    /// The analysis with the policy's value for each option that it leaves out.
    pub fn with_policy_options(&self, mut analysis: Analysis) -> Analysis {
        for (name, value) in self.policy_options(&analysis.method) {
            if analysis.options.get(name).is_none_or(Value::is_null) {
                analysis.options.insert(name.clone(), value.clone());
            }
        }
        analysis
    }

    pub fn departures(&self, analysis: &Analysis) -> Vec<Departure> {
        let departure = |(option, policy): (&String, &Value)| {
            let own = analysis.options.get(option).filter(|own| !own.is_null() && !is_same_value(own, policy))?;
            Some(Departure { option: option.clone(), policy: policy.clone(), own: own.clone() })
        };
        self.policy_options(&analysis.method).filter_map(departure).collect()
    }
}

/// JSON tells 2 from 2.0, and a reader does not.
pub(crate) fn is_same_value(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Number(left), Value::Number(right)) => left.as_f64() == right.as_f64(),
        (Value::Array(left), Value::Array(right)) => {
            left.len() == right.len() && left.iter().zip(right).all(|(left, right)| is_same_value(left, right))
        }
        _ => left == right,
    }
}
