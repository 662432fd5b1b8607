//! Draws a credit portfolio's default losses at about one step per default, however many names it has.
//!
//! Names with like thresholds share a bucket. In a scenario the bucket gets a bound on its names' chances of default.
//! Geometric jumps at that chance pick candidates, and each defaults with its own chance over the bound. This is exact.

use rand_distr::{Binomial, Distribution, Exp1, Open01, StandardNormal};
use serde::{Deserialize, Serialize};

use super::correlation_matrix::Factors;
use super::recovery::Recovery;
use crate::Result;
use crate::credit::one_factor::OneFactor;
use crate::data::moments;
use crate::numerics::normal;
use crate::numerics::random::{Lent, Stream};

/// A bucket's width, in the intercept and the slope of its names' thresholds.
const BAND: f64 = 0.25;
/// The normal distribution function is tabulated this far each way, in this many cells a unit.
const REACH: f64 = 9.0;
const CELLS_PER_UNIT: f64 = 128.0;

/// One name, or a pool of `count` like names that share its exposure.
#[derive(Clone, Copy, Debug)]
pub struct Obligor {
    pub ead: f64,
    pub pd: f64,
    pub lgd: f64,
    pub correlation: f64,
    pub count: f64,
    pub sector: u32,
    pub segment: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct RecoveryRisk {
    pub volatility: f64,
    pub correlation: f64,
}

impl RecoveryRisk {
    /// Each obligor's recovery, where that is random.
    pub fn of_each(self, obligors: &[Obligor]) -> Result<Vec<Option<Recovery>>> {
        let mut solved = std::collections::HashMap::new();
        let recovery = |obligor: &Obligor| {
            if self.volatility == 0.0 || obligor.lgd <= 0.0 || obligor.lgd >= 1.0 {
                return Ok(None);
            }
            solved
                .entry(obligor.lgd.to_bits())
                .or_insert_with(|| Recovery::with_mean(obligor.lgd, self.volatility))
                .map(Some)
        };
        obligors.iter().map(recovery).collect()
    }
}

impl Obligor {
    /// The expected loss, and the loss of a very large pool of such names at this value of the factor.
    pub fn expected_and_stressed_loss(
        &self,
        recovery: Option<Recovery>,
        risk: RecoveryRisk,
        factor: f64,
    ) -> Result<(f64, f64)> {
        let stressed_pd = OneFactor::new(self.pd, self.correlation).conditional_pd(factor);
        let (lgd, stressed_lgd) = match recovery.filter(|_| self.pd > 0.0) {
            None => (self.lgd, self.lgd),
            Some(recovery) => (
                recovery.lgd_of_defaulters(normal::quantile(self.pd), (self.correlation * risk.correlation).sqrt())?,
                recovery.given(factor, risk.correlation.sqrt()).mean_lgd(),
            ),
        };
        Ok((self.ead * self.pd * lgd, self.ead * stressed_pd * stressed_lgd))
    }
}

/// Given its sector's factor z, a name defaults with chance Φ(intercept − slope z).
#[derive(Clone, Copy)]
struct Name {
    intercept: f64,
    slope: f64,
    /// The loss on default; or the exposure, if the recovery is random.
    amount: f64,
    segment: u32,
    /// The position of a random recovery's location, or one beyond the list.
    recovery: u32,
}

struct Bucket {
    sector: usize,
    names: std::ops::Range<usize>,
    highest_intercept: f64,
    slopes: (f64, f64),
}

/// Bounds on Φ within one cell of the table. They settle nearly every draw without computing Φ.
#[derive(Clone, Copy)]
struct Cell {
    lower: f64,
    upper: f64,
    /// −ln(1 − upper), and its reciprocal.
    hazard: f64,
    names_per_hazard: f64,
}

fn table() -> Vec<Cell> {
    let cells = (2.0 * REACH * CELLS_PER_UNIT) as u32;
    let edge = |index: u32| f64::from(index) / CELLS_PER_UNIT - REACH;
    let cell = |index: u32| {
        let upper = normal::lower_tail(edge(index + 1));
        let hazard = -libm::log1p(-upper);
        let lower = if index == 0 { 0.0 } else { normal::lower_tail(edge(index)) };
        Cell { lower, upper, hazard, names_per_hazard: 1.0 / hazard }
    };
    (0..cells).map(cell).collect()
}

/// A run of scenarios. Each has its own stream, so that any one can be drawn again.
#[derive(Serialize, Deserialize)]
pub struct Batch {
    pub key: u64,
    #[serde(with = "crate::as_bytes")]
    pub totals: Vec<f64>,
    /// For each segment, the sum of its loss, and of its loss times the total's distance from a fixed centre.
    sums: Vec<(f64, f64)>,
}

pub struct Simulation {
    names: Vec<Name>,
    buckets: Vec<Bucket>,
    /// Each with its sector and its number of names.
    pools: Vec<(Name, usize, u64)>,
    locations: Vec<f64>,
    /// How far the log of a recovery moves with the factor, and with its own shock.
    recovery_spreads: (f64, f64),
    factors: Factors,
    segments: usize,
    table: Vec<Cell>,
    /// Near the mean loss, so that covariances keep their digits.
    centre: f64,
    single_defaults: f64,
}

impl Simulation {
    pub fn new(
        obligors: &[Obligor],
        recoveries: &[Option<Recovery>],
        risk: RecoveryRisk,
        factors: Factors,
        segments: usize,
    ) -> Self {
        let (mut singles, mut pools, mut locations) = (Vec::new(), Vec::new(), Vec::new());
        let (mut centre, mut single_defaults) = (0.0, 0.0);
        for (obligor, recovery) in obligors.iter().zip(recoveries) {
            let expected = obligor.ead * obligor.pd * obligor.lgd;
            if expected == 0.0 {
                continue;
            }
            let own = (1.0 - obligor.correlation).sqrt();
            let name = Name {
                intercept: normal::quantile(obligor.pd) / own,
                slope: obligor.correlation.sqrt() / own,
                amount: obligor.ead / obligor.count * if recovery.is_some() { 1.0 } else { obligor.lgd },
                segment: obligor.segment,
                recovery: if recovery.is_some() { locations.len() as u32 } else { u32::MAX },
            };
            locations.extend(recovery.map(|recovery| recovery.location));
            centre += expected;
            if obligor.count == 1.0 || recovery.is_some() {
                single_defaults += obligor.count * obligor.pd;
            }
            if obligor.count == 1.0 {
                let band = |value: f64| (value / BAND).floor() as i32;
                singles.push(((obligor.sector, band(name.intercept), band(name.slope)), name));
            } else {
                pools.push((name, obligor.sector as usize, obligor.count as u64));
            }
        }

        singles.sort_by_key(|single| single.0);
        let (mut names, mut buckets) = (Vec::with_capacity(singles.len()), Vec::new());
        for alike in singles.chunk_by(|left, right| left.0 == right.0) {
            buckets.push(Bucket {
                sector: alike[0].0.0 as usize,
                names: names.len()..names.len() + alike.len(),
                highest_intercept: moments::extremes(alike.iter().map(|single| single.1.intercept)).1,
                slopes: moments::extremes(alike.iter().map(|single| single.1.slope)),
            });
            names.extend(alike.iter().map(|single| single.1));
        }
        let recovery_spreads =
            (risk.volatility * risk.correlation.sqrt(), risk.volatility * (1.0 - risk.correlation).sqrt());
        Self {
            names,
            buckets,
            pools,
            locations,
            recovery_spreads,
            factors,
            segments,
            table: table(),
            centre,
            single_defaults,
        }
    }

