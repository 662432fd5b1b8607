use std::path::{Path, PathBuf};

use plumbline_schema::plan::Plan;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

pub(crate) fn project_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(relative)
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Each analysis's result, as the JSON that users see.
pub(crate) fn run_plan(plan: &Value, folder: &Path) -> Vec<Value> {
    let results = plumbline_engine::run_plan(&Plan::from_json(&plan.to_string()).unwrap(), folder, |_| {});
    results.results.iter().map(|result| serde_json::to_value(result).unwrap()).collect()
}

/// Runs one analysis whose `main` input is `file`. `input` holds its `columns` and whatever else it needs.
pub(crate) fn run_with(method: &str, file: impl AsRef<[u8]>, read: Value, mut input: Value, options: Value) -> Value {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), file).unwrap();
    input["data"] = json!("data");
    let analysis = json!({"id": "test", "method": method, "inputs": {"main": input}, "options": options});
    run_plan(
        &json!({"format": 1, "data": {"data": {"file": "data.csv", "read": read}}, "analyses": [analysis]}),
        folder.path(),
    )
    .remove(0)
}

pub(crate) fn run(method: &str, file: impl AsRef<[u8]>, columns: Value, options: Value) -> Value {
    run_with(method, file, json!({}), json!({"columns": columns}), options)
}

#[track_caller]
pub(crate) fn assert_error(result: &Value, code: &str, mentions: &[&str]) {
    assert_eq!(result["error"]["code"], code, "{}", result["error"]);
    let message = result["error"]["message"].as_str().unwrap();
    assert!(mentions.iter().all(|part| message.contains(part)), "{message}");
}

/// Equal in shape and text, and in numbers to rounding.
#[track_caller]
pub(crate) fn assert_alike(left: &Value, right: &Value) {
    match (left, right) {
        (Value::Object(left), Value::Object(right)) => {
            assert!(left.keys().eq(right.keys()), "{left:?} and {right:?}");
            left.values().zip(right.values()).for_each(|(left, right)| assert_alike(left, right));
        }
        (Value::Array(left), Value::Array(right)) if left.len() == right.len() => {
            left.iter().zip(right).for_each(|(left, right)| assert_alike(left, right));
        }
        (Value::Number(left), Value::Number(right)) => {
            let (left, right) = (left.as_f64().unwrap(), right.as_f64().unwrap());
            assert!((left - right).abs() <= 1e-12 + 1e-9 * right.abs(), "{left} and {right}");
        }
        _ => assert_eq!(left, right),
    }
}
