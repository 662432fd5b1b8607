//! A long fit whose rows several workers share, against one worker's and against the same loans in groups.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use plumbline_engine::steps::{Need, Step};
use plumbline_schema::message::Share;
use plumbline_schema::plan::Plan;
use serde_json::{Value, json};

use crate::steps::Bound;
use crate::support::run_plan;

const ROWS: usize = 200_003;
const HEADER: &str = "size,age,close,twice,leak,wild,branch,weight,chosen,default";

/// Synthetic. They repeat, so that they can also be given as few groups, which no worker shares.
fn write_loans(folder: &Path) {
    let (mut loans, mut groups) = (format!("{HEADER}\n"), BTreeMap::<String, [u32; 2]>::new());
    for row in 0..ROWS {
        // The age and the branch follow the order of the rows, so that no share is like another.
        let (size, age, branch) = (row * 7 % 11, 1000 + 9 * row / ROWS + row % 2, (5 * row / ROWS + row % 3 / 2) % 5);
        let default = u32::from((row as u64).pow(2) % 1009 < (30 + 9 * size + 20 * branch) as u64);
        let close = size as f64 + [0.0, 1e-3, 3e-3][row % 3];
        let leak = u32::from(default == 1 && row % 5000 < 10);
        let wild = if row == 150_000 { 40_000 } else { size };
        let cells =
            format!("{size},{age},{close},{},{leak},{wild},B{branch},{},{}", 2 * size, 1 + row % 2, row % 4 / 3);
        writeln!(loans, "{cells},{default}").unwrap();
        let [events, count] = groups.entry(cells).or_default();
        (*events, *count) = (*events + default, *count + 1);
    }
    let lines = groups.iter().map(|(cells, [events, count])| format!("{cells},{events},{count}\n"));
    std::fs::write(folder.join("groups.csv"), format!("{HEADER},count\n{}", lines.collect::<String>())).unwrap();
    std::fs::write(folder.join("loans.csv"), loans).unwrap();
}

/// As the page does it. Also says whether the leader had to fetch all rows.
fn fit_on(count: usize, bound: &Bound) -> (Value, bool) {
    let (mut step, mut has_fetched) = (bound.start(Share { index: 0, count }), false);
    let waiting = |index| match bound.start(Share { index, count }) {
        Step::Waiting(job, _) => job,
        Step::Finished(_) => panic!("a helper cannot finish"),
    };
    let mut helpers: Vec<_> = (1..count).map(waiting).collect();
    loop {
        step = match step {
            Step::Finished(evidence) => return (serde_json::to_value(evidence).unwrap(), has_fetched),
            Step::Waiting(mut leader, Need::Answers(question)) => {
                let all = std::iter::once(&mut leader).chain(&mut helpers);
                let answers = all.flat_map(|job| job.answer(question.clone()).unwrap()).collect();
                leader.take_answers(answers).unwrap()
            }
            Step::Waiting(leader, need) => {
                assert_eq!(need, Need::AllRows);
                has_fetched = true;
                let shared = bound.columns(Share::ALL).find_map(|(columns, shared)| Some(columns[shared?].to_vec()));
                leader.take_columns(shared.unwrap()).unwrap()
            }
        };
    }
}

fn plan_of(main: Value, holdout: Option<Value>, options: &Value) -> Value {
    let inputs: serde_json::Map<_, _> =
        holdout.map(|holdout| ("holdout".into(), holdout)).into_iter().chain([("main".into(), main)]).collect();
    let data = json!({"loans": {"file": "loans.csv"}, "groups": {"file": "groups.csv"}});
    json!({"format": 1, "data": data, "analyses": [{"id": "a", "method": "glm.fit", "inputs": inputs, "options": options}]})
}

fn assert_near(actual: &Value, expected: &Value, tolerance: f64) {
    match actual.as_f64().zip(expected.as_f64()) {
        Some((actual, expected)) => {
            assert!((actual - expected).abs() <= tolerance * expected.abs(), "{actual} {expected}")
        }
        None => assert_eq!(actual, expected),
    }
}