    /// Of one scenario: its buckets and pools, and the defaults that it can be expected to draw one by one.
    pub fn steps(&self) -> f64 {
        (self.buckets.len() + self.pools.len()) as f64 + self.single_defaults
    }

    /// The time of one scenario, in steps, with everything else that it does.
    pub fn cost(&self) -> f64 {
        self.steps() + 10.0 * self.pools.len() as f64 + self.overhead() + 5.0
    }

    /// The part of `cost` that goes on factors and segments.
    pub fn overhead(&self) -> f64 {
        (self.factors.cost() + self.segments as f64) / 10.0
    }

    pub fn batch(&self, count: usize, stream: &mut Stream) -> Batch {
        let key = stream.uniform().to_bits();
        let (mut factors, mut losses) = (Vec::new(), vec![0.0; self.segments]);
        let mut sums = vec![(0.0, 0.0); self.segments];
        let total = |scenario: usize| {
            self.draw(key, scenario, &mut factors, &mut losses);
            let total: f64 = losses.iter().sum();
            for (sum, loss) in sums.iter_mut().zip(&losses) {
                *sum = (sum.0 + loss, sum.1 + loss * (total - self.centre));
            }
            total
        };
        Batch { key, totals: (0..count).map(total).collect(), sums }
    }

    /// The covariance of each segment's loss with the total, whose mean over the batches' `count` scenarios is given.
    pub fn covariances(&self, batches: &[Batch], count: usize, mean: f64) -> Vec<f64> {
        let covariance = |segment: usize| {
            let parts = batches.iter().map(|batch| batch.sums[segment]);
            moments::sum(parts.map(|(sum, products)| products - sum * (mean - self.centre))) / (count as f64 - 1.0)
        };
        (0..self.segments).map(covariance).collect()
    }

