//! Files that are dropped together become a sample, and nothing is typed.
#![allow(clippy::unwrap_used)]

use plumbline_runner::matching::extract;
use plumbline_schema::error::Remedy;
use plumbline_schema::extracts::{self, Extract, Proposal};
use plumbline_schema::plan::Plan;

use crate::support::{Study, csv_of, project_path};

fn demo(name: &str) -> Plan {
    Plan::from_json(&std::fs::read_to_string(project_path(&format!("www/demos/{name}.json"))).unwrap()).unwrap()
}

/// The demo's files in reverse, and nothing else of it.
fn files_of(demo: &Plan) -> Study {
    let files = demo.data.iter().rev().filter_map(|(name, entry)| Some((name, entry.file()?)));
    let texts: Vec<_> = files
        .map(|(name, file)| (name, std::fs::read_to_string(project_path("www/data").join(file)).unwrap()))
        .collect();
    Study::of_files(&texts.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect::<Vec<_>>())
}

fn with_extracts<T>(study: &Study, ask: impl Fn(&[(&str, &Extract)]) -> T) -> T {
    let found: Vec<Extract> = study.files.keys().map(|name| extract(study.source(name).unwrap().table())).collect();
    ask(&study.files.keys().map(String::as_str).zip(&found).collect::<Vec<_>>())
}

fn only_proposal(study: &Study) -> Proposal {
    let [proposal] = <[_; 1]>::try_from(with_extracts(study, extracts::proposals)).unwrap();
    proposal
}

#[test]
fn snapshots_and_a_register_become_the_demo_s_pd_sample_after_two_answers() {
    let demo = demo("pd_extracts");
    let mut study = files_of(&demo);
    let proposal = only_proposal(&study);
    assert_eq!(proposal.holds, "8 snapshots, a default register and a master scale");
    proposal.add_to(&mut study.plan);
    assert!(study.answer("pd_sample").contains("One repeats the other"));
    assert!(study.answer("pd_sample").contains("grade \"NR\""));
    assert_eq!((&study.plan.data["pd_sample"], &study.plan.scale), (&demo.data["pd_sample"], &demo.scale));
    assert_eq!(study.account("pd_sample").len(), 4);
}

#[test]
fn defaults_and_flows_become_the_demo_s_lgd_and_ccf_samples() {
    let demo = demo("lgd_extracts");
    let mut study = files_of(&demo);
    let names = only_proposal(&study).add_to(&mut study.plan);
    assert!(names.iter().all(|name| study.plan.data[name] == demo.data[name]));
    let rows: Vec<usize> = names.iter().map(|name| study.source(name).unwrap().table().rows()).collect();
    assert!(rows[0] == rows[1] + rows[2] && rows[2] > 0, "{rows:?}");
}

#[test]
fn extracts_are_recognised_under_other_names_and_in_other_languages() {
    let ratings = "Kundennummer;Stichtag;Rating;PD\n001;31.12.2023;A;0,01\n002;31.12.2023;B;0,02\n";
    let mut study = Study::of_files(&[("ratings", ratings), ("defaults", "Kunde;Ausfalldatum\n002;17.12.2024\n")]);
    only_proposal(&study).add_to(&mut study.plan);
    assert!(csv_of(&study.source("pd_sample").unwrap()).ends_with("002,2023-12-31,B,0.02,1,2024-12-17,\n"));

    let moved = |study: &Study| {
        with_extracts(study, |files| {
            extracts::moved_observation(study.plan.data["pd_sample"].preparation().unwrap(), files)
        })
    };
    assert_eq!(moved(&study), None);
    study.files["defaults"].push_str("001;20.11.2025\n");
    assert!(matches!(moved(&study), Some(Remedy::EditSteps { label, .. }) if label.ends_with("2025-11-30")));
}

#[test]
fn files_that_are_samples_already_get_no_proposal() {
    let loans = "obligor,snapshot,grade,default\na,2023-12-31,A,0\nb,2023-12-31,B,1\n";
    let study = Study::of_files(&[("loans", loans), ("register", "obligor,default_date\nb,2024-05-17\n")]);
    assert_eq!(with_extracts(&study, extracts::proposals), []);
}
