//! What must hold for every set of defaulted facilities.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::soundness::{assert_sound_or_refused, properties};
use crate::support::{assert_alike, run};

/// Observed, predicted, exposure and pool. Few distinct values, some on edges, so that ties abound.
type Row = (f64, f64, u32, u8);

fn facilities() -> impl Strategy<Value = Vec<Row>> {
    let observed = prop::sample::select(vec![-0.1, 0.0, 0.05, 0.3, 0.35, 1.0, 1.2]);
    prop::collection::vec((observed, prop::sample::select(vec![0.1, 0.3, 0.32, 0.8]), 1..50u32, 0..3u8), 1..16)
}

fn file(rows: &[Row]) -> String {
    let line =
        |(observed, predicted, ead, pool): &Row| format!("{observed},{predicted},{},{ead},{pool}\n", 1.0 - predicted);
    format!("observed,predicted,reversed,ead,pool\n{}", rows.iter().map(line).collect::<String>())
}

fn columns(more: &[&str]) -> Value {
    ["observed", "predicted"].iter().chain(more).map(|&role| (role, role)).collect()
}

fn analyses() -> Vec<(&'static str, Value, Value)> {
    let mut analyses = vec![
        ("lgd.outcomes", columns(&["ead"]), json!({"max_shortfall": 0.07})),
        ("lgd.confusion", columns(&["ead"]), json!({"min_within_one": 0.5})),
        ("lgd.t_test", columns(&["pool"]), json!({"alternative": "two_sided"})),
        ("lgd.t_test", columns(&[]), json!({"by_bucket": true, "clip": true})),
    ];
    analyses.extend(
        ["ead", "count", "mixed"]
            .map(|weighting| ("lgd.loss_capture", columns(&["ead"]), json!({"weighting": weighting}))),
    );
    analyses.extend(
        ["buckets", "pools", "none"]
            .map(|classes| ("lgd.generalised_auc", columns(&[]), json!({"classes": classes, "initial_gauc": 0.7}))),
    );
    analyses
}

properties! {
    cases = 40;

    #[test]
    fn row_order_changes_nothing((rows, shuffled) in facilities().prop_flat_map(|rows| (Just(rows.clone()), Just(rows).prop_shuffle()))) {
        for (method, columns, options) in analyses() {
            let [first, second] = [&rows, &shuffled].map(|rows| {
                let result = run(method, file(rows), columns.clone(), options.clone());
                assert_sound_or_refused(&result);
                json!([result["error"]["code"], result["verdict"], result["values"], result["tables"]])
            });
            assert_alike(&first, &second);
        }
    }

    #[test]
    fn reversing_the_estimates_turns_every_measure_of_ranking_round(mut rows in facilities()) {
        rows.extend([(0.0, 0.1, 1, 0), (1.0, 0.8, 500, 0), (1.0, 0.3, 500, 0)]);
        let measures = [
            ("lgd.generalised_auc", json!({"classes": "none"}), "somers_d"),
            ("lgd.loss_capture", json!({}), "loss_capture_ratio"),
            ("lgd.outcomes", json!({}), "kendall"),
            ("lgd.outcomes", json!({}), "spearman"),
        ];
        for (method, options, name) in measures {
            let [forth, back] = ["predicted", "reversed"].map(|predicted| {
                let result = run(method, file(&rows), json!({"observed": "observed", "predicted": predicted}), options.clone());
                result["values"][name].as_f64().unwrap()
            });
            prop_assert!((forth + back).abs() < 1e-12, "{name}: {forth} and {back}");
        }
    }

    #[test]
    fn estimates_equal_to_the_outcomes_are_perfect(mut rows in facilities()) {
        rows.extend([(0.0, 0.1, 1, 0), (2.0, 0.1, 1, 0)]);
        let perfect = [("lgd.generalised_auc", "gauc"), ("lgd.loss_capture", "loss_capture_ratio"), ("lgd.loss_capture", "clar"),
            ("lgd.loss_capture", "clar_ranked"), ("lgd.outcomes", "r_squared"), ("lgd.confusion", "matched")];
        for (method, name) in perfect {
            let result = run(method, file(&rows), json!({"observed": "observed", "predicted": "observed"}), json!({}));
            assert_alike(&result["values"][name], &json!(1));
        }
    }
}
