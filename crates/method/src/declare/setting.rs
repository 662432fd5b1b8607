//! An option: its default, its range, and how a plan's JSON becomes a checked value.

use indexmap::IndexMap;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::format::{self, Unit};
use plumbline_schema::method::{Applies, Choice, OptionDescription, OptionKind};
use serde_json::Value;

use super::included::OptionField;

pub type Given = IndexMap<String, Value>;

/// Whether the plan gives the option a value other than false.
pub fn is_set(options: &Given, name: &str) -> bool {
    options.get(name).is_some_and(|value| !value.is_null() && *value != false)
}

/// Implemented by `options!`.
pub trait Options: Sized {
    fn describe() -> Vec<OptionDescription>;
    fn read(given: &Given) -> Result<Self>;
}

/// A method may take several groups of options as a tuple.
impl<First: Options, Second: Options> Options for (First, Second) {
    fn describe() -> Vec<OptionDescription> {
        [First::describe(), Second::describe()].concat()
    }

    fn read(given: &Given) -> Result<Self> {
        Ok((First::read(given)?, Second::read(given)?))
    }
}

type Convert<T> = Box<dyn Fn(&Value, &OptionDescription) -> Option<T>>;

/// An option that arrives in the method as a `T`. It is required until it gets a default or is made optional.
pub struct Setting<T> {
    /// Boxed, because each step of a declaration would otherwise compile to a copy of it.
    description: Box<OptionDescription>,
    convert: Convert<T>,
}

impl<T: 'static> Setting<T> {
    fn new(label: &str, kind: OptionKind, convert: impl Fn(&Value, &OptionDescription) -> Option<T> + 'static) -> Self {
        Self { description: required(label, kind), convert: Box::new(convert) }
    }

    fn with(mut self, change: impl FnOnce(&mut OptionDescription)) -> Self {
        change(&mut self.description);
        self
    }

    /// Each choice is its name in a plan, its label and its value. The first is the default.
    pub fn choice(label: &str, choices: &'static [(&str, &str, T)]) -> Self
    where
        T: Copy,
    {
        let convert = |value: &Value, _: &_| {
            choices.iter().find(|choice| value.as_str() == Some(choice.0)).map(|choice| choice.2)
        };
        let described = choices.iter().map(|&(value, label, _)| Choice { value: value.into(), label: label.into() });
        let setting = Self::new(label, OptionKind::Choice, convert).with(|option| option.choices = described.collect());
        setting.default(choices.first().map(|choice| choice.0))
    }

    pub fn help(self, help: &str) -> Self {
        self.with(|option| option.help = help.to_owned())
    }

    pub fn default(self, value: impl Into<Value>) -> Self {
        self.with(|option| (option.default, option.required) = (value.into(), false))
    }

    pub fn optional(self) -> Setting<Option<T>> {
        let Self { description, convert } = self.default(Value::Null);
        let convert = move |value: &Value, option: &_| {
            if value.is_null() { Some(None) } else { convert(value, option).map(Some) }
        };
        Setting { description, convert: Box::new(convert) }
    }

    /// Folded away in the form.
    pub fn advanced(self) -> Self {
        self.with(|option| option.advanced = true)
    }

    pub fn applies(self, applies: Applies) -> Self {
        self.with(|option| option.applies = applies)
    }

    /// Shown in the form only while the option `other` has one of these choices.
    pub fn when(self, other: &str, choices: &[&str]) -> Self {
        self.applies(Applies::WithChoice(other.into(), choices.iter().map(|&choice| choice.into()).collect()))
    }

    pub fn above(self, limit: f64) -> Self {
        self.with(|option| (option.range.above, option.range.at_least) = (Some(limit), None))
    }

    pub fn at_least(self, limit: f64) -> Self {
        self.with(|option| (option.range.at_least, option.range.above) = (Some(limit), None))
    }

    pub fn below(self, limit: f64) -> Self {
        self.with(|option| (option.range.below, option.range.at_most) = (Some(limit), None))
    }

    pub fn at_most(self, limit: f64) -> Self {
        self.with(|option| (option.range.at_most, option.range.below) = (Some(limit), None))
    }
}

impl<T: 'static> OptionField<T> for Setting<T> {
    fn describe(self, name: &str, options: &mut Vec<OptionDescription>) {
        options.push(*self.with(|option| option.name = name.trim_start_matches("r#").to_owned()).description);
    }

    fn read(self, name: &str, given: &Given) -> Result<T> {
        let (name, option) = (name.trim_start_matches("r#"), &self.description);
        let value = value_of(option, name, given)?;
        (self.convert)(value, option).ok_or_else(|| refusal(option, name, value))
    }
}

