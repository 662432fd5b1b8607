//! Tests of whether a true quantile lies above a stated figure, under each model that has a pivotal quantile.

use super::compound_loss;
use super::operational::Pivot;
use super::simulated_pivot::{Estimates, Family};
use crate::Result;
use crate::data::quantile;
use crate::numerics::binomial::Binomial;
use crate::numerics::{chi_square, normal, quadrature, roots, stirling};

#[derive(Clone, Copy, Debug)]
pub struct QuantileTest {
    /// Small if the true quantile is above the figure.
    pub p_value: f64,
    /// The true quantile's upper confidence bound, one-sided. It is infinite if the sample gives none.
    pub upper_bound: f64,
}

/// What is tested: the quantile at `level` against `figure`, with a bound at 1 − `alpha`.
#[derive(Clone, Copy, Debug)]
pub struct Hypothesis {
    pub figure: f64,
    pub level: f64,
    pub alpha: f64,
}

impl QuantileTest {
    /// For a bound that was found on another scale, such as that of the logarithms.
    pub fn with_bound_through(self, to_loss: impl Fn(f64) -> f64) -> Self {
        Self { upper_bound: to_loss(self.upper_bound), ..self }
    }
}

impl Hypothesis {
    /// The same hypothesis with its figure on another scale.
    pub fn at(self, figure: f64) -> Self {
        Self { figure, ..self }
    }

    /// By the number of losses beyond the figure, which holds for any distribution.
    pub fn by_ranks(self, sorted: &[f64]) -> QuantileTest {
        let size = sorted.len() as f64;
        let beyond = sorted.iter().filter(|&&loss| loss > self.figure).count() as f64;
        let rank = Binomial { trials: size, chance: self.level }.quantile(1.0 - self.alpha) + 1.0;
        QuantileTest {
            p_value: Binomial { trials: size, chance: 1.0 - self.level }.at_least(beyond),
            upper_bound: if rank <= size { quantile::at_position(sorted, rank) } else { f64::INFINITY },
        }
    }

    /// The smallest sample for which `by_ranks` has a bound.
    pub fn size_for_rank_bound(self) -> f64 {
        quantile::ceil(self.alpha.ln() / self.level.ln())
    }

    /// For normal losses of mean 0. The squared volatility over the true one is taken as chi-square over its
    /// `effective_size`, which is exact for equal weights and Satterthwaite's approximation for others.
    pub fn by_volatility(self, sigma: f64, effective_size: f64) -> QuantileTest {
        let plug_in = normal::quantile(self.level) * sigma;
        let lowest_variance = chi_square::upper_quantile(1.0 - self.alpha, effective_size) / effective_size;
        QuantileTest {
            p_value: chi_square::upper_tail(effective_size * (plug_in / self.figure).powi(2), effective_size),
            upper_bound: plug_in / lowest_variance.sqrt(),
        }
    }

    /// For a normal sample, by the noncentral t. The figure and the bound are in standard deviations above the mean.
    pub fn by_normal_sample(self, size: f64) -> Result<QuantileTest> {
        let (z, df) = (normal::quantile(self.level), size - 1.0);
        let spread = (2.0 * df).sqrt().recip();
        // The chance that the true quantile is at most so many of the sample's standard deviations above its mean.
        let chance_below = |multiple: f64| {
            let integrand = |sd: f64| {
                let density = 2.0 * sd * stirling::unit_gamma_density(df / 2.0, sd * sd);
                density * normal::lower_tail(size.sqrt() * (multiple * sd - z))
            };
            let steps = [-30.0, -8.0, -3.0, 0.0, 3.0, 8.0];
            let at_peak = steps.map(|step| 1.0 + step * spread);
            let at_rise = steps.map(|step| (z + step / size.sqrt()) / multiple);
            // The constant spares the search for digits of a chance too small to matter.
            let padded = |sd: f64| integrand(sd) + 1e-30;
            quadrature::integrate(padded, 0.0, 1.0 + 30.0 * spread, at_peak.into_iter().chain(at_rise), 1e-10)
        };
        let excess = |multiple: f64| chance_below(multiple).unwrap_or(f64::NAN) - (1.0 - self.alpha);
        Ok(QuantileTest {
            p_value: chance_below(self.figure)?.min(1.0),
            upper_bound: roots::of_rising(excess, z, spread).unwrap_or(f64::INFINITY),
        })
    }

    /// From the estimates of simulated samples. The figure and the bound are multiples, as the family's pivot is.
    pub fn by_simulation(self, family: &impl Family, samples: &[Estimates]) -> QuantileTest {
        let true_quantile = family.quantile(self.level);
        let multiples = quantile::sorted(samples.iter().map(|&estimates| family.multiple_at(estimates, true_quantile)));
        let below = multiples.partition_point(|&multiple| multiple <= self.figure);
        QuantileTest {
            p_value: (below as f64 + 1.0) / (multiples.len() as f64 + 1.0),
            upper_bound: quantile::by_rank(&multiples, 1.0 - self.alpha),
        }
    }

    /// For a year's total of Pareto losses, in units of the threshold. Its quantile rises with the tail parameter, so
    /// this tests the tail at which that quantile is the figure.
    pub fn by_pareto_tail(self, pivot: Pivot, tail: f64) -> Result<QuantileTest> {
        const NEGLIGIBLE: f64 = 1e-9;
        // The transform gives about four digits.
        const PRECISION: f64 = 1e-4;
        let (df, log_largest) = (2.0 * pivot.sample_size, pivot.log_plug_in(self.level));
        let tail_with_p_value = |p_value: f64| tail * df / chi_square::upper_quantile(p_value, df);
        let total_at = |tail: f64| match (tail * log_largest).exp() {
            largest @ ..1e150 => compound_loss::quantile(pivot.frequency, tail, self.level, largest),
            _ => Ok(f64::INFINITY),
        };
        let excess = |tail: f64| {
            let excess = (total_at(tail).unwrap_or(f64::NAN) / self.figure).ln();
            if excess.abs() < PRECISION { 0.0 } else { excess }
        };

        // The total is at least the largest loss, whose quantile has a closed form.
        let lightest = tail_with_p_value(NEGLIGIBLE);
        let heaviest = tail_with_p_value(1.0 - NEGLIGIBLE).min(self.figure.min(1e149).ln() / log_largest);
        let matching = if heaviest <= lightest || excess(lightest) >= 0.0 {
            lightest
        } else if excess(heaviest) <= 0.0 {
            heaviest
        } else {
            roots::between(excess, lightest, heaviest)?
        };
        Ok(QuantileTest {
            p_value: chi_square::upper_tail(df * tail / matching, df),
            upper_bound: total_at(tail_with_p_value(1.0 - self.alpha))?,
        })
    }
}
