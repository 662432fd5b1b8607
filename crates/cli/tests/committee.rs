#![cfg(test)]
//! The committee's report of a PD review with four segments, a policy and an earlier study.

use std::fs;
use std::process::{Command, Output};

use serde_json::{Value, json};
use tempfile::TempDir;

const SEGMENTS: [&str; 4] = ["Corporates", "Mortgages", "Retail", "SME"];

/// Synthetic obligors on 30 grades. With `has_fault`, the SMEs of the last grade but one default four times as often.
fn loans(has_fault: bool) -> String {
    let mut text = "obligor,segment,year,grade,pd,default\n".to_owned();
    for (place, segment) in SEGMENTS.into_iter().enumerate() {
        for (year, grade, member) in (2024..2026)
            .flat_map(|year| (1..=30).flat_map(move |grade| (0..50).map(move |member| (year, grade, member))))
        {
            let expected = 1 + grade / 5;
            let defaults = if has_fault && segment == "SME" && grade == 29 { 4 * expected } else { expected };
            let pd = f64::from(expected) / 50.0;
            text +=
                &format!("C{place}-{grade}-{member},{segment},{year},{grade},{pd},{}\n", u8::from(member < defaults));
        }
    }
    text
}

fn plan() -> Value {
    let analysis = |id: &str, method: &str, columns: Value| json!({"id": id, "title": id, "method": method, "split_by": "segment", "inputs": {"main": {"data": "loans", "columns": columns}}});
    let mut level = analysis("Level", "pd.jeffreys", json!({"default": "default", "pd": "pd", "grade": "grade"}));
    level["options"] = json!({"alpha": 0.04});
    let mut brier = analysis("Brier", "pd.brier", json!({"default": "default", "pd": "pd"}));
    brier["informs"] = true.into();
    json!({
        "format": 1, "title": "Yearly review",
        "data": {"file": {"file": "loans.csv"}, "loans": {"table": "file", "steps": [{"keep": {"where": "grade > 1", "reason": "Not rated"}}]}},
        "analyses": [
            {"id": "Profile", "method": "data.profile", "inputs": {"main": {"data": "loans", "columns": {}}}},
            analysis("Ranking", "pd.discrimination", json!({"default": "default", "grade": "grade"})),
            level,
            analysis("Drift", "pd.stability", json!({"grade": "grade", "period": "year"})),
            brier,
        ],
        "policy": {
            "name": "Group standard", "version": "4.2", "options": {"pd.jeffreys": {"alpha": 0.01}},
            "limits": [{"method": "pd.discrimination", "figure": "auc", "warn_below": 0.55, "fail_below": 0.5}],
        },
        "assessment": {
            "model": "Rating model 7", "opinion": "Fit for use, but for the SMEs.",
            "findings": [{"severity": "high", "text": "Recalibrate grade 29.", "owner": "Modelling", "due": "2026-06-30", "analyses": ["Level"]}],
        },
        "report": {"framework": "ecb_pd", "cover": {"period": "2025", "approver": "Risk committee"}},
    })
}

fn run(folder: &TempDir, plan: &Value, loans: &str, flags: &[&str]) -> Output {
    fs::write(folder.path().join("plan.json"), plan.to_string()).unwrap();
    fs::write(folder.path().join("loans.csv"), loans).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_plumbline"));
    command.args(["run", "plan.json"]).args(flags).current_dir(folder).output().unwrap()
}

/// The report of this year's faulty loans, beside last year's sound ones.
fn report(mut plan: Value) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("earlier.json"), run(&folder, &plan, &loans(false), &[]).stdout).unwrap();
    plan["earlier"] = json!([{"label": "2024", "file": "earlier.json"}]);
    let output = run(&folder, &plan, &loans(true), &["--html", "report.html"]);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    fs::read_to_string(folder.path().join("report.html")).unwrap()
}

/// The words from one anchor to another, with a space for any markup.
fn between(html: &str, start: &str, end: &str) -> String {
    let part = html.split_once(start).unwrap().1.split_once(end).unwrap().0;
    let words = part.split('<').filter_map(|piece| piece.split_once('>')).flat_map(|(_, text)| text.split_whitespace());
    words.collect::<Vec<_>>().join(" ").replace("&quot;", "\"")
}

