#![cfg(test)]

use std::process::Command;

use serde_json::{Value, json};

const GRADES: &str = "Grade,Obligors,Defaults,PD\nA,900,2,0.003\nB,1500,20,0.012\nC,400,31,0.06\n";
const RIVALS: &str = "pd_a,pd_b,default\n0.01,0.04,0\n0.02,0.08,1\n0.03,0.11,0\n";
const DAYS: &str = "PnL,VaR\n-3.5,10.5\n4.5,11.5\n";

/// Runs the command in a folder with these files, and gives its status, its JSON and its messages.
fn plumbline(files: &[(&str, &str)], arguments: &[&str]) -> (i32, Value, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("in")).unwrap();
    files.iter().for_each(|(name, content)| std::fs::write(folder.path().join(name), content).unwrap());
    let output = Command::new(env!("CARGO_BIN_EXE_plumbline")).args(arguments).current_dir(&folder).output().unwrap();
    let printed = serde_json::from_slice(&output.stdout).unwrap_or_default();
    (output.status.code().unwrap(), printed, String::from_utf8(output.stderr).unwrap())
}

#[test]
fn the_printed_plan_names_the_file_as_given_and_runs() {
    let (status, plan, _) = plumbline(&[("in/q4.csv", GRADES)], &["review", "in/q4.csv"]);
    assert_eq!((status, &plan["format"], &plan["title"]), (0, &json!(1), &json!("PD model review")));
    assert_eq!(plan["data"], json!({"q4": {"file": "in/q4.csv"}}));

    let (status, results, errors) =
        plumbline(&[("in/q4.csv", GRADES), ("plan.json", &plan.to_string())], &["run", "plan.json"]);
    assert_eq!((status, &results["verdict"]), (0, &json!("warn")), "{errors}");
}

#[test]
fn several_files_get_a_review_each_under_names_of_their_own() {
    let files = [("a.csv", GRADES), ("in/a.csv", GRADES), ("notes.csv", "height,weight\n1.8,80\n1.6,55\n")];
    let (status, plan, errors) = plumbline(&files, &["review", "a.csv", "in/a.csv", "notes.csv"]);
    let backtests = plan["analyses"].as_array().unwrap().iter().filter(|analysis| analysis["method"] == "pd.backtest");
    let named: Vec<_> = backtests.map(|analysis| (&analysis["id"], &analysis["inputs"]["main"]["data"])).collect();
    assert_eq!((status, json!(named)), (0, json!([["pd_backtest", "a"], ["pd_backtest_2", "a_2"]])));
    assert!(errors.contains("notes.csv: No review fits"), "{errors}");
}

#[test]
fn the_file_that_lacks_one_column_is_not_lost_among_the_others() {
    let files = [("notes.csv", "height,weight\n1.8,80\n1.6,55\n"), ("moves.csv", "from_grade,height\nA,1.8\nB,1.6\n")];
    let (status, _, errors) = plumbline(&files, &["review", "notes.csv", "moves.csv"]);
    assert_eq!(status, 2);
    assert!(
        errors.contains("notes.csv: No review fits it or reads it.") && errors.contains("--column to=NAME"),
        "{errors}"
    );
}

#[test]
fn a_review_is_picked_by_the_start_of_its_title_in_any_case() {
    let (_, plan, _) = plumbline(&[("days.csv", DAYS)], &["review", "days.csv", "--review", "ESTIM"]);
    assert_eq!(plan["title"], "Estimation error review");
}

#[test]
fn what_cannot_be_done_gives_status_two_and_says_what_is_missing() {
    let cases: [(&str, &[&str], &str); 5] = [
        (DAYS, &["--review", "expected"], "lacks a column for \"Expected shortfall\""),
        (DAYS, &["--review", "weather"], "VaR model review"),
        (DAYS, &["--column", "var=Limit"], "PnL and VaR"),
        (DAYS, &["--column", "risk=VaR"], "no slot \"risk\""),
        (RIVALS, &[], "pd_a and pd_b"),
    ];
    for (file, arguments, message) in cases {
        let (status, plan, errors) = plumbline(&[("data.csv", file)], &[&["review", "data.csv"], arguments].concat());
        assert!(status == 2 && plan.is_null() && errors.contains(message), "{status}: {errors}");
    }
}

#[test]
fn a_question_is_answered_with_a_column() {
    let (status, plan, _) = plumbline(&[("data.csv", RIVALS)], &["review", "data.csv", "--column", "pd=pd_b"]);
    assert_eq!((status, &plan["analyses"][1]["inputs"]["main"]["columns"]["score"]), (0, &json!("pd_b")));
}

#[test]
fn a_file_that_cannot_be_read_gives_status_one() {
    let (status, _, errors) = plumbline(&[], &["review", "absent.csv"]);
    assert!(status == 1 && errors.contains("absent.csv could not be opened"), "{errors}");
}

#[test]
fn a_file_with_a_segment_column_is_reviewed_by_segment_unless_that_is_declined() {
    let book = "Customer segment,Grade,Obligors,Defaults,PD\nSME,A,900,2,0.003\nSME,B,400,31,0.06\nRetail,A,800,1,0.003\nRetail,C,700,70,0.1\n";
    let splits = |more: &[&str]| -> Vec<Value> {
        let (_, plan, _) = plumbline(&[("book.csv", book)], &[&["review", "book.csv"], more].concat());
        plan["analyses"].as_array().unwrap().iter().map(|analysis| analysis["split_by"].clone()).collect()
    };
    let (guessed, declined) = (splits(&[]), splits(&["--column", "segment="]));
    let (profile, tests) = guessed.split_first().unwrap();
    assert!(profile.is_null() && tests.len() > 3 && tests.iter().all(|split| split == "Customer segment"));
    assert!(declined.len() == guessed.len() && declined.iter().all(Value::is_null));
}
