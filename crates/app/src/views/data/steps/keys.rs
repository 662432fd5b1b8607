//! Reads and writes a step's keys through its JSON, so that one form serves every kind of step.

use plumbline_schema::prepare::Step;
use serde_json::{Value, json};

use super::kinds::Kind;

fn json_of(step: &Step) -> Value {
    serde_json::to_value(step).unwrap_or_default()
}

fn step_of(json: Value) -> Step {
    serde_json::from_value(json.clone()).unwrap_or(Step::Malformed(json))
}

/// Null if the key is not set.
pub(super) fn get(step: &Step, kind: &Kind, path: &str) -> Value {
    json_of(step).pointer(&format!("/{}/{path}", kind.name)).cloned().unwrap_or_default()
}

/// Null takes the key out.
pub(super) fn set(step: &mut Step, kind: &Kind, path: &str, value: Value) {
    let mut json = json_of(step);
    put(&mut json, &format!("{}/{path}", kind.name), value);
    *step = step_of(json);
}

fn put(json: &mut Value, path: &str, value: Value) {
    if !json.is_object() {
        *json = json!({});
    }
    let Some(object) = json.as_object_mut() else { return };
    match path.split_once('/') {
        Some((key, rest)) => put(object.entry(key).or_insert(Value::Null), rest, value),
        None if value.is_null() => drop(object.shift_remove(path)),
        None => drop(object.insert(path.to_owned(), value)),
    }
}

/// A new step, whose fields are all empty.
pub(super) fn blank(kind: &Kind) -> Step {
    step_of(json!({ kind.name: {} }))
}
