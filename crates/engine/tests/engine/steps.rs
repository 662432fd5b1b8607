//! The page's way of running an analysis, step by step on several workers, against the command line's.

use std::fmt::Write;
use std::fs::File;
use std::path::Path;
use std::sync::LazyLock;

use plumbline_engine::{families, methods};
use plumbline_method::catalogue::Catalogue;
use plumbline_runner::matching::Candidates;
use plumbline_runner::{Job, Packed, Paused, Source, Step, bind};
use plumbline_schema::plan::{DataEntry, Plan};
use plumbline_schema::results::Evidence;
use serde_json::json;

use crate::support::{project_path, run_plan};

/// A table's worker knows the further methods by their declarations alone.
static FIRST_MODULE: LazyLock<Catalogue> =
    LazyLock::new(|| families::first_module(&families::catalogue_file().unwrap().declarations).unwrap());

/// The first analysis's inputs, bound as in their tables' workers.
pub(crate) struct Bound<'a> {
    plan: &'a Plan,
    inputs: Vec<(Source, Packed)>,
}

impl<'a> Bound<'a> {
    pub(crate) fn of(plan: &'a Plan, folder: &Path) -> Self {
        let analysis = &plan.analyses[0];
        let inputs = analysis.inputs.iter().map(|(name, input)| {
            let entry = &plan.data[&input.data];
            let source = Source::open(entry, File::open(folder.join(entry.file().unwrap())), &mut |_| {}).unwrap();
            let packed = Paused::new(async |pauses| bind(&FIRST_MODULE, analysis, name, &source, pauses).await)
                .finish()
                .unwrap();
            (source, packed)
        });
        Self { plan, inputs: inputs.collect() }
    }

    /// The long columns of all inputs, each sent in two pieces.
    fn long_columns(&self) -> Vec<Vec<f64>> {
        let mut columns = Vec::new();
        for (source, Packed { long_columns, .. }) in &self.inputs {
            for (position, length) in long_columns.lengths().into_iter().enumerate() {
                let mut numbers = Vec::new();
                for piece in [0..length / 3, length / 3..length] {
                    long_columns.visit(position, piece, source, &mut |block| numbers.extend(block)).unwrap();
                }
                assert_eq!(numbers.len(), length);
                columns.push(numbers);
            }
        }
        columns
    }

    /// Passes them to a worker as the page does, and starts it.
    pub(crate) fn start(&self) -> Step {
        let heads = self.inputs.iter().map(|(_, packed)| packed.head.clone()).collect();
        Job::start(methods(), &self.plan.analyses[0], self.plan.seed, heads, self.long_columns()).unwrap()
    }
}

/// Two workers share the chunks, and take them last first.
fn run_on_two_workers(plan: &Plan, folder: &Path) -> Evidence {
    let mut steps = [(); 2].map(|()| Bound::of(plan, folder).start());
    loop {
        let (mut jobs, chunks) = match steps {
            [Step::Waiting(first, chunks), Step::Waiting(second, _)] => ([first, second], chunks),
            [Step::Finished(evidence), _] | [_, Step::Finished(evidence)] => return *evidence,
        };
        let mut results: Vec<Vec<u8>> =
            (0..chunks).rev().map(|chunk| jobs[chunk as usize % 2].run_chunk(chunk).unwrap()).collect();
        results.reverse();
        steps = jobs.map(|job| job.resume(results.clone()).unwrap());
    }
}

fn assert_both_ways_agree(plan: &Plan, folder: &Path) -> serde_json::Value {
    let expected = run_plan(&serde_json::to_value(plan).unwrap(), folder).remove(0);
    let actual = serde_json::to_value(run_on_two_workers(plan, folder)).unwrap();
    let method = &plan.analyses[0].method;
    assert_eq!((&actual["values"], &actual["tables"]), (&expected["values"], &expected["tables"]), "{method}");
    actual
}

#[test]
fn workers_give_the_digits_of_the_command_line() {
    for method in plumbline_engine::catalogue() {
        assert_both_ways_agree(&method.example, &project_path("www/data"));
    }
}

#[test]
fn declarations_suggest_the_columns_that_their_methods_do() {
    for file in ["oil_returns.csv", "retail_loans.csv", "margins.csv"] {
        let opened = File::open(project_path("www/data").join(file));
        let source = Source::open(&DataEntry::new(file), opened, &mut |_| {}).unwrap();
        let candidates = Candidates::of(source.table());
        assert_eq!(candidates.matches(&FIRST_MODULE), candidates.matches(methods()), "{file}");
    }
}

#[test]
fn long_columns_travel_apart_and_keep_their_rows() {
    let (folder, mut file) = (tempfile::tempdir().unwrap(), "y,short,long,kind,part\n".to_owned());
    let has_gap = |row: usize| row % 1000 == 7;
    for row in 0..30_000 {
        let (short, long) = ((row * 7 % 101) as f64 / 4.0, (row * 13 % 977) as f64 / 7.0);
        let cell = if has_gap(row) { "NA".to_owned() } else { short.to_string() };
        let gap = if row % 5000 == 0 { "\n" } else { "" };
        // An exact fit would be refused.
        let response = 1.0 + 2.0 * short - 3.0 * long + [0.01, -0.01][row % 2];
        writeln!(file, "{gap}{response},{cell},{long},k{},{}", row % 3, row % 7).unwrap();
    }
    std::fs::write(folder.path().join("rows.csv"), file).unwrap();
    let run = |method: &str, columns| {
        let main = json!({"data": "rows", "columns": columns, "where": [{"column": "part", "op": ">", "value": 1}]});
        let analysis = json!({"id": "a", "method": method, "inputs": {"main": main}});
        let plan = json!({"format": 1, "data": {"rows": {"file": "rows.csv"}}, "analyses": [analysis]});
        assert_both_ways_agree(&Plan::from_json(&plan.to_string()).unwrap(), folder.path())
    };

    run("data.profile", json!({}));
    let fit = run("ols.fit", json!({"response": "y", "predictors": ["short", "long"], "categorical": ["kind"]}));
    assert_eq!(fit["values"]["n"], (0..30_000).filter(|&row| row % 7 > 1 && !has_gap(row)).count());
    for (term, expected) in fit["tables"]["coefficients"].as_array().unwrap().iter().zip([1.0, 2.0, -3.0, 0.0, 0.0]) {
        assert!((term["estimate"].as_f64().unwrap() - expected).abs() < 1e-3, "{term}");
    }
}
