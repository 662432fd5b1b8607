//! Basel's asset classes, floors and units. Expected RWAs are the formula's, worked with SciPy's normal distribution.

use serde_json::{Value, json};

use crate::conservatism::run_tables;
use crate::support::{assert_alike, assert_error, run_with};

fn irb(book: &str) -> Value {
    run_tables("ecap.irb", &[("main", book)], json!({}))
}

const SPECIAL_CASES: &str = "ead,lgd,pd,asset_class,maturity,maturity_exempt,production_rwa
1000000,0.45,0.0004,Revolving,,,27086
1000000,0.45,0.0001,SOVEREIGN,2.5,no,75323
1000000,0.45,0.001,bank,0.01369863,yes,114477
1000000,0.45,0.01,corporate,0.25,yes,637592";

#[test]
fn each_class_has_its_own_floor_and_short_exposures_may_be_exempt() {
    let result = irb(SPECIAL_CASES);
    let rows = result["tables"]["exposures"].as_array().unwrap();
    let rwas: Vec<f64> = rows.iter().map(|row| row["rwa"].as_f64().unwrap().round()).collect();
    assert_eq!(rwas, [27_086.0, 75_323.0, 114_477.0, 637_592.0]);
    assert_eq!((&result["verdict"], &result["values"]["floored"]), (&json!("pass"), &json!(1)));
}

#[test]
fn a_difference_that_the_exemption_would_explain_is_pointed_out() {
    let result = irb(&SPECIAL_CASES.replace("yes", "no"));
    assert_eq!(result["verdict"], "fail");
    assert!(result["finding"].as_str().unwrap().contains("maturity floor, 2 of them would agree"), "{result}");
}

#[test]
fn a_transactor_keeps_the_lower_floor_and_a_bank_has_no_sme_adjustment() {
    let transactor = irb("ead,lgd,pd,asset_class\n1,0.45,0.0004,transactor");
    let floored = run_tables(
        "ecap.irb",
        &[("main", "ead,lgd,pd,asset_class\n1,0.45,0.0004,revolving")],
        json!({"pd_floor": 0.0005}),
    );
    assert_alike(&transactor["values"], &floored["values"]);
    assert_alike(
        &irb("ead,lgd,pd,asset_class,sales\n1,0.45,0.01,bank,5")["values"],
        &irb("ead,lgd,pd\n1,0.45,0.01")["values"],
    );
}

#[test]
fn a_row_without_a_class_is_a_corporate() {
    let corporate = irb("ead,lgd,pd,sales,asset_class\n1,0.45,0.01,5,corporate");
    assert_alike(&irb("ead,lgd,pd,sales\n1,0.45,0.01,5")["tables"], &corporate["tables"]);
}

#[test]
fn months_and_euros_are_asked_about_and_the_answer_gives_the_right_figure() {
    let expected = irb("ead,lgd,pd,maturity,sales\n1,0.45,0.01,1.5,12\n2,0.45,0.01,3,30");
    let book = "ead,lgd,pd,maturity,sales\n1,0.45,0.01,18,12000000\n2,0.45,0.01,36,30000000";
    let columns = json!({"ead": "ead", "lgd": "lgd", "pd": "pd", "maturity": "maturity", "sales": "sales"});
    let mut read = json!({"columns": {}});
    let run = |read: &Value| run_with("ecap.irb", book, read.clone(), json!({"columns": columns}), json!({}));
    for (column, unit) in [("maturity", "months"), ("sales", "euros")] {
        let question = run(&read);
        assert_error(&question, "invalid_data", &[column, unit]);
        read["columns"][column] = question["error"]["remedies"][0]["set_read"]["read"]["columns"][column].clone();
    }
    assert_alike(&run(&read)["values"], &expected["values"]);
}

#[test]
fn long_mortgages_and_large_firms_raise_no_question() {
    let book = "ead,lgd,pd,asset_class,maturity,sales\n1,0.2,0.01,mortgage,25,\n1,0.2,0.01,mortgage,30,\n\
        1,0.45,0.01,corporate,7.5,4000\n1,0.45,0.01,corporate,2,250000";
    assert_eq!(irb(book)["verdict"], "info");
}

#[test]
fn the_simulation_takes_each_classs_correlation() {
    let simulate = |book| run_tables("ecap.simulate", &[("main", book)], json!({"level": 0.99, "simulations": 2000}));
    let by_class = simulate("ead,lgd,pd,count,asset_class\n5,0.2,0.01,500,Mortgage\n1,0.8,0.03,900,revolving");
    let by_figure = simulate("ead,lgd,pd,count,asset_correlation\n5,0.2,0.01,500,0.15\n1,0.8,0.03,900,0.04");
    assert!(by_class["values"]["capital"].is_number());
    assert_alike(&by_class["values"], &by_figure["values"]);
}
