//! Branches of the ecap, dependence and copula methods that the reference cases do not reach.

use plumbline_runner::{Source, Step};
use plumbline_schema::chart::Mark;
use plumbline_schema::plan::DataEntry;

use serde_json::{Value, json};

use crate::capital_properties::{column, listed};
use crate::conservatism::run_tables;
use crate::support::{assert_alike, assert_error, project_path};

fn run(method: &str, table: &str, options: Value) -> Value {
    run_tables(method, &[("main", table)], options)
}

fn warns(result: &Value, code: &str) -> bool {
    result["warnings"].as_array().unwrap().iter().any(|warning| warning["code"] == code)
}

fn quick() -> Value {
    json!({"level": 0.99, "simulations": 5000})
}

/// Rows of unrelated numbers without ties.
fn scattered(count: usize, width: usize) -> Vec<Vec<f64>> {
    (1..=count)
        .map(|row| (1..=width).map(|place| ((row * row * place) as f64 + 0.1 * place as f64).sin()).collect())
        .collect()
}

#[test]
fn the_live_chart_follows_the_first_chunks_and_ends_at_the_result() {
    let plan = plumbline_engine::catalogue().into_iter().find(|method| method.id == "ecap.simulate").unwrap().example;
    let Step::Waiting(mut job, chunks) = crate::steps::Bound::of(&plan, &project_path("www/data")).start() else {
        panic!("no simulation")
    };
    let results: Vec<Vec<u8>> = (0..chunks).map(|chunk| job.run_chunk(chunk).unwrap()).collect();
    assert!(job.interim(Vec::new()).is_none());

    let [early, last] = [1, results.len()].map(|count| job.interim(results[..count].to_vec()).unwrap());
    let [first_end, last_end] = [&early, &last].map(|chart| {
        chart.layers.iter().find(|layer| layer.mark == Mark::Band).unwrap().points.last().unwrap().clone()
    });
    let width = |(lower, upper): (f64, f64)| upper - lower;
    assert!(first_end.x < last_end.x && width(first_end.interval.unwrap()) > width(last_end.interval.unwrap()));
    assert_eq!(early.x, last.x);

    let Step::Finished(evidence) = job.resume(results).unwrap() else { panic!("a second simulation") };
    let values = &serde_json::to_value(evidence).unwrap()["values"];
    assert_eq!(values["var"], last_end.y);
    assert!(
        last.title.contains("200,000 scenarios") && last.title.contains(&plumbline_schema::format::number(last_end.y))
    );
}

#[test]
fn exposures_list_the_first_thousand_faults_and_need_no_positive_one() {
    let result = run("ecap.exposures", &("ead,pd".to_owned() + &"\n-1,0".repeat(600)), json!({}));
    assert_eq!(result["tables"]["flagged"][999], json!({"row": 500, "check": "zero_pd"}));
    assert!(warns(&result, "table_truncated") && warns(&result, "undefined_value"));
    assert!(
        ["hhi", "effective_names", "largest_share", "top_share", "gini"]
            .iter()
            .all(|name| result["values"][name].is_null())
    );

    let tied = run("ecap.exposures", "ead,obligor\n2,z\n5,\n5,a\n3,z", json!({}));
    let names: Vec<&Value> = tied["tables"]["largest"].as_array().unwrap().iter().map(|row| &row["name"]).collect();
    assert_eq!((names, &tied["verdict"]), (vec![&json!("z"), &json!("row 2"), &json!("a")], &json!("warn")));
}

#[test]
fn the_basel_table_counts_rows_as_the_file_does() {
    let result = run("ecap.irb", &("ead,pd,lgd\n1,,0.4".to_owned() + &"\n1,0.01,0.45".repeat(10_001)), json!({}));
    let rows = column(&result, "exposures", "row");
    assert_eq!((rows.len(), rows[0], &result["values"]["n"]), (10_000, 2.0, &json!(10_001)));
    assert!(warns(&result, "table_truncated"));
    assert_error(
        &run("ecap.irb", "ead,pd,lgd,asset_class\n1,0.1,0.4,shipping", json!({})),
        "invalid_data",
        &["bank", "hvcre"],
    );
}

