//! The rules that every verdict follows, shown on the PD tests.

use std::fmt::Write;

use plumbline_schema::plan::Plan;
use serde_json::{Value, json};

use crate::support::{run, run_with};

fn counted() -> Value {
    json!({"default": "defaults", "pd": "pd", "count": "obligors"})
}

fn with(mut columns: Value, role: &str) -> Value {
    columns[role] = json!(role);
    columns
}

fn finding(result: &Value) -> &str {
    result["finding"].as_str().unwrap()
}

fn has_warning(result: &Value, code: &str) -> bool {
    result["warnings"].as_array().unwrap().iter().any(|warning| warning["code"] == code)
}

/// The whole results of some Jeffreys tests on one file. Each entry holds an analysis's further keys.
fn study(file: &str, analyses: &[Value]) -> Value {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), file).unwrap();
    let complete = |(id, keys): (usize, &Value)| {
        let mut analysis = json!({"id": id.to_string(), "method": "pd.jeffreys", "inputs": {"main": {"data": "data", "columns": counted()}}});
        analysis.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
        analysis
    };
    let analyses: Vec<Value> = analyses.iter().enumerate().map(complete).collect();
    let plan = json!({"format": 1, "data": {"data": {"file": "data.csv"}}, "analyses": analyses});
    json!(plumbline_engine::run_plan(&Plan::from_json(&plan.to_string()).unwrap(), folder.path(), |_| {}))
}

#[test]
fn the_count_test_and_its_bound_are_scipys() {
    let file = "grade,obligors,defaults,pd\nA,1000,19,0.01\nB,1000,20,0.02\n";
    let result = run("pd.jeffreys", file, with(counted(), "grade"), json!({}));
    // 2 × 2 × binom.sf(18, 1000, 0.01), and beta.ppf(0.95, 40, 1961) / 0.015.
    let expected =
        [(&result["values"]["adjusted_p_value"], 0.027_619_979_070), (&result["values"]["bound"], 1.692_909_443_346)];
    assert!(expected.iter().all(|(ours, scipy)| (ours.as_f64().unwrap() / scipy - 1.0).abs() < 1e-9), "{expected:?}");
    assert_eq!(result["verdict"], "fail");
    assert!(finding(&result).starts_with("The PDs are too low in grade A"), "{}", finding(&result));
}

#[test]
fn a_few_loans_are_inconclusive_and_the_finding_says_what_would_settle_it() {
    let result = run("pd.binomial", "obligors,defaults,pd\n50,1,0.02\n", counted(), json!({}));
    assert_eq!(result["verdict"], "inconclusive");
    assert!(
        finding(&result).contains("could be as high as 4.57 times the PD, and 2 is material. About 640 obligors"),
        "{result}"
    );
}

#[test]
fn pds_far_too_high_warn_and_twenty_times_too_high_are_in_doubt() {
    let verdict = |defaults: u32| {
        run("pd.binomial", format!("obligors,defaults,pd\n10000,{defaults},0.02\n"), counted(), json!({}))
    };
    assert_eq!([150, 60, 10].map(|defaults| verdict(defaults)["verdict"].clone()), ["pass", "warn", "inconclusive"]);
    assert!(
        has_warning(&verdict(10), "input_in_doubt")
            && finding(&verdict(10)).starts_with("Check whether the PDs are in per cent")
    );
}

#[test]
fn obligors_already_in_default_give_no_colour_until_they_are_filtered_out() {
    let file = "obligors,defaults,pd\n5000,60,0.01\n5000,140,0.03\n300,300,1\n";
    let below_one = json!({"columns": counted(), "where": [{"column": "pd", "op": "<", "value": 1}]});
    assert_eq!(run("pd.jeffreys", file, counted(), json!({}))["verdict"], "inconclusive");
    assert_eq!(run_with("pd.jeffreys", file, json!({}), below_one, json!({}))["verdict"], "pass");
    let ranked = json!({"default": "defaults", "score": "pd", "count": "obligors"});
    assert!(has_warning(&run("pd.discrimination", file, ranked, json!({})), "input_in_doubt"));
}

#[test]
fn blank_pds_of_defaulters_cannot_buy_a_pass_even_behind_a_filter() {
    let file = "obligors,defaults,pd\n5000,100,0.02\n100,100,\n";
    for conditions in [json!([]), json!([{"column": "pd", "op": "<", "value": 1}])] {
        let result =
            run_with("pd.jeffreys", file, json!({}), json!({"columns": counted(), "where": conditions}), json!({}));
        assert_eq!(result["verdict"], "inconclusive");
        assert!(
            has_warning(&result, "informative_missing") && finding(&result).starts_with("The rows that were left out")
        );
    }
    let harmless = run("pd.jeffreys", "obligors,defaults,pd\n5000,100,0.02\n100,2,\n", counted(), json!({}));
    assert_eq!(harmless["verdict"], "pass");
}

