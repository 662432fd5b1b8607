//! `where` and `split_by`, against runs on files that hold only the rows in question.

use serde_json::{Value, json};

use crate::support::{assert_error, run, run_plan, run_with};

const HEADER: &str = "observed,predicted,year,region,closed,quarter,secured\n";
const ROWS: [&str; 9] = [
    "0.1,0.2,2023,North,31/01/2023,2023Q1,Y\n",
    "0.5,0.3,2023,South,15/06/2023,2023Q2,N\n",
    "0.4,0.45,2024,North,31/01/2024,2024Q1,Y\n",
    "0.9,0.6,2024.0,South,15/06/2024,2024Q2,N\n",
    "0.2,0.1,2025,North,31/01/2025,2025Q1,Y\n",
    "0.7,0.75,2025,South,15/06/2025,2025Q2,N\n",
    "0.3,0.5,2025,East,15/06/2025,2025Q2,Y\n",
    "0.6,0.2,,,,,\n",
    "0.35,0.3,2024,North,15/06/2024,2024Q2,Y\n",
];

fn file(rows: impl IntoIterator<Item = usize>) -> String {
    std::iter::once(HEADER).chain(rows.into_iter().map(|row| ROWS[row])).collect()
}

fn columns() -> Value {
    json!({"observed": "observed", "predicted": "predicted"})
}

fn filtered(file: &str, conditions: Value) -> Value {
    run_with("lgd.t_test", file, json!({}), json!({"columns": columns(), "where": conditions}), json!({}))
}

fn condition(column: &str, op: &str, value: Value) -> Value {
    json!({"column": column, "op": op, "value": value})
}

fn run_on(file: &str, data: Value, analyses: Value) -> Vec<Value> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), file).unwrap();
    run_plan(&json!({"format": 1, "data": data, "analyses": analyses}), folder.path())
}

fn split(file: &str, column: &str) -> Value {
    let inputs = json!({"main": {"data": "data", "columns": columns()}});
    let analysis = json!({"id": "test", "method": "lgd.t_test", "inputs": inputs, "split_by": column});
    run_on(file, json!({"data": {"file": "data.csv"}}), json!([analysis])).remove(0)
}

#[test]
fn a_filter_gives_the_result_of_its_rows_alone() {
    let cases = [
        (json!([condition("year", ">=", json!(2024))]), vec![2, 3, 4, 5, 6, 8]),
        (json!([condition("year", "==", json!("2024"))]), vec![2, 3, 8]),
        (json!([condition("region", "!=", json!("North"))]), vec![1, 3, 5, 6]),
        (
            json!([condition("region", "in", json!(["East", "South"])), condition("year", ">", json!(2023))]),
            vec![3, 5, 6],
        ),
        (json!([condition("closed", "<=", json!("2024-01-31"))]), vec![0, 1, 2]),
        (json!([condition("closed", "<", json!("15/06/2024"))]), vec![0, 1, 2]),
        (json!([condition("quarter", ">", json!("2024Q4"))]), vec![4, 5, 6]),
        (json!([condition("secured", "==", json!(false))]), vec![1, 3, 5]),
    ];
    for (conditions, rows) in cases {
        let result = filtered(&file(0..9), conditions.clone());
        assert_eq!(result["rows"]["main"], json!({"in_table": 9, "selected": rows.len(), "complete": rows.len()}));
        assert_eq!(result["values"], run("lgd.t_test", file(rows), columns(), json!({}))["values"], "{conditions}");
        assert_eq!(result["warnings"][0]["code"], "rows_dropped", "the row with blanks is reported");
    }
}

#[test]
fn a_faulty_cell_matters_only_in_a_selected_row_and_keeps_its_number() {
    let faulty = file(0..9).replace("0.9,0.6", "oops,0.6");
    assert_eq!(filtered(&faulty, json!([condition("region", "==", json!("North"))]))["status"], "ok");
    assert_error(&filtered(&faulty, json!([condition("region", "==", json!("South"))])), "invalid_data", &["row 4"]);
}

