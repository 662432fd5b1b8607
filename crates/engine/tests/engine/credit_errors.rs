//! What the credit methods refuse, and where they place the error.

use serde_json::{Value, json};

use crate::support::{assert_error, run, run_plan};

const GRADES: &str = "grade,count,default,none,pd,year\n1,100,1,0,0.01,2023\n2,100,3,0,0.04,2023\n3,50,9,0,0.2,2024\n";
const FACILITIES: &str = "observed,predicted,pool\n0.1,0.31,a\n0.9,0.32,b\n0.5,0.33,a\n";

/// Runs on `GRADES`. Each role is filled from the column of its name, or from the one after its `=`.
fn on_grades(method: &str, roles: &str, options: Value) -> Value {
    run(method, GRADES, columns(&format!("{roles} count")), options)
}

fn columns(roles: &str) -> Value {
    roles.split(' ').map(|role| role.split_once('=').unwrap_or((role, role))).collect()
}

#[track_caller]
fn assert_at_option(result: &Value, code: &str, option: &str) {
    assert_eq!(
        (&result["error"]["code"], &result["error"]["place"]["option"]),
        (&json!(code), &json!(option)),
        "{}",
        result["error"]
    );
}

#[test]
fn a_backtest_needs_neither_periods_nor_grades_and_pools_only_dates() {
    assert_eq!(on_grades("pd.backtest", "default pd", json!({}))["status"], "ok");
    for roles in ["default pd grade", "default pd period=year"] {
        assert_at_option(&on_grades("pd.backtest", roles, json!({"frequency": "year"})), "invalid_option", "frequency");
    }
}

#[test]
fn a_curve_needs_its_targets_or_something_to_take_them_from() {
    for method in ["pd.calibrate_qmm", "pd.calibrate_vdb"] {
        assert_at_option(&on_grades(method, "grade", json!({"target_pd": 0.02})), "invalid_plan", "target_ar");
        assert_at_option(
            &on_grades(method, "grade default=none", json!({"target_ar": 0.5})),
            "degenerate_data",
            "target_pd",
        );
        let reversed = on_grades(method, "grade default", json!({"grade_order": [3, 2, 1]}));
        assert_error(&reversed, "degenerate_data", &["grade order"]);
        let one_grade = on_grades(method, "grade=none default", json!({}));
        assert_error(&one_grade, "degenerate_data", &["one grade"]);
    }
}

#[test]
fn defaults_in_the_worst_grade_alone_are_steeper_than_any_curve() {
    let file = "grade,count,default\n1,70,0\n2,130,0\n3,90,7\n";
    assert_error(
        &run("pd.calibrate_qmm", file, columns("grade count default"), json!({})),
        "degenerate_data",
        &["0.7067"],
    );
    assert_error(
        &run("pd.calibrate_vdb", file, columns("grade count default"), json!({})),
        "degenerate_data",
        &["steep"],
    );
}

#[test]
fn a_grade_of_defaulted_obligors_has_no_position() {
    let result = run(
        "pd.calibrate_qmm",
        "grade,count,default\nA,70,1\nB,30,2\nD,5,5\n",
        columns("grade count default"),
        json!({}),
    );
    assert_error(&result, "degenerate_data", &["grade D"]);
}

#[test]
fn bounds_are_not_scaled_to_a_default_rate_of_zero() {
    assert_at_option(
        &on_grades("pd.low_default", "grade default=none", json!({"scale": "default_rate"})),
        "degenerate_data",
        "scale",
    );
}

#[test]
fn exit_states_must_be_distinct_and_leave_someone_to_migrate() {
    let with_exits = |exits| on_grades("pd.migration", "from=grade to=grade", json!({"exit_states": exits}));
    assert_at_option(&with_exits(json!([3, 3])), "invalid_option", "exit_states");
    assert_at_option(&with_exits(json!([1, 2, 3])), "insufficient_data", "exit_states");
}

#[test]
fn an_unlisted_grade_is_named_in_the_column_that_holds_it() {
    let result = run(
        "pd.rating_agreement",
        "first,second\nA,A\nB,C\n",
        columns("first second"),
        json!({"grade_order": ["A", "B"]}),
    );
    assert_error(&result, "invalid_data", &["Column second", "\"C\"", "row 2"]);
}

