//! Branches of the market methods that the reference cases do not reach.

use std::fs::File;

use plumbline_runner::Source;
use plumbline_schema::plan::DataEntry;
use serde_json::{Value, json};

use crate::conservatism::run_tables;
use crate::support::{assert_alike, assert_error, project_path};

/// A header and a line for each of so many rows.
pub(crate) fn table(header: &str, rows: usize, line: impl Fn(usize) -> String) -> String {
    [header.to_owned()].into_iter().chain((0..rows).map(line)).collect::<Vec<_>>().join("\n")
}

/// Scattered over −1 to 1, and the same on every run.
pub(crate) fn noise(step: usize) -> f64 {
    ((step as f64 + 1.0).powi(2) * 0.754_877_666).sin()
}

pub(crate) fn warnings(result: &Value) -> Vec<&str> {
    result["warnings"].as_array().unwrap().iter().map(|warning| warning["code"].as_str().unwrap()).collect()
}

pub(crate) fn backtest(days: usize, is_exception: impl Fn(usize) -> bool) -> Value {
    let file = table("pnl,var", days, |day| format!("{},1", if is_exception(day) { -2.0 } else { 0.5 }));
    run_tables("var.backtest", &[("main", &file)], json!({}))
}

#[test]
fn four_thousand_days_with_no_exception_or_one_on_the_last_day_are_ordinary() {
    let (none, last) = (backtest(4000, |_| false), backtest(4000, |day| day == 3999));
    assert_alike(&none["values"]["kupiec_statistic"], &json!(-8000.0 * 0.99_f64.ln()));
    assert_eq!(warnings(&none), ["no_exceptions", "too_conservative"]);
    assert!(last["values"].as_object().unwrap().values().all(|value| !value.is_null()), "{}", last["values"]);
}

#[test]
fn a_repeated_day_is_blamed_on_its_desk() {
    let file =
        table("desk,time,pnl,var", 40, |row| format!("{},{},0,1", ["A", "B"][row % 2], row.min(38 - row % 2) / 2));
    assert_error(&run_tables("var.backtest", &[("main", &file)], json!({})), "invalid_data", &["Desk B", "time"]);
}

#[test]
fn a_gap_is_placed_in_the_factor_that_has_it() {
    let cell = |day| if day == 20 { String::new() } else { noise(day + 99).to_string() };
    let factors = table("factors.a,factors.b", 50, |day| format!("{},{}", noise(day), cell(day)));
    let tables = [("main", factors.as_str()), ("positions", "factor,delta\nfactors.a,1")];
    let result = run_tables("var.parametric", &tables, json!({}));
    assert_error(&result, "invalid_data", &["factors.b", "gaps"]);
    assert_eq!(result["error"]["place"], json!({"input": "main", "role": "factors", "column": "factors.b", "row": 21}));
    assert!(warnings(&run_tables("var.parametric", &tables, json!({"gaps": "skip"}))).contains(&"gaps_closed"));
}

#[test]
fn a_perfect_hedge_has_no_risk_and_twin_factors_can_be_simulated() {
    let factors = table("factors.a,factors.b", 100, |day| format!("{},{}", noise(day), 3.0 * noise(day)));
    let run = |method, other: i32| {
        let positions = format!("factor,delta\nfactors.a,3\nfactors.b,{other}");
        run_tables(method, &[("main", &factors), ("positions", &positions)], json!({}))
    };
    for method in ["var.parametric", "var.monte_carlo", "var.historical"] {
        assert_error(&run(method, -1), "degenerate_data", &["no risk"]);
    }
    let var = |method| run(method, 1)["values"]["var"].as_f64().unwrap();
    assert!((var("var.monte_carlo") / var("var.parametric") - 1.0).abs() < 0.03);
}

#[test]
fn a_line_with_rounding_noise_is_not_tested_for_a_unit_root() {
    let file = table("value", 100, |step| (1000.0 + 0.1 * step as f64).to_string());
    for (method, options) in [
        ("series.adf", json!({"lags": 0})),
        ("series.phillips_perron", json!({})),
        ("series.kpss", json!({"model": "trend"})),
        ("sample.normality", json!({"transform": "difference"})),
    ] {
        assert_error(&run_tables(method, &[("main", &file)], options), "degenerate_data", &["value"]);
    }
}

#[test]
fn a_long_sample_keeps_both_ends_of_its_qq_table() {
    let result = run_tables("sample.normality", &[("main", &table("value", 6001, |row| row.to_string()))], json!({}));
    let rows = result["tables"]["qq"].as_array().unwrap();
    assert_eq!((rows.len(), &rows[0]["sample"], &rows[4999]["sample"]), (5000, &json!(0), &json!(6000)));
    assert!(result["values"]["shapiro_wilk_p_value"].is_null() && warnings(&result) == ["large_sample"]);
}

#[test]
fn a_shock_below_zero_has_no_log_change() {
    let factors = table("factors", 60, |day| (0.5 + 0.1 * noise(day)).to_string());
    let tables = [("main", factors.as_str()), ("positions", "factor,delta,class\nfactors,1,rate")];
    assert_error(
        &run_tables("var.stress", &tables, json!({"transform": "log_difference"})),
        "invalid_data",
        &["parallel_down"],
    );
    assert_eq!(warnings(&run_tables("var.stress", &tables, json!({"transform": "difference"}))), ["no_twist"]);
}

#[test]
fn predictors_in_another_order_draw_a_warning() {
    let line = |row| format!("{},{},{}", noise(row), noise(row + 50), noise(row + 100));
    let tables = [
        ("main", table("response,predictors.a,predictors.b", 30, line)),
        ("holdout", "predictors.b,predictors.a\n0,0".into()),
    ];
    let result = run_tables("stress.outcome", &[("main", &tables[0].1), ("holdout", &tables[1].1)], json!({}));
    assert!(warnings(&result).contains(&"columns_out_of_order"));
}

#[test]
fn absurd_work_is_refused_at_once() {
    let history = table("pnl", 300, |day| noise(day).to_string());
    assert_error(
        &run_tables("var.historical", &[("main", &history)], json!({"resamples": 1e12})),
        "limit_exceeded",
        &["fewer"],
    );
    let forecasts = table("pnl,var,es", 300, |day| format!("{},1,2", noise(day)));
    assert_error(
        &run_tables("var.es_backtest", &[("main", &forecasts)], json!({"simulations": 1e12})),
        "limit_exceeded",
        &["fewer"],
    );
}

#[test]
fn a_desk_file_suggests_each_backtest_with_the_var_at_its_level() {
    let file = File::open(project_path("www/data/rates_desk.csv")).unwrap();
    let matches =
        plumbline_engine::described(&Source::open(&DataEntry::new("data.csv"), Ok(file), &mut |_| {}).unwrap()).matches;
    let var_of = |method: &str| {
        let found = matches.iter().find(|found| found.method == method && found.complete).unwrap();
        found.columns["var"].names()[0].clone()
    };
    assert_eq!([var_of("var.backtest"), var_of("var.es_backtest")], ["var99", "var975"]);
}
