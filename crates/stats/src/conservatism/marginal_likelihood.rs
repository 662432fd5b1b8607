//! The likelihood of a PD under Vasicek's model, with every year's factor integrated out.
//!
//! The factors form a chain, so the integral is a forward sum over one grid a year. The trapezoid rule converges
//! geometrically on such smooth integrands, provided that each grid covers its year's mass and resolves its steepest
//! part. A year without defaults is a cliff beside a slope, so the grids are fitted to each side separately.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::default_history::{History, Year};
use crate::data::moments;
use crate::numerics::{normal, roots, tridiagonal};
use crate::{NoConvergence, Result};

/// A term this far below the largest, in logarithms, is lost in rounding.
const NEGLIGIBLE: f64 = 36.0;
/// The factor's own density has fallen by more than that at this distance.
const FARTHEST: f64 = 10.0;
const MOST_STEPS: f64 = 500.0;
const MAX_NEWTON_STEPS: usize = 300;
/// With fewer defaults than this, which only given figures can have, the peak is too flat to place.
const LEAST_DEFAULTS: f64 = 1e-4;

/// The peak of the likelihood, and where it has fallen by a given amount above that.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Peak {
    /// NaN if the peak is too flat to place.
    pub pd: f64,
    pub height: f64,
    pub upper_pd: f64,
}

impl History {
    /// The log likelihood of the PD Φ(`probit`), up to a constant that is 0 without defaults.
    pub fn log_likelihood(&self, probit: f64) -> Result<f64> {
        let integrand = Integrand::new(self, probit);
        let mode = integrand.mode()?;

        // Each point is a factor and the logarithm of the mass that reaches it.
        let mut points = vec![(0.0, 0.0)];
        let mut correlation = 0.0;
        for ((year, &mode), &precision) in self.years.iter().zip(&mode).zip(&integrand.diagonal) {
            let (grid, step) = integrand.grid(year, mode, precision);
            let variance: f64 = 1.0 - correlation * correlation;
            let log_weight = step.ln() - 0.5 * (TAU * variance).ln();
            let arriving = |factor: f64| {
                log_sum(
                    points.iter().map(|(from, mass)| mass - (factor - correlation * from).powi(2) / (2.0 * variance)),
                )
            };
            points =
                grid.map(|factor| (factor, arriving(factor) + log_weight + integrand.height(year, factor))).collect();
            correlation = self.year_correlation;
            if correlation == 0.0 {
                points = vec![(0.0, log_sum(points.iter().map(|point| point.1)))];
            }
        }
        Ok(log_sum(points.iter().map(|point| point.1)))
    }

    /// The PD at which these obligors would have shown no default at all with probability 1 − `level`.
    pub fn zero_default_pd(&self, level: f64) -> Result<f64> {
        let years = self.years.iter().map(|&year| Year { defaults: 0.0, ..year }).collect();
        let (spotless, target) = (Self { years, ..*self }, (-level).ln_1p());
        let independent = -(target / self.total().obligors).exp_m1();
        let excess = |probit| settled(target - spotless.log_likelihood(probit).unwrap_or(f64::NAN));
        roots::of_rising(excess, normal::quantile(independent.min(0.5)), 0.2).map(normal::lower_tail)
    }

    /// For a history with both defaults and survivors. `fall` is in logarithms.
    pub fn peak(&self, fall: f64) -> Result<Peak> {
        let total = self.total();
        let height = |probit: f64| self.log_likelihood(probit).unwrap_or(f64::NAN);
        let start = normal::quantile(total.rate());
        let information = total.obligors * normal::inverse_mills_ratio(start) * normal::inverse_mills_ratio(-start);
        let width = (1.0 / information + self.asset_correlation / self.years.len() as f64).sqrt().min(0.5);

        // The log likelihood is concave in the probit, so its peak is where a central difference changes sign.
        let is_placed = total.defaults.min(total.survivors()) >= LEAST_DEFAULTS;
        let descent = |probit: f64| height(probit - 1e-3 * width) - height(probit + 1e-3 * width);
        let best = if is_placed { roots::of_rising(descent, start, width)? } else { start };
        let top = self.log_likelihood(best)?;
        let upper = roots::of_rising(|distance| settled(top - height(best + distance.max(0.0)) - fall), width, width)?;
        Ok(Peak {
            pd: if is_placed { normal::lower_tail(best) } else { f64::NAN },
            height: top,
            upper_pd: normal::lower_tail(best + upper.max(0.0)),
        })
    }
}

