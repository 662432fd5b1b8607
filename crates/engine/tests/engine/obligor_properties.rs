//! What must hold for every portfolio.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{assert_alike, run, seeded};

/// Grade, PD, obligors and defaults. Few distinct values, so that ties abound.
type Row = (u8, f64, u32, u32);

fn portfolios() -> impl Strategy<Value = Vec<Row>> {
    let row = (1..5u8, prop::sample::select(vec![0.01, 0.1, 0.25, 0.3, 0.7]), 0..6u32);
    prop::collection::vec(
        row.prop_flat_map(|(grade, pd, count)| (Just(grade), Just(pd), Just(count), 0..=count)),
        1..14,
    )
}

fn aggregated(rows: &[Row]) -> String {
    let lines = rows.iter().map(|(grade, pd, count, defaults)| format!("{grade},{pd},{count},{defaults}\n"));
    format!("grade,pd,count,default\n{}", lines.collect::<String>())
}

fn written_out(rows: &[Row]) -> String {
    let each = |&(grade, pd, count, defaults): &Row| {
        (0..count).map(move |index| format!("{grade},{pd},{}\n", u8::from(index < defaults)))
    };
    format!("grade,pd,default\n{}", rows.iter().flat_map(each).collect::<String>())
}

fn analyses() -> Vec<(&'static str, Value)> {
    let graded = json!({"default": "default", "pd": "pd", "grade": "grade"});
    vec![
        ("pd.discrimination", json!({"default": "default", "score": "pd"})),
        ("pd.discrimination", json!({"default": "default", "grade": "grade"})),
        ("pd.binomial", graded.clone()),
        ("pd.jeffreys", graded.clone()),
        ("pd.chi_square", graded),
        ("pd.chi_square", json!({"default": "default", "pd": "pd"})),
    ]
}

fn with_count(mut columns: Value) -> Value {
    columns["count"] = json!("count");
    columns
}

/// Everything but `n`, which counts rows.
fn figures(mut result: Value) -> Value {
    result["values"]["n"].take();
    json!([result["error"]["code"], result["verdict"], result["values"], result["tables"]])
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn aggregated_rows_equal_written_out_rows(rows in portfolios()) {
        for (method, columns) in analyses() {
            let expected = figures(run(method, written_out(&rows), columns.clone(), json!({})));
            assert_alike(&figures(run(method, aggregated(&rows), with_count(columns), json!({}))), &expected);
        }
    }

    #[test]
    fn row_order_changes_nothing((rows, shuffled) in portfolios().prop_flat_map(|rows| (Just(rows.clone()), Just(rows).prop_shuffle()))) {
        for (method, columns) in analyses() {
            let [first, second] = [&rows, &shuffled].map(|rows| figures(run(method, aggregated(rows), with_count(columns.clone()), json!({}))));
            assert_alike(&first, &second);
        }
    }

    #[test]
    fn reversing_a_score_gives_one_less_the_auc(mut rows in portfolios()) {
        rows.push((1, 0.1, 2, 1));
        let auc = |direction| {
            let columns = with_count(json!({"default": "default", "score": "pd"}));
            run("pd.discrimination", aggregated(&rows), columns, json!({"direction": direction}))["values"]["auc"].as_f64().unwrap()
        };
        prop_assert!((auc("higher_is_riskier") + auc("higher_is_safer") - 1.0).abs() < 1e-14);
    }
}