#[test]
fn blank_outcomes_of_the_riskiest_cannot_buy_a_pass_and_do_not_hide_a_failure() {
    let verdict = |defaults: u32| {
        let file = format!("obligors,defaults,pd\n5000,{defaults},0.02\n200,,0.3\n");
        run("pd.jeffreys", file, counted(), json!({}))["verdict"].clone()
    };
    assert_eq!([100, 200].map(verdict), ["inconclusive", "fail"]);
}

#[test]
fn overlapping_snapshots_count_once_and_single_loans_are_pooled_by_year() {
    let file = |obligor: fn(u32, u32) -> u32| {
        let mut text = "obligor,period,default,pd\n".to_owned();
        for (quarter, date) in (0..).zip(["2023-09-30", "2023-12-31", "2024-06-30", "2024-09-30", "2024-12-31"]) {
            (0..10).for_each(|loan| {
                writeln!(text, "{},{date},{},0.1", obligor(quarter, loan), u8::from(loan == 0)).unwrap()
            });
        }
        text
    };
    let columns = json!({"default": "default", "pd": "pd", "period": "period", "obligor": "obligor"});
    let (snapshots, loans) = (file(|_, loan| loan), file(|quarter, loan| 10 * quarter + loan));
    let latest = |file: &str| {
        let values = run("pd.jeffreys", file, columns.clone(), json!({}))["values"].clone();
        json!([values["cohort"], values["n"]])
    };
    assert_eq!([latest(&snapshots), latest(&loans)], [json!(["2024-12-31", 10]), json!(["2024", 30])]);

    let backtest = run("pd.backtest", &snapshots, columns.clone(), json!({}));
    assert_eq!((&backtest["values"]["cohorts"], &backtest["values"]["obligors"]), (&json!(2), &json!(50)));
    assert!(has_warning(&backtest, "overlapping_periods"));
}

#[test]
fn one_year_is_inconclusive_if_ordinary_and_warns_if_bad_unless_the_pds_are_point_in_time() {
    let verdict = |defaults: u32, options: Value| {
        run("pd.backtest", format!("obligors,defaults,pd\n10000,{defaults},0.02\n"), counted(), options)["verdict"]
            .clone()
    };
    assert_eq!([200, 280].map(|defaults| verdict(defaults, json!({}))), ["inconclusive", "warn"]);
    assert_eq!([200, 280].map(|defaults| verdict(defaults, json!({"asset_correlation": 0}))), ["pass", "fail"]);
}

#[test]
fn a_study_takes_the_worst_verdict_and_neither_informing_nor_an_error_gives_it_a_colour() {
    let (sound, wrong) = ("obligors,defaults,pd\n10000,200,0.02\n", "obligors,defaults,pd\n10000,400,0.02\n");
    let (informs, broken) = (json!({"informs": true}), json!({"options": {"alpha": 7}}));
    assert_eq!(study(wrong, &[informs.clone(), json!({})])["verdict"], "fail");
    assert_eq!(study(sound, &[json!({}), broken])["verdict"], "inconclusive");

    let informed = study(wrong, &[informs]);
    assert_eq!((&informed["verdict"], &informed["results"][0]["verdict"]), (&json!("info"), &json!("info")));
    assert!(
        finding(&informed["results"][0])
            .starts_with("The portfolio had 400 defaults where 200 were expected (Jeffreys p")
    );
}

#[test]
fn groups_are_adjusted_together_and_only_one_that_fails_counts_in_the_study() {
    let results = |defaults: u32| {
        let others: String = (1..10).map(|region| format!("region {region},5000,95,0.02\n")).collect();
        study(
            &format!("region,obligors,defaults,pd\n{others}the coast,5000,{defaults},0.02\n"),
            &[json!({"split_by": "region"})],
        )
    };
    let verdicts = |results: Value| json!([results["results"][0]["splits"][9]["verdict"], results["verdict"]]);
    // Alone, 120 defaults have a p-value of 0.027 and 126 one of 0.006.
    assert_eq!(
        [120, 126, 140].map(results).map(verdicts),
        [json!(["pass", "pass"]), json!(["warn", "pass"]), json!(["fail", "fail"])]
    );
    assert!(!results(120).to_string().contains("grounds"));
}

#[test]
fn overlapping_quarters_and_months_are_one_cohort_in_any_spelling() {
    let cohorts = |periods: [&str; 3]| {
        let rows: String = periods.map(|period| format!("{period},5000,100,0.02\n")).concat();
        let file = format!("period,obligors,defaults,pd\n{rows}");
        run("pd.backtest", file, with(counted(), "period"), json!({}))["values"]["cohorts"].clone()
    };
    assert_eq!(cohorts(["2024Q1", "2024Q2", "2024Q3"]), 1);
    assert_eq!(cohorts(["Q1 FY24", "Q2 FY24", "Q3 FY24"]), 1);
    assert_eq!(cohorts(["202401", "202402", "202403"]), 1);
    assert_eq!(cohorts(["2022", "2023", "2024"]), 3);
    assert_eq!(cohorts(["2010/11", "2011/12", "2012/13"]), 3);
}
