//! The figures behind the verdicts on LGDs, prepayment and concentration, and data that must not pass.
//!
//! Expected figures come from SciPy: `ttest_1samp`, `t` and, for the cosines, `fft.dct`.

use serde_json::{Value, json};

use crate::soundness::assert_sound;
use crate::support::{assert_alike, project_path, run};

fn example(method: &str, file: &str, columns: Value, options: Value) -> Value {
    run(method, std::fs::read(project_path("www/data").join(file)).unwrap(), columns, options)
}

#[track_caller]
fn assert_values(result: &Value, expected: &[(&str, f64)]) {
    for (name, figure) in expected {
        assert_alike(&json!({*name: result["values"][name]}), &json!({*name: figure}));
    }
}

#[track_caller]
fn assert_says(result: &Value, verdict: &str, words: &str) {
    assert_sound(result);
    let finding = result["finding"].as_str().unwrap_or_default();
    assert!(
        result["verdict"] == verdict && finding.contains(words),
        "{}: {finding}{}",
        result["verdict"],
        result["error"]
    );
}

/// Each of `rows` gives the observed value, the predicted one and the period.
fn on_rows(method: &str, rows: impl Iterator<Item = (f64, f64, u32)>, options: Value) -> Value {
    let lines: String =
        rows.map(|(observed, predicted, period)| format!("{observed},{predicted},{period}\n")).collect();
    let mut columns = json!({"observed": "observed", "predicted": "predicted"});
    if method == "lgd.t_test" {
        columns["period"] = json!("period");
    }
    run(method, format!("observed,predicted,period\n{lines}"), columns, options)
}

#[test]
fn estimates_that_are_prudent_by_count_fail_by_exposure() {
    let columns = json!({"observed": "realised_lgd", "predicted": "predicted_lgd", "ead": "ead"});
    let result = example("lgd.t_test", "workout_lgd.csv", columns, json!({}));
    assert_says(&result, "fail", "when weighted by exposure");
    assert_values(
        &result,
        &[
            ("bound", 0.9926342089074669),
            ("weighted_ratio", 1.2670777601569465),
            ("weighted_p_value", 0.00019869522699512282),
            ("weighted_bound", 1.390771904479294),
            ("adjusted_p_value", 2.0 * 0.00019869522699512282),
        ],
    );
}

#[test]
fn the_other_direction_bounds_the_estimate_over_the_truth() {
    let columns = json!({"observed": "realised_lgd", "predicted": "predicted_lgd"});
    let result =
        |alternative| example("lgd.t_test", "workout_lgd.csv", columns.clone(), json!({"alternative": alternative}));
    assert_says(&result("less"), "fail", "too high");
    assert_values(&result("less"), &[("bound", 1.088272282203404), ("adjusted_p_value", 0.024260461522218817)]);
    assert_values(&result("two_sided"), &[("adjusted_p_value", 2.0 * 0.024260461522218817)]);
}

#[test]
fn periods_widen_the_bound_and_the_latest_is_a_family() {
    let columns = json!({"observed": "realised", "predicted": "estimate", "period": "quarter"});
    for method in ["lgd.t_test", "rer.backtest"] {
        assert_values(
            &example(method, "lgd_estimates.csv", columns.clone(), json!({})),
            &[
                ("mean_p_value", 0.4950965705841901),
                ("bound", 1.0696157546002811),
                ("adjusted_p_value", 0.19821199152305333),
                ("latest_ratio", 1.2332632611589935),
            ],
        );
    }
}

#[test]
fn good_years_do_not_hide_a_latest_one_that_is_too_small_to_test() {
    let earlier = (0..600).map(|row| (f64::from(row % 2) * 0.7, 0.4, 2020 + row / 300));
    let result = on_rows("lgd.t_test", earlier.chain([(0.95, 0.4, 2022); 8]), json!({}));
    assert_says(&result, "inconclusive", "A break cannot be excluded in the latest period, 2022");
}

#[test]
fn estimates_copied_from_the_outcomes_do_not_pass() {
    let rows = (0..50).map(|row| (f64::from(row) / 50.0, f64::from(row) / 50.0, 2020));
    assert_says(&on_rows("lgd.t_test", rows, json!({})), "inconclusive", "not a copy");
}

#[test]
fn clipping_does_not_hide_estimates_in_per_cent() {
    let rows = (0..50).map(|row| (f64::from(row % 2), 45.0, 2020));
    assert_says(&on_rows("lgd.t_test", rows, json!({"clip": true})), "inconclusive", "estimates are in per cent");
}

#[test]
fn one_default_does_not_bound_a_mean_of_flags() {
    let rows = (0..500).map(|row| (f64::from(row == 0), 0.005, 2020));
    assert_says(&on_rows("rer.measure", rows, json!({"resamples": 0})), "inconclusive", "10 seen or expected events");
}

#[test]
fn outcomes_in_one_class_say_nothing_about_ranking() {
    let rows = (0..60).map(|row| (0.5, 0.1 + 0.3 * f64::from(row % 3), 2020));
    assert_says(&on_rows("lgd.generalised_auc", rows, json!({})), "inconclusive", "nothing to rank");
}

#[test]
fn a_limit_that_two_facilities_keep_is_no_pass() {
    for (method, options) in [
        ("lgd.outcomes", json!({"max_shortfall": 0.1})),
        ("lgd.confusion", json!({"min_within_one": 0.5})),
        ("lgd.loss_capture", json!({"min_ratio": 0.5})),
    ] {
        let rows = [(0.2, 0.25, 2020), (0.7, 0.75, 2020)].into_iter();
        assert_says(&on_rows(method, rows, options), "inconclusive", "only 2 facilities");
    }
}

#[test]
fn spells_of_error_that_cancel_do_not_show_speeds_to_be_right() {
    let columns = json!({"prepaid": "prepaid", "probability": "probability", "period": "month", "balance": "balance", "count": "loans"});
    let result = example("prepayment.speed", "mortgage_prepayments.csv", columns, json!({}));
    assert_says(&result, "inconclusive", "could be as high as");
    assert_values(
        &result,
        &[
            ("robust_p_value", 0.9474709605465701),
            ("bound", 1.4028874054709188),
            ("lower_bound", 0.6227685033799935),
            ("latest_p_value", 0.3876495799864975),
        ],
    );
}

#[test]
fn the_bootstrap_bound_of_concentration_is_that_of_the_delta_method() {
    let (file, columns) =
        ("grade,count\n1,1000\n2,3000\n3,4000\n4,2000\n", json!({"grade": "grade", "count": "count"}));
    let result = run("pd.concentration", file, columns, json!({"initial_cv": 0.4, "max_share": 0.5}));
    assert_says(&result, "pass", "has not risen materially");
    // The variance of the sum of squared shares is 4 (Σ s³ − (Σ s²)²) / N.
    assert!((result["values"]["bound"].as_f64().unwrap() - 1.15347).abs() < 0.003, "{}", result["values"]);
}

#[test]
fn a_grade_that_jumps_as_one_fails_although_it_has_no_z() {
    let file = "from,to,count\n1,3,60\n2,2,90\n2,3,10\n3,3,100\n";
    let result = run("pd.migration", file, json!({"from": "from", "to": "to", "count": "count"}), json!({}));
    assert_says(&result, "fail", "60 obligors moved to grade 3");
}
