//! The two-factor Gaussian model G2++: the short rate is x + y and a function of time that fits the curve.

use super::bond_option::BondOption;
use super::hull_white::decayed;
use crate::numerics::normal;
use crate::{NoConvergence, Result};

#[derive(Clone, Copy, Debug)]
pub struct TwoFactor {
    pub a: f64,
    pub sigma: f64,
    pub b: f64,
    pub eta: f64,
    pub rho: f64,
}

/// Of what the two factors gain over some time.
#[derive(Clone, Copy)]
pub(super) struct Covariance {
    pub(super) of_x: f64,
    pub(super) of_y: f64,
    pub(super) between: f64,
}

/// One flow: its value today, and how far its logarithm moves with each of two independent shocks.
struct Loading {
    value: f64,
    /// With the shock that is integrated over by a sum.
    outer: f64,
    /// With the shock that is left to Jamshidian's formula.
    inner: f64,
}

impl TwoFactor {
    /// A model of x alone.
    pub(super) fn without_y(a: f64, sigma: f64) -> Self {
        Self { a, sigma, b: a, eta: 0.0, rho: 0.0 }
    }

    pub(super) fn covariance(self, time: f64) -> Covariance {
        Covariance {
            of_x: self.sigma * self.sigma * decayed(2.0 * self.a, time),
            of_y: self.eta * self.eta * decayed(2.0 * self.b, time),
            between: self.rho * self.sigma * self.eta * decayed(self.a + self.b, time),
        }
    }

    /// The price of the option's first exercise. Given one factor, Jamshidian's formula holds in the other.
    pub fn european(self, option: &BondOption) -> Result<f64> {
        const MOST_POINTS: f64 = 20_000.0;
        let swapped = Self { a: self.b, sigma: self.eta, b: self.a, eta: self.sigma, rho: self.rho };
        let (given_x, given_y) = (self.loadings(option), swapped.loadings(option));
        let loadings = if smoothness(&given_x) >= smoothness(&given_y) { given_x } else { given_y };

        // On a smooth integrand with normal tails, the error of equal steps falls faster than any power of the step.
        let step = 0.7 * smoothness(&loadings);
        let reach = 7.5 + loadings.iter().map(|flow| flow.outer.abs()).fold(0.0, f64::max);
        let half = (reach / step).ceil();
        if half.is_nan() || half > MOST_POINTS {
            return Err(NoConvergence("a two-factor price"));
        }
        let weighted_price = |point: i32| {
            let shock = f64::from(point) * step;
            let given = |flow: &Loading| (flow.value * libm::exp(-flow.outer * (shock + flow.outer / 2.0)), flow.inner);
            Ok(step * normal::density(shock) * option.jamshidian(&loadings.iter().map(given).collect::<Vec<_>>())?)
        };
        (-half as i32..=half as i32).map(weighted_price).sum()
    }

    /// The outer shock moves x, and y as far as the two are correlated.
    fn loadings(self, option: &BondOption) -> Vec<Loading> {
        let covariance = self.covariance(option.expiry());
        let sd_of_x = covariance.of_x.sqrt();
        let shared = covariance.between / sd_of_x;
        let own = (covariance.of_y - shared * shared).sqrt();
        let loading = |flow: &super::bond_option::Flow| {
            let left = flow.time - option.expiry();
            let (on_x, on_y) = (decayed(self.a, left), decayed(self.b, left));
            Loading { value: flow.present_value, outer: on_x * sd_of_x + on_y * shared, inner: on_y * own }
        };
        option.later_flows().iter().map(loading).collect()
    }
}

/// The inner shock's share of the deviation of the bond, or of its last flow if that is less.
fn smoothness(loadings: &[Loading]) -> f64 {
    let share = |inner: f64, outer: f64| inner.abs() / libm::hypot(inner, outer);
    let total = |part: fn(&Loading) -> f64| loadings.iter().map(|flow| flow.value * part(flow)).sum();
    let of_last = loadings.last().map_or(f64::NAN, |flow| share(flow.inner, flow.outer));
    of_last.min(share(total(|flow| flow.inner), total(|flow| flow.outer)))
}
