//! The guards that the methods on rating systems share.

use serde_json::{Value, json};

use crate::support::{assert_error, run};

/// Three grades that clearly differ, on one date.
fn clear_grades(date: &str) -> String {
    format!("{date},1,0.01,5000,50\n{date},2,0.04,5000,200\n{date},3,0.1,5000,500\n")
}

fn on_grades(method: &str, rows: &str, options: Value) -> Value {
    let mut columns = json!({"period": "date", "pd": "pd", "count": "count", "default": "default"});
    if method != "pd.calibration_slope" {
        columns["grade"] = json!("grade");
    }
    run(method, format!("date,grade,pd,count,default\n{rows}"), columns, options)
}

fn has_warning(result: &Value, code: &str) -> bool {
    result["warnings"].as_array().unwrap().iter().any(|warning| warning["code"] == code)
}

#[test]
fn rows_left_out_bar_a_pass_if_their_outcomes_differ_or_are_unknown() {
    let with = |row: &str| on_grades("pd.heterogeneity", &(clear_grades("2024-12-31") + row), json!({}));
    let alike = with("2024-12-31,,0.05,1000,50\n");
    assert!(alike["verdict"] == "pass" && alike["values"]["dropped_p_value"].as_f64() > Some(0.9));

    let riskier = with("2024-12-31,,0.05,1000,67\n");
    let p_value = riskier["values"]["dropped_p_value"].as_f64().unwrap();
    assert!((0.01..0.05).contains(&p_value), "{p_value}");
    for result in [riskier, with("2024-12-31,2,0.04,1,\n")] {
        assert!(result["verdict"] == "inconclusive" && has_warning(&result, "informative_missing"), "{result}");
    }
}

#[test]
fn overlapping_dates_are_thinned_and_overlapping_labels_are_told() {
    let dated = ["2023-12-29", "2024-06-28", "2024-12-31"].map(clear_grades).concat();
    let rows_used = |options| on_grades("pd.heterogeneity", &dated, options)["values"]["n"].take();
    assert_eq!([rows_used(json!({})), rows_used(json!({"horizon_months": 0}))], [6, 9]);
    let quarters = on_grades("pd.heterogeneity", &["2024Q3", "2024Q4"].map(clear_grades).concat(), json!({}));
    assert!(has_warning(&quarters, "periods_may_overlap"));
}

#[test]
fn a_latest_period_that_cannot_be_judged_bars_a_pass() {
    let result =
        on_grades("pd.calibration_slope", &(clear_grades("2023-12-31") + "2024-12-31,1,0.01,50,0\n"), json!({}));
    assert_eq!([&result["verdict"], &result["values"]["latest_verdict"]], ["inconclusive"; 2]);
    assert_eq!(result["values"]["latest_adjusted_p_value"], Value::Null);
}

#[test]
fn a_right_slope_does_not_pass_pds_that_are_too_low() {
    let result = on_grades("pd.calibration_slope", "2024,1,0.005,50000,500\n2024,2,0.02,50000,2000\n", json!({}));
    assert!(result["verdict"] == "warn" && result["values"]["upper"].as_f64() < Some(1.3), "{}", result["finding"]);
}

#[test]
fn grades_that_rank_backwards_are_refused_with_the_reverse_order() {
    let result = on_grades("pd.heterogeneity", &clear_grades("2024"), json!({"grade_order": [3, 2, 1]}));
    assert_error(&result, "invalid_data", &["3, 2, 1", "best first"]);
    assert_eq!(result["error"]["remedies"][0]["set_option"]["value"], json!(["1", "2", "3"]));
}

#[test]
fn a_few_defaults_in_the_worst_grade_are_no_pass() {
    let result = on_grades("pd.heterogeneity", "2024,1,0.01,60,0\n2024,2,0.02,60,0\n2024,3,0.3,10,4\n", json!({}));
    assert!(result["values"]["cover"] == 1 && result["verdict"] == "inconclusive");
}

#[test]
fn quarters_are_not_silently_taken_for_years() {
    let result = on_grades(
        "pd.low_default_periods",
        &["2024Q3", "2024Q4"].map(clear_grades).concat(),
        json!({"asset_correlation": 0}),
    );
    assert!(result["finding"].as_str().unwrap().starts_with("Give one period for each year."));
}
