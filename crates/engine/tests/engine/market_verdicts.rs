//! The verdicts of the market and pivotal methods, and the figures behind them.
//!
//! The expected figures are SciPy's on the same values: `beta`, `binom`, `chi2`, `gamma`, `nct` and `quantile_test`.
//! Those of prewhitened KPSS, Diebold's test and Chow's test (by generalised least squares) were written out in NumPy.

use serde_json::{Value, json};

use crate::conservatism::run_tables;
use crate::market::{backtest, noise, table, warnings};
use crate::support::{assert_alike, assert_error};

fn run(method: &str, file: &str, options: Value) -> Value {
    run_tables(method, &[("main", file)], options)
}

#[track_caller]
fn assert_judged(result: &Value, verdict: &str, opening: &str) {
    assert_eq!(result["verdict"], verdict, "{} {}", result["finding"], result["error"]);
    assert!(result["finding"].as_str().unwrap().starts_with(opening), "{}", result["finding"]);
}

#[track_caller]
fn assert_near(result: &Value, name: &str, expected: f64, relative: f64) {
    let found = result["values"][name].as_f64().unwrap();
    assert!((found / expected - 1.0).abs() < relative, "{name} is {found}, not {expected}");
}

fn column_of<'a>(result: &'a Value, name: &str) -> Vec<&'a Value> {
    result["tables"]["desks"].as_array().unwrap().iter().map(|row| &row[name]).collect()
}

fn autoregression(count: usize, persistence: f64) -> Vec<f64> {
    let step = |last: &mut f64, row: usize| {
        *last = persistence * *last + noise(row);
        Some(*last)
    };
    (0..count).scan(0.0, step).collect()
}

fn series(method: &str, count: usize, persistence: f64) -> Value {
    let values = autoregression(count, persistence);
    run(method, &table("value", count, |row| values[row].to_string()), json!({}))
}

/// Desks of 250 days, with so many evenly spread exceptions on each.
fn desks(exceptions: &[usize]) -> Value {
    let line = |row: usize| {
        let (desk, day) = (row / 250, row % 250);
        format!("D{desk},{},1", if day % 20 == 7 && day / 20 < exceptions[desk] { -2.0 } else { 0.5 })
    };
    run("var.backtest", &table("desk,pnl,var", 250 * exceptions.len(), line), json!({}))
}

#[test]
fn a_year_gets_the_verdict_of_its_basel_zone() {
    let year = |exceptions: usize| backtest(250, |day| day % 20 == 7 && day / 20 < exceptions);
    assert_eq!([0, 4, 5, 9, 10].map(|count| year(count)["verdict"].clone()), ["pass", "pass", "warn", "warn", "fail"]);
    assert_near(&year(4), "bound", 3.623_796_513_686_766, 1e-9);
    assert_judged(&backtest(249, |day| day == 7), "inconclusive", "The data do not settle");
    assert_judged(&backtest(1000, |_| false), "warn", "The VaR is too high");
}

#[test]
fn a_bad_last_year_is_not_hidden_by_a_long_good_record() {
    let result = backtest(2000, |day| day > 1750 && day % 20 == 0);
    assert_eq!([&result["values"]["zone"], &result["values"]["recent_zone"]], ["green", "red"]);
    assert_judged(&result, "fail", "The VaR is too low");
    assert_eq!(result["headline"], "12, red");
}

#[test]
fn among_ten_desks_yellow_warns_only_by_its_adjusted_tail_and_red_always_fails() {
    let first_has = |exceptions: usize| desks(&[exceptions, 2, 2, 2, 2, 2, 2, 2, 2, 2]);
    let (by_chance, yellow, red) = (first_has(6), first_has(8), first_has(10));
    assert_eq!([&by_chance, &yellow, &red].map(|result| &result["verdict"]), ["pass", "warn", "fail"]);
    assert_near(&by_chance, "bound", 1.347_460_313_855_631, 1e-9);
    assert_alike(column_of(&yellow, "adjusted_p_value")[0], &json!(0.080_506_774_236_156_36));
    assert_eq!(column_of(&yellow, "verdict")[..2], ["warn", "pass"]);
    assert_eq!(column_of(&red, "verdict")[..2], ["fail", "pass"]);
}

#[test]
fn clustering_warns_and_never_fails() {
    assert_judged(&backtest(250, |day| (100..104).contains(&day)), "warn", "The exceptions cluster");
}

