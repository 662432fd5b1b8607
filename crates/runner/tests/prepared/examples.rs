//! The examples in `tests/prepare`, whose tables pandas has prepared.

use plumbline_method::catalogue::Catalogue;
use plumbline_schema::plan::Plan;
use serde_json::Value;

use crate::support::project_path;

#[test]
fn every_example_gives_its_table_or_its_error() {
    let folder = project_path("tests/prepare");
    let plan = Plan::from_json(&std::fs::read_to_string(folder.join("plan.json")).unwrap()).unwrap();
    let examples: Vec<_> =
        std::fs::read_dir(folder.join("expected")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(examples.len() > 20);
    for path in examples {
        let (entry, expected) = (path.file_stem().unwrap().to_str().unwrap(), std::fs::read_to_string(&path).unwrap());
        let outcome = plumbline_runner::table(&Catalogue::new([]), &plan, entry, &folder);
        if path.extension().unwrap() == "json" {
            let (error, expected): (_, Value) = (outcome.unwrap_err(), expected.parse().unwrap());
            assert_eq!(serde_json::to_value(error.code).unwrap(), expected["code"], "{entry}: {error}");
            let pattern = format!("(?i){}", expected["mentions"].as_str().unwrap());
            assert!(regex_lite::Regex::new(&pattern).unwrap().is_match(&error.message), "{entry}: {error}");
            continue;
        }
        let table = outcome.unwrap();
        assert_eq!(table.lines().count(), expected.lines().count(), "{entry}");
        for (ours, theirs) in table.lines().zip(expected.lines()) {
            let [our_cells, their_cells] = [ours, theirs].map(|line| line.split(',').collect::<Vec<_>>());
            let are_alike = our_cells.len() == their_cells.len()
                && our_cells.iter().zip(their_cells).all(|(our, their)| is_same(our, their));
            assert!(are_alike, "{entry}: {ours} is not {theirs}");
        }
    }
}

fn is_same(ours: &str, theirs: &str) -> bool {
    match (ours.parse::<f64>(), theirs.parse::<f64>()) {
        (Ok(ours), Ok(theirs)) => (ours - theirs).abs() <= (1e-10 * theirs.abs()).max(1e-12),
        _ => ours == theirs,
    }
}
