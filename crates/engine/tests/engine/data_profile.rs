//! Which of a profile's findings give a colour.

use serde_json::{Value, json};

use crate::support::run;

fn profile(header: &str, row: impl Fn(usize) -> String) -> Value {
    let lines: Vec<String> = std::iter::once(header.to_owned()).chain((0..100).map(row)).collect();
    run("data.profile", lines.join("\n"), json!({}), json!({}))
}

fn warning_codes(result: &Value) -> Value {
    result["warnings"].as_array().unwrap().iter().map(|warning| warning["code"].clone()).collect()
}

#[test]
fn a_file_with_no_id_and_one_date_passes_and_says_what_it_saw() {
    let result = profile("date,grade,default", |row| format!("2024-12-31,G{},{}", row % 5, u8::from(row % 7 == 0)));
    assert_eq!((&result["verdict"], &result["headline"]), (&json!("pass"), &json!("no faults")));
    assert_eq!(warning_codes(&result), json!(["duplicate_rows", "constant_column"]));
    assert!(result["finding"].as_str().unwrap().contains("need not be a fault"));
}

#[test]
fn repeated_rows_warn_once_a_column_is_distinct_on_over_half_the_rows() {
    let verdict = |distinct: usize| profile("id,grade", |row| format!("L{},A", row % distinct))["verdict"].take();
    assert_eq!([50, 51, 99, 100].map(verdict), ["pass", "warn", "warn", "pass"]);
}

#[test]
fn a_column_that_is_blank_on_purpose_is_no_fault() {
    let line = |row: usize| {
        format!(
            "\n{row},{}",
            if row.is_multiple_of(10) { format!("2024-01-{:02}", 1 + row / 10) } else { String::new() }
        )
    };
    let file = format!("loan,default_date{}", (0..100).map(line).collect::<String>());
    assert_eq!(run("data.profile", &file, json!({}), json!({}))["verdict"], "warn");
    assert_eq!(run("data.profile", &file, json!({"may_be_blank": ["default_date"]}), json!({}))["verdict"], "pass");
}

#[test]
fn rows_and_keys_repeat_by_their_values_however_these_are_written() {
    let file = "key,x,day\n1,0.12345678901234567,2024-01-31\n1.0,0.123456789012345670,2024-01-31\n\
        ,NA,2024-01-31\nNA,,2024-01-31\n-0,0.12345678901234567,2024-01-31\n0,0.1234567890123457,2024-01-31\n";
    let values = run("data.profile", file, json!({"key": ["key"]}), json!({}))["values"].take();
    assert_eq!([&values["duplicate_rows"], &values["duplicate_keys"], &values["missing_cells"]], [2, 3, 4]);
}
