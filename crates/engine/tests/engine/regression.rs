//! What the regression family's reference cases do not reach.

use serde_json::{Value, json};

use crate::conservatism::run_tables;
use crate::support::{assert_alike, assert_error, run};

/// A column of a fixed, irregular sequence from 0 to 1.
pub(crate) fn noise(row: usize, column: usize) -> f64 {
    (43_758.545 * ((row * 7 + column * 131 + 3) as f64).powi(2).sin()).rem_euclid(1.0)
}

pub(crate) fn table(header: &str, rows: usize, row: impl Fn(usize) -> String) -> String {
    std::iter::once(header.to_owned()).chain((0..rows).map(row)).collect::<Vec<_>>().join("\n")
}

pub(crate) fn event(row: usize) -> u8 {
    u8::from(noise(row, 1) < 0.2 + 0.5 * noise(row, 0))
}

pub(crate) fn column(result: &Value, table: &str, name: &str) -> Value {
    result["tables"][table].as_array().unwrap().iter().map(|row| row[name].clone()).collect()
}

#[test]
fn the_units_of_a_predictor_change_no_test() {
    for method in ["glm.fit", "glm.firth", "glm.king_zeng", "ols.fit"] {
        let slope = |scale: f64| {
            let file = table("y,x", 200, |row| format!("{},{:e}", event(row), scale * (5.0 + noise(row, 0))));
            run(method, file, json!({"response": "y", "predictors": ["x"]}), json!({}))["tables"]["coefficients"][1]["statistic"].take()
        };
        assert!(slope(1.0).is_number());
        [1e-200, 1e200].into_iter().for_each(|scale| assert_alike(&slope(scale), &slope(1.0)));
    }
}

#[test]
fn nearly_collinear_predictors_fit_as_well_as_their_difference_does() {
    let file = table("y,x,near,gap", 300, |row| {
        format!("{},{},{},{}", event(row), noise(row, 0), noise(row, 0) + 1e-6 * noise(row, 2), noise(row, 2))
    });
    let fit = |second: &str| run("glm.fit", &file, json!({"response": "y", "predictors": ["x", second]}), json!({}));
    assert_alike(&fit("near")["values"]["log_likelihood"], &fit("gap")["values"]["log_likelihood"]);
}

#[test]
fn a_large_score_alone_is_not_separation() {
    let file =
        table(
            "y,x",
            100,
            |row| if row == 0 { "1,900".to_owned() } else { format!("{},{}", event(row), noise(row, 0)) },
        );
    for link in ["logit", "probit", "cloglog"] {
        let result = run("glm.fit", &file, json!({"response": "y", "predictors": ["x"]}), json!({"link": link}));
        assert_eq!(result["values"]["separation"], "none", "{link}: {}", result["error"]);
    }
}

#[test]
fn a_first_level_without_events_leaves_the_intercept_and_every_level_undetermined() {
    let file = table("y,x,kind", 3000, |row| {
        format!("{},{},{}", event(row) * u8::from(row > 1), noise(row, 0), if row > 1 { 1 + row % 2 } else { 0 })
    });
    for link in ["logit", "probit", "cloglog"] {
        let result = run(
            "glm.fit",
            &file,
            json!({"response": "y", "predictors": ["x"], "categorical": ["kind"]}),
            json!({"link": link}),
        );
        assert_eq!(column(&result, "coefficients", "status"), json!(["separated", "ok", "separated", "separated"]));
        assert_eq!(result["values"]["separated_rows"], 2);
        assert!(result.get("scoring").is_none());
    }
}

#[test]
fn firths_estimate_for_two_groups_adds_half_to_each_cell() {
    let result = run(
        "glm.firth",
        "y,n,x\n0,7,0\n4,4,1\n",
        json!({"response": "y", "count": "n", "predictors": ["x"]}),
        json!({}),
    );
    let intercept = (0.5_f64 / 7.5).ln();
    assert_alike(&column(&result, "coefficients", "estimate"), &json!([intercept, 9.0_f64.ln() - intercept]));
}

#[test]
fn a_level_held_only_by_rows_without_weight_gets_no_term() {
    let file = table("y,kind,w", 90, |row| format!("{},{},{}", event(row), row % 3, u8::from(row % 3 > 0)));
    let result = run("glm.fit", file, json!({"response": "y", "categorical": ["kind"], "weight": "w"}), json!({}));
    assert_eq!(column(&result, "coefficients", "term"), json!(["intercept", "kind=2"]));
    assert_eq!(result["warnings"][0]["code"], "rows_dropped");
}

#[test]
fn roles_and_options_that_clash_are_refused_before_any_cell_is_read() {
    let refused = |method: &str, columns: Value, options: Value, code: &str| {
        assert_error(&run(method, "y,x,n\nnot,a,number\n", columns, options), code, &[]);
    };
    let counted = || json!({"response": "y", "predictors": ["x"], "count": "n"});
    refused("glm.fit", json!({"response": "y"}), json!({}), "invalid_plan");
    refused("glm.fit", json!({"response": "y", "predictors": ["x"], "categorical": ["x"]}), json!({}), "invalid_plan");
    refused("glm.fit", counted(), json!({"event_threshold": 0.3}), "invalid_plan");
    refused("glm.fit", counted(), json!({"fractional": true}), "invalid_plan");
    refused(
        "glm.fit",
        json!({"response": "y", "predictors": ["x"]}),
        json!({"fractional": true, "event_threshold": 0}),
        "invalid_option",
    );
    refused("selection.compare", counted(), json!({"family": "gaussian"}), "invalid_plan");
    refused("selection.vif", json!({"predictors": ["x"]}), json!({}), "invalid_plan");
    refused("data.resample", json!({"value": "y", "weight": "n"}), json!({"statistic": "quantile"}), "invalid_plan");
}

