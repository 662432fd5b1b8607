//! Mishaps in a plan or a file, and what the user is told.

use serde_json::{Value, json};

use crate::support::{assert_error, project_path, run, run_plan, run_with};

const LOANS: &str = "bad,pd,grade\n0,0.1,A\n1,0.4,B\n0,0.2,A\n1,0.15,B\n";

fn jeffreys(file: &str) -> Value {
    run("pd.jeffreys", file, json!({"default": "bad", "pd": "pd"}), json!({}))
}

#[test]
fn a_word_among_pds_is_named_with_its_row_and_can_be_called_missing() {
    let file = "bad,pd\n0,0.1\n\n1,tbc\n0,0.2\n";
    let result = jeffreys(file);
    assert_error(&result, "invalid_data", &["Column pd", "\"tbc\"", "row 2", "line 4"]);
    assert_eq!(result["error"]["remedies"], json!([{"missing": "tbc"}]));

    let mended = run_with(
        "pd.jeffreys",
        file,
        json!({"missing": ["tbc"]}),
        json!({"columns": {"default": "bad", "pd": "pd"}}),
        json!({}),
    );
    assert_eq!((&mended["values"]["n"], &mended["warnings"][0]["code"]), (&json!(2), &json!("rows_dropped")));
}

#[test]
fn pds_in_per_cent_are_refused_until_scaled() {
    let file = "bad,pd\n0,0.8\n1,4.25\n";
    assert_error(&jeffreys(file), "invalid_data", &["4.25", "per cent"]);
    let read = json!({"columns": {"PD": {"scale": 0.01}}});
    let scaled = run_with("pd.jeffreys", file, read, json!({"columns": {"default": "bad", "pd": "pd"}}), json!({}));
    assert_eq!(scaled["values"], jeffreys("bad,pd\n0,0.008\n1,0.0425\n")["values"]);
}

#[test]
fn other_labels_for_default_need_an_event() {
    let with_event = |file: &str, event: &str| {
        run_with(
            "pd.jeffreys",
            file,
            json!({}),
            json!({"columns": {"default": "bad", "pd": "pd"}, "event": event}),
            json!({}),
        )
    };
    let file = "bad,pd\nPaid,0.1\nCharged Off,0.4\nPaid,0.2\n";
    assert_eq!(jeffreys(file)["error"]["remedies"], json!([{"event": "Charged Off"}, {"event": "Paid"}]));
    assert_eq!(with_event(file, "Charged Off")["values"]["defaults"], 1);
    assert_error(&with_event(file, "Charged"), "invalid_data", &["nowhere \"Charged\""]);
    assert_error(&with_event(&format!("{file}Late,0.3\n"), "Charged Off"), "invalid_data", &["\"Late\"", "row 4"]);
}

#[test]
fn one_label_typed_in_two_ways_draws_a_warning() {
    let codes = |first: &str, second: &str| {
        let file = format!("bad,pd,grade\n0,0.1,{first}\n1,0.2,{second}\n");
        run("pd.jeffreys", file, json!({"default": "bad", "pd": "pd", "grade": "grade"}), json!({}))["warnings"][0]["code"].clone()
    };
    for (first, second) in [("EU", "eu"), ("EU", "EU."), ("1", "1.0"), ("Zürich", "Zu\u{308}rich")] {
        assert_eq!(codes(first, second), "similar_labels", "{second}");
    }
    assert_eq!(codes("A+", "A-"), Value::Null);
}

#[test]
fn files_that_hold_no_table_say_what_they_are() {
    assert_error(&jeffreys(""), "unreadable_file", &["data.csv is empty"]);
    assert_error(&jeffreys("%PDF-1.7\n1 0 obj"), "unreadable_file", &["is a PDF"]);
    assert_error(&jeffreys("bad,pd\n"), "insufficient_data", &["0 complete rows"]);
}

#[test]
fn what_a_method_does_not_know_is_refused_by_name() {
    let roles = json!({"default": "bad", "pd": "pd"});
    assert_error(&run("pd.jeffreys", LOANS, roles.clone(), json!({"alfa": 0.1})), "invalid_plan", &["alfa", "alpha"]);
    assert_error(
        &run("pd.jeffreys", LOANS, json!({"default": "bad", "score": "pd"}), json!({})),
        "invalid_plan",
        &["score"],
    );
    assert_error(
        &run("pd.jeffreys", LOANS, json!({"default": "bad", "pd": "pd_12m"}), json!({})),
        "invalid_plan",
        &["pd_12m", "grade"],
    );
    assert_error(
        &run_with("pd.jeffreys", LOANS, json!({}), json!({"columns": roles, "wehre": []}), json!({})),
        "invalid_plan",
        &["wehre"],
    );
}

#[test]
fn an_option_in_per_cent_draws_a_hint() {
    let result = run("pd.jeffreys", LOANS, json!({"default": "bad", "pd": "pd"}), json!({"alpha": 5}));
    assert_error(&result, "invalid_option", &["alpha", "5% is 0.05"]);
}

#[test]
fn a_ranking_takes_a_score_or_a_grade_but_not_both() {
    for columns in [json!({"default": "bad"}), json!({"default": "bad", "score": "pd", "grade": "grade"})] {
        assert_error(&run("pd.discrimination", LOANS, columns, json!({})), "invalid_plan", &["exactly one"]);
    }
}

#[test]
fn a_grade_order_must_list_each_grade_once() {
    let ordered = |order| {
        run(
            "pd.binomial",
            LOANS,
            json!({"default": "bad", "pd": "pd", "grade": "grade"}),
            json!({"grade_order": order}),
        )
    };
    assert_error(&ordered(json!(["A"])), "invalid_data", &["\"B\"", "row 2"]);
    assert_error(&ordered(json!(["A", "B", "A"])), "invalid_option", &["twice"]);
}

#[test]
fn absurd_work_is_refused_at_once() {
    let options = json!({"tail": 1, "sample_size": 50, "frequency": 20, "simulations": 1e15});
    let plan = json!({"format": 1, "analyses": [{"id": "huge", "method": "pivotal.operational", "options": options}]});
    assert_error(&run_plan(&plan, &project_path(""))[0], "limit_exceeded", &["simulations"]);
}
