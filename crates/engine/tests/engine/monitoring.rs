//! A policy's limits and options, and the comparison with earlier studies.

use plumbline_schema::history::{self, Earlier, PastStudy};
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::Plan;
use plumbline_schema::results::Results;
use serde_json::{Value, json};

use crate::support::{project_path, run_plan};

/// Two segments of three grades. Retail ranks better than SME, and SME's grade 3 has far too many defaults.
const GRADES: &str = "segment,grade,obligors,defaults,pd\n\
    Retail,1,4000,8,0.002\nRetail,2,2000,40,0.02\nRetail,3,1000,100,0.1\n\
    SME,1,2000,40,0.02\nSME,2,2000,60,0.03\nSME,3,2000,130,0.04\n";

fn plan(method: &str, more: Value, policy: Value) -> Plan {
    let mut columns = json!({"grade": "grade", "count": "obligors", "default": "defaults"});
    if method == "pd.jeffreys" {
        columns["pd"] = json!("pd");
    }
    let mut analysis = json!({"id": "a", "method": method, "inputs": {"main": {"data": "grades", "columns": columns}}});
    analysis.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    let data = json!({"grades": {"file": "grades.csv"}});
    Plan::from_json(&json!({"format": 1, "data": data, "policy": policy, "analyses": [analysis]}).to_string()).unwrap()
}

fn limits(method: &str, mut limits: Value) -> Value {
    limits.as_array_mut().unwrap().iter_mut().for_each(|limit| limit["method"] = json!(method));
    json!({"name": "Standard", "limits": limits})
}

fn run(plan: &Plan, file: &str) -> Results {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("grades.csv"), file).unwrap();
    plumbline_engine::run_plan(plan, folder.path(), |_| {})
}

fn first(results: &Results) -> Value {
    json!(results.results[0])
}

fn finding(result: &Value) -> &str {
    result["finding"].as_str().unwrap()
}

fn after(earlier: &Plan, file: &str, mut plan: Plan) -> Plan {
    plan.add_earlier(Earlier::new("2024", "", PastStudy::new(run(earlier, file), Some(earlier))));
    plan
}

#[test]
fn every_monitoring_case_holds() {
    let suite = project_path("tests/monitoring");
    let cases: Vec<Value> = serde_json::from_slice(&std::fs::read(suite.join("cases/policy.json")).unwrap()).unwrap();
    assert!(!cases.is_empty());
    for case in cases {
        let result = run_plan(&case["plan"], &suite.join("data")).remove(0);
        for (field, expected) in case["expect"]["fields"].as_object().unwrap() {
            assert_eq!(result[field], *expected, "{}: {field}", case["name"]);
        }
    }
}

#[test]
fn a_groups_limit_replaces_the_general_one_there_alone() {
    let general = json!({"figure": "auc", "fail_below": 0.7});
    let own = json!({"figure": "auc", "group": "SME", "warn_below": 0.65});
    let misspelt = json!({"figure": "auc", "group": "Retial", "fail_below": 0.99});
    let policy = limits("pd.discrimination", json!([general, own, misspelt]));
    let result = first(&run(&plan("pd.discrimination", json!({"split_by": "segment"}), policy), GRADES));
    let [retail, sme] = [0, 1].map(|group| &result["splits"][group]);
    assert_eq!([&result["verdict"], &retail["verdict"], &sme["verdict"]], ["pass", "pass", "warn"]);
    assert_eq!(sme["limits"].as_array().unwrap().len(), 1);
    assert!(finding(sme).starts_with("AUC is 0.636, below the policy's warn limit of 0.65."), "{}", finding(sme));
    assert!(result["warnings"].to_string().contains("“Retial”"));
}

#[test]
fn thresholds_are_strict() {
    let verdict = |limit: Value| {
        first(&run(&plan("pd.jeffreys", json!({}), limits("pd.jeffreys", json!([limit]))), GRADES))["verdict"].clone()
    };
    let at_both = json!({"figure": "defaults", "fail_above": 378, "fail_below": 378, "needs": {"defaults": 378}});
    assert_eq!([verdict(at_both), verdict(json!({"figure": "defaults", "fail_above": 377}))], ["pass", "fail"]);
}