fn section(html: &str, number: &str, next: &str) -> String {
    between(html, &format!("id=\"section_{number}\""), &format!("id=\"section_{next}\""))
}

fn assert_has(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in {text}");
    }
}

#[test]
fn each_part_tells_the_committee_what_it_needs() {
    let html = report(plan());
    assert_has(
        &between(&html, "<header", "</header>"),
        &[
            "Model Rating model 7 Period 2025 Policy Group standard, version 4.2 Compared with 2024",
            "Approver Risk committee",
        ],
    );
    assert_has(
        &section(&html, "1", "2"),
        &[
            "The study fails, because of Level (3.2).",
            "The settings depart from the policy in Level (3.2).",
            "Fit for use, but for the SMEs.",
            "Test All rows Corporates Mortgages Retail SME",
            "method: ",
            "was pass",
            "Recalibrate grade 29. Owner: Modelling · Due: 2026-06-30 · See Level (3.2) Open",
        ],
    );
    assert_has(&section(&html, "2", "3"), &["loans.csv 12,000", "Not rated: 400 12,000 400 11,600"]);
    assert_has(&section(&html, "3_1", "3_2"), &["The method's own verdict is", "warn below 0.55, fail below 0.5"]);

    let level = section(&html, "3_2", "3_3");
    assert_has(
        &level,
        &["Fail Split by segment, it fails for SME", "\"Significance level\" is 4%, where the policy has 1%"],
    );
    let failing_table = level.split_once("SME: By grade").unwrap().1;
    assert!(failing_table.split_once("Adjusted p-value ").unwrap().1.starts_with("29 100 48 "), "{failing_table}");
    assert_has(failing_table, &["of 29 rows, worst first"]);

    assert_has(&section(&html, "4", "A"), &["2.5.5.1 Customer migrations The study has no analysis"]);
    assert!(!section(&html, "1", "A").contains("Brier ") && section(&html, "A", "B").contains("Brier"));
    assert!(!html.contains("commonest") && !html.contains("\"format\"") && !html.contains("&quot;format&quot;"));
}

#[test]
fn analyses_and_exhibits_move_and_an_omitted_failure_stays_in_the_grid() {
    let mut plan = plan();
    plan["report"]["places"] = json!({
        "Level": {"place": "neither"},
        "Brier": {"place": "body"},
        "Ranking": {"charts": {"CAP curve": "body", "ROC curve": "neither"}},
        "Drift": {"tables": {"bins": "annex"}},
    });
    let html = report(plan);
    let (body, annex) = (section(&html, "3", "4"), section(&html, "A", "B"));
    assert_has(&section(&html, "1", "2"), &["The study fails, because of Level.", "Not shown in this report"]);
    assert_has(&section(&html, "4", "A"), &["left out of this report: Level."]);
    assert_has(&body, &["3.3 Brier", "CAP curve"]);
    assert!(!body.contains("Level") && !annex.contains("Level") && !html.contains("ROC curve</figcaption>"));
    assert!(!body.contains("By bin") && annex.contains("By bin"));
}

#[test]
fn a_damaged_template_stops_the_run_and_a_misspelt_setting_is_named() {
    let (folder, mut plan) = (tempfile::tempdir().unwrap(), plan());
    fs::write(folder.path().join("bank.docx"), "PK, and no more").unwrap();
    let said = |output: &Output| String::from_utf8_lossy(&output.stderr).into_owned();
    let refused = run(&folder, &plan, "", &["--word", "report.docx", "--word-template", "bank.docx"]);
    assert!(refused.status.code() == Some(2) && refused.stdout.is_empty());
    assert_has(&said(&refused), &["bank.docx cannot be used", "damaged"]);
    assert_has(
        &said(&run(&folder, &plan, "", &["--word", "bank.docx", "--word-template", "bank.docx"])),
        &["would replace it"],
    );

    plan["report"] = json!({"frame_work": "ecb_pd"});
    assert_has(&said(&run(&folder, &plan, "", &["--html", "report.html"])), &["unknown field", "frame_work"]);
}
