#![cfg(test)]

use std::fs;
use std::process::{Command, Output};

use serde_json::{Value, json};
use tempfile::TempDir;

const LOANS: &str = "bad,pd\n0,0.1\n1,0.4\n0,0.2\n1,0.15\n";

/// A folder with a plan whose one analysis finds an AUC of 0.75.
fn study(method: &str, least_auc: f64) -> TempDir {
    let inputs = json!({"main": {"data": "loans", "columns": {"default": "bad", "score": "pd"}}});
    let analysis =
        json!({"id": "ranking", "method": method, "inputs": inputs, "options": {"bands": [least_auc, 0.98, 0.99]}});
    folder(LOANS, analysis)
}

fn folder(loans: &str, analysis: Value) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let plan = json!({"format": 1, "data": {"loans": {"file": "loans.csv"}}, "analyses": [analysis]});
    fs::write(folder.path().join("loans.csv"), loans).unwrap();
    fs::write(folder.path().join("plan.json"), plan.to_string()).unwrap();
    folder
}

fn run(folder: &TempDir, flags: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_plumbline"));
    command.args(["run", "plan.json"]).args(flags).current_dir(folder).output().unwrap()
}

/// With no flag, and then on fail, warn and inconclusive.
fn statuses(folder: &TempDir) -> [i32; 4] {
    let flags = [&[][..], &["--fail-on", "fail"], &["--fail-on", "warn"], &["--fail-on", "inconclusive"]];
    flags.map(|flags| run(folder, flags).status.code().unwrap())
}

#[test]
fn the_three_reports_are_written_and_the_output_stays_the_same() {
    let folder = study("pd.discrimination", 0.7);
    let output = run(&folder, &["--html", "r.html", "--word", "r.docx", "--excel", "r.xlsx"]);
    assert_eq!(output, run(&folder, &[]));
    let has =
        |name: &str, text: &str| String::from_utf8_lossy(&fs::read(folder.path().join(name)).unwrap()).contains(text);
    assert!(has("r.html", "<dd>0.750</dd>") && has("r.html", "A pass needs the AUC"));
    assert!(has("r.docx", "word/media/image") && has("r.xlsx", "xl/workbook.xml"));
}

#[test]
fn a_verdict_changes_the_status_only_on_request() {
    let with_defaults = |defaults: u32| {
        let inputs = json!({"main": {"data": "loans", "columns": {"default": "bad", "pd": "pd", "count": "loans"}}});
        let analysis = json!({"id": "level", "method": "pd.jeffreys", "inputs": inputs});
        statuses(&folder(&format!("loans,bad,pd\n5000,{defaults},0.02\n"), analysis))
    };
    assert_eq!([100, 115, 150].map(with_defaults), [[0, 0, 0, 0], [0, 0, 3, 3], [0, 3, 3, 3]]);
    assert_eq!(statuses(&study("pd.discrimination", 0.7)), [0, 0, 0, 3]);
    assert_eq!(statuses(&study("pd.nothing", 0.7)), [1, 1, 1, 1]);
}

#[test]
fn a_report_never_replaces_the_plan_the_data_or_another_report() {
    let folder = study("pd.discrimination", 0.7);
    let plan = fs::read(folder.path().join("plan.json")).unwrap();
    fs::hard_link(folder.path().join("loans.csv"), folder.path().join("link.csv")).unwrap();
    for (flags, reason) in [
        (&["--html", "./plan.json"][..], "is the plan"),
        (&["--excel", "loans.csv"], "is a data file"),
        (&["--word", "link.csv"], "is a data file"),
        (&["--html", "r", "--word", "./r"], "another report"),
        (&["--html", "absent/r.html"], "does not exist"),
        (&["--html", "."], "is a folder"),
    ] {
        let output = run(&folder, flags);
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8(output.stderr).unwrap().contains(reason), "{flags:?}");
    }
    assert_eq!(fs::read(folder.path().join("plan.json")).unwrap(), plan);
    assert_eq!(fs::read_to_string(folder.path().join("loans.csv")).unwrap(), LOANS);
    assert!(!folder.path().join("r").exists());
}