#[test]
fn an_obligors_facilities_are_one_name() {
    let split =
        run("ecap.simulate", "ead,pd,lgd,obligor\n0,0.1,0.9,a\n10,0.1,0.2,a\n5,0.3,0.5,b\n30,0.1,0.6,a", quick());
    assert_alike(&split["values"], &run("ecap.simulate", "ead,pd,lgd\n40,0.1,0.5\n5,0.3,0.5", quick())["values"]);
    for (header, first, second) in
        [("pd", "", ""), ("sector", ",x", ",y"), ("segment", ",x", ",y"), ("asset_correlation", ",0.1", ",0.2")]
    {
        let (extra, pd) = if header == "pd" { (String::new(), 0.2) } else { (format!(",{header}"), 0.1) };
        let book = format!("ead,pd,lgd,obligor{extra}\n1,0.1,0.5,acme{first}\n1,{pd},0.5,acme{second}");
        assert_error(&run("ecap.simulate", &book, quick()), "invalid_data", &[header, "acme"]);
    }
}

#[test]
fn a_simulation_refuses_what_it_cannot_do() {
    let refused = |book: &str, options: Value, code: &str, mention: &str| {
        assert_error(&run("ecap.simulate", book, options), code, &[mention])
    };
    refused("ead,pd,lgd,obligor,count\n1,0.1,0.5,a,2", quick(), "invalid_plan", "not both");
    refused("ead,pd,lgd,count\n1,0.1,0.5,0", quick(), "invalid_data", "at least 1");
    refused("ead,pd,lgd,asset_correlation\n1,0.1,0.5,1", quick(), "invalid_data", "below 1");
    refused("ead,pd,lgd\n1,0.1,0.5", json!({"simulations": 10_000_001}), "limit_exceeded", "10,000,000");
    refused("ead,pd,lgd\n1,0.1,0.5", json!({"simulations": 9999}), "invalid_option", "at least 10,000");
    let pool = "ead,pd,lgd,count\n1,0.1,0.5,1000000000";
    refused(pool, json!({"recovery_volatility": 0.3}), "limit_exceeded", "expected defaults");

    // With a fixed LGD a huge pool costs one draw, and is the one-factor model's own case.
    let values = &run("ecap.simulate", pool, json!({"confidence": 0.999}))["values"];
    let [lower, exact, upper] =
        ["capital_lower", "asrf_capital", "capital_upper"].map(|name| values[name].as_f64().unwrap());
    assert!(lower < exact && exact < upper);
}

#[test]
fn a_certain_loss_needs_no_capital() {
    let result = run("ecap.simulate", "ead,pd,lgd\n0.1,1,0.3\n0.7,1,0.9\n5,0,1", quick());
    assert_eq!(
        (&result["values"]["capital"], &result["values"]["relative_error"], &result["verdict"]),
        (&json!(0), &Value::Null, &json!("warn"))
    );
    assert_alike(&result["tables"]["segments"][0]["es_contribution"], &json!(0.66));
}

#[test]
fn sector_correlations_are_matched_by_name_and_may_be_singular() {
    let book = "ead,pd,lgd,sector,count\n1,0.02,1,a,1000000\n1,0.02,1,b,1000000";
    let with = |matrix: &str| run_tables("ecap.simulate", &[("main", book), ("factors", matrix)], quick());
    let as_one = with("name,values.1,values.2,values.3\nb,1,,\nc,0,1,\na,1,0,1");
    let parts = column(&as_one, "segments", "es_contribution");
    assert!((parts[0] / parts[1] - 1.0).abs() < 0.005 && !warns(&as_one, "assumed_sector_correlation"));
    assert!(warns(&run("ecap.simulate", book, quick()), "assumed_sector_correlation"));
    assert_error(&with("name,values.1,values.2\na,1,0\nc,0,1"), "invalid_data", &["sector \"b\""]);
    assert_error(
        &with("name,values.1,values.2,values.3\na,1,1,0\nb,1,1,1\nc,0,1,1"),
        "invalid_data",
        &["dependence.nearest_correlation"],
    );
}