#[test]
fn a_day_without_its_var_counts_for_the_regulator_and_a_holiday_does_not() {
    let with_blanks = |cells: &str| {
        let line = |day: usize| match day % 40 {
            30 => format!("{day},{cells}"),
            _ => format!("{day},{},1", if day == 99 { -2.0 } else { 0.5 }),
        };
        run("var.backtest", &table("time,pnl,var", 280, line), json!({}))
    };
    let (hidden, holidays) = (with_blanks("-2,"), with_blanks(","));
    assert_judged(&hidden, "inconclusive", "Days that lack just");
    assert!(warnings(&hidden).contains(&"informative_missing"));
    let values = &hidden["values"];
    assert_eq!(
        json!([values["recent_zone"], values["recent_exceptions"], values["multiplier"]]),
        json!(["green", 8, 3.75])
    );
    assert_eq!(json!([holidays["verdict"], holidays["values"]["recent_exceptions"]]), json!(["pass", 1]));
}

#[test]
fn a_reversed_sign_or_another_unit_gives_no_colour() {
    let reversed = table("pnl,var", 250, |day| format!("{},1", if day % 15 == 0 { 2.0 } else { -0.1 }));
    let result = run("var.backtest", &reversed, json!({}));
    assert_judged(&result, "inconclusive", "Check what a positive P&L means");
    assert!(warnings(&result).contains(&"sign_suspect") && result["values"]["exceptions"] == 0);

    let in_thousands = run("var.backtest", &table("pnl,var", 250, |day| format!("{},1000", noise(day))), json!({}));
    assert_judged(&in_thousands, "inconclusive", "Check that the VaR and the P&L are in the same unit");
    assert!(warnings(&in_thousands).contains(&"input_in_doubt"));
}

#[test]
fn too_few_simulations_for_any_desk_to_fail_are_refused() {
    let file = table("desk,pnl,var,es", 200, |row| format!("D{},{},0.9,1", row / 20, noise(row)));
    assert_error(&run("var.es_backtest", &file, json!({"simulations": 100})), "invalid_option", &["Simulate more"]);
}

#[test]
fn a_forecast_distribution_that_is_far_too_wide_warns_and_does_not_fail() {
    let result =
        run("var.distribution_backtest", &table("pit", 300, |day| (0.5 + 0.2 * noise(day)).to_string()), json!({}));
    assert_judged(&result, "warn", "The forecast overstates the risk");
}

#[test]
fn a_short_desk_neither_fails_attribution_nor_shields_one_that_does() {
    let line = |row: usize| format!("{},{},{}", if row < 20 { "New" } else { "Old" }, noise(row), noise(row + 999));
    let result = run("var.pnl_attribution", &table("desk,hypothetical,risk_theoretical", 270, line), json!({}));
    assert_eq!(column_of(&result, "zone"), ["red", "red"]);
    assert_eq!(column_of(&result, "verdict"), ["inconclusive", "fail"]);
    assert_judged(&result, "fail", "The risk model does not track the front office in desk Old");
}

#[test]
fn a_var_by_another_quantile_rule_is_replicated() {
    // The three worst losses are 1,000, 500 and 333.
    let file = table("pnl", 250, |day| (-1000.0 / (day as f64 + 1.0)).to_string());
    let against =
        |production: f64| run("var.historical", &file, json!({"bootstrap": "none", "production_var": production}));
    let result = against(500.0);
    assert_eq!([&result["verdict"], &result["values"]["matching_quantile"]], ["pass", "kth_worst"]);
    assert_near(&result, "gap", 0.5, 1e-9);
    assert_eq!(against(370.0)["verdict"], "fail");
}

#[test]
fn the_three_tests_of_stationarity_share_one_prewhitened_kpss() {
    for method in ["series.adf", "series.phillips_perron", "series.kpss"] {
        let (stationary, wandering) = (series(method, 120, 0.6), series(method, 120, 1.0));
        assert_near(&stationary, "prewhitened_kpss", 0.136_080_714_532_616, 1e-8);
        assert_near(&wandering, "prewhitened_kpss", 0.208_636_943_382_3, 1e-8);
        assert_judged(&stationary, "pass", "The series is stationary");
        assert_judged(&wandering, "inconclusive", "The data do not settle");
    }
}

#[test]
fn diebolds_statistic_matches_its_definition() {
    let result = series("series.autocorrelation", 120, 0.2);
    assert_near(&result, "robust_ljung_box", 12.804_094_569_847_6, 1e-8);
    assert_near(&result, "robust_p_value", 0.885_630_303_827_842, 1e-8);
}