#[test]
fn a_filter_that_cannot_be_meant_is_refused() {
    for (condition, code, mention) in [
        (condition("yeer", "==", json!(1)), "invalid_plan", "no column \"yeer\""),
        (condition("year", "=", json!(1)), "invalid_plan", "Use one of"),
        (condition("year", "in", json!(2024)), "invalid_plan", "list"),
        (condition("year", "==", json!([2024])), "invalid_plan", "use \"in\""),
        (condition("year", ">", json!("recent")), "invalid_plan", "Give a number"),
        (condition("closed", ">", json!(2024)), "invalid_plan", "YYYY-MM-DD"),
        (condition("region", ">", json!(3)), "invalid_data", "not a number"),
        (condition("region", "==", json!("north")), "insufficient_data", "region = north"),
    ] {
        assert_error(&filtered(&file(0..9), json!([condition])), code, &[mention]);
    }
}

#[test]
fn a_filter_written_as_a_sentence_is_told_its_shape() {
    let input = json!({"data": "loans", "where": ["year > 2024"]});
    let plan = json!({"format": 1, "analyses": [{"id": "a", "method": "pd.brier", "inputs": {"main": input}}]});
    let refusal = plumbline_schema::plan::Plan::from_json(&plan.to_string()).unwrap_err().to_string();
    assert!(refusal.contains("a condition with a column, an op and a value"), "{refusal}");
}

#[test]
fn a_misspelt_label_that_changes_nothing_is_reported() {
    let result = filtered(&file(0..7), json!([condition("region", "!=", json!("north"))]));
    assert_eq!(result["warnings"][0]["code"], "label_not_found");
}

#[test]
fn a_split_adds_one_result_for_each_value() {
    let result = split(&file(0..9), "region");
    assert_eq!(result["values"]["n"], 9);
    let splits = result["splits"].as_array().unwrap();
    assert_eq!(splits.iter().map(|split| &split["label"]).collect::<Vec<_>>(), ["East", "North", "South", "(blank)"]);
    assert_eq!(splits[0]["error"]["code"], "insufficient_data");
    // Only its adjusted p-value knows of the other groups.
    let mut alone = run("lgd.t_test", file([1, 3, 5]), columns(), json!({}))["values"].take();
    alone["adjusted_p_value"] = splits[2]["values"]["adjusted_p_value"].clone();
    assert_eq!(splits[2]["values"], alone);

    let years = split(&file(0..9), "year");
    assert_eq!((&years["splits"][1]["label"], &years["splits"][1]["values"]["n"]), (&json!("2024"), &json!(3)));
    assert_eq!(split(&file(0..9), "closed")["splits"][1]["label"], "2023-06-15");
    assert_error(&split(&file(0..9), "nowhere"), "invalid_plan", &["no column"]);
    let many: String = (0..300).map(|row| format!("0.{row},0.5\n")).collect();
    assert_error(&split(&format!("observed,predicted\n{many}"), "observed"), "limit_exceeded", &["200"]);
}

#[test]
fn scored_rows_are_those_that_the_fit_selected() {
    let main = json!({"data": "data", "columns": {"response": "observed", "predictors": ["predicted"]},
        "where": [condition("year", ">=", json!(2024))]});
    let scored = json!({"data": "scored", "columns": {"observed": "observed", "predicted": "predicted"}});
    let results = run_on(
        &file(0..9),
        json!({"data": {"file": "data.csv"}, "scored": {"from": {"analysis": "fit"}}}),
        json!([{"id": "fit", "method": "ols.fit", "inputs": {"main": main}},
            {"id": "test", "method": "lgd.t_test", "inputs": {"main": scored}}]),
    );
    assert_eq!(results[1]["rows"]["main"]["in_table"], 6);
    // Least squares leaves no mean error on the rows that it was fitted to.
    assert!(results[1]["values"]["mean_error"].as_f64().unwrap().abs() < 1e-12, "{}", results[1]["values"]);
}

#[test]
fn a_filter_orders_grades_by_their_scale_and_refuses_to_order_words() {
    let obligors = |labels: [&str; 5], most: &str| {
        let rows: String = labels
            .iter()
            .zip([1, 20, 300, 4000, 50_000])
            .map(|(label, count)| format!("{label},{count},0,0.001\n"))
            .collect();
        let columns = json!({"default": "defaults", "pd": "pd", "count": "obligors"});
        let input = json!({"columns": columns, "where": [{"column": "grade", "op": "<=", "value": most}]});
        run_with("pd.binomial", format!("grade,obligors,defaults,pd\n{rows}"), json!({}), input, json!({}))
    };
    assert_eq!(obligors(["AAA", "A", "BBB", "B", "NR"], "BBB")["values"]["obligors"], 321);
    assert_error(&obligors(["Low", "Medium", "High", "Severe", "Lost"], "Medium"), "invalid_plan", &["no known order"]);
}
