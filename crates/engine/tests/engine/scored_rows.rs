//! A fit's scored rows as the table of a later analysis.

use std::io::Cursor;

use plumbline_runner::{Paused, Source, scored_rows};
use plumbline_schema::plan::Plan;
use serde_json::{Value, json};

use crate::support::{assert_alike, assert_error, project_path, run_plan};

const FILE: &str = "y;x;kind;day;Predicted;note\n\
    3;100;a;31.01.2024;1;=1+1\n5;200;a;29.02.2024;2;\"x; \"\"y\"\"\"\n8;300;b;;3;NA\n\
    9,5;400;b;01.04.2024;4;\n;500;a;01.05.2024;-5;-\n7;-999;a;01.06.2024;6;z\n;100;c;01.07.2024;7;z\n";

fn plan() -> Value {
    let columns = json!({"response": "y", "predictors": ["x"], "categorical": ["kind"]});
    json!({
        "format": 1,
        "data": {
            "file": {"file": "data.csv", "read": {"missing": ["-999"], "columns": {"x": {"scale": 0.01}}}},
            "scored": {"from": {"analysis": "fit"}}
        },
        "analyses": [
            {"id": "fit", "method": "ols.fit", "inputs": {"main": {"data": "file", "columns": columns}}},
            {"id": "profile", "method": "data.profile", "inputs": {"main": {"data": "scored"}}}
        ]
    })
}

fn run(plan: &Value) -> Vec<Value> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), FILE).unwrap();
    run_plan(plan, folder.path())
}

#[test]
fn every_row_and_column_is_written_in_plain_form() {
    let scoring = run(&plan()).remove(0)["scoring"].take();
    let plan = Plan::from_json(&plan().to_string()).unwrap();
    let source = Source::open(&plan.data["file"], Ok(Cursor::new(FILE)), &mut |_| {}).unwrap();
    let (catalogue, fit) = (plumbline_engine::methods(), &plan.analyses[0]);
    let scored = Paused::new(async |pauses| scored_rows(catalogue, fit, "main", &source, &scoring, pauses).await);
    // In the page, the rows pass to another worker.
    let scored = Source::unpack(&plan.data["scored"], &mut &scored.finish().unwrap().packed()[..]).unwrap();
    let csv = String::from_utf8(Paused::new(async |pauses| scored.csv(pauses).await).finish().unwrap()).unwrap();
    let (kept, predicted): (Vec<&str>, Vec<&str>) = csv.lines().map(|line| line.rsplit_once(',').unwrap()).unzip();
    assert_eq!(kept[0], "y,x,kind,day,Predicted_earlier,note");
    assert_eq!(kept[1].replace('"', ""), "3,1,a,2024-01-31,1,'=1+1");
    assert_eq!(kept[2], "5,2,a,2024-02-29,2,\"x; \"\"y\"\"\"");
    assert_eq!(kept[4], "9.5,4,b,2024-04-01,4,");
    assert_eq!([predicted[0], predicted[6], predicted[7]], ["predicted", "", ""]);
    assert_alike(&json!(predicted[5].parse::<f64>().unwrap()), &json!(4.0 + 1.75 * 3.5));
    assert!(kept[5].contains(",-5,"), "{csv}");
}

#[test]
fn codes_stay_text_though_the_scored_rows_hold_only_those_that_look_like_numbers() {
    let line =
        |row: usize| format!("{},{},{}\n", row * row % 11, row % 7, ["1.1", "1.10"].get(row % 5).unwrap_or(&"other"));
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), "y,x,code\n".to_owned() + &(0..100).map(line).collect::<String>())
        .unwrap();
    let code_is = |op: &str, value: &str| json!([{"column": "code", "op": op, "value": value}]);
    let mut plan = plan();
    plan["data"]["file"] = json!({"file": "data.csv"});
    plan["analyses"][0]["inputs"]["main"] =
        json!({"data": "file", "columns": {"response": "y", "predictors": ["x"]}, "where": code_is("!=", "other")});
    plan["analyses"][1]["inputs"]["main"]["where"] = code_is("==", "1.10");
    let rows = run_plan(&plan, folder.path()).remove(1)["rows"]["main"].take();
    assert_eq!((&rows["in_table"], &rows["selected"]), (&json!(40), &json!(20)), "{rows}");
}