#[test]
fn an_identifier_taken_for_a_category_is_named() {
    let file = table("y,id", 600, |row| format!("{},L{row}", event(row)));
    assert_error(
        &run("glm.fit", file, json!({"response": "y", "categorical": ["id"]}), json!({})),
        "invalid_data",
        &["id has 600 different labels"],
    );
}

#[test]
fn a_gap_in_a_series_is_placed_at_its_own_column() {
    let file = table("y,a,b", 20, |row| {
        format!("{},{},{}", noise(row, 0), noise(row, 1), if row == 9 { String::new() } else { row.to_string() })
    });
    let result = run("ols.serial_correlation", file, json!({"response": "y", "predictors": ["a", "b"]}), json!({}));
    assert_eq!(result["error"]["place"], json!({"input": "main", "role": "predictors", "column": "b", "row": 10}));
}

#[test]
fn a_thinned_residual_plot_keeps_its_outlier_and_names_the_row() {
    let file =
        table("y,x", 20_000, |row| format!("{},{}", if row == 12_344 { 50.0 } else { noise(row, 1) }, noise(row, 0)));
    let result = run("ols.heteroskedasticity", file, json!({"response": "y", "predictors": ["x"]}), json!({}));
    let points = result["charts"][0]["layers"][0]["points"].as_array().unwrap();
    assert!(points.len() <= 3000 && points.iter().any(|point| point["label"] == "Row 12345"));
}

#[test]
fn the_lasso_takes_more_terms_than_rows_and_copies_of_a_term() {
    let names: Vec<String> = (0..30).map(|column| format!("x{column}")).collect();
    let cells = |row| (0..30).map(|column| noise(row, 2 * (column % 28)).to_string()).collect::<Vec<_>>().join(",");
    let file = table(&format!("y,{}", names.join(",")), 24, |row| format!("{},{}", event(row), cells(row)));
    for family in ["binomial", "gaussian"] {
        let result = run(
            "selection.lasso",
            &file,
            json!({"response": "y", "predictors": names}),
            json!({"family": family, "folds": 4}),
        );
        assert_eq!(result["tables"]["path"][0]["nonzero"], 0, "{}", result["error"]);
    }
}

#[test]
fn a_fractional_fit_is_diagnosed_only_by_methods_that_take_no_response() {
    let catalogue = plumbline_engine::catalogue();
    let described = |id: &str| catalogue.iter().find(|method| method.id == id).unwrap();
    let takes_response = |id: &String| described(id).inputs[0].roles.iter().any(|role| role.name == "response");
    let mut fit = described("glm.fit").example.analyses[0].clone();
    for fractional in [false, true] {
        fit.options.insert("fractional".to_owned(), fractional.into());
        let diagnostics = described("glm.fit").diagnostics_of(&fit);
        assert!(!diagnostics.is_empty() && diagnostics.iter().any(takes_response) != fractional);
    }
}

#[test]
fn a_shortened_list_of_rows_says_so_and_changes_no_figure() {
    let file = table("response,predictors.x", 200, |row| format!("{},{}", event(row), noise(row, 0)));
    let tables = [("main", file.as_str()), ("holdout", file.as_str())];
    for (method, tables, list) in [("glm.king_zeng", &tables[..1], "probabilities"), ("glm.fit", &tables, "scores")] {
        let [whole, short, roomy] = [json!({}), json!({"max_rows": 3}), json!({"max_rows": 200})]
            .map(|options| run_tables(method, tables, options));
        let says_so = |result: &Value| result["warnings"].to_string().contains("rows_not_listed");
        assert_eq!(column(&short, list, "row"), json!([1, 2, 3]));
        assert_eq!((says_so(&whole), says_so(&short), says_so(&roomy)), (false, true, false));
        assert_eq!((&short["values"], &roomy["tables"]), (&whole["values"], &whole["tables"]));
    }
}

#[test]
fn a_result_does_not_grow_with_the_data() {
    let file = table("y,x", 12_000, |row| format!("{},{}", event(row), noise(row, 0)));
    let result = run("glm.king_zeng", file, json!({"response": "y", "predictors": ["x"]}), json!({}));
    assert_eq!(
        (&result["values"]["n"], result["tables"]["probabilities"].as_array().unwrap().len()),
        (&json!(12_000), 10_000)
    );
    assert_eq!(result["warnings"][0]["code"], "rows_not_listed");
}

#[test]
fn a_total_that_differs_from_its_parts_in_the_ninth_digit_still_lets_a_logit_settle() {
    for gap in [1e-7, 3e-8, 1e-8] {
        let file = table("y,a,b,total,gap", 400, |row| {
            let [a, b, rest] = [0, 2, 3].map(|column| noise(row, column));
            format!("{},{a},{b},{},{rest}", event(row), a + b + gap * rest)
        });
        let fit = |method: &str, last: &str| {
            run(method, &file, json!({"response": "y", "predictors": ["a", "b", last]}), json!({}))
        };
        let [near, plain] =
            ["total", "gap"].map(|last| fit("glm.fit", last)["values"]["log_likelihood"].as_f64().unwrap());
        assert!((near - plain).abs() < 1e-4, "{near} and {plain} at {gap}");
        let [near, plain] = ["total", "gap"]
            .map(|last| fit("glm.firth", last)["tables"]["coefficients"][3]["statistic"].as_f64().unwrap());
        assert!((near - plain).abs() < 1e-4, "{near} and {plain} at {gap}");
    }
}
