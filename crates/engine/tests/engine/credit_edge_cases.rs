//! Data on which a credit method could give a plausible wrong answer.

use serde_json::{Value, json};

use crate::soundness::assert_sound;
use crate::support::{assert_alike, run};

#[track_caller]
fn assert_says(result: &Value, verdict: &str, words: &str) {
    assert_sound(result);
    assert!(
        result["verdict"] == verdict && result["finding"].as_str().unwrap().contains(words),
        "{}: {}",
        result["verdict"],
        result["finding"]
    );
}

fn is_warned(result: &Value, code: &str) -> bool {
    result["warnings"].as_array().unwrap().iter().any(|warning| warning["code"] == code)
}

fn pd_columns() -> Value {
    json!({"default": "default", "pd": "pd", "count": "count"})
}

#[test]
fn ten_loans_without_a_default_settle_nothing() {
    let result = run("pd.jeffreys", "count,default,pd\n10,0,0.0001\n", pd_columns(), json!({}));
    assert_says(&result, "inconclusive", "0 defaults");
}

#[test]
fn pds_that_are_far_too_prudent_warn() {
    let file = "count,default,pd\n10000,80,0.02\n";
    assert_says(&run("pd.brier", file, pd_columns(), json!({})), "warn", "prudent but material");
}

#[test]
fn a_challenger_that_gains_alike_on_every_obligor_has_no_test() {
    let file = "default,flat,perfect\n0,1,1\n0,1,2\n0,1,3\n1,1,4\n1,1,5\n1,1,6\n1,1,7\n";
    let result =
        run("pd.compare_auc", file, json!({"default": "default", "score": "flat", "challenger": "perfect"}), json!({}));
    assert_says(&result, "inconclusive", "at least 10 non-defaulters");
    assert!(result["values"]["p_value"].is_null() && is_warned(&result, "undefined_value"));
}

#[test]
fn an_exit_state_stays_off_a_scale_that_lists_it_and_dropped_rows_add_no_grade() {
    let (file, columns) = ("from,to\nA,A\nA,D\nB,A\nD,C\n", json!({"from": "from", "to": "to"}));
    for order in [json!(["A", "B", "D"]), Value::Null] {
        let values =
            &run("pd.migration", file, columns.clone(), json!({"exit_states": ["D"], "grade_order": order}))["values"];
        assert_alike(&json!([values["n"], values["grades"], values["exit_share"]]), &json!([3, 2, 1.0 / 3.0]));
    }
}

#[test]
fn a_row_without_obligors_adds_its_grade_but_not_its_exposure() {
    let columns = json!({"grade": "grade", "count": "count", "ead": "ead"});
    let result = run("pd.concentration", "grade,count,ead\nA,5,1e308\nB,5,1e308\nC,0,1e308\n", columns, json!({}));
    assert_alike(&json!([result["values"]["grades"], result["values"]["ead_hhi"]]), &json!([3, 0.5]));
}

#[test]
fn dates_are_pooled_by_the_calendar_on_both_sides_of_1970() {
    let file =
        "date,default,pd\n1969-12-31,0,0.1\n1970-03-31,1,0.1\n2024-02-29,0,0.1\n2024-03-31,0,0.1\n2024-04-01,1,0.1\n";
    let result = run(
        "pd.backtest",
        file,
        json!({"default": "default", "pd": "pd", "period": "date"}),
        json!({"frequency": "quarter"}),
    );
    let periods: Value =
        result["tables"]["periods"].as_array().unwrap().iter().map(|row| row["period"].clone()).collect();
    assert_eq!(periods, json!(["1969-10-01", "1970-01-01", "2024-01-01", "2024-04-01"]));
    assert_eq!(result["charts"][0]["x"]["categories"], json!(["1969Q4", "1970Q1", "2024Q1", "2024Q2"]));
}

#[test]
fn the_size_of_balances_does_not_matter() {
    let speeds = |exponent: i32| {
        let file = format!(
            "prepaid,probability,age,balance\n1,0.1,1,1e{exponent}\n0,0.2,1,3e{exponent}\n0,0.1,2,2e{exponent}\n"
        );
        let columns =
            json!({"prepaid": "prepaid", "probability": "probability", "period": "age", "balance": "balance"});
        run("prepayment.speed", file, columns, json!({}))["tables"].take()
    };
    assert_alike(&speeds(-300), &speeds(0));
    assert_alike(&speeds(300), &speeds(0));
}

#[test]
fn lgds_in_per_cent_do_not_pass_for_a_perfect_match() {
    let columns = json!({"observed": "observed", "predicted": "predicted"});
    let result = run("lgd.confusion", "observed,predicted\n90,20\n15,70\n", columns, json!({}));
    assert_says(&result, "info", "says nothing about the model");
    assert!(is_warned(&result, "edges_unsuited"));
}

#[test]
fn bounds_cut_into_chunks_keep_their_places() {
    let bounds = |levels: Value| {
        let columns = json!({"grade": "grade", "count": "count", "default": "default"});
        let options = json!({"levels": levels, "asset_correlation": 0.2});
        run("pd.low_default", "grade,count,default\nA,90,0\nB,40,1\nC,2,2\n", columns, options)["tables"]["bounds"]
            .take()
    };
    let (chunked, alone) = (bounds(json!([1e-12, 0.5, 1.0 - 1e-12, 0.9])), bounds(json!([0.9])));
    assert_eq!(chunked.as_array().unwrap()[9..], alone.as_array().unwrap()[..]);
    assert_eq!(alone[2]["pd_upper"], 1);
}