#[test]
fn the_table_keeps_the_values_of_its_source() {
    let mut direct = plan();
    direct["analyses"][1]["inputs"]["main"]["data"] = json!("file");
    let (scored, direct) = (run(&plan()).remove(1), run(&direct).remove(1));
    for column in [0, 1, 2, 3, 5] {
        assert_eq!(scored["tables"]["columns"][column], direct["tables"]["columns"][column]);
    }
}

#[test]
fn a_source_that_cannot_score_is_named_with_the_reason() {
    let refused = |change: &dyn Fn(&mut Value), mention: &str| {
        let mut plan = plan();
        change(&mut plan);
        assert_error(run(&plan).iter().find(|result| result["id"] == "profile").unwrap(), "invalid_plan", &[mention]);
    };
    refused(&|plan| plan["data"]["scored"]["from"]["analysis"] = json!("other"), "not in the plan");
    refused(&|plan| plan["data"]["scored"]["from"]["analysis"] = json!("profile"), "has not run yet");
    refused(&|plan| plan["analyses"].as_array_mut().unwrap().reverse(), "has not run yet");
    refused(&|plan| plan["analyses"][0]["options"] = json!({"alpha": 7}), "failed");
    refused(&|plan| plan["data"]["scored"]["from"]["input"] = json!("holdout"), "no input \"holdout\"");
    refused(&|plan| plan["data"]["scored"]["file"] = json!("data.csv"), "both");
    refused(
        &|plan| {
            plan["analyses"][0]["method"] = json!("selection.univariate");
            plan["analyses"][0]["options"] = json!({"family": "gaussian"});
        },
        "scores no rows",
    );
}

#[test]
fn the_demo_tests_the_very_predictions_of_its_fit() {
    let plan = serde_json::from_slice(&std::fs::read(project_path("www/demos/scorecard.json")).unwrap()).unwrap();
    let results = run_plan(&plan, &project_path("www/data"));
    let values = |id: &str| &results.iter().find(|result| result["id"] == id).unwrap()["values"];
    assert_alike(&values("ranking")["auc"], &values("rebuild")["holdout_auc"]);
    assert_alike(&values("calibration")["pd"], &values("rebuild")["holdout_predicted"]);
}

#[test]
fn every_listed_diagnostic_runs_on_its_fits_example() {
    let catalogue = plumbline_engine::catalogue();
    for (fit, id) in catalogue.iter().flat_map(|fit| fit.diagnostics.iter().map(move |id| (fit, id))) {
        let diagnostic = catalogue.iter().find(|method| method.id == *id).unwrap();
        let mut plan = fit.example.clone();
        let analysis = &mut plan.analyses[0];
        analysis.method.clone_from(id);
        analysis.options.retain(|name, _| diagnostic.options.iter().any(|option| option.name == *name));
        let roles = &diagnostic.inputs[0].roles;
        analysis.inputs["main"].columns.retain(|name, _| roles.iter().any(|role| role.name == *name));
        let result = run_plan(&serde_json::to_value(plan).unwrap(), &project_path("www/data")).remove(0);
        assert_eq!(result["status"], "ok", "{id} after {}: {}", fit.id, result["error"]);
    }
}

#[test]
fn codes_that_look_like_one_number_stay_apart_in_scored_rows_and_in_steps_on_them() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("loans.csv"), "code,x,y\n1.1,1,2\n1.10,2,3.5\n1.1,3,7\n1.10,4,8\n1.1,5,11\n")
        .unwrap();
    let plan = serde_json::json!({"format": 1, "data": {
        "loans": {"file": "loans.csv", "read": {"columns": {"code": {"type": "text"}}}},
        "scored": {"from": {"analysis": "fit"}},
        "counts": {"table": "scored", "steps": [
            {"keep": {"where": "predicted > 0"}}, {"summarise": {"by": ["code"], "columns": {"rows": "COUNT()"}}}]}},
        "analyses": [{"id": "fit", "method": "ols.fit",
            "inputs": {"main": {"data": "loans", "columns": {"response": "y", "predictors": ["x"]}}}}]});
    let table = plumbline_engine::table(&serde_json::from_value(plan).unwrap(), "counts", folder.path());
    assert_eq!(table.unwrap(), "code,rows\n1.1,3\n1.10,2\n");
}
