//! The order of grades, obligors without a rating, and the bins of population stability.

use serde_json::{Value, json};

use crate::support::{assert_alike, assert_error, run};

/// The AUC method on rows of grade, count and defaults.
fn ranking(rows: &str, options: Value) -> Value {
    let columns = json!({"grade": "grade", "count": "count", "default": "default"});
    run("pd.discrimination", format!("grade,count,default\n{rows}"), columns, options)
}

fn three_grades([best, middle, worst]: [&str; 3]) -> String {
    format!("{middle},1000,50\n{worst},1000,300\n{best},1000,2\n")
}

fn numbered_auc() -> Value {
    ranking(&three_grades(["1", "2", "3"]), json!({}))["values"]["auc"].take()
}

fn column(table: &Value, name: &str) -> Value {
    table.as_array().unwrap().iter().map(|row| row[name].clone()).collect()
}

#[test]
fn known_scales_rank_as_numbers_do() {
    for scale in [["aa+", "aa", "aa\u{2013}"], ["Baa", "B", "Caa-C"], ["2+", "2", "2-"], ["R2", "R10", "Default"]] {
        assert_alike(&ranking(&three_grades(scale), json!({}))["values"]["auc"], &numbered_auc());
    }
}

#[test]
fn words_are_asked_about_and_the_first_button_answers() {
    let rows = three_grades(["Low", "Medium", "High"]);
    let asked = ranking(&rows, json!({}));
    assert_error(&asked, "invalid_data", &["Column grade", "Medium", "order"]);
    let button = &asked["error"]["remedies"][0]["set_option"];
    assert_eq!((&button["option"], &button["value"]), (&json!("grade_order"), &json!(["Low", "Medium", "High"])));
    assert_alike(&ranking(&rows, json!({"grade_order": button["value"]}))["values"]["auc"], &numbered_auc());
}

#[test]
fn words_are_asked_about_only_where_their_order_changes_a_figure() {
    let file = "first,second,default\nLow,High,0\nHigh,Low,1\n";
    for (method, columns) in [
        ("pd.migration", json!({"from": "first", "to": "second"})),
        ("pd.rating_agreement", json!({"first": "first", "second": "second"})),
        ("pd.low_default", json!({"grade": "first", "default": "default"})),
    ] {
        assert_error(&run(method, file, columns, json!({})), "invalid_data", &["order"]);
    }
    assert_eq!(run("pd.concentration", file, json!({"grade": "first"}), json!({}))["values"]["grades"], 2);
}

#[test]
fn unrated_obligors_are_left_out_unless_the_order_lists_them() {
    let rows = three_grades(["AA", "BBB", "B"]) + "NR,100,12\n";
    for options in [json!({}), json!({"grade_order": ["AA", "BBB", "B"]})] {
        let result = ranking(&rows, options);
        assert_alike(&result["values"]["auc"], &numbered_auc());
        assert_eq!((&result["verdict"], &result["warnings"][0]["code"]), (&json!("pass"), &json!("rows_dropped")));
    }
    assert_eq!(ranking(&rows, json!({"grade_order": ["AA", "BBB", "NR", "B"]}))["values"]["obligors"], 3100);
    assert_error(&ranking("NR,100,12\n", json!({})), "insufficient_data", &["NR"]);
}

#[test]
fn withdrawing_the_ratings_of_defaulters_buys_no_pass() {
    let result = ranking(&(three_grades(["AA", "BBB", "B"]) + "WR,100,90\n"), json!({}));
    assert_eq!(result["verdict"], "inconclusive");
}

#[test]
fn a_withdrawn_rating_is_an_exit_beside_those_given() {
    let file = "from,to\nA,A\nA,WR\nB,D\nB,A\nWR,B\n";
    let result = run("pd.migration", file, json!({"from": "from", "to": "to"}), json!({"exit_states": ["D"]}));
    let values = &result["values"];
    assert_alike(&json!([values["n"], values["grades"], values["exit_share"]]), &json!([4, 2, 0.5]));
}

#[test]
fn common_scores_and_blanks_have_bins_of_their_own() {
    let file = "year,value,count\n1,0,80\n1,1,720\n1,,200\n2,0,100\n2,1,690\n2,,210\n";
    for (role, bins) in [("score", json!(["tie 1", "tie 2", "(missing)"])), ("grade", json!(["0", "1", "(missing)"]))] {
        let result = run("pd.stability", file, json!({role: "value", "period": "year", "count": "count"}), json!({}));
        assert_eq!(column(&result["tables"]["bins"], "bin"), bins);
        assert_eq!(column(&result["tables"]["bins"], "count"), json!([100, 690, 210]));
        // SciPy's chi2_contingency.
        assert_alike(&result["values"]["pearson_p_value"], &json!(0.2117791554625006));
    }
}