#[test]
fn limits_judge_an_analysis_that_informs_and_name_the_row() {
    let policy = limits("pd.jeffreys", json!([{"figure": "grades.p_value", "warn_below": 0.05, "fail_below": 0.01}]));
    let results = run(&plan("pd.jeffreys", json!({"informs": true}), policy), GRADES);
    let result = first(&results);
    assert_eq!([&result["verdict"], &result["method_verdict"], &json!(results.verdict)], ["fail", "info", "fail"]);
    assert_eq!(result["limits"][0]["row"], "Grade 3");
}

#[test]
fn a_doubtful_input_has_no_colour_and_left_out_rows_buy_no_pass() {
    let judged = |file: &str, fail_above: f64| {
        let policy = limits("pd.jeffreys", json!([{"figure": "default_rate", "fail_above": fail_above}]));
        first(&run(&plan("pd.jeffreys", json!({"informs": true}), policy), file))
    };
    let in_per_cent = "grade,obligors,defaults,pd\n1,5000,10,0.2\n2,5000,40,0.8\n";
    let unrated_defaults = "grade,obligors,defaults,pd\n1,5000,10,0.002\n2,5000,40,0.008\n2,100,90,\n";
    let verdicts = |file| [0.5, 0.0001].map(|limit| judged(file, limit)["verdict"].clone());
    assert_eq!(verdicts(in_per_cent), ["inconclusive", "inconclusive"]);
    assert_eq!(verdicts(unrated_defaults), ["inconclusive", "fail"]);
    let result = judged(unrated_defaults, 0.5);
    assert!(finding(&result).starts_with(result["method_finding"].as_str().unwrap()));
}

#[test]
fn an_analysis_goes_before_the_policy_and_a_group_before_all_rows() {
    let by_group = json!({"by_group": {"SME": 0.63}, "all": 0.78});
    let own = json!({"split_by": "segment", "options": {"alpha": 0.1, "initial_auc": by_group}});
    let plan = plan("pd.compare_auc", own, json!({"options": {"pd.compare_auc": {"alpha": 0.01, "material": 0.03}}}));
    let result = first(&run(&plan, GRADES));
    let options = [&result, &result["splits"][0], &result["splits"][1]].map(|part| &part["options"]);
    assert_eq!(options.map(|options| &options["initial_auc"]), [0.78, 0.78, 0.63]);
    assert!(options.iter().all(|options| options["alpha"] == 0.1 && options["material"] == 0.03));
    assert_eq!(plan.departures(&plan.analyses[0]).iter().map(|it| &it.option).collect::<Vec<_>>(), ["alpha"]);
}

#[test]
fn a_misspelt_or_impossible_policy_makes_the_plan_unreadable() {
    let limit = |limit: Value| limits("pd.jeffreys", json!([limit]));
    let faults = [
        (limits("pd.jefreys", json!([{"figure": "p_value", "fail_below": 0.01}])), "pd.jefreys"),
        (limit(json!({"figure": "grades.pvalue", "fail_below": 0.01})), "grades.pvalue"),
        (limit(json!({"figure": "p_value", "fail_below": 0.01, "needs": {"default": 20}})), "\"default\""),
        (limit(json!({"figure": "p_value"})), "no threshold"),
        (limit(json!({"figure": "p_value", "warn_below": 0.01, "fail_below": 0.05})), "Swap"),
        (json!({"options": {"pd.jeffreys": {"alfa": 0.01}}}), "alfa"),
        (json!({"options": {"pd.jeffreys": {"alpha": 5}}}), "alpha must be"),
    ];
    for (policy, named) in faults {
        let result = first(&run(&plan("pd.jeffreys", json!({}), policy), GRADES));
        crate::support::assert_error(&result, "invalid_plan", &[named]);
    }
    let misspelt =
        json!({"format": 1, "analyses": [], "policy": limit(json!({"figure": "p_value", "fail_under": 0.01}))});
    assert!(Plan::from_json(&misspelt.to_string()).unwrap_err().to_string().contains("fail_under"));
}

