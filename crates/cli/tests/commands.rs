#![cfg(test)]

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

fn plumbline(arguments: &[&str], threads: &str) -> (i32, Value, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_plumbline"));
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let output = command.args(arguments).current_dir(root).env("RAYON_NUM_THREADS", threads).output().unwrap();
    (
        output.status.code().unwrap(),
        serde_json::from_slice(&output.stdout).unwrap_or_default(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

fn run(plan: &str, threads: &str) -> (i32, Value, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("loans.csv"), "bad,pd\n0,0.1\n1,0.4\n0,0.2\n1,0.15\n").unwrap();
    std::fs::write(folder.path().join("plan.json"), plan).unwrap();
    plumbline(&["run", folder.path().join("plan.json").to_str().unwrap()], threads)
}

#[test]
fn a_failing_analysis_gives_status_one_and_does_not_stop_the_next() {
    let inputs = json!({"main": {"data": "loans", "columns": {"default": "bad", "score": "pd"}}});
    let analyses = json!([{"id": "first", "method": "pd.nothing"}, {"id": "second", "method": "pd.discrimination", "inputs": inputs}]);
    let (status, results, errors) =
        run(&json!({"format": 1, "data": {"loans": {"file": "loans.csv"}}, "analyses": analyses}).to_string(), "1");
    assert_eq!(status, 1);
    assert_eq!(results["results"][0]["error"]["code"], "invalid_plan");
    assert_eq!(results["results"][1]["values"]["auc"], 0.75);
    assert!(errors.contains("first") && errors.contains("pd.nothing"), "{errors}");
}

#[test]
fn an_unreadable_plan_gives_status_two_and_its_place() {
    let (status, _, errors) = run("{\n\"format\": 1,,}", "1");
    assert_eq!(status, 2);
    assert!(errors.contains("line 2"), "{errors}");
    assert_eq!(plumbline(&["run", "absent.json"], "1").0, 2);
}

#[test]
fn the_digits_depend_on_the_seed_and_not_on_threads_or_other_analyses() {
    let simulation = |id| json!({"id": id, "method": "pivotal.operational", "options": {"tail": 1, "sample_size": 50, "frequency": 20}});
    let pivot = |seed: u64, analyses: Value, threads| {
        let (status, results, _) = run(&json!({"format": 1, "seed": seed, "analyses": analyses}).to_string(), threads);
        assert_eq!(status, 0);
        results["results"].as_array().unwrap().last().unwrap()["values"]["pivot_simulated"].as_f64().unwrap()
    };
    let alone = pivot(u64::MAX, json!([simulation("a")]), "1");
    assert_eq!(alone, pivot(u64::MAX, json!([simulation("b"), simulation("a")]), "4"));
    assert_ne!(alone, pivot(2, json!([simulation("a")]), "1"));
}

#[test]
fn the_catalogue_lists_inputs_and_options() {
    let (status, methods, _) = plumbline(&["methods", "--json"], "1");
    let jeffreys = methods.as_array().unwrap().iter().find(|method| method["id"] == "pd.jeffreys").unwrap();
    assert_eq!(status, 0);
    assert_eq!((&jeffreys["title"], &jeffreys["inputs"][0]["name"]), (&json!("Jeffreys test"), &json!("main")));
    assert_eq!((&jeffreys["options"][0]["name"], &jeffreys["options"][0]["default"]), (&json!("alpha"), &json!(0.05)));
}

#[test]
fn inspect_gives_rows_types_and_missing_cells() {
    let (status, inspection, _) = plumbline(&["inspect", "tests/reference/data/credit_german.csv"], "1");
    assert_eq!((status, &inspection["rows"]), (0, &json!(1000)));
    assert_eq!(inspection["columns"][4], json!({"name": "grade", "type": "text", "missing": 0}));
    assert_eq!(inspection["columns"][7], json!({"name": "pd_with_gaps", "type": "number", "missing": 11}));

    let (status, inspection, _) = plumbline(&["inspect", "absent.csv"], "1");
    assert_eq!((status, &inspection["error"]["code"]), (1, &json!("unreadable_file")));
}

#[test]
fn a_misspelt_limit_or_a_missing_earlier_study_gives_status_two() {
    let limits = json!([{"method": "pd.discrimination", "figure": "acu", "fail_below": 0.6}]);
    let earlier = json!([{"label": "2024", "file": "absent.plumbline"}]);
    for (key, value, named) in [("policy", json!({"limits": limits}), "acu"), ("earlier", earlier, "absent.plumbline")]
    {
        let (status, _, errors) = run(&json!({"format": 1, "analyses": [], key: value}).to_string(), "1");
        assert!(status == 2 && errors.contains(named), "{errors}");
    }
}
