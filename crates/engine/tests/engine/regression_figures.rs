//! The figures by which regressions are judged. Unless a test names another source, the expected values are those of
//! statsmodels and SciPy, as `tests/reference/generate/regression_judged.py` prints them.

use serde_json::{Value, json};

use crate::regression::{column, noise, table};
use crate::soundness::assert_sound;
use crate::support::{assert_alike, assert_error, project_path, run, run_plan};

/// Each input is its name, its file among the reference data, and its columns.
fn run_on(method: &str, inputs: &[(&str, &str, &Value)]) -> Value {
    let (mut data, mut chosen) = (json!({}), json!({}));
    for &(name, file, columns) in inputs {
        data[name] = json!({"file": format!("regression_{file}.csv")});
        chosen[name] = json!({"data": name, "columns": columns});
    }
    let plan = json!({"format": 1, "data": data, "analyses": [{"id": "test", "method": method, "inputs": chosen}]});
    run_plan(&plan, &project_path("tests/reference/data")).remove(0)
}

#[track_caller]
fn assert_near(actual: &Value, expected: &[f64], tolerance: f64) {
    let actual = actual.as_array().unwrap();
    assert_eq!(actual.len(), expected.len());
    for (actual, expected) in actual.iter().zip(expected) {
        assert!((actual.as_f64().unwrap() / expected - 1.0).abs() < tolerance, "{actual} and {expected}");
    }
}

fn values(result: &Value, names: &[&str]) -> Value {
    names.iter().map(|name| result["values"][name].clone()).collect()
}

#[test]
fn a_holdout_is_judged_by_separate_fits_and_bounded_by_its_count() {
    let columns = json!({"response": "bad", "predictors": ["duration", "age"], "categorical": ["checking"]});
    let result = run_on("glm.backtest", &[("main", "german_first", &columns), ("holdout", "german_last", &columns)]);
    let figures = values(&result, &["shift_statistic", "shift_df", "shift_p_value", "bound"]);
    assert_near(&figures, &[4.766768237959241, 6.0, 0.5740558866358219, 1.1830052960386352], 1e-8);
    assert_eq!(result["verdict"], "pass");
}

#[test]
fn the_latest_period_of_a_holdout_is_a_second_family() {
    let columns = json!({"response": "prepaid", "count": "deals", "predictors": ["incentive", "seasoning"]});
    let mut dated = columns.clone();
    dated["period"] = json!("month");
    let result =
        run_on("glm.backtest", &[("main", "prepay_development", &columns), ("holdout", "prepay_holdout", &dated)]);
    let figures = values(&result, &["shift_p_value", "latest_shift_p_value", "adjusted_p_value"]);
    assert_near(&figures, &[0.00029539640830983523, 0.16433771779561096, 2.0 * 0.00029539640830983523], 1e-8);
    assert_eq!(result["verdict"], "fail");
}

#[test]
fn an_obligor_clusters_the_errors() {
    let columns = json!({"response": "bad", "predictors": ["duration", "amount"], "obligor": "age"});
    let result = run_on("glm.fit", &[("main", "german_first", &columns)]);
    let errors = column(&result, "coefficients", "standard_error");
    assert_near(&errors, &[0.13368431953743937, 0.006815099658297776, 4.567204939594471e-5], 1e-7);
    assert_near(
        &values(&result, &["obligors", "wald_statistic", "wald_p_value"]),
        &[52.0, 49.3368742474747, 5.70027730984056e-8],
        1e-6,
    );
}

#[test]
fn a_regression_whose_residuals_may_have_a_unit_root_does_not_pass() {
    let mut columns = json!({"response": "unemployment", "predictors": ["tbill", "inflation"]});
    assert_eq!(run_on("ols.fit", &[("main", "macro", &columns)])["verdict"], "pass");
    columns["time"] = json!("date");
    let result = run_on("ols.fit", &[("main", "macro", &columns)]);
    assert_near(
        &values(&result, &["engle_granger_tau", "engle_granger_p_value"]),
        &[-3.3694464422625803, 0.11969050607734566],
        1e-8,
    );
    assert_eq!(result["verdict"], "inconclusive");
}

