//! Runs every reference case. `tests/reference/README.md` describes their form.

use std::path::Path;

use plumbline_schema::reference::{Check, checks, plan_of};
use serde_json::{Value, json};

use crate::support::{project_path, run_plan};

#[test]
fn every_reference_case_holds() {
    assert_suite_holds(&project_path("tests/reference"));
}

#[test]
fn every_case_of_desk_conventions_holds() {
    assert_suite_holds(&project_path("tests/reference/conventions"));
}

#[test]
fn every_awkward_file_gives_the_clean_ones_figures() {
    assert_suite_holds(&project_path("tests/files"));
}

#[test]
fn every_method_has_reference_cases() {
    for method in plumbline_engine::catalogue() {
        assert!(
            project_path(&format!("tests/reference/cases/{}.json", method.id)).exists(),
            "{} has no cases",
            method.id
        );
    }
}

fn assert_suite_holds(suite: &Path) {
    let (mut failures, mut cases_run) = (Vec::new(), 0);
    for file in std::fs::read_dir(suite.join("cases")).unwrap().map(|entry| entry.unwrap().path()) {
        let method = file.file_stem().unwrap().to_str().unwrap();
        for case in serde_json::from_slice::<Vec<Value>>(&std::fs::read(&file).unwrap()).unwrap() {
            let result = run_plan(&json!(plan_of(method, &case).unwrap()), &suite.join("data")).remove(0);
            let checks = checks(&result, &case);
            assert!(!checks.is_empty(), "{method} / {} expects nothing", case["name"]);
            for Check { place, expected, obtained, .. } in checks.into_iter().filter(|check| !check.holds) {
                failures.push(format!("{method} / {}: {place} is {obtained}, expected {expected}", case["name"]));
            }
            cases_run += 1;
        }
    }
    assert!(cases_run > 0 && failures.is_empty(), "{cases_run} cases ran:\n{}", failures.join("\n"));
}
