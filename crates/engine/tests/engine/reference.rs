//! Runs every reference case. `tests/reference/README.md` describes their form.

use std::path::Path;

use serde_json::{Map, Value, json};

use crate::support::{project_path, run_plan};

#[test]
fn every_reference_case_holds() {
    assert_suite_holds(&project_path("tests/reference"));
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

#[test]
fn the_comparison_notices_each_kind_of_difference() {
    let result = json!({"status": "ok", "verdict": "pass", "values": {"x": 1.0, "none": null}, "tables": {"t": [{"x": 2}]}, "warnings": []});
    let wrong = [
        json!({"values": {"x": 1.000_001}}),
        json!({"values": {"x": {"min": 2}}}),
        json!({"values": {"none": 0}}),
        json!({"values": {"absent": null}}),
        json!({"tables": {"t": {"-1": {"x": 3}}}}),
        json!({"tables": {"t": []}}),
        json!({"row_counts": {"t": 2}}),
        json!({"verdict": "fail"}),
        json!({"warnings": ["ties"]}),
        json!({"error": "invalid_data"}),
    ];
    for expect in wrong {
        assert_eq!(faults(&result, &json!({"expect": expect})).len(), 1, "{expect}");
    }
}

fn assert_suite_holds(suite: &Path) {
    let (mut failures, mut cases_run) = (Vec::new(), 0);
    for file in std::fs::read_dir(suite.join("cases")).unwrap().map(|entry| entry.unwrap().path()) {
        let method = file.file_stem().unwrap().to_str().unwrap();
        for case in serde_json::from_slice::<Vec<Value>>(&std::fs::read(&file).unwrap()).unwrap() {
            let result = run_plan(&plan_of(method, &case), &suite.join("data")).remove(0);
            failures.extend(
                faults(&result, &case).into_iter().map(|fault| format!("{method} / {}: {fault}", case["name"])),
            );
            cases_run += 1;
        }
    }
    assert!(cases_run > 0 && failures.is_empty(), "{cases_run} cases ran:\n{}", failures.join("\n"));
}

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn plan_of(method: &str, case: &Value) -> Value {
    let data: Map<_, _> =
        entries(&case["inputs"]).map(|(name, input)| (name.clone(), json!({"file": input["file"]}))).collect();
    let inputs: Map<_, _> = entries(&case["inputs"])
        .map(|(name, input)| (name.clone(), json!({"data": name, "columns": input["columns"]})))
        .collect();
    let analysis =
        json!({"id": "case", "method": method, "inputs": inputs, "options": case.get("options").unwrap_or(&json!({}))});
    json!({"format": 1, "seed": case["seed"].as_u64().unwrap_or(1), "data": data, "analyses": [analysis]})
}

fn faults(result: &Value, case: &Value) -> Vec<String> {
    let expect = &case["expect"];
    if result["error"]["code"] != expect["error"] {
        return vec![format!("the error is {}, expected {}", result["error"], expect["error"])];
    }
    let tolerance = case.get("tolerance").cloned().unwrap_or(json!({"rel": 1e-8}));
    let mut faults = cell_faults("values", &result["values"], &expect["values"], &tolerance);
    let rows_of = |table: &str| result["tables"][table].as_array().map_or(&[][..], Vec::as_slice);

    let listed_counts =
        entries(&expect["tables"]).filter_map(|(table, rows)| Some((table, rows.as_array()?.len() as u64)));
    for (table, count) in
        entries(&expect["row_counts"]).map(|(table, count)| (table, count.as_u64().unwrap())).chain(listed_counts)
    {
        faults.extend(
            (rows_of(table).len() as u64 != count)
                .then(|| format!("{table} has {} rows, expected {count}", rows_of(table).len())),
        );
    }
    for (table, expected) in entries(&expect["tables"]) {
        let listed = (0..).zip(expected.as_array().into_iter().flatten());
        for (index, row) in entries(expected).map(|(index, row)| (index.parse::<isize>().unwrap(), row)).chain(listed) {
            let position = if index < 0 { rows_of(table).len().wrapping_add_signed(index) } else { index as usize };
            faults.extend(cell_faults(
                &format!("{table}[{index}]"),
                &result["tables"][table][position],
                row,
                &tolerance,
            ));
        }
    }
    if expect.get("verdict").is_some_and(|verdict| *verdict != result["verdict"]) {
        faults.push(format!("the verdict is {}, expected {}", result["verdict"], expect["verdict"]));
    }
    let is_warned =
        |code: &Value| result["warnings"].as_array().unwrap().iter().any(|warning| warning["code"] == *code);
    faults.extend(
        expect["warnings"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(|code| !is_warned(code))
            .map(|code| format!("no warning {code}")),
    );
    faults
}

fn cell_faults(place: &str, actual: &Value, expected: &Value, tolerance: &Value) -> Vec<String> {
    let wrong = entries(expected)
        .filter(|(name, expected)| !actual.get(name).is_some_and(|actual| agrees(actual, expected, tolerance)));
    wrong.map(|(name, expected)| format!("{place}.{name} is {:?}, expected {expected}", actual.get(name))).collect()
}

fn agrees(actual: &Value, expected: &Value, tolerance: &Value) -> bool {
    let field = |object: &Value, name: &str| object[name].as_f64();
    match (actual.as_f64(), expected.as_f64()) {
        _ if expected.get("value").is_some() => agrees(actual, &expected["value"], expected),
        (Some(actual), _) if expected.is_object() => {
            field(expected, "min").is_none_or(|least| actual >= least)
                && field(expected, "max").is_none_or(|most| actual <= most)
        }
        (Some(actual), Some(expected)) => {
            let slack =
                field(tolerance, "abs").unwrap_or(0.0) + field(tolerance, "rel").unwrap_or(0.0) * expected.abs();
            (actual - expected).abs() <= if expected == 0.0 { slack.max(1e-12) } else { slack }
        }
        _ => actual == expected,
    }
}