/// Ends a search once only the rounding of the integral is left.
fn settled(excess: f64) -> f64 {
    if excess.abs() < 1e-11 { 0.0 } else { excess }
}

/// The logarithm of the sum of the terms' exponentials.
fn log_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    largest + terms.map(|term| term - largest).filter(|&gap| gap > -NEGLIGIBLE).map(f64::exp).sum::<f64>().ln()
}

/// The logarithm of the integrand at one PD. Given its factor z, a year's PD is Φ(offset − loading × z).
struct Integrand<'a> {
    years: &'a [Year],
    offset: f64,
    loading: f64,
    diagonal: Vec<f64>,
    beside: f64,
}

impl<'a> Integrand<'a> {
    fn new(history: &'a History, probit: f64) -> Self {
        let (own, (diagonal, beside)) = ((1.0 - history.asset_correlation).sqrt(), history.factor_precision());
        let loading = history.asset_correlation.sqrt() / own;
        Self { years: &history.years, offset: probit / own, loading, diagonal, beside }
    }

    fn height(&self, year: &Year, factor: f64) -> f64 {
        year.log_likelihood_ratio(self.offset - self.loading * factor)
    }

    /// The slope of `height`, and minus its second derivative.
    fn slope_and_curvature(&self, year: &Year, factor: f64) -> (f64, f64) {
        let probit = self.offset - self.loading * factor;
        let (up, down) = (normal::inverse_mills_ratio(probit), normal::inverse_mills_ratio(-probit));
        let slope = self.loading * (year.survivors() * down - year.defaults * up);
        let curvature = year.defaults * up * (up + probit) + year.survivors() * down * (down - probit);
        (slope, self.loading.powi(2) * curvature.max(0.0))
    }

    /// The precision matrix times the factors.
    fn pull(&self, factors: &[f64]) -> Vec<f64> {
        let at = |year: usize| factors.get(year).copied().unwrap_or(0.0);
        let row = |(year, diagonal): (usize, &f64)| {
            diagonal * at(year) + self.beside * (at(year.wrapping_sub(1)) + at(year + 1))
        };
        self.diagonal.iter().enumerate().map(row).collect()
    }

    fn total(&self, factors: &[f64]) -> f64 {
        let terms = self.years.iter().zip(factors).zip(self.pull(factors));
        moments::sum(terms.map(|((year, &factor), pull)| self.height(year, factor) - 0.5 * factor * pull))
    }

    /// The factors at which the integrand peaks, by damped Newton steps, near enough to centre the grids.
    fn mode(&self) -> Result<Vec<f64>> {
        let mut factors = vec![0.0; self.years.len()];
        for _ in 0..MAX_NEWTON_STEPS {
            let terms = self.years.iter().zip(&factors).zip(self.pull(&factors)).zip(&self.diagonal);
            let (gradient, diagonal): (Vec<f64>, Vec<f64>) = terms
                .map(|(((year, &factor), pull), diagonal)| {
                    let (slope, curvature) = self.slope_and_curvature(year, factor);
                    (slope - pull, diagonal + curvature)
                })
                .unzip();
            let step = tridiagonal::solve(&diagonal, self.beside, &gradient);
            let here = self.total(&factors);
            let rounding = 1e-13 * here.abs();
            if moments::sum(step.iter().zip(&gradient).map(|(step, slope)| step * slope)) < 1e-6 + rounding {
                return Ok(factors);
            }
            let moved =
                |halvings| factors.iter().zip(&step).map(|(at, step)| at + step / 2_f64.powi(halvings)).collect();
            match (0..60).map(moved).find(|trial: &Vec<f64>| self.total(trial) >= here - rounding) {
                Some(better) => factors = better,
                None => break,
            }
        }
        Err(NoConvergence("the likeliest factors"))
    }

