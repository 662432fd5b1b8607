//! Awkward numbers and options at their ends give a readable finding or an error that the user can act on.

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::conservatism::run_tables;
use crate::soundness::{assert_sound_or_refused, properties};

const AMOUNTS: &[f64] = &[0.0, 0.3, 0.1 + 0.2, 1.0, 7.0, 1e-320, 1e-49, 1e49];
const SIGNED: &[f64] = &[0.0, 0.3, -0.3, 0.1 + 0.2, 1.0, -7.0, 2.5, 1e-320, -1e-49, 1e49];
const PDS: &[f64] = &[0.0, 1e-300, 0.02, 1.0];
const FLAGS: &[f64] = &[0.0, 1.0];
const LABELS: &[f64] = &[1.0, 2.0, 3.0];
const LEVELS: &[f64] = &[0.500_000_000_000_001, 0.95, 0.999_999_999_999_999];

/// Each column draws on a few of its possible cells, so that constants and ties are common.
fn table(columns: &'static [(&str, &[f64])]) -> impl Strategy<Value = String> {
    (1..14_usize).prop_flat_map(move |rows| {
        let cells = |&(_, possible): &(&str, &'static [f64])| {
            prop::sample::subsequence(possible, 1..=possible.len())
                .prop_flat_map(move |few| prop::collection::vec(select(few), rows))
        };
        columns.iter().map(cells).collect::<Vec<_>>().prop_map(move |cells| {
            let line =
                |row: usize| cells.iter().map(|column| format!("{:?}", column[row])).collect::<Vec<_>>().join(",");
            let header = columns.iter().map(|column| column.0).collect::<Vec<_>>().join(",");
            [header].into_iter().chain((0..rows).map(line)).collect::<Vec<_>>().join("\n")
        })
    })
}

#[track_caller]
fn check(method: &str, tables: &[(&str, &str)], options: Value) {
    let result = run_tables(method, tables, options);
    let refusals = ["insufficient_data", "degenerate_data", "limit_exceeded"];
    assert!(
        result["status"] == "ok" || refusals.iter().any(|code| result["error"]["code"] == *code),
        "{method}: {}",
        result["error"]
    );
    assert_sound_or_refused(&result);
}

properties! {
    cases = 40;

    #[test]
    fn in_backtests_and_margins(
        errors in table(&[("observed", SIGNED), ("predicted", SIGNED), ("period", LABELS)]),
        panel in table(&[("value", SIGNED), ("obligor", LABELS), ("segment", LABELS)]),
        level in select(LEVELS),
        (across, along) in (select(FLAGS), select(FLAGS)),
    ) {
        let options = json!({"level": level, "breach_probability": "independent"});
        check("rer.backtest", &[("main", &errors)], options);
        let options = json!({"level": level, "correction": "cluster", "distribution": "t"});
        check("moc.standard_error", &[("main", &panel)], options);
        let options = json!({"level": level, "obligor_correlation": across, "period_correlation": along});
        check("moc.effective_sample_size", &[("main", &panel.replace("segment", "period"))], options);
    }

    #[test]
    fn in_a_default_history(
        pd in select(&[0.0, 1e-300, 1e-9, 0.3, 0.999_999_999][..]),
        obligors in select(&[1.0, 1e4, 1e12][..]),
        years in 1..4,
        asset in select(&[1e-300, 1e-6, 0.5][..]),
        year in select(&[0.0, 0.9][..]),
        level in select(LEVELS),
    ) {
        let options = json!({
            "pd": pd, "obligors": obligors, "years": years, "level": level,
            "asset_correlation": asset, "year_correlation": year, "pd_grid": [1e-300, 0.999_999],
        });
        check("moc.vasicek", &[], options);
    }

    #[test]
    fn in_capital(
        sample in table(&[("default", FLAGS), ("pd", PDS), ("ead", AMOUNTS), ("grade", LABELS)]),
        portfolio in table(&[("pd", PDS), ("ead", AMOUNTS), ("grade", LABELS)]),
        level in select(LEVELS),
    ) {
        let options = json!({"level": level, "variance": "floored"});
        check("capital.model_risk", &[("main", &sample), ("portfolio", &portfolio)], options);
        let (sample, portfolio) = (sample.replace("grade", "period"), portfolio.replace("grade", "lgd"));
        let options = json!({"level": level});
        check("capital.model_risk_periods", &[("main", &sample), ("portfolio", &portfolio)], options);
    }

    #[test]
    fn in_pivotal_quantiles(losses in table(&[("pnl", SIGNED)]), level in select(LEVELS)) {
        for (method, mut options) in [
            ("pivotal.order_statistic", json!({})),
            ("pivotal.volatility", json!({"weights": "ewma", "decay": 1e-9})),
            ("pivotal.location_scale", json!({"distribution": "gumbel", "simulations": 1000})),
            ("pivotal.fat_tail", json!({"estimator": "likelihood", "simulations": 1000})),
        ] {
            options["level"] = json!(level);
            check(method, &[("main", &losses)], options);
        }
    }
}
