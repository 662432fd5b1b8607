//! The verdicts on model risk, margins and dependence. Expected p-values and bounds were worked with SciPy.

use serde_json::{Value, json};

use crate::conservatism::run_tables;
use crate::support::assert_alike;

#[track_caller]
pub(crate) fn assert_judged(result: &Value, verdict: &str, words: &str) {
    assert_eq!(result["verdict"], verdict, "{} {}", result["finding"], result["error"]);
    assert!(result["finding"].as_str().unwrap().contains(words), "{}", result["finding"]);
}

/// A hundred loans for each count of defaults, as rows of a period, a default flag and a PD.
fn loans(defaults_by_period: &[usize], pd: f64) -> Vec<(usize, u8, f64)> {
    let periods = defaults_by_period.iter().enumerate();
    periods.flat_map(|(period, &defaults)| (0..100).map(move |loan| (period, u8::from(loan < defaults), pd))).collect()
}

fn by_period(defaults_by_period: &[usize]) -> Value {
    let rows: Vec<String> =
        loans(defaults_by_period, 0.1).iter().map(|(period, default, pd)| format!("{period},{default},{pd}")).collect();
    let sample = format!("period,default,pd\n{}", rows.join("\n"));
    run_tables("capital.model_risk_periods", &[("main", &sample), ("portfolio", "pd\n0.1")], json!({}))
}

#[test]
fn the_test_of_the_bias_judges() {
    let rows: Vec<String> = loans(&[20, 20], 0.15).iter().map(|(_, default, pd)| format!("{default},{pd}")).collect();
    let sample = format!("default,pd\n{}", rows.join("\n"));
    let result = run_tables("capital.model_risk", &[("main", &sample), ("portfolio", "pd\n0.15")], json!({}));
    assert_judged(&result, "fail", "underestimates");
    assert_alike(
        &json!([result["values"]["p_value"], result["values"]["bound"]]),
        &json!([0.038_549_935_872, 1.682_531_497_789]),
    );
}

#[test]
fn a_shortfall_that_could_be_chance_passes_once_a_material_one_is_excluded() {
    let result = by_period(&[8, 12, 9, 11, 16]);
    assert_judged(&result, "pass", "high enough");
    assert_alike(
        &json!([result["values"]["adjusted_p_value"], result["values"]["bound"]]),
        &json!([0.101_706_930_031, 1.460_014_622_770]),
    );
}

#[test]
fn good_periods_do_not_hide_the_latest() {
    assert_judged(&by_period(&[7, 9, 8, 7, 9, 8, 25]), "fail", "in the latest period");
    assert_judged(&by_period(&[10, 11]), "inconclusive", "at least 3 periods");
}

#[test]
fn an_estimate_in_use_must_reach_its_final_value() {
    let aggregate = |in_use: &str| {
        let grades = format!("grade,estimate,c,production_estimate\nA,0.01,0.002,0.012\nB,0.03,0.005,{in_use}");
        run_tables("moc.aggregate", &[("main", &grades)], json!({}))
    };
    assert_judged(&aggregate("0.035"), "pass", "reaches its final value");
    assert_judged(&aggregate("0.032"), "fail", "Grade B uses an estimate of 0.03200");
    assert_judged(&aggregate(""), "inconclusive", "Grade B cannot be checked");
}

#[test]
fn the_vasicek_finding_leads_with_the_likelihood_bound() {
    let result = run_tables("moc.vasicek", &[], json!({"pd": 0.05, "obligors": 1000, "asset_correlation": 0.1}));
    let bound = format!("{:.2}%", 100.0 * result["values"]["likelihood_pd_upper"].as_f64().unwrap());
    assert_judged(&result, "info", &format!("At the 75% level the likelihood bounds the PD at {bound}"));
}

#[test]
fn a_few_rows_pass_no_copula() {
    let rows = "1,2\n2,1\n3,4\n4,3\n5,7\n6,5\n7,8\n8,6";
    let fit = run_tables(
        "copula.fit",
        &[("main", &format!("x,y\n{rows}"))],
        json!({"families": ["gaussian"], "resamples": 100}),
    );
    assert_judged(&fit, "inconclusive", "at least 50");
    let options = json!({"families": ["gaussian"], "level": 0.9, "simulations": 2000});
    let sum = run_tables("copula.aggregate", &[("main", &format!("losses,losses.2\n{rows}"))], options);
    assert_judged(&sum, "inconclusive", "at least 50");
}
