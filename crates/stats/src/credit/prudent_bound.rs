//! Pluto and Tasche's most prudent estimate of a PD from few defaults.

use super::obligors::Totals;
use super::one_factor::OneFactor;
use crate::numerics::beta::Beta;
use crate::numerics::{normal, roots};
use crate::{NoConvergence, Result};

/// Each grade joined with all worse ones. It keeps its own PD. Grades are best first.
pub fn pooled(grades: &[Totals]) -> Vec<Totals> {
    let join = |(obligors, defaults): &mut (f64, f64), grade: &Totals| {
        (*obligors, *defaults) = (*obligors + grade.obligors, *defaults + grade.defaults);
        Some(Totals { obligors: *obligors, defaults: *defaults, pd: grade.pd })
    };
    let mut pools: Vec<Totals> = grades.iter().rev().scan((0.0, 0.0), join).collect();
    pools.reverse();
    pools
}

/// The PD at which more defaults than were seen have the probability `level`.
pub fn upper_bound(pool: &Totals, asset_correlation: f64, level: f64) -> Result<f64> {
    if pool.defaults >= pool.obligors {
        return Ok(1.0);
    }
    let independent = Beta { a: pool.defaults + 1.0, b: pool.obligors - pool.defaults }.quantile(level);
    if asset_correlation == 0.0 {
        return if independent.is_nan() { Err(NoConvergence("a bound")) } else { Ok(independent) };
    }

    // The smaller tail is the one that keeps its digits.
    let excess = |threshold: f64| {
        let model = OneFactor::new(normal::lower_tail(threshold), asset_correlation);
        let excess = match level {
            ..=0.5 => model.at_least(pool.defaults + 1.0, pool.obligors).map(|tail| tail - level),
            _ => model.at_most(pool.defaults, pool.obligors).map(|tail| (1.0 - level) - tail),
        };
        excess.unwrap_or(f64::NAN)
    };
    let guess = (1.0 - asset_correlation).sqrt() * normal::quantile(independent)
        + asset_correlation.sqrt() * normal::quantile(level);
    roots::of_rising(excess, guess.clamp(-37.0, 8.0), 0.2).map(normal::lower_tail)
}

/// The level at which the pool's own PD is the bound.
pub fn implied_level(pool: &Totals, asset_correlation: f64) -> Result<f64> {
    OneFactor::new(pool.pd, asset_correlation).at_least(pool.defaults + 1.0, pool.obligors)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_bound_implies_its_own_level() {
        for (obligors, defaults) in [(1.0, 0.0), (800.0, 3.0), (1e7, 5e4)] {
            for (correlation, level) in [(0.0, 0.9), (1e-9, 0.5), (0.12, 0.999), (0.99, 0.01)] {
                let pool = Totals { obligors, defaults, pd: f64::NAN };
                let pd = upper_bound(&pool, correlation, level).unwrap();
                assert_close(implied_level(&Totals { pd, ..pool }, correlation).unwrap(), level, 1e-8);
            }
        }
    }
}
