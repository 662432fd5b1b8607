//! The reviews that take more than one table: that of IFRS 9, and that of LGDs with open workouts.

use plumbline_schema::plan::Plan;
use serde_json::{Value, json};

use crate::review_support::{opened, planned, review_among, shipped};
use crate::support::{project_path, run_plan};

#[test]
fn the_review_of_the_demos_files_asks_what_the_demo_asks_and_finds_each_planted_fault() {
    let demo: Value =
        serde_json::from_slice(&std::fs::read(project_path("www/demos/ifrs9_review.json")).unwrap()).unwrap();
    let faults = ["too low in year 3", "too few defaults in period 2025", "in period 2025", "largest in stage 2"];
    for (told, fault) in demo["analyses"].as_array().unwrap().iter().zip(faults) {
        let data = told["inputs"]["main"]["data"].as_str().unwrap();
        let review = review_among(&[data, "ifrs9_curves", "ifrs9_scenarios"].map(|name| (name, shipped(name))));
        assert!(
            review.title == "IFRS 9 review" && review.questions().is_empty() && review.lacking().is_empty(),
            "{data}"
        );
        let mut analysis = planned(&review, data, told["method"].as_str().unwrap());
        assert_eq!(analysis["inputs"], told["inputs"]);

        analysis["id"] = told["id"].clone();
        let plan = json!({"format": 1, "data": demo["data"], "analyses": [analysis]});
        let result = &run_plan(&plan, &project_path("www/data"))[0];
        assert!(
            result["verdict"] == "fail" && result["finding"].as_str().unwrap().contains(fault),
            "{}",
            result["finding"]
        );
    }
}

#[test]
fn a_book_says_that_it_lacks_its_curves_or_has_two_sets() {
    let (book, curves) = (("book", shipped("ifrs9_book")), shipped("ifrs9_curves"));
    let alone = review_among(std::slice::from_ref(&book));
    assert!(!alone.fits() && alone.omissions()[0].contains("needs a table of PD curves"));
    let torn = review_among(&[book, ("old", curves.clone()), ("new", curves)]);
    assert!(!torn.fits() && torn.omissions()[0].contains("old and new"));
}

#[test]
fn the_kind_of_pd_follows_the_curves_header_and_the_horizons_follow_the_pds() {
    let curves = shipped("ifrs9_curves").replace("marginal_pd", "Cum PD");
    let review = review_among(&[("book", shipped("ifrs9_book")), ("curves", curves)]);
    assert_eq!(planned(&review, "book", "ecl.replicate")["options"]["pd_basis"], "cumulative");

    let lives = shipped("ifrs9_loan_lives").replace("pd_1y,pd_2y,pd_3y,pd_4y", "PD 6m,PD 12m,PD 5 years,PD 3 years");
    let analysis = planned(&review_among(&[("lives", lives)]), "lives", "lifetime.backtest");
    assert_eq!(analysis["options"]["horizons"], json!([0.5, 1.0, 3.0, 5.0]));
    assert_eq!(analysis["inputs"]["main"]["columns"]["pd"], json!(["PD 6m", "PD 12m", "PD 3 years", "PD 5 years"]));
}

#[test]
fn a_plain_stage_beside_a_previous_one_is_the_end_of_the_year() {
    let file = shipped("ifrs9_history").replace("stage_start,stage_end", "Prior stage,Stage");
    let review = review_among(&[("history", file)]);
    let columns = |method: &str| planned(&review, "history", method)["inputs"]["main"]["columns"].clone();
    assert_eq!([&columns("ecl.staging")["from"], &columns("ecl.staging")["to"]], ["Prior stage", "Stage"]);
    assert_eq!(columns("ecl.backtest")["stage"], "Prior stage");
}

#[test]
fn the_lgd_review_of_a_workout_step_completes_its_open_cases() {
    let flows = json!({"table": "flows", "id": "facility", "date": "payment_date", "amount": "amount", "cost": "cost"});
    let workout = json!({"id": "facility", "date": "default_date", "ead": "ead", "rate": "discount_rate", "closed": "closed", "flows": flows});
    let data = json!({
        "cases": {"file": "recovery_cases.csv"},
        "flows": {"file": "recovery_flows.csv"},
        "sample": {"table": "cases", "steps": [{"workout": workout}]},
    });
    let plan = Plan::from_json(&json!({"format": 1, "data": data, "analyses": []}).to_string()).unwrap();
    // The review sees only the prepared table's columns, and which of them have blanks.
    let review_with_closing = |closed: &str| {
        let file = format!(
            "facility,closed,predicted_lgd,realised_lgd\nA,2024-01-31,0.3,0.1\nB,2024-02-29,0.4,0.7\nC,{closed},0.2,0.3\n"
        );
        let mut review = opened(&file).reviews.remove(0);
        review.look_around(&plan, "sample", &|_| Vec::new());
        let meant_blanks = &planned(&review, "sample", "data.profile")["inputs"]["main"]["columns"]["may_be_blank"];
        assert_eq!(*meant_blanks, if closed.is_empty() { json!(["closed"]) } else { Value::Null });
        planned(&review, "sample", "lgd.recovery")
    };
    assert_eq!(review_with_closing("2024-03-31"), Value::Null);

    let mut analysis = review_with_closing("");
    analysis["id"] = json!("recovery");
    let result = &run_plan(&json!({"format": 1, "data": data, "analyses": [analysis]}), &project_path("www/data"))[0];
    assert_eq!((&result["verdict"], &result["values"]["open"]), (&json!("fail"), &json!(171)), "{}", result["error"]);
}
