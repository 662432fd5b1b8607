#![cfg(test)]
//! A diagnostic in a report.

use plumbline_render::report::Report;
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::Plan;
use plumbline_schema::results::Results;
use serde_json::json;

#[test]
fn its_section_shows_the_fits_columns() {
    let fit = json!({"id": "fit", "method": "fit", "inputs": {"main": {"data": "loans", "columns": {"x": "income"}}}});
    let analyses = json!([fit, {"id": "check", "method": "check", "diagnoses": "fit"}]);
    let plan = json!({"format": 1, "data": {"loans": {"file": "loans.csv"}}, "analyses": analyses});
    let inputs = json!([{"name": "main", "roles": [{"name": "x", "label": "Predictor"}]}]);
    let methods = json!([
        {"id": "fit", "title": "Model", "inputs": inputs, "diagnostics": ["check"]},
        {"id": "check", "title": "Check", "inputs": inputs}
    ]);
    let methods: Vec<MethodDescription> = serde_json::from_value(methods).unwrap();
    let plan = Plan::from_json(&plan.to_string()).unwrap();

    let html = Report::new(&plan, &Results::new(1, Vec::new()), &methods, "2026-01-31").html();
    assert_eq!(html.matches("Predictor: income").count(), 2);
    assert!(html.contains("Model (3.1)"));
}
