//! Branches of the rer, moc, capital and pivotal methods that the reference cases do not reach.

use serde_json::{Map, Value, json};

use crate::support::{assert_alike, assert_error, run_plan};

/// Each table is its input's name and its text. A column takes the role that it is named after.
pub(crate) fn run_tables(method: &str, tables: &[(&str, &str)], options: Value) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let (mut data, mut inputs) = (Map::new(), Map::new());
    for &(name, text) in tables {
        std::fs::write(folder.path().join(name), text).unwrap();
        let mut columns = Map::new();
        for column in text.lines().next().unwrap().split(',') {
            // `pd.2` is a further column of the role `pd`.
            let names = columns.entry(column.split('.').next().unwrap()).or_insert(json!([]));
            names.as_array_mut().unwrap().push(json!(column));
        }
        data.insert(name.into(), json!({"file": name, "read": {"delimiter": ",", "decimal": ".", "header_row": 1}}));
        inputs.insert(name.into(), json!({"data": name, "columns": columns}));
    }
    let analysis = json!({"id": "test", "method": method, "inputs": inputs, "options": options});
    run_plan(&json!({"format": 1, "data": data, "analyses": [analysis]}), folder.path()).remove(0)
}

fn run_main(method: &str, table: &str, options: Value) -> Value {
    run_tables(method, &[("main", table)], options)
}

fn run_capital(method: &str, sample: &str, portfolio: &str, options: Value) -> Value {
    run_tables(method, &[("main", sample), ("portfolio", portfolio)], options)
}

#[track_caller]
fn assert_says(result: &Value, verdict: &str, words: &str, warnings: &[&str]) {
    assert_eq!(result["verdict"], verdict, "{}", result["error"]);
    assert!(result["finding"].as_str().unwrap().contains(words), "{}", result["finding"]);
    let codes: Vec<&Value> = result["warnings"].as_array().unwrap().iter().map(|warning| &warning["code"]).collect();
    assert_eq!(codes, warnings);
}

#[test]
fn a_red_backtest_under_the_strict_null_names_the_safer_test() {
    // In every second period, 2 of 10 rows fall short.
    let row = |row: u32| format!("{},0.5,{}\n", u8::from(row % 20 < 2), row / 10);
    let file = format!("observed,predicted,period\n{}", (0..200).map(row).collect::<String>());
    let nominal = run_main("rer.backtest", &file, json!({"level": 0.9, "judge": "rer"}));
    assert_says(&nominal, "fail", "independent rows is the safer", &["binary_observed", "strict_null"]);
    let independent =
        run_main("rer.backtest", &file, json!({"level": 0.85, "breach_probability": "independent", "judge": "rer"}));
    assert_says(&independent, "pass", "green", &["binary_observed"]);
}

#[test]
fn clashing_backtest_options_are_refused() {
    for (options, option) in [
        (json!({"measure": "es", "breach_probability": "independent"}), "breach_probability"),
        (json!({"measure": "range_var", "upper_level": 0.92}), "levels"),
        (json!({"yellow": 0.99, "red": 0.9}), "red"),
    ] {
        let result = run_main("rer.backtest", "observed,predicted,period\n1,2,1\n3,2,2\n", options);
        assert_error(&result, "invalid_option", &[]);
        assert_eq!(result["error"]["place"]["option"], option);
    }
}

#[test]
fn a_calculator_takes_a_table_or_figures_but_not_both() {
    let correlations = json!({"obligor_correlation": 0.1, "period_correlation": 0.5});
    for (method, table, mut options, figure) in [
        ("moc.standard_error", "value\n1\n2\n", json!({}), "standard_error"),
        ("moc.effective_sample_size", "obligor,period\nA,1\nB,1\n", correlations, "obligors"),
        ("moc.vasicek", "period,default\n1,0\n1,1\n", json!({"asset_correlation": 0.1}), "years"),
    ] {
        assert_error(&run_tables(method, &[], options.clone()), "invalid_plan", &["Give a table"]);
        options[figure] = json!(2);
        assert_error(&run_main(method, table, options), "invalid_plan", &[figure]);
    }
}

#[test]
fn a_segment_without_a_margin_keeps_its_estimate() {
    let file = "value,obligor,segment\n1,a,X\n2,b,X\n3,c,one obligor\n5,c,one obligor\n7,d,same\n7,e,same\n";
    let result = run_main("moc.standard_error", file, json!({}));
    assert_says(&result, "info", "count as 5", &["undefined_value"]);
    for (row, estimate) in [(1, 4), (2, 7)] {
        let segment = &result["tables"]["segments"][row];
        assert_eq!(segment["estimate"], estimate);
        assert!(
            ["factor", "standard_error", "add_on", "conservative_estimate"].iter().all(|name| segment[name].is_null())
        );
    }
}

