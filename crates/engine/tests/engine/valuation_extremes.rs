//! Odd terms, extreme sizes and options at their ends give a readable finding or an error about the input.

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

use crate::soundness::{assert_sound_or_refused, properties};
use crate::valuation::dated;

const TERMS: &[&str] =
    &["0D", "1D", "5D", "3M", "1Y", "13M", "2Y", "5Y", "9Y", "2025-07-05", "2025-08-31", "2031-02-28"];
const RATES: &[&str] = &["0", "0.03", "0.03", "0.031", "0.02", "0.05", "-0.01", "1e-300", "0.9", "-3", "1e300"];
const AMOUNTS: &[&str] = &["0", "1", "1", "-7", "250", "1000000", "1e-300", "1e300"];
const INTERPOLATIONS: &[&str] =
    &["log_linear", "linear", "natural_cubic", "monotone_convex", "monotone_convex_positive"];
const MODELS: &[(f64, f64)] = &[(0.001, 0.00001), (0.001, 0.2), (0.05, 0.01), (1.0, 0.00001), (1.0, 0.2)];
const CURVE: &str = "term,rate\n1Y,0.03\n5Y,0.035";

/// One to three rows, whose cells are drawn from these lists.
fn table(header: &'static str, columns: &[&'static [&'static str]]) -> impl Strategy<Value = String> + use<> {
    let row = columns.iter().map(|&cells| select(cells)).collect::<Vec<_>>().prop_map(|cells| cells.join(","));
    prop::collection::vec(row, 1..=3).prop_map(move |rows| format!("{header}\n{}", rows.join("\n")))
}

properties! {
    cases = 150;

    #[test]
    fn in_curves(
        quotes in table("type,term,rate", &[&["zero", "deposit", "swap"], TERMS, RATES]),
        curve in table("term,rate", &[TERMS, RATES]),
        interpolation in select(INTERPOLATIONS),
    ) {
        for method in ["curve.bootstrap", "curve.leave_one_out", "curve.soundness"] {
            assert_sound_or_refused(&dated(method, &[("main", &quotes)], json!({"interpolation": interpolation})));
        }
        assert_sound_or_refused(&dated("curve.replicate", &[("main", &curve), ("replicate", CURVE), ("quotes", &curve)],
            json!({"interpolation": interpolation})));
        assert_sound_or_refused(&dated("hull_white.paths", &[("main", &curve)],
            json!({"interpolation": interpolation, "a": 1, "sigma": 0.2, "paths": 100, "horizon": 1e-9})));
    }

    #[test]
    fn in_trades(
        trades in table(
            "trade,type,notional,start,maturity,rate,fixing,production_value",
            &[&["T"], &["swap", "loan", "floating_note"], AMOUNTS, &["", "2020-01-31", "1D"], TERMS, RATES, RATES,
                AMOUNTS],
        ),
        options in table(
            "trade,type,start,maturity,strike,coupon,exercise",
            &[&["T"], &["cap", "receiver_swaption", "callable_bond", "zero_bond_put"], TERMS, TERMS, RATES, RATES,
                &["", "bermudan"]],
        ),
        quotes in table("type,expiry,tenor,volatility",
            &[&["cap", "swaption"], TERMS, TERMS, &["1e-9", "0.01", "0.3", "40"]]),
        (a, sigma) in select(MODELS),
    ) {
        assert_sound_or_refused(&dated("valuation.price", &[("main", &trades), ("curves", CURVE)], json!({})));
        for engine in ["tree", "monte_carlo"] {
            let settings = json!({"a": a, "sigma": sigma, "engine": engine, "paths": 100, "steps_per_year": 2});
            assert_sound_or_refused(&dated("hull_white.price", &[("main", &options), ("curve", CURVE)], settings));
        }
        for fit in ["both", "piecewise"] {
            assert_sound_or_refused(&dated("hull_white.calibrate", &[("main", &quotes), ("curve", CURVE)], json!({"a": a, "fit": fit})));
        }
    }

    #[test]
    fn in_credit(
        spreads in table("term,spread", &[TERMS, &["0.01", "0.02", "0.3", "1e-300", "1e300"]]),
        profile in table("term,exposure", &[TERMS, AMOUNTS]),
        swaps in table("trade,notional,start,maturity,rate,fixing",
            &[&["T"], AMOUNTS, &["", "2020-01-31", "1D"], TERMS, RATES, RATES]),
        (a, sigma) in select(MODELS),
        recovery in select(&[0.0, 0.4, 0.999_999][..]),
    ) {
        assert_sound_or_refused(&dated("cds.bootstrap", &[("main", &spreads), ("curve", CURVE)], json!({"recovery": recovery})));
        for method in ["cva.calculate", "cva.sensitivity"] {
            assert_sound_or_refused(&dated(method, &[("main", &profile), ("curve", CURVE), ("credit", &spreads)],
                json!({"recovery": recovery})));
            let tables = [("swaps", swaps.as_str()), ("curve", CURVE), ("credit", "term,survival\n1,1\n5,0.9")];
            assert_sound_or_refused(&dated(method, &tables, json!({"a": a, "sigma": sigma, "paths": 100, "grid_months": 7})));
        }
    }

    #[test]
    fn in_samples_of_errors(pairs in table("model,benchmark", &[AMOUNTS, AMOUNTS])) {
        let run = |method: &str, table: &str,
            options| assert_sound_or_refused(&crate::conservatism::run_tables(method, &[("main", table)], options));
        run("capability.index", &pairs, json!({}));
        run("cva.backtest", &pairs.replace("model,benchmark", "cva,loss"), json!({"tolerance": 1e-300}));
        let values: Vec<&str> = pairs.lines().skip(1).flat_map(|line| line.split(',')).collect();
        run("simulation.convergence", &format!("value\n{}", values.join("\n")), json!({"relative_precision": 1e-300}));
        let trades = pairs.replace("model,", "trade,type,cs01,model,").replace('\n', "\nT,cds,0,");
        run("capability.thresholds", &trades, json!({}));
    }
}
