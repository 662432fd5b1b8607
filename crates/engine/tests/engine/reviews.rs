//! Files with other people's column names get the right review, and its analyses run.

use std::io::Cursor;

use plumbline_engine::steps::Source;
use plumbline_schema::plan::DataEntry;
use plumbline_schema::review::Review;
use serde_json::{Value, json};

use crate::support::{project_path, run_plan};

fn best_review(file: &str) -> Review {
    let source = Source::open(&DataEntry::new("data.csv"), Ok(Cursor::new(file)), &mut |_| {}).unwrap();
    source.described().reviews.remove(0)
}

fn columns(review: &Review) -> Vec<String> {
    review.slots.iter().filter_map(|slot| Some(format!("{}={}", slot.name, slot.column.as_ref()?))).collect()
}

/// Each analysis's result, by its method.
fn run(review: &Review, file: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), file).unwrap();
    let mut analyses = review.analyses("data");
    analyses.iter_mut().for_each(|analysis| analysis.id = analysis.method.clone());
    let plan = json!({"format": 1, "data": {"data": {"file": "data.csv"}}, "analyses": analyses});
    let results = run_plan(&plan, folder.path());
    results.iter().for_each(|result| assert_eq!(result["status"], "ok", "{}: {}", result["id"], result["error"]));
    results.into_iter().map(|result| (result["id"].as_str().unwrap().to_owned(), result)).collect()
}

/// 400 rows, each made from its number and a scattered fraction.
fn file(header: &str, row: impl Fn(usize, f64) -> String) -> String {
    let rows = (0..400).map(|index| row(index, (index * index * 37 % 401) as f64 / 401.0));
    std::iter::once(header.to_owned()).chain(rows).collect::<Vec<_>>().join("\n")
}

#[test]
fn loans_with_pds() {
    let file = file("AccountNo,Rating,PD_12M,bad_flag,Snapshot Date,EAD_EUR", |index, draw| {
        let (grade, year) = (index % 5 + 1, 2022 + index % 3);
        let pd = 0.05 * grade as f64;
        format!("{index},R{grade},{pd:.2},{},{year}-12-31,{}", u8::from(draw < pd), 1000 + index)
    });
    let review = best_review(&file);
    assert_eq!(
        columns(&review),
        ["default=bad_flag", "pd=PD_12M", "grade=Rating", "period=Snapshot Date", "ead=EAD_EUR"]
    );
    assert_eq!(run(&review, &file).as_object().unwrap().len(), 8);
}

#[test]
fn a_scorecard_with_worded_outcomes() {
    let file = file("CreditScore,loan_status", |index, draw| {
        format!("{},{}", 400 + index, if draw * 600.0 > index as f64 { "Charged Off" } else { "Fully Paid" })
    });
    let results = run(&best_review(&file), &file);
    assert!(results["pd.discrimination"]["values"]["auc"].as_f64().unwrap() > 0.6);
}

#[test]
fn grades_with_counts() {
    let file = "Grade,Obligors,Defaults,Mean PD\nA,900,2,0.003\nB,1500,20,0.012\nC,400,31,0.06\n";
    let review = best_review(file);
    assert_eq!(columns(&review), ["default=Defaults", "pd=Mean PD", "grade=Grade", "count=Obligors"]);
    assert_eq!(run(&review, file)["pd.jeffreys"]["values"]["obligors"], 2800);
}

#[test]
fn realised_lgds() {
    let file = file("Facility,Realised LGD,LGD,Exposure", |index, draw| {
        format!("F{index},{draw:.3},{:.3},{}", 0.3 + 0.4 * draw, 50 + index)
    });
    let review = best_review(&file);
    assert_eq!(columns(&review), ["observed=Realised LGD", "predicted=LGD", "ead=Exposure"]);
    run(&review, &file);
}

#[test]
fn the_level_and_sign_of_a_var_are_taken_from_its_column() {
    let file = file("Day,Clean PnL,VaR95", |index, draw| format!("{index},{:.2},-45.5", 100.0 * draw - 50.0));
    let options = &run(&best_review(&file), &file)["var.backtest"]["options"];
    assert_eq!((&options["level"], &options["var_sign"]), (&json!(0.95), &json!("negative")));
}

#[test]
fn model_values_beside_a_benchmark() {
    let file = file("TradeID,Model Price,Market Price", |index, draw| format!("T{index},{:.3},100", 99.8 + 0.4 * draw));
    let review = best_review(&file);
    assert_eq!(columns(&review), ["model=Model Price", "benchmark=Market Price", "trade=TradeID"]);
    assert_eq!(run(&review, &file)["capability.index"]["verdict"], "pass");
}

#[test]
fn an_unknown_file_fits_no_review() {
    assert!(!best_review("height,weight\n1.8,80\n1.6,55\n").fits());
}

#[test]
fn the_review_of_every_shipped_file_runs() {
    for entry in std::fs::read_dir(project_path("www/data")).unwrap().map(Result::unwrap) {
        let file = std::fs::read_to_string(entry.path()).unwrap();
        // This file has faults put in, which the methods after the check of exposures rightly refuse.
        let is_faulty = entry.file_name() == "exposure_extract.csv";
        if entry.path().extension().unwrap() == "csv" && !is_faulty && best_review(&file).fits() {
            run(&best_review(&file), &file);
        }
    }
}
