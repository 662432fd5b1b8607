//! The verdicts on books of trades, curves and CVA. Expected p-values and bounds were worked with SciPy.

use serde_json::{Value, json};

use crate::capital_verdicts::assert_judged;
use crate::conservatism::run_tables;
use crate::support::assert_alike;
use crate::valuation::dated;

const CURVE: &str = "term,rate\n1Y,0.03\n5Y,0.035\n30Y,0.04";

/// Swaps that are right to 0.1 bp, and then one more with this difference and DV01.
fn swap_book(count: i32, (difference, dv01): (f64, f64), mut options: Value) -> Value {
    let sound: Vec<String> = (1..count).map(|trade| format!("S{trade},{},0,10000", 1000 * (trade % 3 - 1))).collect();
    let book = format!("trade,model,benchmark,scale\n{}\nSTRAY,{difference},0,{dv01}", sound.join("\n"));
    options["tolerance"] = json!(3);
    run_tables("capability.index", &[("main", &book)], options)
}

#[test]
fn one_material_trade_fails_a_large_book_and_is_named() {
    let result = swap_book(3000, (190_862.0, 10_000.0), json!({}));
    assert!(result["values"]["index"].as_f64().unwrap() > 1.333);
    assert_judged(&result, "fail", "Trade STRAY is 190,862 above the benchmark");
}

#[test]
fn a_large_trade_within_its_tolerance_is_named_and_fails_only_by_an_amount() {
    let stray = (-190_862.0, 900_000.0);
    assert_judged(&swap_book(50, stray, json!({})), "pass", "trade STRAY is 190,862 below");
    assert_judged(&swap_book(50, stray, json!({"material_amount": 100_000})), "fail", "Trade STRAY is 190,862 below");
}

#[test]
fn a_trade_without_a_divisor_cannot_buy_a_pass() {
    assert_judged(&swap_book(50, (190_862.0, 0.0), json!({})), "inconclusive", "Trade STRAY is 190,862 above");
    assert_judged(&swap_book(50, (0.01, 0.0), json!({})), "pass", "agree");
}

#[test]
fn more_trades_outside_than_the_index_allows_warn() {
    let result = swap_book(200, (35_000.0, 10_000.0), json!({}));
    assert_judged(&result, "warn", "trade STRAY is 35,000 above");
    assert_alike(&result["values"]["outside_p_value"], &json!(0.012_641_951_279));
}

#[test]
fn a_pass_needs_five_trades_and_a_precise_index() {
    assert_judged(&swap_book(4, (0.0, 10_000.0), json!({})), "inconclusive", "at least 5 trades");
    assert_judged(&swap_book(5, (14_000.0, 10_000.0), json!({})), "inconclusive", "could be as low as");
    assert_judged(&swap_book(5, (0.0, 10_000.0), json!({})), "pass", "agree");
}

#[test]
fn swaps_near_par_are_judged_in_dv01_and_a_stray_one_is_named() {
    let price = |book: &str| dated("valuation.price", &[("main", book), ("curves", CURVE)], json!({}));
    let terms = |trade: usize| format!("S{trade},swap,10000000,5Y,{}", 0.0350 + 0.000_005 * trade as f64);
    let header = "trade,type,notional,maturity,rate";
    let ours = price(&format!("{header}\n{}", (0..100).map(terms).collect::<Vec<_>>().join("\n")));
    let against = |stray: f64| {
        let row = |trade: usize| {
            let difference = if trade == 7 { stray } else { 400.0 * ((trade % 3) as f64 - 1.0) };
            format!("{},{}", terms(trade), ours["tables"]["trades"][trade]["pv"].as_f64().unwrap() + difference)
        };
        price(&format!("{header},production_value\n{}", (0..100).map(row).collect::<Vec<_>>().join("\n")))
    };
    let sound = against(0.0);
    assert_judged(&sound, "pass", "per unit of DV01");
    assert_eq!(sound["options"]["error_scale"], "dv01");
    assert_judged(&against(190_862.0), "fail", "Trade S7 is 190,862 above our value");
}

#[test]
fn a_trade_without_its_risk_measure_cannot_buy_a_pass() {
    let book = "trade,type,model,benchmark,dv01\nA,ir_swap,10,0,1000\nB,ir_swap,190862,0,";
    assert_judged(
        &run_tables("capability.thresholds", &[("main", book)], json!({})),
        "inconclusive",
        "Trade B is 190,862",
    );
}

#[test]
fn a_cva_passes_on_its_bound_and_on_ten_losses() {
    let backtest = |count: u8| {
        let rows: Vec<String> = (1..=count).map(|loss| format!("6,{loss}")).collect();
        run_tables("cva.backtest", &[("main", &format!("cva,loss\n{}", rows.join("\n")))], json!({}))
    };
    let result = backtest(12);
    assert_judged(&result, "pass", "high enough");
    assert_alike(
        &json!([result["values"]["adjusted_p_value"], result["values"]["bound"]]),
        &json!([0.320_182_650_596, 1.444_285_055_926]),
    );
    assert_judged(&backtest(9), "inconclusive", "at least 10");
}

#[test]
fn a_jump_by_design_informs_and_only_twice_the_limit_of_g_fails() {
    let soundness = |g_limit: f64| dated("curve.soundness", &[("main", CURVE)], json!({"g_limit": g_limit}));
    let sound = soundness(2.0);
    assert_judged(&sound, "pass", "by design");
    let largest = sound["values"]["max_g"].as_f64().unwrap();
    assert_judged(&soundness(0.6 * largest), "warn", "spreads too far");
    assert_judged(&soundness(0.4 * largest), "fail", "spreads too far");
}

#[test]
fn a_few_trials_or_equal_ones_do_not_show_convergence() {
    let converges = |values: &str| {
        run_tables("simulation.convergence", &[("main", &format!("value\n{values}"))], json!({"absolute_precision": 1}))
    };
    assert_judged(&converges("1\n1.1\n"), "inconclusive", "at least 30");
    assert_judged(&converges(&"0\n".repeat(100)), "inconclusive", "same value");
    assert_judged(&converges(&"0\n1\n".repeat(50)), "pass", "precise enough");
}