    /// Each segment's weighted loss over scenarios drawn again. Each is its batch's key, its place there and its weight.
    pub fn replay(&self, scenarios: &[(u64, usize, f64)]) -> Vec<f64> {
        let (mut factors, mut losses, mut sums) = (Vec::new(), vec![0.0; self.segments], vec![0.0; self.segments]);
        for &(key, scenario, weight) in scenarios {
            self.draw(key, scenario, &mut factors, &mut losses);
            sums.iter_mut().zip(&losses).for_each(|(sum, loss)| *sum += weight * loss);
        }
        sums
    }

    #[inline]
    fn cell(&self, threshold: f64) -> &Cell {
        &self.table[(((threshold + REACH) * CELLS_PER_UNIT) as u32 as usize).min(self.table.len() - 1)]
    }

    /// Fills `losses` with each segment's loss in one scenario.
    #[inline(never)]
    fn draw(&self, key: u64, scenario: usize, factors: &mut Vec<f64>, losses: &mut [f64]) {
        let stream = &mut Stream::new(key, scenario as u64);
        self.factors.draw(stream, factors);
        losses.fill(0.0);

        // The hazard to pass before the next candidate. It has no memory, so what is left carries to the next bucket.
        let mut wait = stream.exponential();
        for bucket in &self.buckets {
            let factor = factors[bucket.sector];
            wait = match self.locations.is_empty() {
                true => stream.lend(|stream: &mut Lent<Name>| {
                    self.draw_bucket((bucket, factor), wait, stream, losses, |name, defaults, _| name.amount * defaults)
                }),
                false => stream.lend(|stream: &mut Lent<Recovery>| {
                    self.draw_bucket((bucket, factor), wait, stream, losses, |name, defaults, stream| {
                        self.loss(name, defaults, factor, || stream.draw(StandardNormal))
                    })
                }),
            };
        }

        for (name, sector, count) in &self.pools {
            let chance = normal::lower_tail(name.intercept - name.slope * factors[*sector]);
            let defaults = Binomial::new(*count, chance).map_or(0.0, |law| stream.draw(&law.map(|drawn| drawn as f64)));
            losses[name.segment as usize] += self.loss(name, defaults, factors[*sector], || stream.normal());
        }
    }

