//! What an analysis takes from its fit, and the rows that a split leaves to no value.

use serde_json::{Value, json};

use crate::support::{assert_error, run_plan};

/// Synthetic. The codes `1.1` and `1.10` take turns, and every fifth row has no region.
fn run(analyses: Value) -> Vec<Value> {
    let row = |row: usize| {
        let (code, region) = (["1.1", "1.10"][row % 2], ["North", "South", "North", "South", ""][row % 5]);
        format!("{},{},{},{code},{region}\n", usize::from(row * row % 23 < 5 + row % 7), row % 7, row * 5 % 13)
    };
    let folder = tempfile::tempdir().unwrap();
    let rows: String = (0..400).map(row).collect();
    std::fs::write(folder.path().join("loans.csv"), format!("bad,x,z,code,region\n{rows}")).unwrap();
    let loans = json!({"file": "loans.csv", "read": {"columns": {"code": {"type": "text"}}}});
    let data = json!({"loans": loans, "scored": {"from": {"analysis": "fit"}}});
    run_plan(&json!({"format": 1, "data": data, "analyses": analyses}), folder.path())
}

fn model(id: &str, method: &str) -> Value {
    let columns = json!({"response": "bad", "predictors": ["x", "z"]});
    let main = json!({"data": "loans", "columns": columns, "where": [{"column": "x", "op": ">", "value": 0}]});
    json!({"id": id, "method": method, "inputs": {"main": main}, "options": {"link": "probit"}, "split_by": "region"})
}

fn link_test() -> Value {
    json!({"id": "link", "method": "glm.link_test", "diagnoses": "fit"})
}

#[test]
fn a_diagnostic_takes_its_fits_columns_rows_link_and_split() {
    let results = run(json!([model("fit", "glm.fit"), link_test(), model("by_hand", "glm.link_test")]));
    assert_eq!(results[1]["options"]["link"], "probit");
    assert_eq!((&results[1]["values"], &results[1]["splits"]), (&results[2]["values"], &results[2]["splits"]));
}

#[test]
fn a_diagnostic_without_a_fit_that_suits_it_says_why() {
    assert_error(&run(json!([link_test()]))[0], "invalid_plan", &["not in the plan"]);
    assert_error(&run(json!([link_test(), model("fit", "glm.fit")]))[0], "invalid_plan", &["has not run yet"]);
    assert_error(&run(json!([model("fit", "glm.firth"), link_test()]))[1], "invalid_plan", &["cannot diagnose"]);
    let mut with_inputs = model("link", "glm.link_test");
    with_inputs["diagnoses"] = json!("fit");
    assert_error(&run(json!([model("fit", "glm.fit"), with_inputs]))[1], "invalid_plan", &["Remove its own"]);
}

#[test]
fn scored_rows_keep_a_column_of_codes_as_text() {
    let profile = |data: &str| {
        let main = json!({"data": data, "where": [{"column": "code", "op": "==", "value": "1.10"}]});
        json!({"id": data, "method": "data.profile", "inputs": {"main": main}})
    };
    let mut fit = model("fit", "glm.fit");
    fit["inputs"]["main"]["where"] = json!([]);
    let results = run(json!([fit, profile("loans"), profile("scored")]));
    assert_eq!([&results[1]["rows"]["main"]["selected"], &results[2]["rows"]["main"]["selected"]], [200, 200]);
}

#[test]
fn the_groups_of_a_split_hold_every_row_between_them() {
    let result = run(json!([model("fit", "glm.fit")])).remove(0);
    let groups = result["splits"].as_array().unwrap();
    assert_eq!(groups.iter().map(|group| &group["label"]).collect::<Vec<_>>(), ["North", "South", "(blank)"]);
    let rows = |result: &Value| result["rows"]["main"]["selected"].as_u64().unwrap();
    assert_eq!(groups.iter().map(rows).sum::<u64>(), rows(&result));
}
