//! Prints how often each hypothesis test rejects at 5% when its null hypothesis holds. See `docs/test-sizes.md`.
//!
//! Arguments: the number of samples for each rate, and optionally the start of the ids of the methods to run.

mod credit;
mod experiment;
mod market;
mod other;
mod regression;

use std::error::Error;

use experiment::ALPHA;

/// The rate with its standard error, in bold if it is more than three standard errors from the nominal level.
fn rate(rejections: &[bool], samples: u64) -> String {
    if rejections.is_empty() {
        return "undefined".into();
    }
    let count = rejections.len() as f64;
    let rate = rejections.iter().filter(|&&rejected| rejected).count() as f64 / count;
    let error = |rate: f64| (rate * (1.0 - rate) / count).sqrt();
    let stress = if (rate - ALPHA).abs() > 3.0 * error(ALPHA) { "**" } else { "" };
    let of = if rejections.len() as u64 == samples { String::new() } else { format!(" (of {count})") };
    format!("{stress}{:.1}{stress} ± {:.1}{of}", 100.0 * rate, 100.0 * error(rate))
}

fn main() -> Result<(), Box<dyn Error + Send + Sync>> {
    let mut arguments = std::env::args().skip(1);
    let samples = arguments.next().map_or(Ok(2000), |count| count.parse::<u64>());
    let samples = samples.map_err(|_| "Usage: scripts/test-sizes [SAMPLES] [METHOD_PREFIX]")?;
    let prefix = arguments.next().unwrap_or_default();

    println!("| method | data under the null | sizes | test | small, % | usual, % |");
    println!("| --- | --- | --- | --- | ---: | ---: |");
    let all = [credit::experiments(), regression::experiments(), market::experiments(), other::experiments()];
    for experiment in all.iter().flatten().filter(|experiment| experiment.method.starts_with(&prefix)) {
        let [small, usual] = experiment.sizes;

        let rejections = [experiment.rejections(small, samples)?, experiment.rejections(usual, samples)?];
        let mut lead = format!("`{}` | {} | {small}, {usual} {}", experiment.method, experiment.null, experiment.unit);
        for (place, (test, _)) in experiment.tests.iter().enumerate() {
            let [small, usual] = rejections.each_ref().map(|by_test| rate(&by_test[place], samples));
            println!("| {lead} | {test} | {small} | {usual} |");
            lead = "| |".into();
        }
    }
    Ok(())
}
