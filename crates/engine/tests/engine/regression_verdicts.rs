//! The regression family's verdicts on thin data and on wild cells.

use serde_json::{Value, json};

use crate::conservatism::run_tables;
use crate::regression::{event, noise, table};
use crate::support::{assert_alike, assert_error, run};

fn one_predictor(method: &str, file: &str) -> Value {
    run(method, file, json!({"response": "y", "predictors": ["x"]}), json!({}))
}

fn finding(result: &Value) -> &str {
    result["finding"].as_str().unwrap()
}

/// Row 7 has this response and this predictor.
fn with_cells(response: &str, predictor: &str) -> String {
    table("y,x", 400, |row| {
        if row == 6 { format!("{response},{predictor}") } else { format!("{},{}", event(row), noise(row, 0)) }
    })
}

#[test]
fn a_cell_that_decides_a_fit_opens_its_finding() {
    for (method, file, opening) in [
        ("glm.fit", with_cells("0", "4321"), "Column x has 4,321 in row 7"),
        ("ols.fit", with_cells("0", "4321"), "Column x has 4,321 in row 7"),
        ("ols.fit", with_cells("4321", "0.9"), "Column y has 4,321 in row 7"),
    ] {
        let result = one_predictor(method, &file);
        assert_eq!(result["verdict"], "warn");
        assert!(finding(&result).starts_with(opening), "{}", finding(&result));
    }
}

#[test]
fn a_far_row_that_follows_the_model_is_no_fault() {
    let result = one_predictor("glm.fit", &with_cells("1", "40"));
    assert_eq!(result["verdict"], "pass");
}

#[test]
fn a_cell_that_stops_a_fit_is_the_place_of_its_error() {
    let result = one_predictor("glm.fit", &with_cells("1", "4e12"));
    assert_error(&result, "invalid_data", &["row 7", "only without that cell"]);
    assert_eq!(result["error"]["place"], json!({"input": "main", "role": "predictors", "column": "x", "row": 7}));
}

#[test]
fn a_few_rows_never_pass() {
    let line = table("y,x", 4, |row| format!("{},{row}", row as f64 + 0.01 * noise(row, 0)));
    assert_eq!(one_predictor("ols.fit", &line)["verdict"], "inconclusive");
    let compared =
        run("selection.compare", &line, json!({"response": "y", "predictors": ["x"]}), json!({"family": "gaussian"}));
    assert_eq!(compared["verdict"], "inconclusive");
    let classes = table("y,x", 24, |row| format!("{},{}", row % 3, noise(row, 0)));
    assert_eq!(one_predictor("glm.ordinal", &classes)["verdict"], "inconclusive");
    let gaps = table("y,x", 12, |row| {
        format!("{},{}", noise(row, 1), if row == 0 { String::new() } else { noise(row, 0).to_string() })
    });
    let imputed =
        run("data.impute", gaps, json!({"response": "y", "predictors": ["x"]}), json!({"family": "gaussian"}));
    assert_eq!(imputed["verdict"], "inconclusive");
}

#[test]
fn a_model_with_a_term_for_every_pattern_gets_no_verdict_on_its_fit() {
    let file = table("y,kind", 400, |row| format!("{},K{}", event(row), row % 4));
    let result = run("glm.goodness_of_fit", file, json!({"response": "y", "categorical": ["kind"]}), json!({}));
    assert_eq!(result["verdict"], "info");
}

#[test]
fn rows_without_an_obligor_stand_alone_and_so_have_robust_errors() {
    let file = table("y,x,id", 200, |row| {
        format!("{},{},{}", event(row), noise(row, 0), if row % 2 == 0 { format!("L{row}") } else { String::new() })
    });
    let clustered = run("glm.fit", &file, json!({"response": "y", "predictors": ["x"], "obligor": "id"}), json!({}));
    let robust = run("glm.fit", &file, json!({"response": "y", "predictors": ["x"]}), json!({"errors": "robust"}));
    assert_eq!(clustered["values"]["obligors"], 200);
    assert_alike(&clustered["tables"], &robust["tables"]);
}

#[test]
fn a_small_latest_period_with_far_too_many_events_warns() {
    let development = "response,count,predictors\n20,1000,0\n40,1000,1\n";
    let verdict = |latest_events: u32| {
        let holdout =
            format!("response,count,predictors,period\n100,5000,0,2023\n200,5000,1,2023\n{latest_events},100,0,2024\n");
        run_tables("glm.backtest", &[("main", development), ("holdout", &holdout)], json!({}))["verdict"].take()
    };
    assert_eq!([2, 8, 20].map(verdict), ["pass", "warn", "fail"]);
}
