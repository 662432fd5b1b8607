//! Market prices of caps and swaptions from their volatilities, and the Hull-White parameters that fit them.

use libm::{exp, log};

use super::bond_option::BondOption;
use super::hull_white::{A_RANGE, Parameters, SIGMA_RANGE};
use crate::Result;
use crate::data::sorting::Arrange;
use crate::numerics::{minimise, normal};

/// In the logarithm of a parameter.
const TOLERANCE: f64 = 2e-9;

/// Black's undiscounted call (sign 1) or put (sign −1). `sd` is the volatility times the root of the time.
pub fn black(sign: f64, forward: f64, strike: f64, sd: f64) -> f64 {
    let d = log(forward / strike) / sd + sd / 2.0;
    sign * (forward * normal::lower_tail(sign * d) - strike * normal::lower_tail(sign * (d - sd)))
}

/// As `black`, for a normal volatility.
pub fn bachelier(sign: f64, forward: f64, strike: f64, sd: f64) -> f64 {
    let d = (forward - strike) / sd;
    sign * (forward - strike) * normal::lower_tail(sign * d) + sd * exp(-d * d / 2.0) / std::f64::consts::TAU.sqrt()
}

/// A cap or swaption with its market price.
pub struct Target {
    /// European, in order of expiry.
    pub options: Vec<BondOption>,
    pub market_price: f64,
}

impl Target {
    pub fn price(&self, parameters: &Parameters) -> Result<f64> {
        self.options.iter().map(|option| option.european(parameters)).sum()
    }

    pub fn last_expiry(&self) -> f64 {
        self.options.last().map_or(0.0, BondOption::expiry)
    }
}

/// Sets the last sigma to the one that fits best, and gives the sum of squared relative errors.
fn fit_last_sigma(targets: &[&Target], parameters: &mut Parameters) -> Result<f64> {
    let last = parameters.sigmas.len() - 1;
    let squares = |logarithm: f64| {
        parameters.sigmas[last].1 = exp(logarithm);
        let error =
            |target: &&Target| target.price(parameters).map_or(f64::NAN, |price| price / target.market_price - 1.0);
        targets.iter().map(|target| error(target).powi(2)).sum()
    };
    let (best, least) =
        minimise::scan(squares, &minimise::grid(log(SIGMA_RANGE.0), log(SIGMA_RANGE.1), 12), TOLERANCE)?;
    parameters.sigmas[last].1 = exp(best).clamp(SIGMA_RANGE.0, SIGMA_RANGE.1);
    Ok(least)
}

/// The best constant sigma, and its sum of squared errors.
pub fn fit_sigma(targets: &[&Target], a: f64) -> Result<(Parameters, f64)> {
    let mut parameters = Parameters::constant(a, f64::NAN);
    let least = fit_last_sigma(targets, &mut parameters)?;
    Ok((parameters, least))
}

/// The logarithms of the values of `a` that are tried first.
pub fn scan_of_a() -> Vec<f64> {
    minimise::grid(log(A_RANGE.0), log(A_RANGE.1), 16)
}

/// `fit_sigma`'s sum of squared errors at this logarithm of `a`; NaN if there is no fit.
pub fn least_squares_at(targets: &[&Target], logarithm: f64) -> f64 {
    fit_sigma(targets, exp(logarithm)).map_or(f64::NAN, |fit| fit.1)
}

/// `scanned` holds `least_squares_at` at each point of `scan_of_a`.
pub fn fit_both(targets: &[&Target], scanned: &[f64]) -> Result<Parameters> {
    let least = |logarithm: f64| least_squares_at(targets, logarithm);
    let (best, _) = minimise::refine(least, &scan_of_a(), scanned, 10.0 * TOLERANCE)?;
    Ok(fit_sigma(targets, exp(best).clamp(A_RANGE.0, A_RANGE.1))?.0)
}

/// One sigma for each distinct expiry, in turn.
pub fn fit_piecewise(targets: &[&Target], a: f64) -> Result<Parameters> {
    let (mut targets, mut parameters) = (targets.to_vec(), Parameters { a, sigmas: Vec::new() });
    targets.arrange_by(|left, right| left.last_expiry().total_cmp(&right.last_expiry()));
    for group in targets.chunk_by(|left, right| left.last_expiry() == right.last_expiry()) {
        parameters.sigmas.push((group[0].last_expiry(), f64::NAN));
        fit_last_sigma(group, &mut parameters)?;
    }
    Ok(parameters)
}
