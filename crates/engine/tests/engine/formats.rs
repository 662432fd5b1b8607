//! What users stored with a release must open whole in every later one.

use plumbline_schema::plan::Plan;
use serde_json::Value;

use crate::support::{assert_alike, project_path, run_plan};

fn stored(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(project_path("tests/formats").join(name)).unwrap()).unwrap()
}

#[test]
fn a_plan_of_format_1_opens_whole() {
    let plan = stored("plan-1.json");
    assert_eq!(serde_json::to_value(Plan::from_json(&plan.to_string()).unwrap()).unwrap(), plan);
}

#[test]
fn a_plan_of_format_1_still_gives_its_figures_simulated_ones_included() {
    let results = run_plan(&stored("plan-1.json"), &project_path("tests/formats"));
    for (id, values) in stored("plan-1.values.json").as_object().unwrap() {
        let result = results.iter().find(|result| result["id"] == *id).unwrap();
        values.as_object().unwrap().iter().for_each(|(name, value)| assert_alike(&result["values"][name], value));
    }
}
