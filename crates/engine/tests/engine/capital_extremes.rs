//! Constants, ties, extreme sizes and options at their ends give a readable finding or an error about the input.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use serde_json::{Value, json};

use crate::capital_properties::listed;
use crate::conservatism::run_tables;
use crate::soundness::{assert_sound_or_refused, properties};

const SIGNED: &[f64] = &[0.0, 0.3, -0.3, 0.1 + 0.2, 1.0, -7.0, 2.5, 1e-320, -1e-49, 1e49];
const AMOUNTS: &[f64] = &[0.0, 1e-49, 1.0, 250.0, 1e49];
const CHANCES: &[f64] = &[0.0, 1e-300, 1e-9, 0.02, 0.5, 0.999_999_999_999_999, 1.0];
const INNER: &[f64] = &[1e-300, 1e-9, 0.02, 0.5, 0.999_999_999_999_999];
const CORRELATIONS: &[f64] = &[0.0, 1e-300, 0.2, 0.999_999_999_999_999];
const VOLATILITIES: &[f64] = &[1e-300, 1e-9, 0.4, 10.0];
const LEVELS: &[f64] = &[0.500_000_000_000_001, 0.9];

/// Three columns, each drawing on a few of the possible cells, so that constants and ties are common.
fn rows() -> impl Strategy<Value = Vec<Vec<f64>>> {
    let few = || subsequence(SIGNED, 1..=SIGNED.len());
    (select(&[1_usize, 5, 12, 31][..]), [few(), few(), few()])
        .prop_flat_map(|(count, cells)| prop::collection::vec(cells.map(select).to_vec(), count))
}

#[track_caller]
fn check(method: &str, table: &str, options: Value) {
    let tables = [("main", table)];
    let result = run_tables(method, if table.is_empty() { &[] } else { &tables }, options);
    assert_sound_or_refused(&result);
}

properties! {
    cases = 100;

    #[test]
    fn in_scenarios_and_series(rows in rows(), level in select(LEVELS), measure in select(&["sd", "var", "es"][..])) {
        let (losses, variables) = (listed("losses", &rows), listed("variables", &rows));
        let families = ["gaussian", "t", "frank", "gumbel", "survival_clayton"];
        check("ecap.diversification", &losses, json!({"level": level, "measure": measure, "resamples": 9}));
        check("ecap.allocation", &losses, json!({"level": level, "measure": measure}));
        check("copula.aggregate", &losses, json!({"level": level, "simulations": 100, "families": families, "df": 1e300}));
        check("dependence.correlation", &variables, json!({"resamples": 3, "max_width": 0}));
        check("dependence.out_of_sample", &variables, json!({"min_rows": 2}));
        let renamed = |header: &str| format!("{header}\n{}", losses.split_once('\n').unwrap().1);
        check("ecap.exposures", &renamed("ead,pd,obligor"), json!({}));
        let pairs: String = rows.iter().map(|row| format!("\n{:?},{:?}", row[0], row[1])).collect();
        check("copula.fit", &format!("x,y{pairs}"), json!({"resamples": 5, "families": families}));
    }

    #[test]
    fn in_loan_books(
        loans in prop::collection::vec((select(AMOUNTS), select(CHANCES), select(CHANCES)), 1..5),
        (asset, recovery, volatility) in (select(CORRELATIONS), select(CORRELATIONS), select(VOLATILITIES)),
        level in select(LEVELS),
    ) {
        let book = "ead,pd,lgd".to_owned() + &loans.iter().map(|(ead, pd, lgd)| format!("\n{ead:?},{pd:?},{lgd:?}")).collect::<String>();
        check("ecap.irb", &book, json!({"level": level, "pd_floor": 0}));
        check("ecap.simulate", &book, json!({
            "level": level, "simulations": 100, "asset_correlation": asset, "recovery_correlation": recovery,
            "recovery_volatility": volatility, "production_capital": 1,
        }));
    }

    #[test]
    fn in_one_pool(
        (pd, lgd, observed) in (select(INNER), select(INNER), select(CHANCES)),
        (asset, recovery, volatility) in (select(CORRELATIONS), select(CORRELATIONS), select(VOLATILITIES)),
        own in select(&[-0.999_999, 0.0, 0.3, 0.999_999][..]),
    ) {
        check("ecap.pd_lgd_correlation", "", json!({
            "pd": pd, "lgd": lgd, "observed_downturn_lgd": observed, "asset_correlation": asset, "recovery_correlation": recovery,
            "recovery_volatility": volatility, "idiosyncratic_correlation": own, "simulations": 200, "defaults_per_year": 2,
        }));
    }
}
