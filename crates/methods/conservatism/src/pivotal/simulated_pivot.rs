//! Simulates a pivot on the workers.

use plumbline_method::prelude::*;
use plumbline_stats::conservatism::fat_tail::Estimator;
use plumbline_stats::conservatism::simulated_pivot::{Estimates, Family, Scores, Search, SimulatedPivot};

/// Rows times simulations.
const MOST_DRAWS: u64 = 200_000_000;
/// Each sample's estimates are kept until the pivot is found.
const MOST_SIMULATIONS: u64 = 5_000_000;
const DRAWS_PER_CHUNK: u64 = 250_000;
const SCORES_PER_CHUNK: usize = 100_000;
const FEW_SAMPLES: f64 = 50.0;

pub(crate) const HELP: &str = "The pivot is simulated from samples as large as the window. Each gives the exact \
                               chance `G(v)` that the next standardised loss exceeds `v`, and the pivot is the `v` \
                               at which the mean of `G` is one less the level. Its standard error is that of the \
                               mean, over the mean's slope. Rows times simulations are limited to 200 million, and \
                               simulations to 5 million.";

const ESTIMATORS: &[(&str, &str, Estimator)] = &[
    ("moments", "Variance and kurtosis", Estimator::Moments),
    ("likelihood", "Maximum likelihood", Estimator::Likelihood),
];

pub(crate) fn estimator_option() -> Setting<Estimator> {
    Setting::choice("Estimator", ESTIMATORS)
}

pub(crate) fn simulations_option(default: u64) -> Setting<u64> {
    Setting::whole("Simulations").at_least(1000.0).default(default).advanced()
}

pub(crate) struct Simulation {
    pub(crate) size: u64,
    pub(crate) simulations: u64,
    pub(crate) level: f64,
    pub(crate) plug_in_factor: f64,
}

impl Simulation {
    /// Also gives each simulated sample's estimates.
    pub(crate) async fn run(
        &self,
        family: &impl Family,
        simulator: &Simulator,
        report: &mut Report,
    ) -> Result<(SimulatedPivot, Vec<Estimates>)> {
        if self.simulations > MOST_SIMULATIONS || self.simulations.saturating_mul(self.size) > MOST_DRAWS {
            let message = format!(
                "The limits are 200 million for rows times simulations and 5 million simulations, but {} samples of \
                 {} rows were asked for. Shorten the window, or simulate less.",
                format::count(self.simulations as f64),
                format::count(self.size as f64)
            );
            return Err(Error::limit_exceeded(message).at_option("simulations"));
        }
        let chunks = simulator.repeat(self.simulations, DRAWS_PER_CHUNK / self.size.max(1), |repeats, stream| {
            let mut sample = vec![0.0; self.size as usize];
            repeats.map(|_| family.simulate(&mut sample, stream)).collect::<Vec<Estimates>>()
        });
        let samples = chunks.await?.concat();

        let mut search = Search::new(self.plug_in_factor, self.level);
        let pivot = loop {
            if let Some(pivot) =
                search.advance(score(family, &samples, search.trial(), simulator).await?).converged()?
            {
                break pivot;
            }
        };
        if pivot.effective_samples < FEW_SAMPLES {
            report.warn(
                "thin_tail",
                "At this level a few simulated samples decide the pivot, so it may be too low by more than its \
                 standard error shows. Raise the simulations.",
            );
        }
        Ok((pivot, samples))
    }
}

async fn score(family: &impl Family, samples: &[Estimates], multiple: f64, simulator: &Simulator) -> Result<Scores> {
    // One chunk is done sooner than it is handed out.
    if samples.len() <= SCORES_PER_CHUNK {
        return Ok(Scores::of(family, samples, multiple));
    }
    let chunks = simulator.repeat(samples.len() as u64, SCORES_PER_CHUNK as u64, |places, _| {
        Scores::of(family, &samples[places.start as usize..places.end as usize], multiple)
    });
    Ok(chunks.await?.into_iter().fold(Scores::default(), Scores::merged))
}

pub(crate) fn record(pivot: f64, standard_error: f64) -> Record {
    Record::new().number("pivot", "Pivot", pivot).number(
        "pivot_standard_error",
        "Pivot, standard error",
        standard_error,
    )
}
