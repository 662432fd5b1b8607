//! Files with other people's column names get the right review, and its analyses run.

use std::io::Cursor;

use plumbline_runner::Source;
use plumbline_schema::plan::{DataEntry, Plan};
use plumbline_schema::review::Review;
use serde_json::{Value, json};

use crate::support::{project_path, run_plan};

fn best_review(file: &str) -> Review {
    let source = Source::open(&DataEntry::new("data.csv"), Ok(Cursor::new(file)), &mut |_| {}).unwrap();
    let mut review = plumbline_engine::described(&source).reviews.remove(0);
    review.look_around(&Plan::default(), "data", &|_| Vec::new());
    review
}

fn columns(review: &Review) -> Vec<String> {
    review.slots.iter().filter_map(|slot| Some(format!("{}={}", slot.name, review.column(&slot.name)?))).collect()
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

/// The analyses as a plan has them, by method.
fn planned(review: &Review) -> Value {
    review.analyses("data").into_iter().map(|analysis| (analysis.method.clone(), json!(analysis))).collect()
}

fn choose(review: &mut Review, slot: &str, column: Option<&str>) {
    review.choices.columns.insert(slot.to_owned(), column.map(str::to_owned));
}

fn judges(review: &Review) -> Vec<String> {
    review.analyses("data").into_iter().filter(|analysis| !analysis.informs).map(|analysis| analysis.method).collect()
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
        ["default=bad_flag", "pd=PD_12M", "grade=Rating", "period=Snapshot Date", "obligor=AccountNo", "ead=EAD_EUR"]
    );
    assert_eq!(run(&review, &file).as_object().unwrap().len(), 9);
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
fn the_review_of_every_shipped_file_runs_without_a_question() {
    for entry in std::fs::read_dir(project_path("www/data")).unwrap().map(Result::unwrap) {
        let file = std::fs::read_to_string(entry.path()).unwrap();
        // This file has faults put in, which the methods after the check of exposures rightly refuse.
        let has_faults = entry.file_name() == "exposure_extract.csv";
        // This one is separated on purpose: its fit fails, and the diagnostics rightly have no estimates to test.
        let is_faulty = has_faults || entry.file_name() == "rare_defaults.csv";
        if entry.path().extension().unwrap() == "csv" && !is_faulty && best_review(&file).fits() {
            assert_eq!(best_review(&file).questions().len(), 0, "{}", entry.path().display());
            run(&best_review(&file), &file);
        }
    }
}

/// Loans with a PD and a flag, and whatever else `rest` gives for each row.
fn loans(other_headers: &str, rest: impl Fn(usize) -> String) -> String {
    file(&format!("grade,pd,default,{other_headers}"), |index, draw| {
        let pd = 0.05 * (index % 5 + 1) as f64;
        format!("R{},{pd:.2},{},{}", index % 5, u8::from(draw < pd), rest(index))
    })
}

#[test]
fn one_test_judges_each_question_about_pds() {
    let review = best_review(&loans("year", |index| (2020 + index / 100).to_string()));
    assert_eq!(
        judges(&review),
        ["data.profile", "pd.discrimination", "pd.backtest", "pd.stability", "pd.concentration"]
    );
    assert_eq!(planned(&review)["pd.backtest"]["options"], json!({"asset_correlation": 0.12}));
}

#[test]
fn the_final_grade_is_reviewed_and_the_models_shows_the_overrides() {
    let grades = |header: &str| {
        let row =
            |index: usize, draw| format!("{},{},0.1,{}", index % 5, (index + index / 390) % 5, u8::from(draw < 0.1));
        let review = best_review(&file(&format!("{header},pd,default"), row));
        let of_grades: Vec<String> = columns(&review).into_iter().filter(|pair| pair.contains("grade=")).collect();
        (of_grades.join(" "), judges(&review).contains(&"pd.overrides".to_owned()))
    };
    assert_eq!(grades("Model Rating,Final Rating"), ("grade=Final Rating model_grade=Model Rating".into(), true));
    assert_eq!(grades("rating,calculated_rating"), ("grade=rating model_grade=calculated_rating".into(), true));
    assert_eq!(grades("model_rating,external_rating"), ("grade=model_rating".into(), false));
}

#[test]
fn a_pd_error_is_priced_on_the_latest_year_alone() {
    let file = loans("year,ead,lgd", |index| format!("{},{},0.{}", 2020 + index / 100, 1 + index / 100, 3 + index % 2));
    let mut review = best_review(&file);
    let priced = |review: &Review| run(review, &file)["pd.capital_effect"]["values"].take();
    let corporate = priced(&review);
    assert_eq!((&corporate["cohort"], &corporate["ead"]), (&json!("2023"), &json!(400)));
    review.choices.settings.insert("Price the loans as".to_owned(), json!("other_retail"));
    assert!(priced(&review)["rwa"].as_f64() < corporate["rwa"].as_f64());
}

#[test]
fn the_dates_of_single_loans_are_not_thinned_as_snapshots_are() {
    let file = loans("date", |index| format!("{}-{:02}-{:02}", 2020 + index % 3, 1 + index % 12, 1 + index % 28));
    assert_eq!(run(&best_review(&file), &file)["pd.heterogeneity"]["values"]["n"], 400);
}

#[test]
fn the_filter_on_defaulted_rows_follows_the_chosen_pd() {
    let file = loans("forecast", |index| if index == 7 { "1" } else { "0.1" }.to_owned());
    let mut review = best_review(&file);
    assert_eq!(planned(&review)["pd.backtest"]["inputs"]["main"]["where"], Value::Null);

    choose(&mut review, "pd", Some("forecast"));
    let plan = planned(&review);
    assert_eq!(plan["pd.backtest"]["inputs"]["main"]["where"], json!([{"column": "forecast", "op": "<", "value": 1}]));
    assert_eq!(plan["data.profile"]["inputs"]["main"]["where"], Value::Null);
    assert_eq!(run(&review, &file)["pd.backtest"]["rows"]["main"]["complete"], 399);
}

#[test]
fn only_dates_that_are_not_snapshots_are_pooled_by_year() {
    let file = loans("date,booked,year,customer_id,loan_id", |index| {
        let (month, year) = (1 + index / 50, 2020 + index % 3);
        format!("2023-{month:02}-28,{year}-{month:02}-{:02},{year},C{},L{index}", 1 + index % 28, index % 50)
    });
    let mut review = best_review(&file);
    let mut backtest_with = |period, obligor| {
        choose(&mut review, "period", Some(period));
        choose(&mut review, "obligor", obligor);
        let plan = planned(&review);
        let has_obligor = plan["pd.backtest"]["inputs"]["main"]["columns"]["obligor"].is_string();
        (plan["pd.backtest"]["options"]["frequency"] == "year", has_obligor, plan["pd.stability"].is_object())
    };
    assert_eq!(backtest_with("date", Some("customer_id")), (false, true, true));
    assert_eq!(backtest_with("date", None), (false, false, true));
    assert_eq!(backtest_with("date", Some("loan_id")), (true, true, false));
    assert_eq!(backtest_with("booked", None), (true, false, true));
    assert_eq!(backtest_with("booked", Some("customer_id")), (false, true, true));
    assert_eq!(backtest_with("year", Some("customer_id")), (false, false, true));
}

#[test]
fn an_obligor_on_two_dates_is_found_in_a_long_file() {
    let row = |index: usize| {
        format!("\nC{},2023-01-{:02},0.{},{}", index % 20_011, 2 + index / 20_011, 1 + index % 3, index % 2)
    };
    let file = "customer_id,date,pd,default".to_owned() + &(0..20_111).map(row).collect::<String>();
    assert_eq!(planned(&best_review(&file))["pd.backtest"]["options"]["frequency"], Value::Null);
}

#[test]
fn a_thin_file_leaves_out_what_cannot_apply_and_is_inconclusive() {
    let days =
        |count: usize, row: fn(usize) -> String| (0..count).map(|day| format!("\n{}", row(day))).collect::<String>();
    let cases = [
        ("grade,pd,default,year\nA,0.01,0,2024\nB,0.02,0,2024\nB,0.03,0,2024".to_owned(), "pd.discrimination"),
        ("pd,default,year\n0.01,0,2024\n0.02,1,2024\n0.03,0,2024".to_owned(), "pd.stability"),
        ("pd,default\n0.01,0\n0.02,0\n1,1".to_owned(), "pd.discrimination"),
        ("pd,default\n0.01,0".to_owned(), "pd.discrimination"),
        ("pd,default\n0,0\n0.02,0\n0.5,1".to_owned(), "pd.chi_square"),
        ("realised_lgd,predicted_lgd\n0.1,0.4\n0.5,0.4\n0.7,0.4".to_owned(), "lgd.generalised_auc"),
        ("realised_lgd,predicted_lgd\n0,0.3\n0,0.4\n0,0.5".to_owned(), "lgd.loss_capture"),
        (
            "pnl,var,pit".to_owned() + &days(20, |day| format!("{},{},0.{day:02}5", day % 7, 20 + day)),
            "var.distribution_backtest",
        ),
    ];
    for (file, left_out) in cases {
        let review = best_review(&file);
        let results = run(&review, &file);
        let verdicts: Vec<&Value> = results.as_object().unwrap().values().map(|result| &result["verdict"]).collect();
        assert!(results[left_out].is_null() && !review.omissions().is_empty(), "{file}");
        assert!(
            verdicts.contains(&&json!("inconclusive")) && !verdicts.contains(&&json!("fail")),
            "{file}: {verdicts:?}"
        );
    }
}

#[test]
fn lgd_estimates_within_one_bucket_are_still_ranked() {
    let file = file("realised_lgd,predicted_lgd", |_, draw| format!("{draw:.3},{:.4}", 0.41 + 0.08 * draw));
    assert!(run(&best_review(&file), &file)["lgd.generalised_auc"]["values"]["gauc"].as_f64().unwrap() > 0.95);
}

#[test]
fn the_lgd_test_gets_the_exposure_and_the_period() {
    let file = file("realised_lgd,predicted_lgd,ead,default_year", |index, draw| {
        format!("{draw:.3},{:.3},{},{}", 0.3 + 0.4 * draw, 50 + index, 2015 + index % 8)
    });
    let review = best_review(&file);
    let columns = &planned(&review)["lgd.t_test"]["inputs"]["main"]["columns"];
    assert_eq!((&columns["ead"], &columns["period"]), (&json!("ead"), &json!("default_year")));
    assert_eq!(run(&review, &file)["rer.measure"]["verdict"], "info");
}

#[test]
fn a_level_follows_its_column_until_the_person_sets_it() {
    let mut review =
        best_review(&file("pnl,VaR99,VaR 98%", |index, draw| format!("{draw:.3},{},{index}", 900 + index)));
    let level = |review: &Review| planned(review)["var.backtest"]["options"]["level"].clone();
    choose(&mut review, "var", Some("VaR 98%"));
    assert_eq!(level(&review), 0.98);

    review.choices.settings.insert("Level of the VaR".to_owned(), json!(0.95));
    choose(&mut review, "var", Some("VaR99"));
    assert_eq!(level(&review), 0.95);
}

#[test]
fn the_tolerance_is_in_dv01_only_while_there_is_one() {
    let mut review = best_review(&file("model,benchmark,DV01", |index, draw| format!("{draw:.3},0.5,{}", 100 + index)));
    assert_eq!(planned(&review)["capability.index"]["options"]["tolerance"], 3.0);
    choose(&mut review, "scale", None);
    assert_eq!(planned(&review)["capability.index"]["options"]["tolerance"], 0.01);
}

#[test]
fn the_capital_review_finds_the_exposures_whose_rwa_differs() {
    let file = std::fs::read_to_string(project_path("www/data/loan_book.csv")).unwrap();
    let mut review = best_review(&file);
    review.steps.retain(|step| step.method == "ecap.irb");
    let result = &run(&review, &file)["ecap.irb"];
    assert_eq!(result["verdict"], "fail");
    assert!(result["finding"].as_str().unwrap().contains("140"), "{}", result["finding"]);
}

#[test]
fn a_clean_file_alone_does_not_pass_the_capital_review() {
    let file = file("EAD,PD,LGD", |index, _| format!("{},0.01,0.45", 1000 + index));
    let mut review = best_review(&file);
    review.steps.retain(|step| step.method != "ecap.simulate");
    let results = run(&review, &file);
    assert_eq!([&results["ecap.exposures"]["verdict"], &results["ecap.irb"]["verdict"]], ["pass", "inconclusive"]);
    assert!(results["ecap.irb"]["values"]["rwa"].as_f64().unwrap() > 0.0);
}