    /// Adds the bucket's losses, and gives what is left of the wait.
    #[inline(always)]
    fn draw_bucket<Loop>(
        &self,
        (bucket, factor): (&Bucket, f64),
        mut wait: f64,
        stream: &mut Lent<Loop>,
        losses: &mut [f64],
        loss: impl Fn(&Name, f64, &mut Lent<Loop>) -> f64,
    ) -> f64 {
        let worst_slope = if factor < 0.0 { bucket.slopes.1 } else { bucket.slopes.0 };
        let bound = *self.cell(bucket.highest_intercept - factor * worst_slope);
        let mut ahead = &self.names[bucket.names.clone()];
        while let Some([name, rest @ ..]) = ahead.get((wait * bound.names_per_hazard) as u32 as usize..) {
            (ahead, wait) = (rest, stream.draw(Exp1));
            let (threshold, mark) = (name.intercept - name.slope * factor, stream.draw(Open01) * bound.upper);
            let own = self.cell(threshold);
            // 1 or 0 without a comparison, which a browser would turn into a branch that cannot be predicted.
            let mut defaults = 0.5 - 0.5_f64.copysign(mark - own.lower);
            if (mark - own.lower) * (mark - own.upper) <= 0.0 {
                defaults = f64::from(mark < normal::lower_tail(threshold));
            }
            losses[name.segment as usize] += loss(name, defaults, stream);
        }
        let left = wait - ahead.len() as f64 * bound.hazard;
        match ahead {
            [] => wait,
            _ if left > 0.0 => left,
            _ => 0.0,
        }
    }

    #[inline]
    fn loss(&self, name: &Name, defaults: f64, factor: f64, mut shock: impl FnMut() -> f64) -> f64 {
        let Some(location) = self.locations.get(name.recovery as usize) else { return name.amount * defaults };
        let recovery =
            Recovery { location: location + self.recovery_spreads.0 * factor, spread: self.recovery_spreads.1 };
        name.amount * (0..defaults as u64).map(|_| recovery.lgd(shock())).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::super::bivariate::Binormal;
    use super::*;

    #[test]
    fn every_name_defaults_at_its_own_pd_and_with_the_others_as_the_model_says() {
        let pds = [0.0, 0.004, 0.0045, 0.03, 0.031, 0.034, 0.3, 0.33, 0.97, 1.0];
        let obligor = |(segment, pd): (u32, f64)| {
            let correlation = [0.3, 0.26, 0.0, 0.95][segment as usize % 4];
            Obligor { ead: 1.0, pd, lgd: 1.0, correlation, count: 1.0, sector: segment % 2, segment }
        };
        let obligors: Vec<Obligor> = (0..20).zip(pds.into_iter().flat_map(|pd| [pd; 2])).map(obligor).collect();
        let risk = RecoveryRisk { volatility: 0.0, correlation: 0.0 };
        let simulation = Simulation::new(&obligors, &[None; 20], risk, Factors::common(2, 0.4), 20);

        let (runs, mut factors, mut losses, mut together) = (200_000, Vec::new(), [0.0; 20], [[0.0; 20]; 20]);
        for scenario in 0..runs {
            simulation.draw(1, scenario, &mut factors, &mut losses);
            for (row, first) in together.iter_mut().zip(losses).filter(|(_, first)| *first > 0.0) {
                row.iter_mut().zip(losses).for_each(|(count, second)| *count += first * second);
            }
        }
        for (first, second) in obligors.iter().flat_map(|first| obligors.iter().map(move |second| (first, second))) {
            let link =
                (first.correlation * second.correlation).sqrt() * if first.sector == second.sector { 1.0 } else { 0.4 };
            let chance = match () {
                () if first.segment == second.segment => first.pd,
                () if first.pd.fract() == 0.0 || second.pd.fract() == 0.0 => first.pd * second.pd,
                () => Binormal::new(link).below(normal::quantile(first.pd), normal::quantile(second.pd)),
            };
            let (found, expected) = (together[first.segment as usize][second.segment as usize], runs as f64 * chance);
            assert!(
                (found - expected).abs() <= 5.0 * (expected * (1.0 - chance)).sqrt(),
                "{first:?} {second:?} {found}"
            );
        }
    }
}
