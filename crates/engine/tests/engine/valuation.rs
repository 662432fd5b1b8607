//! What the valuation methods owe beyond their reference cases: identities between them, and their errors.

use std::fs::File;

use plumbline_runner::Source;
use plumbline_schema::plan::DataEntry;
use serde_json::{Value, json};

use crate::conservatism::run_tables;
use crate::support::{assert_alike, assert_error, project_path, run_with};

const CURVE: &str = "term,rate\n1Y,0.03\n5Y,0.035\n30Y,0.04";
const SPREADS: &str = "term,spread\n1Y,0.01\n10Y,0.02";
const SWAPS: &str = "trade,notional,start,maturity,rate,spread,float_frequency,fixing\n\
    A,1000000,2024-02-07,8Y,0.04,0.001,2,0.03\nB,-2000000,5M,4Y,0.03,,1,\nC,500000,,3Y,0.035,,12,";

pub(crate) fn dated(method: &str, tables: &[(&str, &str)], mut options: Value) -> Value {
    options["valuation_date"] = json!("2025-06-30");
    run_tables(method, tables, options)
}

fn on_swaps(method: &str, swaps: &str, mut options: Value) -> Value {
    (options["a"], options["sigma"]) = (json!(0.05), json!(0.01));
    dated(method, &[("swaps", swaps), ("curve", CURVE), ("credit", SPREADS)], options)
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
fn assert_warns(result: &Value, code: &str) {
    assert!(result["warnings"].as_array().unwrap().iter().any(|warning| warning["code"] == code), "{result}");
}

#[test]
fn one_column_mixes_tenors_dates_and_years_in_a_german_file() {
    let file = "Laufzeit;Zins\n6m;0,02\n1,5;0,021\n30.06.2028;0,022\n20300630;0,023\n";
    let input = json!({"columns": {"term": "Laufzeit", "rate": "Zins"}});
    let result = run_with("curve.bootstrap", file, json!({}), input, json!({"valuation_date": "2025-06-30"}));
    let column = |name: &str| {
        result["tables"]["pillars"].as_array().unwrap().iter().map(|row| row[name].clone()).collect::<Value>()
    };
    assert_eq!(column("term"), json!(["6m", "1,5", "2028-06-30", "2030-06-30"]));
    assert_eq!(column("date"), json!(["2025-12-30", null, "2028-06-30", "2030-06-30"]));
    assert_eq!(column("time")[1], 1.5);
}

#[test]
fn a_bad_curve_is_refused_at_its_cell() {
    let bootstrap = |quotes: &str| dated("curve.bootstrap", &[("main", quotes)], json!({}));
    assert_error(&bootstrap("term,rate\n1Y,0.03\n12M,0.03"), "invalid_data", &["12M", "same time as row 1"]);
    assert_error(&bootstrap("term,rate\n1Y,0.03\n2Y,"), "invalid_data", &["blank in row 2"]);
    assert_error(&bootstrap("term,rate\nsoon,0.03"), "invalid_data", &["soon", "tenor"]);
    assert_error(&bootstrap("term,rate\n2020-01-31,0.03"), "invalid_data", &["before the valuation date"]);
    assert_error(&bootstrap("term,rate\n360,0.03"), "invalid_data", &["360D"]);
    assert_error(&bootstrap("type,term,rate\nswap,5,0.03"), "invalid_data", &["5Y"]);
    assert_error(&bootstrap("type,term,rate\nfuture,3M,0.03"), "invalid_data", &["zero, deposit, swap"]);
    assert_error(
        &bootstrap("type,term,rate\nswap,2Y,0.3\nswap,5Y,0.3\nswap,10Y,0.9"),
        "degenerate_data",
        &["10Y swap in row 3"],
    );
    assert_error(&run_tables("curve.bootstrap", &[("main", CURVE)], json!({})), "invalid_plan", &["valuation_date"]);
    assert_error(
        &run_tables("curve.bootstrap", &[("main", CURVE)], json!({"valuation_date": "30/06/2025"})),
        "invalid_option",
        &["2025-06-30"],
    );
    assert_error(
        &dated("curve.bootstrap", &[("main", CURVE)], json!({"fixed_frequency": 3})),
        "invalid_option",
        &["1, 2, 4 or 12"],
    );
    let falling = [("main", "term,rate\n1Y,0.05\n2Y,0.01")];
    assert_error(
        &dated("curve.bootstrap", &falling, json!({"interpolation": "monotone_convex_positive"})),
        "degenerate_data",
        &["2Y"],
    );
}

#[test]
fn quotes_in_per_cent_say_so() {
    let swaps = dated("curve.bootstrap", &[("main", "type,term,rate\nswap,2Y,3.5\nswap,10Y,3.9")], json!({}));
    assert_error(&swaps, "degenerate_data", &["per cent"]);
    assert_eq!(swaps["error"]["remedies"], json!([{"per_cent": "rate"}]));
    let zero_rates = |rates: &str| dated("curve.bootstrap", &[("main", rates)], json!({}));
    assert_warns(&zero_rates("term,rate\n2Y,3.5\n10Y,3.9"), "input_in_doubt");
    assert_warns(&zero_rates("term,rate\n2Y,0.35\n10Y,0.39"), "looks_like_per_cent");
    let in_bp = dated("cds.bootstrap", &[("main", "term,spread\n1Y,60\n5Y,130"), ("curve", CURVE)], json!({}));
    assert_error(&in_bp, "degenerate_data", &["1Y spread", "basis points"]);
}

#[test]
fn a_trade_that_lacks_something_is_named() {
    let price =
        |trades: &str, curves: &str| dated("valuation.price", &[("main", trades), ("curves", curves)], json!({}));
    let two = "name,term,rate\nUSD,5Y,0.04\nEUR,5Y,0.02";
    assert_error(&price("trade,type,notional,maturity\nS7,swap,1,5Y", CURVE), "invalid_data", &["rate", "S7"]);
    assert_error(&price("trade,type,notional,maturity\nN1,floating_note,1,5Y", two), "invalid_data", &["curve", "N1"]);
    assert_error(
        &price("trade,type,notional,maturity,curve\nN1,floating_note,1,5Y,GBP", two),
        "invalid_data",
        &["GBP", "EUR and USD"],
    );
    assert_error(
        &price("trade,type,notional,maturity,amortisation\nL,loan,1,5Y,annuity", CURVE),
        "invalid_data",
        &["annuity"],
    );
    assert_error(
        &price("trade,type,notional,start,maturity\nL,loan,1,2Y,2026-01-05", CURVE),
        "invalid_data",
        &["not after the start"],
    );
    let old = price("trade,type,notional,maturity,rate\nB,fixed_bond,100,2024-01-05,0.04", CURVE);
    assert_warns(&old, "matured");
    assert_eq!(old["values"]["total_pv"], 0.0);
}

#[test]
fn a_cap_less_a_floor_is_a_swap_on_every_engine() {
    let options = "trade,type,notional,start,maturity,strike\nC,cap,1000000,1Y,4Y,0.03\nF,floor,-1000000,1Y,4Y,0.03";
    let swap = "trade,type,notional,start,maturity,rate,frequency,day_count\nS,swap,-1000000,1Y,4Y,0.03,4,ACT/360";
    let expected = &dated("valuation.price", &[("main", swap), ("curves", CURVE)], json!({}))["values"]["total_pv"];
    for engine in ["auto", "tree"] {
        let result = dated(
            "hull_white.price",
            &[("main", options), ("curve", CURVE)],
            json!({"a": 0.05, "sigma": 0.02, "engine": engine}),
        );
        assert_alike(&result["values"]["total_price"], expected);
    }
}

#[test]
fn simulated_swap_values_start_at_the_price_and_keep_it_on_average() {
    // Nothing is paid before the swap's first reset, so its discounted value there is a martingale.
    let swap = "trade,notional,start,maturity,rate,frequency,float_frequency\nS,1000000,7M,5Y,0.06,1,1";
    let typed = swap.replace("trade,", "type,trade,").replace("\nS,", "\nswap,S,");
    let price =
        number(&dated("valuation.price", &[("main", &typed), ("curves", CURVE)], json!({}))["values"]["total_pv"]);
    let result = on_swaps("cva.calculate", swap, json!({"paths": 20_000}));
    let profile = result["tables"]["profile"].as_array().unwrap();
    assert_alike(&profile[0]["discounted_exposure"], &json!(price));
    for date in &profile[1..=6] {
        let net = number(&date["discounted_exposure"]) - number(&date["discounted_negative_exposure"]);
        assert!((net - price).abs() < 5.0 * number(&date["exposure_standard_error"]), "{date} against {price}");
    }
}

#[test]
fn sensitivities_use_the_paths_of_the_cva() {
    for netting in [true, false] {
        let options = json!({"paths": 500, "netting": netting});
        let (cva, bumped) =
            (on_swaps("cva.calculate", SWAPS, options.clone()), on_swaps("cva.sensitivity", SWAPS, options));
        assert_alike(&bumped["values"]["cva"], &cva["values"]["cva"]);
        assert_alike(&bumped["tables"]["spreads"][2]["change"], &cva["values"]["cs01"]);
        let rates: Vec<f64> =
            bumped["tables"]["rates"].as_array().unwrap().iter().map(|row| number(&row["change"])).collect();
        assert!((rates[..3].iter().sum::<f64>() / rates[3] - 1.0).abs() < 0.01, "{rates:?}");
    }
}

#[test]
fn without_netting_the_trades_add_up_and_full_collateral_leaves_nothing() {
    let result = on_swaps("cva.calculate", SWAPS, json!({"paths": 300, "netting": false, "threshold": 0}));
    let sum: f64 = result["tables"]["trades"].as_array().unwrap().iter().map(|row| number(&row["cva"])).sum();
    assert_alike(&result["values"]["cva_uncollateralised"], &json!(sum));
    assert_eq!(result["values"]["cva"], 0.0);
}

#[test]
fn an_impossible_bump_gives_a_null_and_absurd_work_is_refused() {
    let result = on_swaps("cva.sensitivity", SWAPS, json!({"paths": 100, "parameter_bump": 25}));
    assert_warns(&result, "bump_failed");
    assert!(result["tables"]["parameters"].as_array().unwrap().iter().all(|row| row["change"].is_null()));
    assert_error(&on_swaps("cva.calculate", SWAPS, json!({"paths": 1e15})), "limit_exceeded", &["fewer paths"]);
    assert_error(
        &dated("cva.calculate", &[("curve", CURVE), ("credit", SPREADS)], json!({})),
        "invalid_plan",
        &["exactly one"],
    );
    let bermudan = [("main", "trade,type,start,maturity,exercise\nB,payer_swaption,1Y,9Y,bermudan"), ("curve", CURVE)];
    assert_error(
        &dated("hull_white.price", &bermudan, json!({"a": 0.1, "sigma": 0.01, "steps_per_year": 1e9})),
        "limit_exceeded",
        &["fewer steps"],
    );
}

fn suggested(file: File) -> Vec<String> {
    let source = Source::open(&DataEntry::new("data.csv"), Ok(file), &mut |_| {}).unwrap();
    plumbline_engine::described(&source)
        .matches
        .into_iter()
        .filter(|found| found.complete && found.input == "main")
        .map(|found| found.method)
        .collect()
}

fn is_valuation(id: &str) -> bool {
    ["capability.", "simulation.", "curve.", "valuation.", "hull_white.", "short_rate.", "cds.", "cva."]
        .iter()
        .any(|prefix| id.starts_with(prefix))
}

#[test]
fn templates_suggest_their_own_method_and_other_families_files_suggest_none() {
    for method in plumbline_engine::catalogue() {
        let Some(input) = method.example.analyses[0].inputs.get("main") else { continue };
        let file = method.example.data[&input.data].file_name();
        let found = suggested(File::open(project_path("www/data").join(file)).unwrap());
        if is_valuation(&method.id) {
            assert!(found.contains(&method.id), "{}", method.id);
        } else {
            assert!(!found.iter().any(|id| is_valuation(id)), "{file} suggests {found:?}");
        }
    }
    let loans = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&loans, "id,term,rate,exposure,default\n1,36,0.1,500,0\n2,60,0.12,900,1\n3,36,0.08,700,0\n")
        .unwrap();
    assert!(!suggested(loans.reopen().unwrap()).iter().any(|id| is_valuation(id)));
}
