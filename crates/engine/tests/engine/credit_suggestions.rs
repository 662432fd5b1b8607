//! Which credit methods a dropped file suggests.

use std::fs::File;

use plumbline_runner::Source;
use plumbline_schema::plan::DataEntry;

use crate::support::project_path;

fn suggested(file: File) -> Vec<String> {
    let source = Source::open(&DataEntry::new("data.csv"), Ok(file), &mut |_| {}).unwrap();
    let complete = plumbline_engine::described(&source)
        .matches
        .into_iter()
        .filter(|found| found.complete && found.input == "main");
    let is_credit = |id: &String| ["pd.", "lgd.", "prepayment."].iter().any(|prefix| id.starts_with(prefix));
    complete.map(|found| found.method).filter(is_credit).collect()
}

#[test]
fn an_ordinary_loan_file_suggests_only_what_runs_on_it() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let header = "observed_default,predicted_pd,grade,lgd,ead,birth_date,duration_in_month,debt_to_income,age";
    std::fs::write(
        &file,
        format!("{header}\n0,0.1,A,0.4,100,1980-01-31,12,0.3,45\n1,0.2,B,0.4,50,1990-05-01,24,0.5,35\n"),
    )
    .unwrap();
    let expected = [
        "pd.discrimination",
        "pd.binomial",
        "pd.jeffreys",
        "pd.chi_square",
        "pd.brier",
        "pd.concentration",
        "pd.heterogeneity",
        "pd.calibration_slope",
        "pd.capital_effect",
        "pd.power",
    ];
    assert_eq!(suggested(file.reopen().unwrap()), expected);
}

#[test]
fn each_template_suggests_its_own_method() {
    let families = ["pd", "lgd", "prepayment"];
    for method in
        plumbline_engine::catalogue().iter().filter(|method| families.contains(&method.id.split('.').next().unwrap()))
    {
        let file = method.example.data[&method.example.analyses[0].inputs["main"].data].file_name();
        assert!(
            suggested(File::open(project_path("www/data").join(file)).unwrap()).contains(&method.id),
            "{}",
            method.id
        );
    }
}
