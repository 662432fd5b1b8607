//! The tests of clustering, rival models, filtered VaR, desks and breaks, on input that the reference cases leave out.

use serde_json::{Value, json};

use crate::conservatism::run_tables;
use crate::market::{noise, table, warnings};
use crate::support::{assert_alike, assert_error};

fn run(method: &str, file: &str, options: Value) -> Value {
    run_tables(method, &[("main", file)], options)
}

#[track_caller]
fn assert_says(result: &Value, verdict: &str, words: &[&str]) {
    assert_eq!(result["verdict"], verdict, "{} {}", result["finding"], result["error"]);
    assert!(words.iter().all(|word| result["finding"].as_str().unwrap().contains(word)), "{}", result["finding"]);
}

/// A loss of 2 on every so many days, and a small P&L on the others.
fn pnl(day: usize, every: usize) -> f64 {
    if day % every == 7 { -2.0 } else { 0.5 * noise(day) }
}

#[test]
fn a_reversed_sign_stops_the_analysis_until_its_option_is_set() {
    let negative = table("pnl,var", 500, |day| format!("{},-1", pnl(day, 50)));
    assert_error(&run("var.duration", &negative, json!({})), "invalid_data", &["var_sign"]);
    assert_eq!(run("var.duration", &negative, json!({"var_sign": "negative"}))["values"]["exceptions"], 10);

    let losses = table("actual,var_99", 250, |day| format!("{},1", -pnl(day, 20)));
    assert_error(&run("var.desks", &losses, json!({})), "invalid_data", &["pnl_sign"]);
    assert_says(&run("var.desks", &losses, json!({"pnl_sign": "loss"})), "fail", &["13 exceptions at 99% where 12"]);
    assert_eq!(warnings(&run("var.desks", &losses, json!({"pnl_sign": "profit"}))), ["sign_suspect"]);
}

#[test]
fn a_var_that_is_blank_on_a_bad_day_buys_no_pass_unless_the_window_leaves_that_day_out() {
    let blank_on = |blank: usize, options: Value| {
        let file = table("pnl,var", 1000, |day| format!("{},{}", pnl(day, 50), if day == blank { "" } else { "1" }));
        run("var.duration", &file, options)
    };
    assert_says(&blank_on(58, json!({})), "pass", &[]);
    assert_says(&blank_on(57, json!({})), "inconclusive", &["On 1 day left out"]);
    assert_says(&blank_on(57, json!({"window": 900})), "pass", &[]);
}

#[test]
fn a_few_evenly_spaced_exceptions_are_no_evidence_of_independence() {
    let evenly =
        |days: usize| run("var.duration", &table("pnl,var", days, |day| format!("{},1", pnl(day, 50))), json!({}));
    assert_says(&evenly(200), "inconclusive", &["at least 5 exceptions"]);
    assert_says(&evenly(250), "pass", &[]);
}

#[test]
fn a_lagged_var_gives_what_the_aligned_one_does() {
    let file = |ahead: usize, first: usize| {
        let var = |day: usize| 1.0 + 0.4 * noise(day + 999);
        let line = |row: usize| format!("{},{},1.2", pnl(row + first, 30), var(row + first + ahead));
        table("pnl,var,var.2", 400 - first, line)
    };
    let (lagged, aligned) =
        (run("var.compare", &file(1, 0), json!({"var_lag": 1})), run("var.compare", &file(0, 1), json!({})));
    assert_eq!(lagged["values"]["n"], 399);
    assert_alike(&lagged["tables"], &aligned["tables"]);
}

#[test]
fn a_rival_with_another_sign_or_unit_or_with_the_same_figures_buys_no_pass() {
    let against = |rival: f64| {
        run("var.compare", &table("pnl,var,var.2", 500, |day| format!("{},1,{rival}", pnl(day, 50))), json!({}))
    };
    assert_error(&against(-1.0), "invalid_data", &["opposite sign"]);
    assert_says(&against(1000.0), "inconclusive", &["same unit"]);
    assert_says(&against(1.0), "inconclusive", &["forecasts that differ"]);
    assert_error(&run("var.compare", "pnl,var\n1,1", json!({})), "invalid_plan", &["two VaR columns"]);
}

