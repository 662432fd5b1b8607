//! The page's way of running an analysis, step by step on several workers, against the command line's.

use std::fs::File;

use plumbline_engine::steps::{Job, Source, Step, bind};
use plumbline_schema::plan::Plan;
use plumbline_schema::results::Evidence;

use crate::support::{project_path, run_plan};

/// Two workers share the chunks, and take them last first.
fn run_on_two_workers(plan: &Plan) -> Evidence {
    let analysis = &plan.analyses[0];
    let bound = analysis.inputs.iter().map(|(name, input)| {
        let entry = &plan.data[&input.data];
        bind(
            analysis,
            name,
            &Source::open(entry, File::open(project_path("www/data").join(&entry.file)), &mut |_| {}).unwrap(),
        )
        .unwrap()
    });
    let inputs: Vec<Vec<u8>> = bound.map(|packed| packed.parts().collect::<Vec<_>>().concat()).collect();
    let mut steps = [(); 2].map(|()| Job::start(analysis, plan.seed, inputs.iter().map(Vec::as_slice)).unwrap());
    loop {
        let (mut jobs, chunks) = match steps {
            [Step::Simulating(first, chunks), Step::Simulating(second, _)] => ([first, second], chunks),
            [Step::Finished(evidence), _] | [_, Step::Finished(evidence)] => return *evidence,
        };
        let mut results: Vec<Vec<u8>> =
            (0..chunks).rev().map(|chunk| jobs[chunk as usize % 2].run_chunk(chunk).unwrap()).collect();
        results.reverse();
        steps = jobs.map(|job| job.resume(results.clone()).unwrap());
    }
}

#[test]
fn workers_give_the_digits_of_the_command_line() {
    for method in plumbline_engine::catalogue() {
        let expected = run_plan(&serde_json::to_value(&method.example).unwrap(), &project_path("www/data")).remove(0);
        let actual = serde_json::to_value(run_on_two_workers(&method.example)).unwrap();
        assert_eq!((&actual["values"], &actual["tables"]), (&expected["values"], &expected["tables"]), "{}", method.id);
    }
}