#[test]
fn groups_and_rows_are_matched_by_label_and_never_by_position() {
    let last_year = "segment,grade,obligors,defaults,pd\nSME,0,500,1,0.001\nSME,1,2000,40,0.02\nSME,2,2000,60,0.03\n\
        SME,3,2000,80,0.04\nWealth,1,900,9,0.01\n";
    let split = json!({"split_by": "segment"});
    let rise = limits("pd.jeffreys", json!([{"figure": "grades.default_rate", "of": "change", "fail_above": 0.02}]));
    let earlier = plan("pd.jeffreys", json!({"split_by": "segment", "options": {"alpha": 0.1}}), Value::Null);
    let plan = after(&earlier, last_year, plan("pd.jeffreys", split, rise));
    let results = run(&plan, GRADES);
    let result = first(&results);
    let [retail, sme] = [0, 1].map(|group| &result["splits"][group]);
    assert!(retail["verdict"] == "inconclusive" && retail["earlier_values"].is_null());
    assert_eq!((&sme["verdict"], &sme["earlier_values"]["defaults"]), (&json!("fail"), &json!(181)));
    assert!((sme["limits"][0]["value"].as_f64().unwrap() - 0.025).abs() < 1e-12);

    let catalogue = plumbline_engine::catalogue();
    let describe = |id: &str| -> Option<&MethodDescription> { catalogue.iter().find(|method| method.id == id) };
    let now = results.results[0].outcome.as_result().unwrap();
    let told = history::analysis_changes(&plan, &plan.analyses[0], now, &["Retail", "SME"], &describe).join(" ");
    for change in ["was 0.1 in 2024, and is 0.05 now", "new since 2024: Retail", "gone since 2024: Wealth", "Grade 0"] {
        assert!(told.contains(change), "{told}");
    }
    assert!(history::study_changes(&plan, &describe)[0].contains("without a policy"));
}

#[test]
fn a_result_is_judged_again_as_if_it_had_been_computed_again() {
    let bare = plan("pd.discrimination", json!({"split_by": "segment"}), Value::Null);
    let policy = limits("pd.discrimination", json!([{"figure": "auc", "fail_below": 0.9}]));
    let strict = after(&bare, GRADES, plan("pd.discrimination", json!({"split_by": "segment"}), policy));
    let [lenient, judged] = [&bare, &strict].map(|plan| run(plan, GRADES).results.remove(0));
    assert_ne!(json!(lenient), json!(judged));
    for (plan, stored, expected) in
        [(&bare, &judged, &lenient), (&strict, &lenient, &judged), (&strict, &judged, &judged)]
    {
        let mut reopened = serde_json::from_value(json!(stored)).unwrap();
        plan.judge(&mut reopened);
        assert_eq!(json!(reopened), json!(expected));
    }
}

#[test]
fn a_study_file_of_format_1_serves_as_an_earlier_one_and_a_damaged_one_is_named() {
    let with_earlier = |file: &str| {
        let plan = json!({"format": 1, "analyses": [], "earlier": [{"label": "then", "file": file}]});
        plumbline_engine::prepare_plan(&Plan::from_json(&plan.to_string()).unwrap(), &project_path("tests/formats"))
    };
    let plan = with_earlier("study-1.plumbline").unwrap();
    let (_, past) = plan.latest_earlier().unwrap();
    let analysis = &past.analyses[0];
    assert!(!past.evidence(&analysis.id, &analysis.method, None).unwrap().values.is_empty());
    for (file, cause) in [("link-1.txt", "damaged"), ("absent.json", "could not be read")] {
        let message = with_earlier(file).unwrap_err().message;
        assert!(message.contains(file) && message.contains(cause), "{message}");
    }
    assert!(PastStudy::read("next.json", r#"{"format": 2}"#, None).unwrap_err().message.contains("newer"));
}

#[test]
fn the_next_review_carries_the_open_findings_alone() {
    let mut plan = plan("pd.jeffreys", json!({"note": "Grade 3 is off."}), Value::Null);
    let findings = json!([{"text": "a", "owner": "Modelling"}, {"text": "b", "status": "closed"}, {"text": "c", "raised_in": "2023"}]);
    plan.assessment = serde_json::from_value(json!({"opinion": "Fit for use.", "findings": findings})).unwrap();
    let next = plan.next_review(Earlier::new("2024", "", PastStudy::new(run(&plan, GRADES), Some(&plan))));
    let carried: Vec<_> = next.assessment.findings.iter().map(|it| [&*it.text, &it.owner, &it.raised_in]).collect();
    assert_eq!(carried, [["a", "Modelling", "2024"], ["c", "", "2023"]]);
    assert!(next.assessment.opinion.is_empty() && next.analyses[0].note.is_empty());
    assert_eq!(Plan::from_json(&json!(next).to_string()).unwrap(), next);
}
