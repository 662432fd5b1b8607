//! An analysis's data, columns, filters, options and thresholds, in words.

use plumbline_schema::format::{self, Unit};
use plumbline_schema::method::{Applies, OptionDescription};
use plumbline_schema::plan::Input;
use plumbline_schema::policy::{Departure, Policy};
use plumbline_schema::results::Evidence;
use serde_json::Value;

use super::{Item, Study, fact};

/// The heading of the help that gives the rule behind a method's verdict.
pub(super) const READING: &str = "How to read it";
/// Follows a value that the method worked out for itself.
pub(super) const AUTOMATIC: &str = " (automatic)";

pub(super) fn inputs(study: &Study, item: &Item) -> Vec<(String, String)> {
    let fit = study.items.iter().find(|other| item.analysis.diagnoses.as_ref() == Some(&other.analysis.id));
    let mut facts = Vec::from_iter(fit.map(|fit| fact("Diagnoses", fit.cited())));
    for (name, input) in &item.analysis.inputs {
        let described = item.method.and_then(|method| method.inputs.iter().find(|input| input.name == *name));
        let column = |role: &String| {
            let described = described.and_then(|input| input.roles.iter().find(|other| other.name == *role));
            let label = described.map_or(role, |role| &role.label);
            format!("{label}: {}", input.columns[role].names().join(", "))
        };
        facts.push(fact(described.map_or(name, |input| &input.label), study.data_label(&input.data)));
        if !input.columns.is_empty() {
            facts.push(fact("Columns", input.columns.keys().map(column).collect::<Vec<_>>().join("; ")));
        }
        facts.extend(input.event_label().map(|label| fact("Label that means yes", label)));
        facts.extend(filter(input).map(|filter| fact("Only rows where", filter)));
    }
    facts.extend(item.analysis.split_by.as_ref().map(|column| fact("Split by", column)));
    facts
}

pub(super) fn filter(input: &Input) -> Option<String> {
    let conditions: Vec<String> = input.conditions.iter().map(ToString::to_string).collect();
    (!conditions.is_empty()).then(|| conditions.join(" and "))
}

/// Those in force. Without evidence, only those that the plan sets are known.
pub(super) fn options(study: &Study, item: &Item, evidence: Option<&Evidence>) -> Vec<(String, String)> {
    let in_force = evidence.map_or(&item.analysis.options, |evidence| &evidence.options);
    let departures = study.plan.departures(item.written);
    let option = |(name, value): (&String, &Value)| {
        let Some(option) = described(item, name) else { return Some(fact(name, shown(None, value))) };
        let is_given = item.analysis.options.get(name).is_some_and(|given| !given.is_null());
        let is_own = item.written.options.get(name).is_some_and(|given| !given.is_null());
        let origin = match () {
            () if departures.iter().any(|departure| departure.option == *name) => " (departs from the policy)",
            () if !is_own && study.plan.policy_option(&item.analysis.method, name).is_some() => " (policy)",
            () if is_given => "",
            () if !applies(item, option) => return None,
            () if option.default.is_null() => AUTOMATIC,
            () => " (default)",
        };
        Some(fact(&option.label, shown(Some(option), value) + origin))
    };
    in_force.iter().filter(|(_, value)| !value.is_null()).filter_map(option).collect()
}

/// A sentence for each option that the analysis sets against the policy.
pub(super) fn departures(study: &Study, item: &Item) -> Vec<String> {
    let sentence = |departure: &Departure| {
        let option = described(item, &departure.option);
        let label = option.map_or(&departure.option, |option| &option.label);
        let (own, policy) = (shown(option, &departure.own), shown(option, &departure.policy));
        format!("Departure from the policy: \"{label}\" is {own}, where the policy has {policy}.")
    };
    study.plan.departures(item.written).iter().map(sentence).collect()
}

