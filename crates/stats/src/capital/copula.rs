//! Copula families: their parameters, tails, distribution functions and densities.

use super::association::rho_from_tau;
use crate::Result;
use crate::numerics::{quadrature, roots, student};

/// Every parameter is held to where Kendall's tau is within this of 0.
pub const STRONGEST_TAU: f64 = 0.95;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Gaussian,
    Student,
    Frank,
    /// A survival form is that of 1 − u and 1 − v.
    Clayton {
        survival: bool,
    },
    Gumbel {
        survival: bool,
    },
}

impl Family {
    pub fn is_elliptical(self) -> bool {
        matches!(self, Self::Gaussian | Self::Student)
    }

    /// It has no negative dependence.
    pub fn is_one_sided(self) -> bool {
        matches!(self, Self::Clayton { .. } | Self::Gumbel { .. })
    }

    pub(super) fn is_survival(self) -> bool {
        matches!(self, Self::Clayton { survival: true } | Self::Gumbel { survival: true })
    }

    /// The parameter with this tau, or with the nearest one that the family allows.
    pub fn parameter(self, tau: f64) -> Result<f64> {
        let tau = tau.clamp(if self.is_one_sided() { 0.0 } else { -STRONGEST_TAU }, STRONGEST_TAU);
        Ok(match self {
            Self::Gaussian | Self::Student => rho_from_tau(tau),
            Self::Clayton { .. } => 2.0 * tau / (1.0 - tau),
            Self::Gumbel { .. } => 1.0 / (1.0 - tau),
            Self::Frank => {
                roots::between(|at| frank_tau(at) - tau.abs(), 8.0 * tau.abs(), 100.0 * tau.abs())?.copysign(tau)
            }
        })
    }
}

fn frank_tau(parameter: f64) -> f64 {
    let square = parameter * parameter;
    if parameter < 0.2 {
        return parameter * (1.0 / 9.0 - square * (1.0 / 900.0 - square * (1.0 / 52_920.0 - square / 2_721_600.0)));
    }
    let debye = quadrature::integrate(|t| t / t.exp_m1(), 0.0, parameter, [], 1e-12).unwrap_or(f64::NAN);
    1.0 - 4.0 / parameter + 4.0 * debye / square
}

#[derive(Clone, Copy, Debug)]
pub struct Copula {
    pub family: Family,
    pub parameter: f64,
    /// Used by the t family alone.
    pub df: f64,
}

impl Copula {
    /// The lower and the upper tail dependence.
    pub fn tails(&self) -> (f64, f64) {
        let (h, df) = (self.parameter, self.df);
        let (lower, upper) = match self.family {
            Family::Gaussian | Family::Frank => (0.0, 0.0),
            Family::Student => {
                let both = 2.0 * student::upper_tail(((df + 1.0) * (1.0 - h) / (1.0 + h)).sqrt(), df + 1.0);
                (both, both)
            }
            Family::Clayton { .. } => ((-1.0 / h).exp2(), 0.0),
            Family::Gumbel { .. } => (0.0, 2.0 - (1.0 / h).exp2()),
        };
        if self.family.is_survival() { (upper, lower) } else { (lower, upper) }
    }

    pub(super) fn is_independence(&self) -> bool {
        match self.family {
            Family::Student => false,
            Family::Gumbel { .. } => self.parameter == 1.0,
            _ => self.parameter == 0.0,
        }
    }
}

/// ln(u^−h + v^−h − 1) from a = −ln u and b = −ln v, without overflow.
fn clayton_log_sum(h: f64, a: f64, b: f64) -> f64 {
    let (low, high) = (h * a.min(b), h * a.max(b));
    high + (-(low - high).exp() * (-low).exp_m1()).ln_1p()
}

/// This and the next three take a = −ln u and b = −ln v.
pub(super) fn clayton_below(h: f64, a: f64, b: f64) -> f64 {
    (-clayton_log_sum(h, a, b) / h).exp()
}

pub(super) fn clayton_log_density(h: f64, a: f64, b: f64) -> f64 {
    h.ln_1p() + (h + 1.0) * (a + b) - (2.0 + 1.0 / h) * clayton_log_sum(h, a, b)
}

pub(super) fn gumbel_below(h: f64, a: f64, b: f64) -> f64 {
    (-gumbel_norm(h, a, b)).exp()
}

pub(super) fn gumbel_log_density(h: f64, a: f64, b: f64) -> f64 {
    let norm = gumbel_norm(h, a, b);
    a + b - norm + (h - 1.0) * (a * b).ln() + (1.0 - 2.0 * h) * norm.ln() + (norm + h - 1.0).ln()
}

fn gumbel_norm(h: f64, a: f64, b: f64) -> f64 {
    a.max(b) * (1.0 + (a.min(b) / a.max(b)).powf(h)).powf(1.0 / h)
}

/// g(1) + g(u) g(v) with g(x) = exp(−h x) − 1, as two terms of one sign: the plain form cancels at a large h.
fn frank_sum(h: f64, u: f64, v: f64) -> f64 {
    (-h * u).exp() * (-h * v).exp_m1() + (-h * v).exp() * (-h * (1.0 - v)).exp_m1()
}

pub(super) fn frank_below(h: f64, u: f64, v: f64) -> f64 {
    if h < 1.0 {
        -((-h * u).exp_m1() * (-h * v).exp_m1() / (-h).exp_m1()).ln_1p() / h
    } else {
        -(frank_sum(h, u, v) / (-h).exp_m1()).ln() / h
    }
}

pub(super) fn frank_log_density(h: f64, u: f64, v: f64) -> f64 {
    (-h * (-h).exp_m1() / frank_sum(h, u, v).powi(2)).ln() - h * (u + v)
}