#[test]
fn chows_test_after_the_prais_winsten_step_is_generalised_least_squares() {
    let errors = autoregression(60, 0.7);
    let line = |row: usize| format!("{},{}", 2.0 * noise(row + 500) + errors[row], noise(row + 500));
    let result = run("stress.outcome", &table("response,predictors", 60, line), json!({}));
    assert_near(&result, "robust_p_value", 0.315_334_915_497_903, 1e-8);
    assert_near(&result, "bound", 1.628_649_493_428_276, 1e-8);
    assert_eq!(result["verdict"], "pass");
}

#[test]
fn thin_or_empty_evidence_does_not_pass() {
    let history = table("pnl", 120, |day| noise(day).to_string());
    assert_judged(&run("var.scaling", &history, json!({})), "inconclusive", "The data do not settle");
    let gains = run_tables("var.stress", &[("main", &history), ("scenarios", "scenario,loss\nCrash,-90")], json!({}));
    assert_judged(&gains, "inconclusive", "Check the signs");
    let chain = table("response,intermediates,drivers", 8, |row| {
        format!("{},{},{}", noise(row), noise(row + 9), noise(row + 19))
    });
    assert_judged(
        &run("stress.chain", &chain, json!({"tolerance_width": 99})),
        "inconclusive",
        "The data do not settle",
    );
}

fn pivotal(method: &str, options: Value) -> Value {
    run(method, &table("pnl", 400, |day| (noise(day) + noise(day + 400) + noise(day + 800)).to_string()), options)
}

#[test]
fn each_pivotal_method_tests_the_banks_figure_under_its_own_model() {
    for (method, p_value, bound, verdict) in [
        ("pivotal.location_scale", 0.010_267_550_898_593_5, 1.178_237_944_774_702, "fail"),
        ("pivotal.volatility", 0.002_461_963_458_537_45, 1.168_406_556_979_518, "fail"),
        ("pivotal.order_statistic", 1.0, 0.906_225_934_437_107, "pass"),
    ] {
        let result = pivotal(method, json!({"production_var": 2.6}));
        assert_near(&result, "p_value", p_value, 1e-7);
        assert_near(&result, "bound", bound, 1e-7);
        assert_eq!(result["verdict"], verdict);
    }
}

#[test]
fn the_simulated_test_agrees_with_the_exact_one_for_a_t_that_is_all_but_normal() {
    let result = pivotal("pivotal.location_scale", json!({"production_var": 2.6, "distribution": "t", "df": 1e6}));
    assert_near(&result, "p_value", 0.010_27, 0.3);
    assert_near(&result, "bound", 1.178_24, 0.003);
}

/// 202,441 is the quantile of the total for a true tail of 1.
#[test]
fn operational_capital_is_tested_through_the_tail_that_would_make_it_right() {
    let against = |tail: f64, production: f64| {
        let options = json!({"tail": tail, "sample_size": 1000, "frequency": 200, "simulations": 0, "production_var": production});
        run_tables("pivotal.operational", &[], options)
    };
    assert_near(&against(1.05, 202_441.0), "p_value", 0.058_671, 0.005);
    assert_near(&against(0.948_559_849, 202_441.0), "bound", 1.0, 0.001);
    let verdicts = [1e-9, 50_000.0, 200_000.0, 230_000.0].map(|production| against(1.0, production)["verdict"].clone());
    assert_eq!(verdicts, ["fail", "fail", "inconclusive", "pass"]);
}

#[test]
fn a_pivotal_figure_with_the_wrong_sign_or_unit_gets_no_colour() {
    for method in ["pivotal.order_statistic", "pivotal.location_scale", "pivotal.volatility"] {
        assert_judged(&pivotal(method, json!({"production_var": -2.6})), "inconclusive", "Check the signs");
        assert_judged(
            &pivotal(method, json!({"production_var": 2600})),
            "inconclusive",
            "Check that the bank's figure",
        );
    }
}

#[test]
fn a_distribution_that_misses_its_own_losses_gives_no_pass() {
    let file = format!("pnl\n{}{}", "1\n-1\n".repeat(48), "-40\n".repeat(4));
    let result = run("pivotal.location_scale", &file, json!({"production_var": 30}));
    assert_judged(&result, "inconclusive", "The data do not settle");
    assert!(result["finding"].as_str().unwrap().contains("4 of the losses exceed the figure"));
}