#[inline(never)]
fn required(label: &str, kind: OptionKind) -> Box<OptionDescription> {
    let mut description = Box::<OptionDescription>::default();
    (description.label, description.kind, description.required) = (label.to_owned(), kind, true);
    description
}

fn value_of<'a>(option: &'a OptionDescription, name: &str, given: &'a Given) -> Result<&'a Value> {
    let value = given.get(name).filter(|value| !value.is_null()).unwrap_or(&option.default);
    if value.is_null() && option.required {
        let message = format!("{} ({name}) needs a value: {}.", option.label, option.takes());
        return Err(Error::invalid_plan(message).at_option(name));
    }
    Ok(value)
}

fn refusal(option: &OptionDescription, name: &str, value: &Value) -> Error {
    let shown = format::shortened(&value.to_string(), 60);
    let is_per_cent = option.unit == Unit::Percent
        && value.as_f64().is_some_and(|number| number > 1.0 && option.range.contains(number / 100.0));
    let hint = if is_per_cent { " It is a fraction: 5% is 0.05." } else { "" };
    Error::invalid_option(format!("{} ({name}) must be {}, not {shown}.{hint}", option.label, option.takes()))
        .at_option(name)
}

impl Setting<f64> {
    pub fn number(label: &str) -> Self {
        Self::new(label, OptionKind::Number, |value, option| {
            value.as_f64().filter(|&number| option.range.contains(number))
        })
    }

    /// Above 0 and below 1 unless other limits are set, and shown in per cent.
    pub fn fraction(label: &str) -> Self {
        Self::number(label).above(0.0).below(1.0).with(|option| option.unit = Unit::Percent)
    }

    /// A list of such numbers, not empty.
    pub fn list(self) -> Setting<Vec<f64>> {
        let Self { description, convert } = self.with(|option| option.kind = OptionKind::Numbers);
        let convert = move |value: &Value, option: &_| {
            value.as_array().filter(|items| !items.is_empty())?.iter().map(|item| convert(item, option)).collect()
        };
        Setting { description, convert: Box::new(convert) }
    }

    pub fn alpha() -> Self {
        Self::fraction("Significance level")
            .default(0.05)
            .help("The chance of failing a sound model, over all the tests of this analysis.")
    }

    /// The option `material` as a ratio of the truth to the estimate.
    pub fn material_ratio(default: f64) -> Self {
        Self::number("Material ratio")
            .above(1.0)
            .default(default)
            .help("A truth this many times the estimate is a material error, which a pass must exclude.")
    }

    pub fn confidence() -> Self {
        Self::fraction("Confidence of intervals").default(0.95).help("The cover of each two-sided interval.")
    }
}

impl Setting<u64> {
    /// 0 or more unless another limit is set. `1e6` counts as whole.
    pub fn whole(label: &str) -> Self {
        let convert = |value: &Value, option: &OptionDescription| {
            value
                .as_f64()
                .filter(|&number| number.fract() == 0.0 && option.range.contains(number))
                .map(|number| number as u64)
        };
        Self::new(label, OptionKind::Whole, convert).at_least(0.0).with(|option| option.unit = Unit::Count)
    }
}

impl Setting<bool> {
    /// False unless it is given.
    pub fn flag(label: &str) -> Self {
        Self::new(label, OptionKind::Flag, |value, _| value.as_bool()).default(false)
    }
}

impl Setting<String> {
    pub fn text(label: &str) -> Self {
        Self::new(label, OptionKind::Text, |value, _| label_of(value))
    }
}

impl Setting<Vec<String>> {
    pub fn labels(label: &str) -> Self {
        Self::new(label, OptionKind::Labels, |value, _| value.as_array()?.iter().map(label_of).collect())
    }

    /// Labels that the form lets one reorder, starting from what the method reports with `Report::resolved`.
    pub fn order(label: &str) -> Self {
        Self::labels(label).with(|option| option.kind = OptionKind::Order)
    }
}

impl Setting<Vec<Vec<String>>> {
    /// Lists of labels. Each is a list, or as the form gives it, one text with " + " between the labels.
    pub fn label_lists(label: &str) -> Self {
        let list = |value: &Value| match value.as_array() {
            Some(labels) => labels.iter().map(label_of).collect(),
            None => Some(value.as_str()?.split(" + ").map(|label| label.trim().to_owned()).collect()),
        };
        Self::new(label, OptionKind::Labels, move |value, _| value.as_array()?.iter().map(list).collect())
    }
}

/// A plan may give a numeric label, such as grade 3, as a JSON number.
fn label_of(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned).or_else(|| value.as_number().map(ToString::to_string))
}
