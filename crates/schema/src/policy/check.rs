//! Holds a policy to the catalogue, so that a misspelt limit never passes in silence.

use serde_json::Value;

use super::{ByGroup, Limit, Policy};
use crate::error::{Error, Result};
use crate::method::{MethodDescription, OptionDescription, OptionKind};
use crate::plan::Describe;

impl Policy {
    /// The error names the first method, option or figure that the catalogue lacks, or a limit that cannot work.
    pub fn check(&self, describe: &Describe) -> Result<()> {
        for (id, options) in &self.options {
            let refuse = |problem| Error::invalid_plan(format!("The policy's options for {id}: {problem}"));
            let method = describe(id).ok_or_else(|| refuse(no_such_method(id)))?;
            if let Some(problem) = options.iter().find_map(|(name, value)| option_problem(method, name, value)) {
                return Err(refuse(problem));
            }
        }
        for (number, limit) in (1..).zip(&self.limits) {
            if let Some(problem) = limit.problem(describe) {
                return Err(Error::invalid_plan(format!("Limit {number} of the policy: {problem}")));
            }
        }
        Ok(())
    }
}

impl Limit {
    /// What keeps the limit from working, with the remedy.
    fn problem(&self, describe: &Describe) -> Option<String> {
        let Some(method) = describe(&self.method) else { return Some(no_such_method(&self.method)) };
        let names = || method.figures.iter().map(|figure| figure.name.as_str());
        let values = || names().filter(|name| !name.contains('.'));
        if names().all(|name| name != self.figure) {
            let known = names().collect::<Vec<_>>().join(", ");
            return Some(format!("{} has no figure \"{}\". Its figures are {known}.", method.id, self.figure));
        }
        if let Some(needed) = self.needs.keys().find(|needed| values().all(|name| name != *needed)) {
            let known = values().collect::<Vec<_>>().join(", ");
            return Some(format!("it needs \"{needed}\", but the values of {} are {known}.", method.id));
        }
        if self.thresholds().next().is_none() {
            return Some("it has no threshold. Give a number below or above which it warns or fails.".to_owned());
        }
        let is_above =
            |left: Option<f64>, right: Option<f64>| left.zip(right).is_some_and(|(left, right)| left > right);
        if is_above(self.fail_below, self.warn_below) || is_above(self.warn_above, self.fail_above) {
            return Some("it would fail before it warns. Swap the two thresholds.".to_owned());
        }
        let leaves_no_room = is_above(self.warn_below.or(self.fail_below), self.warn_above.or(self.fail_above));
        leaves_no_room.then(|| "no figure could be within it. Make its lower threshold the smaller one.".to_owned())
    }
}

fn no_such_method(id: &str) -> String {
    format!("there is no method \"{id}\". The catalogue (plumbline methods) lists them all.")
}

fn option_problem(method: &MethodDescription, name: &str, value: &Value) -> Option<String> {
    let Some(option) = method.options.iter().find(|option| option.name == name) else {
        let known: Vec<&str> = method.options.iter().map(|option| option.name.as_str()).collect();
        return Some(format!("there is no option \"{name}\". The method has {}.", known.join(", ")));
    };
    let values = match ByGroup::of(value) {
        Some(ByGroup { by_group, all }) => by_group.into_values().chain([all]).collect(),
        None => vec![value.clone()],
    };
    let wrong = values.into_iter().find(|value| !value.is_null() && !may_take(option, value))?;
    Some(format!("{name} must be {}, and is {wrong}.", option.takes()))
}

/// Lists and text are left to the method, which checks them when it runs.
fn may_take(option: &OptionDescription, value: &Value) -> bool {
    match option.kind {
        OptionKind::Number | OptionKind::Whole => value.as_f64().is_some_and(|number| option.range.contains(number)),
        OptionKind::Flag => value.is_boolean(),
        OptionKind::Choice if value.is_string() => option.choices.iter().any(|choice| *value == *choice.value),
        _ => true,
    }
}