#[test]
fn the_number_of_workers_changes_no_digit_and_the_fit_is_that_of_the_grouped_loans() {
    let folder = tempfile::tempdir().unwrap();
    write_loans(folder.path());
    let cases = [
        (json!({"predictors": ["size", "age"], "categorical": ["branch"], "weight": "weight"}), json!({}), false),
        (json!({"categorical": ["branch"]}), json!({"link": "probit"}), false),
        // One term is aliased, and another so nearly that only QR is accurate.
        (json!({"predictors": ["size", "twice", "close"]}), json!({}), false),
        (json!({"predictors": ["size", "leak"]}), json!({}), true),
        (json!({"predictors": ["size", "age"], "weight": "chosen"}), json!({}), true),
    ];
    for (mut columns, options, needs_all_rows) in cases {
        columns["response"] = json!("default");
        let plan = plan_of(json!({"data": "loans", "columns": columns}), None, &options);
        let plan = Plan::from_json(&plan.to_string()).unwrap();
        let bound = Bound::of(&plan, folder.path());
        let (alone, _) = fit_on(1, &bound);
        assert_eq!(fit_on(3, &bound), (alone.clone(), needs_all_rows), "{columns}");

        columns["count"] = json!("count");
        let grouped =
            &run_plan(&plan_of(json!({"data": "groups", "columns": columns}), None, &options), folder.path())[0];
        for name in ["trials", "events", "terms", "log_likelihood", "auc", "mse", "separation"] {
            assert_near(&alone["values"][name], &grouped["values"][name], 1e-9);
        }
        let [terms, expected] = [&alone, grouped].map(|result| result["tables"]["coefficients"].as_array().unwrap());
        for ((term, expected), name) in
            terms.iter().zip(expected).flat_map(|pair| [(pair, "estimate"), (pair, "standard_error")])
        {
            assert_near(&term[name], expected.get(name).unwrap(), 1e-7);
        }
    }
}

#[test]
fn robust_errors_and_a_long_holdout_are_those_of_the_command_line() {
    let folder = tempfile::tempdir().unwrap();
    write_loans(folder.path());
    let rows = |chosen: u32| {
        let columns = json!({"response": "default", "predictors": ["size", "age"]});
        json!({"data": "loans", "columns": columns, "where": [{"column": "chosen", "op": "==", "value": chosen}]})
    };
    let plan = plan_of(rows(0), Some(rows(1)), &json!({"errors": "robust", "max_rows": 5}));
    let (shared, has_fetched) = fit_on(2, &Bound::of(&Plan::from_json(&plan.to_string()).unwrap(), folder.path()));
    let expected = &run_plan(&plan, folder.path())[0];
    assert_eq!((&shared["values"], &shared["tables"], has_fetched), (&expected["values"], &expected["tables"], false));
    assert_eq!(shared["values"]["holdout_n"], ROWS / 4);
}

#[test]
fn a_wild_cell_and_clusters_make_the_leader_fetch_all_rows() {
    let folder = tempfile::tempdir().unwrap();
    write_loans(folder.path());
    let shared = |columns: Value| {
        let plan = plan_of(json!({"data": "loans", "columns": columns}), None, &json!({}));
        let (result, has_fetched) = fit_on(3, &Bound::of(&Plan::from_json(&plan.to_string()).unwrap(), folder.path()));
        assert!(has_fetched);
        assert_eq!(result["tables"], run_plan(&plan, folder.path())[0]["tables"]);
        result
    };
    let wild = shared(json!({"response": "default", "predictors": ["wild"]}));
    assert!(
        wild["finding"].as_str().unwrap().starts_with("Column wild has 40,000 in row 150001"),
        "{}",
        wild["finding"]
    );
    assert_eq!(
        shared(json!({"response": "default", "predictors": ["size"], "obligor": "age"}))["values"]["obligors"],
        10
    );
}
