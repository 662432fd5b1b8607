//! What the examples leave out: questions and their remedies, origins, and cells as people write them.

use plumbline_schema::account::StepRows;
use plumbline_schema::error::ErrorCode;
use serde_json::{Value, json};

use crate::support::{Study, csv_of};

fn stack() -> Value {
    json!({"stack": {"tables": ["second"]}})
}

#[test]
fn stacked_cells_keep_their_values_however_their_files_write_them() {
    let first = "code,pd,on\n01,0.1234567890123456,2024-12-31\n";
    let second = "CODE;PD;ON\n007;7,9%;31.01.2025\n08;NA;\n";
    let expected = "code,pd,on\n01,0.1234567890123456,2024-12-31\n007,0.079,2025-01-31\n08,,\n";
    assert_eq!(Study::new(&[("first", first), ("second", second)], json!([stack()])).csv(), expected);
}

#[test]
fn a_column_of_nothing_but_null_is_blank_among_dates_and_a_label_among_labels() {
    let files = [("first", "id,cured,country\na,NULL,NA\n"), ("second", "id,cured,country\nb,2024-01-31,ZA\n")];
    assert_eq!(Study::new(&files, json!([stack()])).csv(), "id,cured,country\na,,NA\nb,2024-01-31,ZA\n");
}

#[test]
fn a_stray_word_stops_only_what_reads_it_and_names_its_own_file_and_line() {
    let files = [("first", "id,x\na,1\nb,2\n"), ("second", "id,x\nc,3\nd,4\ne,tbc\n")];
    let keep = json!({"keep": {"where": "id <> \"a\""}});
    let passed_on = Study::new(&files, json!([stack(), keep])).source("sample").unwrap().inspection();
    assert!(passed_on.columns[1].problem.as_ref().unwrap().message.contains("row 4 (line 4 of second.csv)"));

    let mut study =
        Study::new(&files, json!([stack(), {"summarise": {"by": [], "columns": {"n": "SUM(COALESCE(x, 0))"}}}]));
    let message = study.answer("sample");
    assert!(["Step 2", "second.csv", "\"tbc\"", "line 4"].iter().all(|part| message.contains(part)), "{message}");
    assert_eq!(study.csv(), "n\n10\n");
}

#[test]
fn steps_ask_what_an_analysis_would_ask() {
    let total = json!([{"summarise": {"by": [], "columns": {"total": "SUM(x)"}}}]);
    let message = |text| Study::new(&[("loans", text)], total.clone()).error().message;
    assert!(message("id,x\na,$5\nb,€7\n").contains("currencies"));
    assert!(message("id,x\na,1\nb,2\nc,3\nd,-9999\n").contains("code for no value"));

    let mut study =
        Study::new(&[("first", "id,on\na,2024-01-31\n"), ("second", "id,on\nb,01/04/2024\n")], json!([stack()]));
    assert!(study.answer("sample").contains("date order"));
    assert!(study.csv().ends_with("b,2024-04-01\n"));
}

#[test]
fn codes_that_are_numbers_in_one_file_can_be_read_as_text_there() {
    let mut study = Study::new(&[("first", "id,x\n007,1\n"), ("second", "id,x\n123,2\n")], json!([stack()]));
    assert_eq!(study.error().code, ErrorCode::InvalidData);
    study.answer("sample");
    assert_eq!(study.csv(), "id,x\n007,1\n123,2\n");
}

#[test]
fn a_blank_that_means_zero_is_not_lent_to_rows_without_a_match() {
    let steps = json!([{"join": {"table": "costs", "on": ["id"], "unmatched": "keep"}}]);
    let mut study = Study::new(&[("loans", "id,x\na,1\nb,2\nc,3\n"), ("costs", "id,cost\na,\nc,5\n")], steps);
    study.plan.data["costs"].read = serde_json::from_value(json!({"columns": {"cost": {"blank": "zero"}}})).unwrap();
    assert_eq!(study.csv(), "id,x,cost\na,1,0\nb,2,\nc,3,5\n");
}

#[test]
fn reading_settings_apply_on_top_of_a_prepared_table() {
    let mut study = Study::new(&[("loans", "id,pd\na,4.25\nb,-1\n")], json!([]));
    let read = json!({"columns": {"pd": {"scale": 0.01, "missing": ["-1"]}}});
    study.plan.data["sample"].read = serde_json::from_value(read).unwrap();
    assert_eq!(study.csv(), "id,pd\na,0.0425\nb,\n");
}

#[test]
fn keys_are_compared_by_value_and_a_blank_matches_nothing() {
    let steps = json!([{"join": {"table": "other", "on": ["n", "on"], "their": ["m", "day"], "unmatched": "keep"}}]);
    let files = [
        ("loans", "n,on\n1.0,2024-01-31\n,2024-01-31\n"),
        ("other", "m;day;x\n1;31.01.2024;a\n;31.01.2024;b\n;31.01.2024;c\n"),
    ];
    assert_eq!(Study::new(&files, steps).csv(), "n,on,x\n1.0,2024-01-31,a\n,2024-01-31,\n");
}