#[test]
fn a_matrix_table_names_its_fault() {
    for (rows, mention) in [
        ("a,1,0.5\nb,0.4,1", "symmetric"),
        ("a,1,0.5\nb,0.5,0.9", "diagonal must be 1"),
        ("a,,0.5\nb,0.5,1", "is blank"),
        ("a,1,\nb,,1", "Fill in one"),
        ("a,1,\nb,-1.2,1", "-1.2"),
        ("a,1,0\na,0,1", "its own name"),
    ] {
        let result = run("dependence.nearest_correlation", &format!("name,values.1,values.2\n{rows}"), json!({}));
        assert_error(&result, "invalid_data", &[mention]);
    }
    assert_error(&run("dependence.nearest_correlation", "values\n1", json!({})), "invalid_plan", &["2 to 300"]);
    let invalid = "values.1,values.2,values.3\n1,1,0\n1,1,1\n0,1,1";
    assert_error(
        &run("dependence.nearest_correlation", invalid, json!({"max_iterations": 2})),
        "no_convergence",
        &["2 iterations"],
    );
}

#[test]
fn a_split_must_match_the_scenarios_and_shapley_has_a_limit() {
    let (losses, level) = (listed("losses", &scattered(40, 2)), json!({"level": 0.9}));
    let with = |model: &str| run_tables("ecap.allocation", &[("main", &losses), ("model", model)], level.clone());
    assert_error(&with("name,ead\nlosses.0,1"), "invalid_data", &["losses.1"]);
    assert_error(&with("name,ead\nlosses.0,1\nlosses.1,1\nother,1"), "invalid_data", &["other"]);
    assert_error(
        &run_tables("ecap.allocation", &[("model", "name,ead\na,1")], json!({})),
        "invalid_plan",
        &["allocated"],
    );
    assert_error(&run_tables("ecap.allocation", &[], json!({})), "invalid_plan", &["allocated"]);

    let alone = run_tables("ecap.allocation", &[("model", "name,allocated\na,5\nb,-1")], json!({}));
    assert_eq!((&alone["verdict"], &alone["tables"]["checks"][0]["full_allocation"]), (&json!("warn"), &Value::Null));
    let wide = run("ecap.allocation", &listed("losses", &scattered(40, 13)), level.clone());
    assert!(warns(&wide, "shapley_skipped") && wide["tables"]["allocations"][0]["shapley"].is_null());
    assert_eq!(wide["tables"]["checks"].as_array().unwrap().len(), 1);
    assert_error(&run("ecap.allocation", &listed("losses", &scattered(40, 51)), level), "limit_exceeded", &["2 to 50"]);
}

#[test]
fn a_perfect_correlation_is_certain_and_a_row_that_holds_all_variance_is_passed_over() {
    let table = "variables.1,variables.2,variables.3\n0.1,-0.3,0\n0.2,-0.6,0\n0.7,-2.1,0\n0.4,-1.2,0\n1.3,-3.9,1";
    let pairs = &run("dependence.correlation", table, json!({}))["tables"]["pairs"];
    assert_eq!(
        ["pearson", "fisher_lower", "fisher_upper", "pearson_p_value"].map(|name| pairs[0][name].as_f64().unwrap()),
        [-1.0, -1.0, -1.0, 0.0]
    );
    // Without the third row the correlation is 0.9737, and with all rows 0.8802.
    assert!(
        (pairs[1]["max_influence"].as_f64().unwrap() - 0.0936).abs() < 1e-4
            && pairs[1]["bootstrap_lower"].as_f64().unwrap() > 0.0,
        "{}",
        pairs[1]
    );
}

