//! The reviews that take lists of columns: when they are offered, what they guess, and what they find.

use std::io::Cursor;

use plumbline_runner::Source;
use plumbline_schema::plan::DataEntry;
use plumbline_schema::review::Review;
use serde_json::{Value, json};

use crate::support::{project_path, run_plan};

fn shipped(name: &str) -> String {
    std::fs::read_to_string(project_path("www/data").join(name)).unwrap()
}

/// The likeliest first.
fn reviews(file: &str) -> Vec<Review> {
    let source = Source::open(&DataEntry::new("data.csv"), Ok(Cursor::new(file)), &mut |_| {}).unwrap();
    plumbline_engine::described(&source).reviews
}

fn titled(file: &str, title: &str) -> Review {
    reviews(file).into_iter().find(|review| review.title == title).unwrap()
}

fn methods(review: &Review) -> Vec<String> {
    review.analyses("data").into_iter().map(|analysis| analysis.method).collect()
}

fn run(review: &Review, file: &str) -> Vec<Value> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), file).unwrap();
    let mut analyses = review.analyses("data");
    analyses.iter_mut().enumerate().for_each(|(place, analysis)| analysis.id = format!("step_{place}"));
    let results =
        run_plan(&json!({"format": 1, "data": {"data": {"file": "data.csv"}}, "analyses": analyses}), folder.path());
    results.iter().for_each(|result| assert_eq!(result["status"], "ok", "{}: {}", result["method"], result["error"]));
    results
}

#[test]
fn monitoring_opens_with_a_heat_map_and_finds_the_planted_faults() {
    let file = shipped("card_applications.csv");
    let review = reviews(&file).remove(0);
    assert_eq!(review.title, "Scorecard monitoring");
    assert_eq!(
        review.columns("predictors"),
        ["utilisation", "enquiries", "age", "income", "years at address", "months at bank"]
    );
    assert_eq!(review.columns("categorical"), ["housing", "channel", "age group"]);

    let results = run(&review, &file);
    let (drift, evidence) = (results[0]["finding"].as_str().unwrap(), results[1]["finding"].as_str().unwrap());
    assert_eq!(results[0]["charts"][0]["layers"][0]["mark"], "heat");
    assert_eq!([&results[0]["verdict"], &results[1]["verdict"]], ["fail"; 2]);
    assert!(drift.contains("income") && drift.contains("channel") && !drift.contains("enquiries"), "{drift}");
    assert!(evidence.contains("lost in characteristic enquiries"), "{evidence}");
}

#[test]
fn a_column_is_in_one_slot_or_list_at_most() {
    let mut review = reviews(&shipped("card_applications.csv")).remove(0);
    review.choices.choose_list("categorical", vec!["enquiries".to_owned()]);
    review.choices.columns.insert("score".to_owned(), Some("utilisation".to_owned()));
    assert_eq!(review.columns("predictors"), ["age", "income", "years at address", "months at bank", "score"]);
    assert_eq!(review.columns("categorical"), ["enquiries"]);
}

#[test]
fn outcomes_identifiers_and_dates_are_no_characteristics() {
    let header =
        "No,loan_id,booking_date,default,default_amount,days_to_default,previous_defaults,ltv,same,name,region";
    let row = |row: usize| {
        format!(
            "\n{row},{},2024-{:02}-{:02},{bad},{},{},{},0.{},7,N{row},R{}",
            row * 7919 % 1000,
            1 + row % 12,
            1 + row % 28,
            row * 10,
            row % 90,
            row % 3,
            row % 97,
            row % 4,
            bad = row % 2
        )
    };
    let review = titled(&(header.to_owned() + &(0..200).map(row).collect::<String>()), "Rebuilding a scorecard");
    assert_eq!(
        [review.columns("predictors"), review.columns("categorical")],
        [vec!["previous_defaults", "ltv"], vec!["region"]]
    );
}

#[test]
fn the_dates_of_single_applications_are_pooled_by_quarter() {
    let file = shipped("card_applications.csv")
        .replacen("quarter", "date", 1)
        .replace("Q1,", "-01-15,")
        .replace("Q2,", "-01-20,");
    let file = file.replace("Q3,", "-07-01,").replace("Q4,", "-07-02,");
    let analyses = titled(&file, "Scorecard monitoring").analyses("data");
    assert!(analyses[..3].iter().all(|analysis| analysis.options["frequency"] == "quarter"));
}

#[test]
fn a_scorecard_is_rebuilt_and_is_challenged_only_if_there_is_a_champion() {
    let file = shipped("german_applications.csv");
    let mut review = reviews(&file).remove(0);
    assert_eq!(review.title, "Rebuilding a scorecard");
    assert!(review.omissions()[0].contains("no score or PD"));
    assert_eq!(methods(&review).last().unwrap(), "scorecard.cross_validation");
    review.choices.columns.insert("score".to_owned(), Some("duration".to_owned()));
    assert_eq!(methods(&review).last().unwrap(), "scorecard.challenger");
}

#[test]
fn a_stress_regression_tests_every_series_for_a_unit_root() {
    let file = shipped("us_macro.csv").replacen("unemployment change", "default rate", 1);
    let mut review = reviews(&file).remove(0);
    assert_eq!((review.title.as_str(), review.column("response")), ("Stress regression", Some("default rate")));
    review.choices.choose_list("predictors", vec!["GDP growth".to_owned(), "bill rate".to_owned()]);
    let results = run(&review, &file);
    let unit_roots = results.iter().filter(|result| result["method"] == "series.adf");
    let tested: Vec<&Value> = unit_roots.map(|result| &result["columns"]["main"]["value"]).collect();
    assert_eq!(tested, ["default rate", "GDP growth", "bill rate"]);
    assert_eq!(
        methods(&review)[4..],
        ["ols.fit", "ols.serial_correlation", "ols.heteroskedasticity", "ols.normality", "selection.vif"]
    );
}

#[test]
fn files_for_other_purposes_get_these_reviews_only_on_request() {
    for name in ["treasury_yields.csv", "retail_loans.csv", "loan_book.csv", "rates_desk.csv", "workout_lgd.csv"] {
        assert!(reviews(&shipped(name)).iter().all(|review| review.lists.is_empty() || review.is_unlikely), "{name}");
    }
    let with_pds = shipped("card_applications.csv").replacen("utilisation", "pd", 1);
    assert_eq!(reviews(&with_pds)[0].title, "PD model review");
    assert!(titled(&with_pds, "Scorecard monitoring").fits());
}
