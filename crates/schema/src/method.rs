//! What a method says about itself. The form, search, the command line and the method reference are made from this.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::format::{self, Unit};
use crate::is_default;
use crate::plan::{Analysis, Plan};
use crate::results::Field;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct MethodDescription {
    pub id: String,
    pub title: String,
    pub question: String,
    /// The heading under which the catalogue lists it.
    pub family: String,
    /// Other names that people search for.
    pub keywords: Vec<String>,
    pub inputs: Vec<InputDescription>,
    pub options: Vec<OptionDescription>,
    /// The numbers that a policy can limit: values by their names, and the columns of tables as `table.column`.
    pub figures: Vec<Field>,
    pub help: Vec<HelpSection>,
    /// For a fit, the methods that diagnose it on the same columns and options.
    #[serde(skip_serializing_if = "is_default")]
    pub diagnostics: Vec<String>,
    /// By the name of a flag, the methods that take the place of `diagnostics` when the fit sets it.
    #[serde(skip_serializing_if = "is_default")]
    pub diagnostics_by_flag: IndexMap<String, Vec<String>>,
    /// A plan of one analysis, whose files are in the site's `data` folder.
    pub example: Plan,
}

impl MethodDescription {
    /// The methods that diagnose this analysis of the method.
    pub fn diagnostics_of(&self, fit: &Analysis) -> &[String] {
        let is_set = |flag: &str| fit.options.get(flag).is_some_and(|value| *value == true);
        self.diagnostics_by_flag.iter().find(|(flag, _)| is_set(flag)).map_or(&self.diagnostics, |(_, ids)| ids)
    }

    /// Whether both methods have this option. Under another label, one of the same name means something else.
    pub fn shares_option(&self, other: &Self, name: &str) -> bool {
        let own = self.options.iter().find(|option| option.name == name);
        own.is_some_and(|own| other.options.iter().any(|option| option.name == name && option.label == own.label))
    }
}

/// The catalogue as the site's build writes it for the page. It is no public format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CatalogueFile {
    pub methods: Vec<MethodDescription>,
    /// The ids of those whose code is fetched on demand.
    pub further: Vec<String>,
    /// What a table's worker needs to know of those. The page passes it on unread.
    pub declarations: String,
}

/// Paragraphs under one heading. Backticks enclose a formula or a name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct HelpSection {
    pub heading: String,
    pub paragraphs: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct InputDescription {
    pub name: String,
    pub label: String,
    pub help: String,
    pub required: bool,
    /// It is optional only because another input can take its place.
    #[serde(skip_serializing_if = "is_default")]
    pub is_expected: bool,
    pub roles: Vec<RoleDescription>,
    /// A file in the site's `data` folder that shows what the table must look like.
    pub template: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RoleDescription {
    pub name: String,
    pub label: String,
    pub help: String,
    /// What a cell must hold, in words.
    pub takes: String,
    pub required: bool,
    /// Takes a list of columns.
    pub several: bool,
    /// Takes numbers, and not labels or dates.
    pub numeric: bool,
    /// Exactly one of this role and the named one must be given.
    #[serde(skip_serializing_if = "is_default")]
    pub instead_of: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct OptionDescription {
    pub name: String,
    pub label: String,
    pub help: String,
    #[serde(rename = "type")]
    pub kind: OptionKind,
    pub unit: Unit,
    #[serde(skip_serializing_if = "is_default")]
    pub range: Range,
    #[serde(skip_serializing_if = "is_default")]
    pub choices: Vec<Choice>,
    pub default: Value,
    pub required: bool,
    /// Folded away under "More options".
    pub advanced: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub applies: Applies,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum OptionKind {
    #[default]
    Number,
    Whole,
    Numbers,
    Flag,
    Choice,
    Text,
    Labels,
    /// Labels whose order is what matters.
    Order,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    pub value: String,
    pub label: String,
}

/// When an option has any effect. The form hides it at other times.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Applies {
    #[default]
    Always,
    WithInput(String),
    WithoutInput(String),
    WithRole(String),
    WithoutRole(String),
    /// Another option has one of these choices.
    WithChoice(String, Vec<String>),
}

/// The numbers that an option or a role takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Range {
    #[serde(skip_serializing_if = "is_default")]
    pub at_least: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub above: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub at_most: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub below: Option<f64>,
}

impl Range {
    pub fn contains(&self, value: f64) -> bool {
        value.is_finite()
            && self.at_least.is_none_or(|limit| value >= limit)
            && self.above.is_none_or(|limit| value > limit)
            && self.at_most.is_none_or(|limit| value <= limit)
            && self.below.is_none_or(|limit| value < limit)
    }

    /// "above 0 and at most 1"; empty if there is no limit.
    pub fn in_words(&self) -> String {
        let limits =
            [("at least", self.at_least), ("above", self.above), ("at most", self.at_most), ("below", self.below)];
        let worded = |(words, limit): (&str, Option<f64>)| {
            Some(format!("{words} {}", format::without_trailing_zeros(format::number(limit?))))
        };
        format::list(limits.into_iter().filter_map(worded))
    }
}

impl OptionDescription {
    /// What the option takes, to follow "must be".
    pub fn takes(&self) -> String {
        let noun = match self.kind {
            OptionKind::Number => "a number",
            OptionKind::Whole => "a whole number",
            OptionKind::Numbers => "a list of numbers",
            OptionKind::Flag => "true or false",
            OptionKind::Text => "text",
            OptionKind::Labels | OptionKind::Order => "a list of labels",
            OptionKind::Choice => {
                let values: Vec<&str> = self.choices.iter().map(|choice| choice.value.as_str()).collect();
                return format!("one of {}", values.join(", "));
            }
        };
        match self.range.in_words() {
            limits if limits.is_empty() => noun.to_owned(),
            limits if self.kind == OptionKind::Numbers => format!("{noun}, each {limits}"),
            limits => format!("{noun} that is {limits}"),
        }
    }
}