#[test]
fn offsetting_records_are_not_sold_as_precision() {
    let result =
        run_main("moc.standard_error", "value,obligor\n0.1,a\n0.3,a\n0.1,b\n0.3,b\n", json!({"correction": "cluster"}));
    assert_says(&result, "info", "unadjusted margin of 0.03894 is safer", &["undefined_value"]);
}

#[test]
fn calendar_months_keep_gaps_and_refuse_other_labels() {
    let size = |periods: [&str; 3], spacing: &str| {
        let options = json!({"obligor_correlation": 0, "period_correlation": 0.5, "spacing": spacing});
        run_main("moc.effective_sample_size", &format!("obligor,period\nA,{}\n", periods.join("\nA,")), options)
    };
    let numbered = size(["1", "2", "5"], "number");
    assert_alike(&size(["2023-12-31", "2024-01-01", "2024-04-30"], "months")["values"], &numbered["values"]);
    assert_alike(&size(["Dec 2023", "Jan 2024", "Apr 2024"], "months")["values"], &numbered["values"]);
    assert_error(&size(["1", "late", "5"], "number"), "invalid_data", &["\"late\"", "row 2"]);
    assert_error(&size(["2021", "2022", "2023"], "months"), "invalid_data", &["\"2021\""]);
}

#[test]
fn an_empty_year_parts_its_neighbours() {
    let vasicek = |file, correlation: f64| {
        run_main("moc.vasicek", file, json!({"asset_correlation": 0.2, "year_correlation": correlation}))["values"]
            .clone()
    };
    let with_gap = vasicek("period,default,count\n1,3,400\n2,0,0\n3,9,500\n", 0.8);
    let closed_up = vasicek("period,default,count\n1,3,400\n3,9,500\n", 0.64);
    for name in ["effective_size", "zero_default_pd", "likelihood_pd_upper"] {
        assert_alike(&with_gap[name], &closed_up[name]);
    }
}

#[test]
fn a_history_of_nothing_but_defaults_or_of_too_many_years_is_refused() {
    let options = json!({"asset_correlation": 0.1});
    assert_error(
        &run_main("moc.vasicek", "period,default\n1,1\n2,1\n", options.clone()),
        "degenerate_data",
        &["Every"],
    );
    let long = format!("period,default\n{}", (0..101).map(|year| format!("{year},0\n")).collect::<String>());
    assert_error(&run_main("moc.vasicek", &long, options), "limit_exceeded", &["101"]);
}

#[test]
fn a_grade_must_be_unique_and_its_best_estimate_not_negative() {
    let aggregate = |file| run_main("moc.aggregate", file, json!({}));
    assert_error(&aggregate("grade,estimate\nA,1\nB,2\nA,3\n"), "invalid_data", &["\"A\"", "row 3"]);
    assert_error(&aggregate("grade,estimate,adjustment\nA,1,0\nB,2,-3\n"), "invalid_data", &["row 2", "−1"]);
    let cancelled = aggregate("grade,estimate,adjustment,adjustment.2,c\nA,0.3,-0.1,-0.2,0.5\n");
    assert_says(&cancelled, "pass", "best estimate of 0 ", &["undefined_value"]);
}

#[test]
fn a_grade_that_the_sample_lacks_is_left_uncorrected() {
    let sample = "default,pd,grade\n0,0.1,A\n1,0.1,A\n0,0.3,only sampled\n";
    let result = run_capital("capital.model_risk", sample, "pd,grade\n0.1,A\n0.2,B\n", json!({}));
    assert_says(&result, "inconclusive", "at least 10 defaults", &["few_defaults", "mix_shift", "thin_grade"]);
    let grades = result["tables"]["grades"].as_array().unwrap();
    assert_eq!((grades.len(), &grades[1]["standard_el"], &grades[1]["total"]), (2, &json!(0.2), &Value::Null));
    assert!(result["values"]["stratified_total"].is_null() && result["values"]["standard_total"].is_number());

    let without_pds = run_capital("capital.model_risk", "default,grade\n0,A\n1,A\n", "grade\nA\nB\n", json!({}));
    assert_error(&without_pds, "insufficient_data", &["Grade B"]);
}

