//! Files that were once read wrongly in silence. `tests/misread/README.md` describes them.

use plumbline_schema::reference::{checks, plan_of};
use regex_lite::RegexBuilder;
use serde_json::{Value, json};

use crate::support::{project_path, run_plan};

fn meets(result: &Value, expect: &Value) -> bool {
    if let Some(choices) = expect["any_of"].as_array() {
        return choices.iter().any(|choice| meets(result, choice));
    }
    let warnings = result["warnings"].as_array().into_iter().flatten();
    let mut messages = warnings.chain([&result["error"]]).filter_map(|note| note["message"].as_str());
    let is_mentioned = expect["mentions"].as_str().is_none_or(|pattern| {
        let pattern = RegexBuilder::new(pattern).case_insensitive(true).build().unwrap();
        messages.any(|message| pattern.is_match(message))
    });
    let checks = checks(result, &json!({"expect": expect}));
    is_mentioned && !checks.is_empty() && checks.iter().all(|check| check.holds)
}

#[test]
fn every_file_is_read_rightly_or_asked_about() {
    let (suite, mut failures, mut cases_run) = (project_path("tests/misread"), Vec::new(), 0);
    for file in std::fs::read_dir(suite.join("cases")).unwrap().map(|entry| entry.unwrap().path()) {
        let method = file.file_stem().unwrap().to_str().unwrap();
        for case in serde_json::from_slice::<Vec<Value>>(&std::fs::read(&file).unwrap()).unwrap() {
            let result = run_plan(&json!(plan_of(method, &case).unwrap()), &suite.join("data")).remove(0);
            let lacks_button = result["error"].is_object() && result["error"]["remedies"].is_null();
            if lacks_button || !meets(&result, &case["expect"]) {
                failures.push(format!("{method} / {}: {} {}", case["name"], result["error"], result["values"]));
            }
            cases_run += 1;
        }
    }
    assert!(cases_run > 0 && failures.is_empty(), "{cases_run} cases ran:\n{}", failures.join("\n"));
}
