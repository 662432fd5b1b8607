//! Acerbi and Szekely's statistics for an expected shortfall, and their simulation under a correct model.

use serde::{Deserialize, Serialize};

use super::unit_law::UnitLaw;
use crate::data::moments;
use crate::numerics::random::Stream;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Statistics {
    /// NaN without an exception.
    pub z1: f64,
    pub z2: f64,
}

impl Statistics {
    /// `depths` holds loss over ES for each exception.
    pub fn of(depths: impl Iterator<Item = f64>, days: usize, level: f64) -> Self {
        let (count, total) = depths.fold((0.0, 0.0), |(count, total), depth| (count + 1.0, total + depth));
        Self { z1: 1.0 - moments::ratio(total, count), z2: 1.0 - total / (days as f64 * (1.0 - level)) }
    }
}

pub struct CorrectModel {
    law: UnitLaw,
    level: f64,
    var: f64,
    shortfall: f64,
}

impl CorrectModel {
    pub fn new(law: UnitLaw, level: f64) -> Self {
        Self { law, level, var: law.var(level), shortfall: law.shortfall(level) }
    }

    /// Steps from one exception to the next by geometric waits, so that quiet days cost nothing.
    pub fn draw(&self, days: usize, stream: &mut Stream) -> Statistics {
        let (rate, mut day) = (-libm::log(self.level), 0.0);
        let depths = std::iter::from_fn(|| {
            day += (stream.exponential() / rate).floor() + 1.0;
            (day <= days as f64).then(|| self.law.draw_beyond(self.var, stream) / self.shortfall)
        });
        Statistics::of(depths, days, self.level)
    }
}

/// The observed statistic counts as one run, so the result is never 0. Runs without a statistic are left out.
pub fn lower_p_value(observed: f64, simulated: impl Iterator<Item = f64>) -> f64 {
    let runs = simulated.filter(|run| !run.is_nan());
    let (lower, all) = runs.fold((1.0, 1.0), |(lower, all), run| (lower + f64::from(run <= observed), all + 1.0));
    if observed.is_nan() { f64::NAN } else { lower / all }
}
