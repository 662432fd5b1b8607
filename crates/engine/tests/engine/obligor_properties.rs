//! What must hold for every portfolio.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::soundness::{assert_sound_or_refused, properties};
use crate::support::{assert_alike, run, run_with};

/// Few distinct values in each column, so that ties abound.
#[derive(Clone, Debug)]
struct Row {
    grade: u8,
    later: u8,
    year: u16,
    pd: f64,
    count: u32,
    defaults: u32,
}

fn portfolios() -> impl Strategy<Value = Vec<Row>> {
    let pds = prop::sample::select(vec![0.0, 0.01, 0.1, 0.25, 0.5, 0.7]);
    let row =
        (1..5u8, 1..6u8, 2020..2023u16, pds, 0..9u32, 0.0..1.0f64).prop_map(|(grade, later, year, pd, count, luck)| {
            // Worse grades default more often, so that the curves have something to fit.
            let defaults = (luck * f64::from(grade) / 4.0 * f64::from(count + 1)) as u32;
            Row { grade, later, year, pd, count, defaults }
        });
    prop::collection::vec(row, 1..14)
}

/// Each obligor's exposure is its later grade, and a row's is their total.
fn file(rows: &[Row]) -> String {
    let line = |Row { grade, later, year, pd, count, defaults }: &Row| {
        format!("{grade},{later},{year},{pd},{count},{defaults},{}\n", u32::from(*later) * count.max(&1))
    };
    format!("grade,later,year,pd,count,default,exposure\n{}", rows.iter().map(line).collect::<String>())
}

fn written_out(rows: &[Row]) -> Vec<Row> {
    let each =
        |row: Row| (0..row.count).map(move |index| Row { count: 1, defaults: u32::from(index < row.defaults), ..row });
    rows.iter().cloned().flat_map(each).collect()
}

/// Method, columns and options. Where an empty row would lengthen the scale, the order fixes it.
fn analyses() -> Vec<(&'static str, Value, Value)> {
    let graded = || json!({"default": "default", "pd": "pd", "grade": "grade"});
    let scale = || json!({"grade_order": [1, 2, 3, 4, 5]});
    vec![
        ("pd.discrimination", json!({"default": "default", "score": "pd"}), json!({})),
        ("pd.discrimination", json!({"default": "default", "grade": "grade"}), json!({})),
        (
            "pd.compare_auc",
            json!({"default": "default", "grade": "grade", "challenger": "pd"}),
            json!({"initial_auc": 0.8}),
        ),
        ("pd.binomial", graded(), json!({})),
        ("pd.jeffreys", graded(), json!({})),
        ("pd.chi_square", graded(), json!({})),
        ("pd.chi_square", json!({"default": "default", "pd": "pd"}), json!({})),
        ("pd.brier", json!({"default": "default", "pd": "pd"}), json!({})),
        ("pd.backtest", json!({"default": "default", "pd": "pd", "grade": "grade", "period": "year"}), json!({})),
        ("pd.calibrate_qmm", graded(), scale()),
        ("pd.calibrate_vdb", graded(), scale()),
        ("pd.low_default", graded(), json!({"scale": "upper_bound", "levels": [0.9]})),
        ("pd.rating_agreement", json!({"first": "grade", "second": "later"}), scale()),
        (
            "pd.migration",
            json!({"from": "grade", "to": "later"}),
            json!({"grade_order": [1, 2, 3, 4], "exit_states": [5]}),
        ),
        (
            "pd.concentration",
            json!({"grade": "grade", "ead": "exposure"}),
            json!({"grade_order": [1, 2, 3, 4], "initial_cv": 0.3}),
        ),
        ("pd.heterogeneity", json!({"default": "default", "grade": "grade", "period": "year"}), json!({})),
        (
            "pd.homogeneity",
            json!({"default": "default", "grade": "grade", "segments": "later", "period": "year"}),
            json!({}),
        ),
        (
            "pd.overrides",
            json!({"default": "default", "model_grade": "grade", "grade": "later", "period": "year"}),
            json!({}),
        ),
        ("pd.stability", json!({"grade": "grade", "period": "year"}), json!({})),
        ("pd.stability", json!({"score": "pd", "period": "year"}), json!({"bins": 4})),
        (
            "prepayment.speed",
            json!({"prepaid": "default", "probability": "pd", "period": "year", "balance": "exposure"}),
            json!({}),
        ),
    ]
}

fn with_count(mut columns: Value) -> Value {
    columns["count"] = json!("count");
    columns
}

/// Everything but `n`, which counts rows.
#[track_caller]
fn figures(mut result: Value) -> Value {
    assert_sound_or_refused(&result);
    result["values"]["n"].take();
    json!([result["error"]["code"], result["verdict"], result["values"], result["tables"]])
}

fn value(result: &Value, name: &str) -> f64 {
    result["values"][name].as_f64().unwrap()
}

properties! {
    cases = 40;

    #[test]
    fn aggregated_rows_equal_written_out_rows(rows in portfolios()) {
        for (method, columns, options) in analyses() {
            let (read, input) = (json!({"single_obligors": true}), json!({"columns": columns}));
            let expected = figures(run_with(method, file(&written_out(&rows)), read, input, options.clone()));
            assert_alike(&figures(run(method, file(&rows), with_count(columns), options)), &expected);
        }
    }

    #[test]
    fn row_order_changes_nothing((rows, shuffled) in portfolios().prop_flat_map(|rows| (Just(rows.clone()), Just(rows).prop_shuffle()))) {
        for (method, columns, options) in analyses() {
            let [first, second] = [&rows, &shuffled].map(|rows| figures(run(method, file(rows), with_count(columns.clone()), options.clone())));
            assert_alike(&first, &second);
        }
    }

    #[test]
    fn reversing_a_score_gives_one_less_the_auc(mut rows in portfolios()) {
        rows.push(Row { count: 2, defaults: 1, ..rows[0] });
        let columns = with_count(json!({"default": "default", "score": "pd", "challenger": "pd"}));
        let result = run("pd.compare_auc", file(&rows), columns, json!({"challenger_direction": "higher_is_safer"}));
        prop_assert!((value(&result, "auc") + value(&result, "challenger_auc") - 1.0).abs() < 1e-14);

        let columns = with_count(json!({"default": "default", "score": "pd"}));
        let reversed = run("pd.discrimination", file(&rows), columns, json!({"direction": "higher_is_safer"}));
        prop_assert!((value(&result, "auc") + value(&reversed, "auc") - 1.0).abs() < 1e-14);
    }

    #[test]
    fn reversing_the_scale_swaps_upgrades_and_downgrades(rows in portfolios()) {
        let [down, up] = [[1, 2, 3, 4, 5], [5, 4, 3, 2, 1]].map(|order| {
            run("pd.migration", file(&rows), with_count(json!({"from": "grade", "to": "later"})), json!({"grade_order": order}))
        });
        for (one, other) in [("upgrade_share", "downgrade_share"), ("upper_bandwidth", "lower_bandwidth"), ("tests", "tests")] {
            assert_alike(&down["values"][one], &up["values"][other]);
        }
    }

    #[test]
    fn swapping_two_ratings_keeps_their_agreement(rows in portfolios()) {
        let [forth, back] = [("grade", "later"), ("later", "grade")].map(|(first, second)| {
            run("pd.rating_agreement", file(&rows), with_count(json!({"first": first, "second": second})), json!({}))
        });
        for (one, other) in [("kappa", "kappa"), ("kappa_quadratic", "kappa_quadratic"), ("second_better", "second_worse")] {
            assert_alike(&forth["values"][one], &back["values"][other]);
        }
    }
}