/// The expected values are those that NIST certifies.
#[test]
fn filips_polynomial_keeps_all_its_terms() {
    let data = std::fs::read_to_string(project_path("tests/reference/data/regression_filip.csv")).unwrap();
    let rows: Vec<(&str, &str)> = data.lines().skip(1).filter_map(|line| line.split_once(',')).collect();
    let names: Vec<String> = (1..=10).map(|power| format!("x{power}")).collect();
    let file = table(&format!("y,{}", names.join(",")), rows.len(), |row| {
        let x: f64 = rows[row].1.parse().unwrap();
        (1..=10).fold(rows[row].0.to_owned(), |line, power| format!("{line},{}", x.powi(power)))
    });
    let result = run("ols.fit", file, json!({"response": "y", "predictors": names}), json!({}));
    let certified = [
        (-1467.48961422980, 298.084530995537),
        (-2772.17959193342, 559.779865474950),
        (-2316.37108160893, 466.477572127796),
        (-1127.97394098372, 227.204274477751),
        (-354.478233703349, 71.6478660875927),
        (-75.1242017393757, 15.2897178747400),
        (-10.8753180355343, 2.23691159816033),
        (-1.06221498588947, 0.221624321934227),
        (-0.670191154593408e-1, 0.142363763154724e-1),
        (-0.246781078275479e-2, 0.535617408889821e-3),
        (-0.402962525080404e-4, 0.896632837373868e-5),
    ];
    assert_near(&column(&result, "coefficients", "estimate"), &certified.map(|term| term.0), 1e-7);
    assert_near(&column(&result, "coefficients", "standard_error"), &certified.map(|term| term.1), 1e-7);
    assert_near(&values(&result, &["sigma", "f_statistic"]), &[0.334801051324544e-2, 2162.43954511489], 1e-7);
    assert_eq!((&result["verdict"], &result["warnings"]), (&json!("pass"), &json!([])));
}

#[test]
fn a_sum_of_other_columns_is_still_dropped_at_any_scale() {
    for scale in [1e-6, 1.0, 1e9] {
        let file = table("y,a,b,sum", 5000, |row| {
            let [a, b] = [0, 2].map(|column| scale * (100.0 + noise(row, column)));
            format!("{},{a:e},{b:e},{:e}", noise(row, 1), 0.1 * a + 0.7 * b)
        });
        let result = run("ols.fit", file, json!({"response": "y", "predictors": ["a", "b", "sum"]}), json!({}));
        assert_eq!(column(&result, "coefficients", "status"), json!(["ok", "ok", "ok", "aliased"]));
    }
}

#[test]
fn an_exact_fit_gives_its_formula_and_no_test() {
    let file = table("y,a,b,unused", 30, |row| {
        let [a, b, unused] = [0, 1, 2].map(|column| noise(row, column));
        format!("{},{a},{b},{unused}", 2.0 + 3.0 * a - 0.5 * b)
    });
    let columns = || json!({"response": "y", "predictors": ["a", "b", "unused"]});
    let options = json!({"errors": "hc3", "positive_terms": ["unused"], "negative_terms": ["unused"]});
    let result = run("ols.fit", &file, columns(), options);
    assert_sound(&result);
    assert_alike(&column(&result, "coefficients", "estimate"), &json!([2.0, 3.0, -0.5, 0.0]));
    assert_alike(&column(&result, "coefficients", "standard_error"), &json!([0, 0, 0, 0]));
    assert_eq!(column(&result, "coefficients", "p_value"), json!([null, null, null, null]));
    assert_alike(&values(&result, &["sigma", "wrong_signs", "f_p_value", "aic"]), &json!([0, 0, null, null]));
    assert_eq!((&result["verdict"], &result["warnings"][0]["code"]), (&json!("warn"), &json!("exact_fit")));
    assert_error(&run("ols.normality", &file, columns(), json!({})), "degenerate_data", &["exact combination"]);
}