    /// A year's factors and their spacing. `precision` is the factor's, given its neighbours.
    fn grid(&self, year: &Year, mode: f64, precision: f64) -> (impl Iterator<Item = f64>, f64) {
        // The other years can only narrow the factor's standard normal law, so this fall is the least there can be.
        let (top, (slope, curvature)) = (self.height(year, mode), self.slope_and_curvature(year, mode));
        let fall = |shift: f64| top + slope * shift - self.height(year, mode + shift) + 0.5 * shift * shift;
        let end = |far: f64| mode + roots::between(|shift| fall(shift) - NEGLIGIBLE, 0.0, far).unwrap_or(far);
        let (low, high) = (end(-FARTHEST), end(FARTHEST));

        let steepest = self.slope_and_curvature(year, low).1.max(self.slope_and_curvature(year, high).1);
        let widest = f64::min(0.7 / (precision + curvature).sqrt(), 1.8 / steepest.sqrt());
        let steps = ((high - low) / widest).ceil().clamp(1.0, MOST_STEPS);
        let step = (high - low) / steps;
        ((0..=steps as u32).map(move |point| low + f64::from(point) * step), step)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;
    use crate::credit::one_factor::OneFactor;
    use crate::numerics::quadrature;

    fn history(years: &[(f64, f64)], asset_correlation: f64, year_correlation: f64) -> History {
        let years = years.iter().map(|&(obligors, defaults)| Year { obligors, defaults }).collect();
        History { years, asset_correlation, year_correlation }
    }

    #[test]
    fn the_cliff_of_a_year_without_defaults_is_resolved() {
        for (obligors, correlation) in [(1.0, 0.5), (50.0, 0.01), (1e6, 0.5), (1e9, 0.5), (1e9, 1e-6)] {
            for level in [0.51, 0.999] {
                let pd = history(&[(obligors, 0.0)], correlation, 0.0).zero_default_pd(level).unwrap();
                assert_close(OneFactor::new(pd, correlation).at_least(1.0, obligors).unwrap(), level, 1e-8);
            }
        }
    }

    #[test]
    fn two_linked_years_equal_the_double_integral() {
        let (linked, probit) = (history(&[(20_000.0, 0.0), (300.0, 9.0)], 0.5, 0.9), -2.2);
        let integrand = Integrand::new(&linked, probit);
        let over = |function: &dyn Fn(f64) -> f64| {
            quadrature::integrate(function, -12.0, 12.0, (-11..12).map(f64::from), 1e-10).unwrap()
        };
        let weight = |year: usize, factor: f64| integrand.height(&linked.years[year], factor).exp();
        let expected = over(&|first| {
            let second = over(&|shock| normal::density(shock) * weight(1, 0.9 * first + 0.19_f64.sqrt() * shock));
            normal::density(first) * weight(0, first) * second
        });
        assert_close(linked.log_likelihood(probit).unwrap().exp(), expected, 1e-8);
    }

    #[test]
    fn a_huge_portfolio_reaches_the_limit() {
        let huge = history(&[(1e11, 2e9), (1e11, 5e9), (1e11, 1e9)], 0.1, 0.4);
        let (peak, limit) = (huge.peak(0.5).unwrap(), huge.limit().unwrap());
        assert!(limit.log_likelihood_ratio(peak.pd).abs() < 1e-9);
        assert_close(limit.log_likelihood_ratio(peak.upper_pd), -0.5, 1e-6);
    }
}
