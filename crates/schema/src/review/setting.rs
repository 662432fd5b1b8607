//! An option that is chosen once for all the analyses that take it.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::level::{LEVEL_ROLES, level_in};
use super::{Condition, Review};
use crate::format;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    pub option: String,
    /// No two settings of a review share one.
    pub label: String,
    /// Values with their labels. There are none if the value is typed.
    pub choices: Vec<(Value, String)>,
    /// What the field of a typed value shows while it is empty.
    pub hint: String,
    /// For a setting that is no option itself: by choice, an object of the options that it sets.
    pub stands_for: IndexMap<String, Value>,
    /// It holds until the person chooses, unless the columns suggest another. If it is null, the review waits for a value.
    pub usual: Value,
    pub guess: Guess,
    pub offered_if: Condition,
}

/// How the chosen columns suggest a setting's value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Guess {
    None,
    ValueIf(Condition, Value),
    LevelInName,
    /// The choice that begins like a word in the name of another table's column.
    NamedElsewhere {
        method: String,
        input: String,
        role: String,
    },
}

/// A setting as it stands.
#[derive(Clone, Debug, PartialEq)]
pub struct SettingInForce {
    pub option: String,
    pub label: String,
    /// `value` is among them, unless it is typed or null.
    pub choices: Vec<(Value, String)>,
    pub value: Value,
    /// What it sets in an analysis.
    pub options: Vec<(String, Value)>,
}

impl Setting {
    fn choice_named_in(&self, column: &str) -> Option<Value> {
        let name = column.to_lowercase();
        let has_word_like = |choice: &&Value| {
            let start = choice.as_str().and_then(|choice| choice.get(..3));
            name.split(|letter: char| !letter.is_alphabetic())
                .any(|word| start.is_some_and(|start| word.starts_with(start)))
        };
        self.choices.iter().map(|(choice, _)| choice).find(has_word_like).cloned()
    }

    pub(super) fn in_force(&self, review: &Review) -> SettingInForce {
        let guessed = match &self.guess {
            Guess::None => None,
            Guess::ValueIf(condition, value) => condition.holds(review).then(|| value.clone()),
            Guess::LevelInName => LEVEL_ROLES.iter().find_map(|slot| level_in(review.column(slot)?)).map(Value::from),
            Guess::NamedElsewhere { method, input, role } => {
                review.column_elsewhere(method, input, role).and_then(|column| self.choice_named_in(column))
            }
        };
        let chosen = review.choices.settings.get(&self.label).cloned();
        let mut choices = self.choices.clone();
        for level in guessed.iter().chain(&chosen).filter(|value| !self.choices.is_empty() && value.is_number()) {
            if choices.iter().all(|(choice, _)| choice != level) {
                choices.push((level.clone(), format::level(level.as_f64().unwrap_or_default())));
            }
        }
        let value = chosen.or(guessed).unwrap_or_else(|| self.usual.clone());
        let options = match value.as_str().and_then(|choice| self.stands_for.get(choice)?.as_object()) {
            Some(several) => several.clone().into_iter().collect(),
            None => vec![(self.option.clone(), value.clone())],
        };
        SettingInForce { option: self.option.clone(), label: self.label.clone(), choices, value, options }
    }
}
