//! Newton's method for a rising function, for when each value is costly and its slope comes with it.
//!
//! The caller evaluates the function, so that it may wait for other workers in between.

use crate::{NoConvergence, Result};

const MAX_STEPS: u32 = 200;
/// The function should be scaled so that this is a negligible value.
const TOLERANCE: f64 = 1e-10;

pub struct Newton {
    trial: f64,
    low: f64,
    high: f64,
    steps: u32,
}

impl Newton {
    /// The root lies above `low`, which may be minus infinity.
    pub fn new(low: f64, guess: f64) -> Self {
        Self { trial: guess, low, high: f64::INFINITY, steps: 0 }
    }

    /// Where the function is wanted next.
    pub fn trial(&self) -> f64 {
        self.trial
    }

    /// Takes the function's value and slope at the trial. True if the trial is the root; otherwise it moves on.
    pub fn settles(&mut self, value: f64, slope: f64) -> Result<bool> {
        if value.abs() <= TOLERANCE {
            return Ok(true);
        }
        self.steps += 1;
        if value.is_nan() || self.steps > MAX_STEPS {
            return Err(NoConvergence("a root"));
        }
        *(if value < 0.0 { &mut self.low } else { &mut self.high }) = self.trial;

        // On a flat stretch a full step would fly off.
        let reach = 10.0 * self.trial.abs().max(1.0);
        let step = if slope > 0.0 { (-value / slope).clamp(-reach, reach) } else { -reach.copysign(value) };
        let next = self.trial + step;
        self.trial = if self.low < next && next < self.high { next } else { (self.low + self.high) / 2.0 };
        Ok(false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    fn solve(function: impl Fn(f64) -> (f64, f64), guess: f64) -> Result<f64> {
        let mut search = Newton::new(f64::NEG_INFINITY, guess);
        loop {
            let (value, slope) = function(search.trial());
            if search.settles(value, slope)? {
                return Ok(search.trial());
            }
        }
    }

    #[test]
    fn a_start_from_which_plain_steps_diverge_is_rescued() {
        assert_close(solve(|x| ((x - 3.0).atan(), 1.0 / (1.0 + (x - 3.0).powi(2))), 500.0).unwrap(), 3.0, 1e-9);
    }

    #[test]
    fn a_function_without_a_root_is_an_error() {
        assert!(solve(|x| (1.0 + x.exp(), x.exp()), 0.0).is_err());
    }
}