/// The options that a policy sets, by method.
pub(super) fn of_policy(study: &Study, policy: &Policy) -> Vec<(String, String)> {
    let mut facts = Vec::new();
    for (id, options) in &policy.options {
        let method = study.method(id);
        for (name, value) in options {
            let option = method.and_then(|method| method.options.iter().find(|option| option.name == *name));
            let setting = format!("{}: {}", option.map_or(name, |option| &option.label), shown(option, value));
            facts.push(fact(method.map_or(id, |method| &method.title), setting));
        }
    }
    facts
}

/// The rule behind the verdict, with the value in force after each option that it names.
pub(super) fn thresholds(item: &Item) -> Option<String> {
    // The help gives this version's rule, which need not be the one that judged a stored result.
    item.result.filter(|result| result.version.is_empty())?;
    let section = item.method?.help.iter().find(|section| section.heading == READING)?;
    let evidence = item.outcomes().into_iter().find_map(|(_, outcome)| outcome.as_result().ok())?;
    // Every second piece stood between backticks.
    let piece = |(place, piece): (usize, &str)| match evidence.options.get(piece).filter(|_| place % 2 == 1) {
        Some(value) if value.is_number() => format!("{piece} ({})", shown(described(item, piece), value)),
        _ => piece.to_owned(),
    };
    Some(section.paragraphs.join("\n").split('`').enumerate().map(piece).collect())
}

fn described<'a>(item: &Item<'a>, name: &str) -> Option<&'a OptionDescription> {
    item.method?.options.iter().find(|option| option.name == name)
}

fn applies(item: &Item, option: &OptionDescription) -> bool {
    let inputs = &item.analysis.inputs;
    let has_role = |role: &String| inputs.values().any(|input| input.columns.contains_key(role));
    match &option.applies {
        Applies::WithInput(input) => inputs.contains_key(input),
        Applies::WithoutInput(input) => !inputs.contains_key(input),
        Applies::WithRole(role) => has_role(role),
        Applies::WithoutRole(role) => !has_role(role),
        Applies::WithChoice(other, choices) => {
            let given = item.analysis.options.get(other).filter(|given| !given.is_null());
            let chosen = given.or_else(|| Some(&described(item, other)?.default));
            chosen.is_none_or(|chosen| choices.iter().any(|choice| chosen == choice))
        }
        _ => true,
    }
}

/// A setting is not rounded as a result is, since a reader may want to repeat the analysis.
fn shown(option: Option<&OptionDescription>, value: &Value) -> String {
    match value {
        Value::Bool(flag) => if *flag { "Yes" } else { "No" }.to_owned(),
        Value::String(text) => {
            let choice = option.and_then(|option| option.choices.iter().find(|choice| choice.value == *text));
            choice.map_or(text, |choice| &choice.label).clone()
        }
        Value::Object(members) => {
            let member = |(key, value): (&String, &Value)| match key.as_str() {
                "by_group" => shown(option, value),
                "all" => format!("{} otherwise", shown(option, value)),
                group => format!("{} for {group}", shown(option, value)),
            };
            members.iter().map(member).collect::<Vec<_>>().join(", ")
        }
        Value::Array(values) if values.is_empty() => "None".to_owned(),
        Value::Array(lists) if lists.iter().any(Value::is_array) => {
            lists.iter().map(|list| format!("[{}]", shown(option, list))).collect::<Vec<_>>().join(", ")
        }
        Value::Array(values) => values.iter().map(|value| shown(option, value)).collect::<Vec<_>>().join(", "),
        _ => match (value.as_f64(), option.map(|option| option.unit)) {
            (Some(number), Some(Unit::Percent)) if number == 0.0 || number.abs() >= 1e-6 => format::level(number),

            (Some(number), Some(Unit::Count)) if number.fract() == 0.0 && number.abs() < 1e15 => format::count(number),
            (Some(number), _) if number.fract() == 0.0 && number.abs() < 1e15 => number.to_string(),
            _ => value.to_string(),
        },
    }
}
