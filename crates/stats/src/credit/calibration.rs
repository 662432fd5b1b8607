//! Tests of a PD's level against the defaults that followed.

use serde::{Deserialize, Serialize};

use super::obligors::Totals;
use super::one_factor::OneFactor;
use crate::Result;
use crate::data::moments::sum;
use crate::numerics::beta::Beta;
use crate::numerics::binomial::Binomial;
use crate::numerics::random::Stream;
use crate::numerics::{normal, roots, stirling};

/// An exact one-sided test that the PD is not too low.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct TailTest {
    pub p_value: f64,
    /// The fewest defaults that reject; one more than the obligors if none do.
    pub critical_value: f64,
}

impl TailTest {
    /// With an asset correlation of 0 this is the binomial test.
    pub fn of(totals: &Totals, asset_correlation: f64, alpha: f64) -> Result<Self> {
        let model = OneFactor::new(totals.pd, asset_correlation);
        let tail = |defaults: f64| model.at_least(defaults, totals.obligors);
        let critical_value = roots::least_whole(|defaults| Ok(tail(defaults)? < alpha), 0.0, totals.obligors + 1.0)?;
        Ok(Self { p_value: tail(totals.defaults)?, critical_value })
    }
}

/// Small when the PD is too high.
pub fn overestimate_p_value(totals: &Totals) -> f64 {
    Binomial { trials: totals.obligors, chance: totals.pd }.at_most(totals.defaults)
}

pub fn normal_critical_value(totals: &Totals, alpha: f64) -> f64 {
    totals.expected_defaults() + normal::upper_quantile(alpha) * totals.standard_deviation()
}

/// The default rate that an infinitely large pool exceeds with probability `alpha`.
pub fn large_pool_critical_rate(pd: f64, asset_correlation: f64, alpha: f64) -> f64 {
    OneFactor::new(pd, asset_correlation).conditional_pd(normal::quantile(alpha))
}

fn jeffreys_posterior(totals: &Totals) -> Beta {
    Beta { a: totals.defaults + 0.5, b: totals.obligors - totals.defaults + 0.5 }
}

/// Small when the PD is too low.
pub fn jeffreys_p_value(totals: &Totals) -> f64 {
    jeffreys_posterior(totals).lower_tail(totals.pd)
}

pub fn jeffreys_interval(totals: &Totals, confidence: f64) -> (f64, f64) {
    let (posterior, tail) = (jeffreys_posterior(totals), (1.0 - confidence) / 2.0);
    (posterior.quantile(tail), posterior.upper_quantile(tail))
}

/// Pearson's statistic over groups.
pub fn chi_square(groups: &[Totals]) -> f64 {
    sum(groups.iter().map(|group| group.z().powi(2)))
}

/// Pearson's statistic over only those groups that had more defaults than expected.
pub fn excess_chi_square(groups: impl IntoIterator<Item = Totals>) -> f64 {
    sum(groups.into_iter().map(|group| group.z().max(0.0).powi(2)))
}

/// How many of `samples` draws of the groups' defaults, at their PDs, give an excess as large as theirs.
pub fn excesses_as_large(groups: &[Totals], samples: u64, stream: &mut Stream) -> u64 {
    // A draw that equals the sample must count, whatever the rounding of its sum.
    let observed = excess_chi_square(groups.iter().copied()) * (1.0 - 1e-12);
    let law = |group: &Totals| Some((*group, rand_distr::Binomial::new(group.obligors as u64, group.pd).ok()?));
    let laws: Vec<(Totals, rand_distr::Binomial)> = groups.iter().filter_map(law).collect();
    let mut draw =
        || excess_chi_square(laws.iter().map(|(group, law)| Totals { defaults: stream.count(law), ..*group }));
    (0..samples).filter(|_| draw() >= observed).count() as u64
}

/// The binomial deviance over groups.
pub fn deviance(groups: &[Totals]) -> f64 {
    // The linear terms of the two parts cancel, and with them each part is free of cancellation.
    let of_group = |group: &Totals| {
        stirling::deviance(group.defaults, group.expected_defaults())
            + stirling::deviance(group.obligors - group.defaults, group.obligors * (1.0 - group.pd))
    };
    2.0 * sum(groups.iter().map(of_group))
}