#[test]
fn a_var_that_is_far_too_high_only_warns_against_a_better_one() {
    let file = table("pnl,var,var.2", 1000, |day| format!("{},6,1", pnl(day, 100)));
    assert_says(&run("var.compare", &file, json!({})), "warn", &["prudent side", "0 exceptions against 10"]);
}

#[test]
fn every_red_desk_is_named() {
    let line = |row: usize| format!("D{},{},1", row / 250, pnl(row % 250, if row < 250 { 100 } else { 10 }));
    let result = run("var.desks", &table("desk,actual,var_99", 2500, line), json!({}));
    assert_says(&result, "fail", &["9 fail (D1, D2, D3, D4, D5, D6, D7, D8 and D9) and 1 passes"]);
}

#[test]
fn a_pass_on_part_of_the_columns_says_what_was_not_tested() {
    let result = run("var.desks", &table("hypothetical,var_99", 250, |day| format!("{},1", pnl(day, 250))), json!({}));
    assert_says(&result, "pass", &["exceptions on actual P&L, the limit at 97.5% and P&L attribution"]);
    assert_alike(&result["tables"]["desks"][0]["p_value"], &json!(1.0 - 0.99_f64.powi(250)));
    assert_error(&run("var.desks", "var_99\n1", json!({})), "invalid_plan", &["actual P&L"]);
}

#[test]
fn a_desk_without_risk_theoretical_figures_does_not_pass() {
    let line = |row: usize| {
        let (pnl, desk) = (pnl(row % 250, 100), row / 250);
        format!("D{desk},{pnl},1,{}", if desk == 0 { pnl.to_string() } else { String::new() })
    };
    let result = run("var.desks", &table("desk,hypothetical,var_99,risk_theoretical", 500, line), json!({}));
    assert_says(&result, "inconclusive", &["attribution", "desk D1"]);
}

#[test]
fn a_desk_in_another_unit_gets_no_colour_and_hides_no_failure() {
    let beside = |every: usize| {
        let line =
            |row: usize| format!("D{},{},{}", row / 250, pnl(row % 250, every), if row < 250 { 1000 } else { 1 });
        run("var.desks", &table("desk,actual,var_99", 500, line), json!({}))
    };
    assert_says(&beside(100), "inconclusive", &["same unit", "desk D0"]);
    assert_says(&beside(10), "fail", &["1 fails (D1) and 1 is inconclusive"]);
}

#[test]
fn a_history_that_starts_with_months_of_zeros_cannot_be_rescaled() {
    let file = table("pnl", 300, |day| (if day < 80 { 0.0 } else { noise(day) }).to_string());
    assert_error(&run("var.filtered", &file, json!({"filter": "ewma"})), "degenerate_data", &["volatility is zero"]);
}

#[test]
fn a_term_that_is_constant_on_one_side_of_the_break_has_no_coefficient_there() {
    let line = |row: usize| format!("{},{}", noise(row) + if row < 30 { 0.0 } else { 9.0 }, u8::from(row >= 50));
    let result = run("series.breaks", &table("response,predictors", 80, line), json!({}));
    assert_eq!(result["values"]["break_position"], 30);
    let dummy = &result["tables"]["coefficients"][1];
    assert!(dummy["before"].is_null() && dummy["after"].is_number(), "{dummy}");
}

#[test]
fn too_few_resamples_to_reject_give_no_pass() {
    let file = table("response", 400, |row| noise(row).to_string());
    assert_says(&run("series.breaks", &file, json!({"resamples": 10})), "inconclusive", &["Simulate more"]);
}
