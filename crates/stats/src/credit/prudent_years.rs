//! Pluto and Tasche's most prudent estimate of a yearly PD, from a cohort that is followed for several years.

use super::obligors::Totals;
use super::one_factor::OneFactor;
use super::prudent_bound;
use crate::Result;
use crate::blocks;
use crate::data::moments::Sum;
use crate::numerics::binomial::Binomial;
use crate::numerics::newton::Newton;
use crate::numerics::normal;
use crate::numerics::random::Stream;

/// So many paths bring the search close, at a small part of the cost of them all.
const PILOT_PATHS: u64 = 2000;

/// Paths of the economy's factor. They are drawn again from `seed` for every PD, and so are the same for all.
#[derive(Clone, Copy, Debug)]
pub struct Paths {
    pub years: u64,
    pub asset_correlation: f64,
    /// Between the factors of successive years.
    pub time_correlation: f64,
    pub count: u64,
    pub seed: u64,
}

/// Where a search stands: the normal quantile of a PD, and the slope of its equation there.
#[derive(Clone, Copy)]
struct Trial {
    threshold: f64,
    slope: f64,
}

impl Paths {
    /// The level at which the pool's own PD is the bound.
    pub fn implied_level(&self, pool: &Totals) -> f64 {
        self.tails(pool, pool.pd).0
    }

    /// The yearly PD at which more defaults than were seen have the probability `level`.
    pub fn upper_bound(&self, pool: &Totals, level: f64) -> Result<f64> {
        let over_all_years = prudent_bound::upper_bound(pool, 0.0, level)?;
        let independent = -((-over_all_years).ln_1p() / self.years as f64).exp_m1();
        if self.asset_correlation == 0.0 || pool.defaults >= pool.obligors {
            return Ok(independent);
        }
        let guess = Trial { threshold: normal::quantile(independent).clamp(-37.0, 8.0), slope: 3.0 };
        let near = Self { count: self.count.min(PILOT_PATHS), ..*self }.solve(pool, level, guess)?;
        Ok(normal::lower_tail(self.solve(pool, level, near)?.threshold))
    }

    /// By secants. With both the PD and the tail as normal quantiles, the equation is nearly linear.
    fn solve(&self, pool: &Totals, level: f64, guess: Trial) -> Result<Trial> {
        let (mut search, mut slope) = (Newton::new(f64::NEG_INFINITY, guess.threshold), guess.slope);
        let mut previous: Option<(f64, f64)> = None;
        loop {
            let threshold = search.trial();
            let (more, no_more) = self.tails(pool, normal::lower_tail(threshold));
            // The smaller tail is the one that keeps its digits.
            let reached = if more < no_more { normal::quantile(more) } else { normal::upper_quantile(no_more) };
            let excess = reached - normal::quantile(level);
            if let Some((earlier_threshold, earlier_excess)) = previous.replace((threshold, excess)) {
                let secant = (excess - earlier_excess) / (threshold - earlier_threshold);
                if secant.is_finite() && secant > 0.0 {
                    slope = secant;
                }
            }
            if search.settles(excess, slope)? {
                return Ok(Trial { threshold, slope });
            }
        }
    }

    /// The chances of more defaults than the pool had and of no more, at a yearly PD.
    fn tails(&self, pool: &Totals, pd: f64) -> (f64, f64) {
        let count = if self.asset_correlation > 0.0 { self.count } else { 1 };
        let (model, mut stream) = (OneFactor::new(pd, self.asset_correlation), Stream::new(self.seed, 0));
        let (mut more, mut no_more) = (Sum::default(), Sum::default());
        blocks::for_each(0..count, |_| {
            let (chance, survival) = self.fate(&model, &mut stream);
            let tails = Binomial { trials: pool.obligors, chance }.split_at(pool.defaults + 1.0, survival);
            more.add(tails.0);
            no_more.add(tails.1);
        });
        (more.value() / count as f64, no_more.value() / count as f64)
    }

    /// An obligor's chances of defaulting and of surviving along the next path.
    fn fate(&self, model: &OneFactor, stream: &mut Stream) -> (f64, f64) {
        let novelty = (1.0 - self.time_correlation.powi(2)).sqrt();
        let (mut factor, mut chance, mut survival) = (stream.normal(), 0.0, 1.0);
        for year in 0..self.years {
            if year > 0 {
                factor = self.time_correlation * factor + novelty * stream.normal();
            }
            let pd = model.conditional_pd(factor);
            chance += survival * pd;
            survival *= 1.0 - pd;
        }
        (chance, survival)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    const POOL: Totals = Totals { obligors: 800.0, defaults: 3.0, pd: f64::NAN };

    #[test]
    fn a_bound_implies_its_own_level() {
        let paths = Paths { years: 5, asset_correlation: 0.12, time_correlation: 0.3, count: 3000, seed: 1 };
        for level in [0.01, 0.5, 0.999] {
            let pd = paths.upper_bound(&POOL, level).unwrap();
            assert_close(paths.implied_level(&Totals { pd, ..POOL }), level, 1e-8);
        }
    }

    #[test]
    fn one_year_gives_the_bound_of_one_period() {
        let paths = Paths { years: 1, asset_correlation: 0.12, time_correlation: 0.3, count: 20_000, seed: 1 };
        assert_close(
            paths.upper_bound(&POOL, 0.75).unwrap(),
            prudent_bound::upper_bound(&POOL, 0.12, 0.75).unwrap(),
            0.03,
        );
    }
}
