//! Schaller's pivotal quantile for operational risk: Poisson many Pareto losses a year, with an estimated tail.
//!
//! The pivot V is the year's largest loss, in units of the threshold, to the power of one over the estimated tail.
//! Its law depends on the frequency and the sample size alone. It is handled as ln V, which cannot overflow.

use rand_distr::Exp1;
use serde::{Deserialize, Serialize};

use crate::blocks::in_blocks;
use crate::data::{moments, quantile};
use crate::numerics::random::{Lent, Stream, UnitGamma};
use crate::numerics::{quadrature, roots, stirling};
use crate::{NoConvergence, Result};

/// The maximum-likelihood tail parameter of losses at or above the threshold.
pub fn estimate_tail(losses: &[f64], threshold: f64) -> f64 {
    moments::weighted_mean(losses.iter().map(|loss| ((loss / threshold).ln(), 1.0)))
}

#[derive(Clone, Copy, Debug)]
pub struct Pivot {
    pub frequency: f64,
    pub sample_size: f64,
}

impl Pivot {
    /// ln of the pivot's quantile if the tail were known.
    pub fn log_plug_in(&self, level: f64) -> f64 {
        (self.frequency / -level.ln()).ln()
    }

    /// P(ln V > `log_pivot`).
    #[inline(never)]
    pub fn exceedance(&self, log_pivot: f64) -> Result<f64> {
        let size = self.sample_size;
        // The estimate over the true tail is gamma distributed with mean 1.
        let integrand = |ratio: f64| {
            -(-self.frequency * (-ratio * log_pivot).exp()).exp_m1() * stirling::unit_gamma_density(size, ratio)
        };
        // The mass lies near 1, or lower down where an underestimate makes an exceedance likely.
        let spread = size.sqrt().recip();
        let centres = [1.0, size / (size + log_pivot), self.frequency.ln() / log_pivot];
        let splits = centres
            .into_iter()
            .flat_map(|centre| [-30.0, -8.0, -3.0, 0.0, 3.0, 8.0].map(|spreads| centre * (1.0 + spreads * spread)));
        quadrature::integrate(integrand, 0.0, 1.0 + 30.0 * spread, splits, 1e-10)
    }

    /// The ln V that is exceeded with this probability; 0 if even a year with any loss is less likely.
    pub fn log_upper_quantile(&self, probability: f64) -> Result<f64> {
        if probability >= self.exceedance(0.0)? {
            return Ok(0.0);
        }
        let excess = |log_pivot: f64| probability - self.exceedance(log_pivot.max(0.0)).unwrap_or(f64::NAN);
        roots::of_rising(excess, 0.0, self.log_plug_in(1.0 - probability).clamp(1.0, 50.0))
    }
}

/// The sample quantile of very many draws of the pivot, without storing them.
///
/// Only the draws in a window are kept and the others counted. The result is still exactly the quantile of all
/// draws; the window reaches so far each way (ten standard errors) that the quantile cannot in practice miss it.
pub struct PivotSimulation {
    log_frequency: f64,
    estimate_ratio: UnitGamma,
    window: (f64, f64),
    /// A draw lies below the window, as nearly all do, if neither of its parts is below these.
    low_parts: (f64, f64),
    rank: u64,
}

/// What one chunk of draws contributes.
#[derive(Default, Serialize, Deserialize)]
pub struct WindowDraws {
    below: u64,
    #[serde(with = "crate::as_bytes")]
    inside: Vec<f64>,
}

const FAILURE: NoConvergence = NoConvergence("the simulated pivot");

impl PivotSimulation {
    #[inline(never)]
    pub fn new(pivot: Pivot, level: f64, simulations: u64) -> Result<Self> {
        let draws = simulations as f64;
        let margin = 10.0 * (level * (1.0 - level) / draws).sqrt() + 40.0 / draws;
        let upper_tail = 1.0 - level - margin;
        let top = if upper_tail > 0.0 { pivot.log_upper_quantile(upper_tail)? } else { f64::INFINITY };
        let bottom = pivot.log_upper_quantile(1.0 - level + margin)?;
        let low_ratio = 1.0 - 2.5 / pivot.sample_size.sqrt().max(2.5);
        // The allowance is far above any rounding.
        let low_exponential = 1.001 * pivot.frequency * (-bottom * low_ratio).exp();
        Ok(Self {
            low_parts: (low_exponential, low_ratio),
            log_frequency: pivot.frequency.ln(),
            estimate_ratio: UnitGamma::new(pivot.sample_size),
            window: (bottom, top),
            rank: quantile::rank(draws * level) as u64,
        })
    }

    /// The exponential behind the largest loss, and the estimate's ratio.
    fn parts(&self, numbers: &mut Lent<Self>) -> (f64, f64) {
        (numbers.draw(Exp1), numbers.draw(self.estimate_ratio))
    }

    fn log_pivot(&self, (exponential, ratio): (f64, f64)) -> f64 {
        (self.log_frequency - exponential.ln()).clamp(0.0, f64::INFINITY) / ratio
    }

    #[inline(never)]
    pub fn draw(&self, count: u64, stream: &mut Stream) -> WindowDraws {
        let mut draws = WindowDraws { below: count, inside: Vec::new() };
        in_blocks(count as usize, |block| {
            stream.lend(|numbers| {
                for _ in block {
                    let parts = self.parts(numbers);
                    if parts.0 >= self.low_parts.0 && parts.1 >= self.low_parts.1 {
                        continue;
                    }
                    let draw = self.log_pivot(parts);
                    if draw > self.window.0 {
                        draws.below -= 1;
                        draws.inside.extend((draw <= self.window.1).then_some(draw));
                    }
                }
            })
        });
        draws
    }

    #[inline(never)]
    pub fn quantile(&self, chunks: Vec<WindowDraws>) -> Result<f64> {
        let below: u64 = chunks.iter().map(|chunk| chunk.below).sum();
        let inside = quantile::sorted(chunks.into_iter().flat_map(|chunk| chunk.inside));
        match self.rank.checked_sub(below + 1) {
            Some(index) => {
                usize::try_from(index).ok().and_then(|index| inside.get(index)).map(|draw| draw.exp()).ok_or(FAILURE)
            }
            // Years without a loss all have a pivot of 1.
            None if self.window.0 == 0.0 => Ok(1.0),
            None => Err(FAILURE),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn the_window_gives_the_quantile_of_all_draws() {
        let cases = [(200.0, 0.99, 50_000), (0.0101, 0.99, 50_000), (5.0, 0.6, 7), (200.0, 0.999, 200_000)];
        let with_sizes = |case| [2.0, 10.0, 30.0, 1000.0, 1e9].map(|sample_size| (case, sample_size));
        for ((frequency, level, draws), sample_size) in cases.into_iter().flat_map(with_sizes) {
            let simulation = PivotSimulation::new(Pivot { frequency, sample_size }, level, draws).unwrap();
            let mut stream = Stream::new(3, 0);
            let all = quantile::sorted(
                (0..draws).map(|_| simulation.log_pivot(stream.lend(|numbers| simulation.parts(numbers))).exp()),
            );
            let windowed = simulation.quantile(vec![simulation.draw(draws, &mut Stream::new(3, 0))]);
            assert_eq!(windowed, Ok(quantile::by_rank(&all, level)));
        }
    }

    #[test]
    fn a_huge_sample_needs_no_add_on() {
        let pivot = Pivot { frequency: 200.0, sample_size: 1e12 };
        assert_close(pivot.log_upper_quantile(0.001).unwrap(), pivot.log_plug_in(0.999), 1e-9);
    }
}