#[test]
fn a_joined_table_that_repeats_a_row_is_mended_only_if_the_rows_are_alike() {
    let steps = json!([{"join": {"table": "scale", "on": ["grade"]}}]);
    let with_scale = |scale| Study::new(&[("loans", "id,grade\na,B\n"), ("scale", scale)], steps.clone());
    let mut study = with_scale("grade,pd\nB,0.1\nB,0.1\n");
    study.answer("sample");
    assert_eq!(study.csv(), "id,grade,pd\na,B,0.1\n");
    assert_eq!(with_scale("grade,pd\nB,0.1\nB,0.2\n").error().remedies, []);
}

#[test]
fn relabelled_numbers_stay_numbers_until_one_becomes_a_word() {
    let doubled = |labels: Value| {
        let steps =
            json!([{"relabel": {"column": "grade", "labels": labels}}, {"add": {"name": "x", "formula": "2 * grade"}}]);
        Study::new(&[("loans", "id,grade\na,1.0\nb,2\nc,NR\n")], steps)
    };
    assert_eq!(doubled(json!({"NR": 8, "1": "3"})).csv(), "id,grade,x\na,3,6\nb,2,4\nc,8,16\n");
    assert!(doubled(json!({"NR": "none"})).error().message.contains("is text"));
}

#[test]
fn workouts_refuse_what_would_give_a_wrong_loss() {
    let flows = json!({"table": "flows", "id": "id", "date": "on", "amount": "amount"});
    let workout = json!([{"workout": {"id": "id", "date": "since", "ead": "ead", "rate": "rate", "closed": "closed", "flows": flows}}]);
    let message = |case: &str, flow: &str| {
        let (cases, flows) = (format!("id,since,ead,rate,closed\n{case}\n"), format!("id,on,amount\n{flow}\n"));
        let error = Study::new(&[("cases", &cases), ("flows", &flows)], workout.clone()).error();
        assert_eq!(error.code, ErrorCode::InvalidData);
        error.message
    };
    let (case, flow) = ("a,2024-01-31,100,0.05,", "a,2024-06-30,50");
    assert!(message("a,2024-01-31,0,0.05,", flow).contains("above 0"));
    assert!(message("a,2024-01-31,100,5,", flow).contains("per cent"));
    assert!(message(&format!("{case}\n{case}"), flow).contains("id of its own"));
    assert!(message(case, "b,2024-06-30,50").contains("id \"b\" on line 2 of flows.csv"));
    assert!(message(case, "A,2024-06-30,50").contains("only in case"));
    assert!(message(case, "a,2024-06-30,").contains("needs its amount"));
}

#[test]
fn a_step_that_is_half_filled_in_or_misspelt_is_refused_by_name() {
    let names = [
        "stack",
        "join",
        "add",
        "keep",
        "relabel",
        "summarise",
        "unpivot",
        "pivot",
        "lag",
        "cohort",
        "workout",
        "sort",
    ];
    for name in names {
        let error = Study::new(&[("loans", "id,x\na,1\n")], json!([{name: {}}])).error();
        assert!(error.code == ErrorCode::InvalidPlan && error.message.contains(name), "{error}");
    }
}

#[test]
fn rows_that_are_left_out_can_be_seen_with_their_reason() {
    let study = Study::new(
        &[("loans", "id,ead\na,5\nb,0\nc,\n")],
        json!([{"keep": {"where": "ead > 0", "reason": "No exposure"}}]),
    );
    let left_out = study.rows_at(StepRows { step: 0, left_out: true });
    assert!(
        left_out.starts_with("Left out because,id,ead\nNo exposure,b,0\n") && left_out.ends_with(",c,\n"),
        "{left_out}"
    );
    assert_eq!(study.rows_at(StepRows { step: 0, left_out: false }), "id,ead\na,5\n");
}

#[test]
fn only_the_columns_that_are_needed_travel() {
    let wide: String =
        (0..500).map(|row| format!("g{},{row},a long remark that no step reads {row}\n", row % 3)).collect();
    let steps = json!([{"summarise": {"by": ["group"], "columns": {"top": "MAX(x)"}}}]);
    let study = Study::new(&[("loans", &format!("group,x,remark\n{wide}"))], steps);
    let (source, preparation) = (study.source("loans").unwrap(), study.plan.data["sample"].preparation().unwrap());
    assert!(3 * source.packed_for("loans", preparation).unwrap().bytes() < source.packed().len());
    assert_eq!(study.csv(), "group,top\ng0,498\ng1,499\ng2,497\n");
}

#[test]
fn a_register_with_only_a_header_gives_no_defaults_and_says_so() {
    let defaults = json!({"table": "register", "id": "id", "date": "default_date"});
    let steps = json!([{"cohort": {"id": "id", "date": "on", "observed_until": "2025-12-31", "defaults": defaults}}]);
    let sample = |register: &str| {
        let files = [("tape", "id,on\na,2024-12-31\nb,2024-12-31\n"), ("register", register)];
        let source = Study::new(&files, steps.clone()).source("sample").unwrap();
        (csv_of(&source), source.inspection().warnings)
    };
    let (rows, warnings) = sample("id,default_date\n");
    assert_eq!(rows, "id,on,default,default_date\na,2024-12-31,0,\nb,2024-12-31,0,\n");
    assert_eq!(warnings[0].code, "empty_register");
    assert!(warnings[0].message.contains("register.csv has no rows"), "{}", warnings[0].message);
    assert!(sample("id,default_date\na,2025-03-01\n").1.is_empty());
}