#[test]
fn a_forecast_needs_every_variable_to_vary_and_to_be_in_the_model() {
    let mut rows = scattered(24, 2);
    let model = ("model", "name,values.1,values.2\nvariables.0,1,0\nother,0,1");
    assert_error(
        &run_tables("dependence.out_of_sample", &[("main", &listed("variables", &rows)), model], json!({})),
        "invalid_data",
        &["variables.1"],
    );
    rows[12..].iter_mut().for_each(|row| row[1] = 3.0);
    assert_error(
        &run("dependence.out_of_sample", &listed("variables", &rows), json!({})),
        "degenerate_data",
        &["variables.1", "period 2"],
    );
}

#[test]
fn a_copula_fit_says_when_it_is_bound_or_has_no_family() {
    let table = |y: fn(i32) -> i32| "x,y".to_owned() + &(0..100).map(|x| format!("\n{x},{}", y(x))).collect::<String>();
    let strong = run("copula.fit", &table(|x| x ^ 1), json!({"resamples": 20}));
    assert!(warns(&strong, "at_bound"));
    assert_alike(&strong["tables"]["families"][2]["parameter_tau"], &json!(38));
    assert_error(&run("copula.fit", &table(|x| -x), json!({})), "degenerate_data", &["exactly"]);
    assert_error(
        &run("copula.fit", &table(|x| -(x ^ 7)), json!({"families": ["gumbel"]})),
        "degenerate_data",
        &["positive"],
    );
    assert_error(
        &run("copula.fit", &table(|x| x ^ 7), json!({"resamples": 400_001})),
        "limit_exceeded",
        &["200,000,000"],
    );
    for families in [json!([]), json!(["joe"]), json!(["t", "t"])] {
        assert_error(
            &run("copula.fit", &table(|x| x ^ 7), json!({"families": families})),
            "invalid_option",
            &["survival_gumbel"],
        );
    }
}

#[test]
fn aggregation_finds_negative_diversification() {
    let joint = listed("losses", &scattered(200, 2));
    let with = |margins: &str| {
        run_tables(
            "copula.aggregate",
            &[("main", &joint), ("margins", margins)],
            json!({"level": 0.95, "families": ["gaussian"]}),
        )
    };
    let result = with(&("losses.a,losses.b\n100,100".to_owned() + &"\n0,0".repeat(24)));
    assert_eq!((&result["verdict"], column(&result, "approaches", "capital")[2]), (&json!("fail"), 92.0));
    assert!(!warns(&result, "order_differs") && warns(&with("losses.1,losses.0\n1,2\n3,4"), "order_differs"));
    assert_error(&with("losses\n1\n2"), "invalid_plan", &["one for each risk"]);
}

#[test]
fn a_loan_book_is_recognised_and_other_files_are_not() {
    let suggested = |text: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let source = Source::open(&DataEntry::new("data.csv"), file.reopen(), &mut |_| {}).unwrap();
        let is_ours = |id: &str| ["ecap.", "dependence.", "copula."].iter().any(|prefix| id.starts_with(prefix));
        plumbline_engine::described(&source)
            .matches
            .into_iter()
            .filter(|found| found.complete && is_ours(&found.method))
            .collect::<Vec<_>>()
    };
    let found = suggested(
        "Counterparty ID,Obligor Grade,Industry,EAD_EUR,PD_1Y,Downturn LGD\nx,A,oil,10.5,0.01,0.4\ny,B,gas,7,0.02,0.5",
    );
    assert!(found.iter().map(|found| &found.method).eq(["ecap.exposures", "ecap.irb", "ecap.simulate"]));
    let roles = json!({"ead": "EAD_EUR", "pd": "PD_1Y", "lgd": "Downturn LGD", "obligor": "Counterparty ID", "sector": "Industry"});
    assert_eq!(json!(found[2].columns), roles);
    for other in [
        "name,amount,x,y\na,1.5,2,3\nb,2,4,1",
        "date,pnl,var,exposure\n2024-01-02,1.5,2,3",
        "grade,pd,default\nA,0.1,0",
    ] {
        assert!(suggested(other).is_empty(), "{other}");
    }
}
