//! An option's value as a person types and reads it.

use plumbline_schema::format::{self, Unit};
use plumbline_schema::method::{OptionDescription, OptionKind};
use plumbline_schema::policy::ByGroup;
use serde_json::Value;

use crate::views::fields::{self, Choices};

/// The values from which the option is chosen. There are none if it is typed.
pub(crate) fn choices(option: &OptionDescription) -> Choices {
    match option.kind {
        OptionKind::Flag => fields::choices(&[("false", "No"), ("true", "Yes")]),
        _ => option.choices.iter().map(|choice| (choice.value.clone(), choice.label.clone())).collect(),
    }
}

pub(crate) fn show(option: &OptionDescription, value: &Value) -> String {
    if let Some(ByGroup { by_group, all }) = ByGroup::of(value) {
        let groups = by_group.iter().map(|(label, value)| format!("{label}: {}", show(option, value)));
        return (!all.is_null()).then(|| show(option, &all)).into_iter().chain(groups).collect::<Vec<_>>().join("; ");
    }
    match (value, value.as_f64()) {
        (Value::Null, _) => String::new(),
        (Value::String(text), _) => text.clone(),
        (Value::Array(items), _) => {
            // A list inside a list is a set of terms.
            let item = |item: &Value| {
                if item.is_array() { show(option, item).replace(", ", " + ") } else { show(option, item) }
            };
            joined(&items.iter().map(item).collect::<Vec<_>>())
        }
        // Per cent only where that loses nothing.
        (_, Some(number))
            if option.unit == Unit::Percent
                && (0.0..=1.0).contains(&number)
                && read_number(&format::level(number), option) == Some(number) =>
        {
            format::level(number)
        }
        (_, Some(number))
            if matches!(option.kind, OptionKind::Number | OptionKind::Whole)
                && number.fract() == 0.0
                && (1e4..1e15).contains(&number) =>
        {
            format::count(number)
        }
        (_, Some(number)) if number.fract() == 0.0 && number.abs() < 1e15 => number.to_string(),
        _ => value.to_string(),
    }
}

/// Nothing for an empty field. Text that cannot be read goes into the plan as typed, so that the engine names it and
/// no result is ever shown for a value that the field does not hold.
pub(crate) fn read(option: &OptionDescription, text: &str) -> Option<Value> {
    let text = text.trim();
    let number = |text: &str| read_number(text, option).map_or_else(|| Value::from(text), number_value);
    match option.kind {
        _ if text.is_empty() => None,
        OptionKind::Number | OptionKind::Whole if text.contains(':') => Some(read_by_group(text, number)),
        OptionKind::Number | OptionKind::Whole => Some(number(text)),
        OptionKind::Flag => Some((text == "true").into()),
        OptionKind::Numbers => Some(items(text).flat_map(str::split_whitespace).map(number).collect()),
        OptionKind::Labels | OptionKind::Order => Some(items(text).collect()),
        _ => Some(text.into()),
    }
}

/// `0.78; SME: 0.8`, where the number without a label is for all rows.
fn read_by_group(text: &str, number: impl Fn(&str) -> Value) -> Value {
    let mut given = ByGroup::default();
    for part in text.split(';').map(str::trim).filter(|part| !part.is_empty()) {
        match part.rsplit_once(':') {
            Some((label, value)) => _ = given.by_group.insert(label.trim().to_owned(), number(value.trim())),
            None if given.all.is_null() => given.all = number(part),
            None => return text.into(),
        }
    }
    serde_json::to_value(given).unwrap_or_default()
}

/// The items of a typed list: the reverse of [`joined`].
pub(in crate::views) fn items(text: &str) -> impl Iterator<Item = &str> {
    let separator = if text.contains(';') { ';' } else { ',' };
    text.split(separator).map(str::trim).filter(|item| !item.is_empty())
}

/// In a field of per cent, a bare number above 1 is per cent.
fn read_number(text: &str, option: &OptionDescription) -> Option<f64> {
    if option.unit != Unit::Percent {
        return typed_number(text);
    }
    let number = typed_number(&text.replace(',', "."))?;
    if !text.contains('%') && number > 1.0 && !option.range.contains(number) { per_cent(number) } else { Some(number) }
}

/// Takes `5%`, `0.05`, `0,05`, `1,000,000` and `1e6`.
pub(crate) fn typed_number(text: &str) -> Option<f64> {
    let text = text.replace('−', "-").replace([' ', '\u{a0}', '_', '\''], "");
    let (digits, has_sign) = text.strip_suffix('%').map_or((text.as_str(), false), |digits| (digits, true));
    let whole = digits.split('.').next()?;
    let is_grouped =
        !whole.trim_start_matches('-').starts_with('0') && whole.split(',').skip(1).all(|group| group.len() == 3);
    let digits = digits.replace(',', if is_grouped { "" } else { "." });
    let number = digits.parse::<f64>().ok().filter(|number| number.is_finite())?;
    if has_sign { per_cent(number) } else { Some(number) }
}

/// Moving the exponent makes 7% exactly 0.07.
fn per_cent(number: f64) -> Option<f64> {
    format!("{number}e-2").parse().ok()
}

/// A whole number is written without a fraction.
pub(super) fn number_value(number: f64) -> Value {
    if number.fract() == 0.0 && number.abs() < 9e15 { Value::from(number as i64) } else { Value::from(number) }
}

/// Labels that hold a comma are kept apart by semicolons.
pub(in crate::views) fn joined(labels: &[String]) -> String {
    match labels {
        [only] if only.contains(',') => format!("{only};"),
        _ if labels.iter().any(|label| label.contains(',')) => labels.join("; "),
        _ => labels.join(", "),
    }
}