#[test]
fn identifiers_in_place_of_grades_are_refused() {
    let file = format!("id,default\n{}", (0..1000).map(|id| format!("{id},0\n")).collect::<String>());
    for (method, roles, options) in [
        ("pd.rating_agreement", "first=id second=id", json!({})),
        ("pd.migration", "from=id to=default", json!({})),
        ("pd.low_default", "grade=id default", json!({"asset_correlation": 0.1})),
    ] {
        assert_error(&run(method, &file, columns(roles), options), "invalid_data", &["Column id", "identifier"]);
    }
}

#[test]
fn exposure_that_sums_to_zero_has_no_shares() {
    assert_error(&on_grades("pd.concentration", "grade ead=none", json!({})), "degenerate_data", &["Column none"]);
}

#[test]
fn stability_needs_a_known_base_another_period_and_two_bins() {
    let unknown = on_grades("pd.stability", "grade period=year", json!({"base_period": 2020}));
    assert_error(&unknown, "invalid_option", &["\"2020\"", "2023 and 2024"]);
    assert_error(&on_grades("pd.stability", "grade period=none", json!({})), "insufficient_data", &["period 0"]);
    for roles in ["grade=none period=year", "score=none period=year"] {
        assert_error(&on_grades("pd.stability", roles, json!({})), "degenerate_data", &[]);
    }
}

#[test]
fn a_second_table_must_fit_the_first_and_the_options() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), GRADES).unwrap();
    let with_table = |method: &str, input: &str, roles: &str, options: Value| {
        let inputs = json!({"main": {"data": "data", "columns": columns("grade")}, input: {"data": "data", "columns": columns(roles)}});
        let analysis = json!({"id": "test", "method": method, "inputs": inputs, "options": options});
        let data = json!({"data": {"file": "data.csv", "read": {"single_obligors": true}}});
        run_plan(&json!({"format": 1, "data": data, "analyses": [analysis]}), folder.path()).remove(0)
    };
    assert_error(&with_table("pd.stability", "base", "score=pd", json!({})), "invalid_plan", &["grade column"]);
    assert_at_option(
        &with_table("pd.stability", "base", "grade", json!({"base_period": 2023})),
        "invalid_plan",
        "base_period",
    );
    assert_at_option(
        &with_table("pd.concentration", "initial", "grade", json!({"initial_cv": 0.5})),
        "invalid_plan",
        "initial_cv",
    );

    let empty = with_table("pd.concentration", "initial", "grade count=none", json!({}));
    assert_eq!(
        (&empty["error"]["code"], &empty["error"]["place"]["input"]),
        (&json!("insufficient_data"), &json!("initial"))
    );
}

#[test]
fn lgd_options_must_fit_the_data() {
    let refused = |method, roles, options, code, option| {
        assert_at_option(&run(method, FACILITIES, columns(roles), options), code, option)
    };
    refused("lgd.t_test", "observed predicted pool", json!({"by_bucket": true}), "invalid_plan", "by_bucket");
    refused(
        "lgd.confusion",
        "observed predicted",
        json!({"bucket_values": [0.2, 0.8]}),
        "invalid_option",
        "bucket_values",
    );
    refused("lgd.outcomes", "observed predicted", json!({"edges": [0.5, 0.5]}), "invalid_option", "edges");
    refused("lgd.generalised_auc", "observed predicted", json!({"classes": "buckets"}), "degenerate_data", "classes");
}

#[test]
fn one_facility_is_too_few_and_equal_outcomes_have_no_ideal_order() {
    let on = |method, rows: &str| {
        run(method, format!("observed,predicted\n{rows}"), columns("observed predicted"), json!({}))
    };
    assert_error(&on("lgd.t_test", "0.4,0.3\n"), "insufficient_data", &["at least 2"]);
    assert_error(&on("lgd.loss_capture", "0.4,0.3\n0.4,0.5\n"), "degenerate_data", &["hardly differ"]);
    assert_error(&on("lgd.loss_capture", "0.1,0.3\n0.2,0.5\n-0.3,0.5\n"), "degenerate_data", &["no loss"]);
    assert_error(&on("lgd.outcomes", "0.4,0.3\n1e300,0.5\n"), "invalid_data", &["row 2", "1e300"]);
}