#[test]
fn a_clear_underestimate_fails_and_only_a_material_overestimate_warns() {
    let verdict_at = |pd: f64| {
        let sample =
            format!("default,pd\n{}", (0..200).map(|row| format!("{},{pd}\n", u8::from(row < 40))).collect::<String>());
        run_capital("capital.model_risk", &sample, &format!("pd\n{}", format!("{pd}\n").repeat(200)), json!({}))
    };
    assert_says(&verdict_at(0.05), "fail", "lost 0.2000 a loan where the model expected 0.05000", &[]);
    assert_says(&verdict_at(0.3), "pass", "high enough", &[]);
    assert_says(&verdict_at(0.5), "warn", "overestimates the loss", &[]);
}

#[test]
fn tables_that_do_not_match_are_refused_or_flagged() {
    let (sample, portfolio) = (("main", "default,pd\n0,0.1\n1,0.2\n"), ("portfolio", "pd\n0.1\n"));
    let graded_alone =
        run_tables("capital.model_risk", &[sample, portfolio, ("estimation", "grade,default\nA,1\n")], json!({}));
    assert_error(&graded_alone, "invalid_plan", &["grade", "estimation"]);
    assert_error(
        &run_tables("capital.compare_models", &[sample, portfolio], json!({})),
        "invalid_plan",
        &["two or more"],
    );

    let swapped = run_capital(
        "capital.compare_models",
        "default,pd,pd.2\n0,0.1,0.1\n1,0.2,0.2\n",
        "pd.2,pd\n0.1,0.1\n",
        json!({}),
    );
    assert_says(&swapped, "info", "No rival", &["few_defaults", "unlike_tables"]);
    assert_eq!((&swapped["values"]["worst_model"], &swapped["values"]["best_model"]), (&json!("pd"), &json!("pd")));
}

#[test]
fn persistent_shortfalls_point_to_the_autoregression() {
    let periods = |default_in: fn(u32) -> bool, approach: &str| {
        let rows: String = (0..20).map(|period| format!("{period},{},0.1\n", u8::from(default_in(period)))).collect();
        run_capital(
            "capital.model_risk_periods",
            &format!("period,default,pd\n{rows}"),
            "pd\n0.1\n",
            json!({"approach": approach}),
        )
    };
    assert_says(
        &periods(|period| period >= 10, "student"),
        "fail",
        "prefer the autoregression",
        &["serial_correlation"],
    );
    assert_error(&periods(|period| period == 19, "ar1"), "insufficient_data", &["but the last"]);
    assert_error(&periods(|_| false, "student"), "degenerate_data", &["same in every period"]);
}

#[test]
fn the_window_is_the_latest_rows_and_a_repeated_time_keeps_the_files_order() {
    let file = "pnl,time\n-3,2024-01-02\n9,2024-01-01\n-1,2024-01-02\n-2,2024-01-02\n";
    let fit = |window: u32, distribution: &str| {
        run_main("pivotal.location_scale", file, json!({"window": window, "distribution": distribution}))
    };
    assert_eq!(fit(2, "normal")["values"]["mean"], 1.5);
    assert_eq!(fit(3, "lognormal")["status"], "ok");
    assert_error(&fit(4, "lognormal"), "invalid_data", &["\"9\"", "row 2"]);
    assert_error(&fit(5, "normal"), "insufficient_data", &["4 complete rows"]);
}

#[test]
fn weights_that_cannot_be_used_are_refused() {
    for (options, code) in [
        (json!({"weights": "garch", "arch": 0.1}), "invalid_plan"),
        (json!({"weights": "custom", "custom_weights": [1, 1], "window": 2}), "invalid_option"),
        (json!({"weights": "custom", "custom_weights": [0, 0]}), "invalid_option"),
        (json!({"weights": "custom", "custom_weights": [1, 1, 1, 1]}), "insufficient_data"),
        (json!({"weights": "custom", "custom_weights": [1, 0]}), "degenerate_data"),
    ] {
        assert_error(&run_main("pivotal.volatility", "pnl\n1\n2\n0\n", options), code, &[]);
    }
}

#[test]
fn a_pivot_scored_in_chunks_agrees_with_a_short_run() {
    let pivot = |simulations: u32| {
        let options = json!({"distribution": "logistic", "simulations": simulations});
        let values = &run_main("pivotal.location_scale", "pnl\n1\n2\n4\n8\n", options)["values"];
        (values["pivot"].as_f64().unwrap(), values["pivot_standard_error"].as_f64().unwrap())
    };
    let ((short, error), (long, long_error)) = (pivot(10_000), pivot(250_000));
    assert!((short - long).abs() < 5.0 * error && (3.5..7.0).contains(&(error / long_error)));
}
