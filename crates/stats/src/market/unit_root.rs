//! The statistics of Dickey and Fuller, of Phillips and Perron, and of KPSS. Each needs at least 12 values.

use std::f64::consts::{PI, TAU};

use super::regression::{Regression, Unfit};
use super::series::{self, Transform};
use super::tail::{ceil, floor};
use crate::data::autocorrelation::{lagged_product, long_run_variance};
use crate::data::moments;
use crate::numerics::least_squares::dot;

/// The fixed terms. Each one's value is their number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    None = 0,
    Constant = 1,
    Trend = 2,
}

impl Model {
    /// The column 1, 2, …, if the model has a trend.
    pub fn trend(self, rows: usize) -> Option<Vec<f64>> {
        (self == Self::Trend).then(|| (1..=rows).map(|step| step as f64).collect())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lags {
    Fixed(usize),
    /// The best number up to this one, by Akaike's criterion.
    Akaike(usize),
    /// Likewise by Schwarz's.
    Schwarz(usize),
}

impl Lags {
    pub fn most(self) -> usize {
        let (Self::Fixed(most) | Self::Akaike(most) | Self::Schwarz(most)) = self;
        most
    }
}

/// The most lagged differences that a series of `count` values can bear.
pub fn lag_cap(count: usize, model: Model) -> usize {
    (count / 2).saturating_sub(model as usize + 3)
}

pub fn cube_root_lags(count: usize) -> usize {
    floor((count as f64 - 1.0).cbrt()) as usize
}

fn schwert(factor: f64, count: usize) -> f64 {
    factor * (count as f64 / 100.0).powf(0.25)
}

pub fn default_search_lags(count: usize) -> usize {
    ceil(schwert(12.0, count)) as usize
}

/// The lags of a long-run variance: `factor` is 4 for the short rule and 12 for the long one.
pub fn bandwidth(factor: f64, count: usize) -> usize {
    floor(schwert(factor, count)) as usize
}

/// The bandwidth of Hobijn, Franses and Ooms.
pub fn automatic_bandwidth(residuals: &[f64]) -> usize {
    let count = residuals.len() as f64;
    let (mut plain, mut weighted) = (lagged_product(residuals, 0), 0.0);
    for lag in 1..=floor(count.powf(2.0 / 9.0)) as usize {
        let product = 2.0 * lagged_product(residuals, lag);
        plain += product;
        weighted += lag as f64 * product;
    }
    floor(1.1447 * (count * (weighted / plain).powi(2)).cbrt()).min(count - 1.0) as usize
}

#[derive(Clone, Copy, Debug)]
pub struct UnitRoot {
    pub lags: usize,
    pub rows: usize,
    pub gamma: f64,
    pub tau: f64,
    pub rho: f64,
}

/// The differences regressed on the fixed terms, the last level and `lags` earlier differences, in that order.
fn regress_differences(levels: &[f64], model: Model, lags: usize) -> Result<(Regression, Vec<f64>), Unfit> {
    let differences = Transform::Difference.apply(levels);
    let rows = differences.len().checked_sub(lags).filter(|&rows| rows > 0).ok_or(Unfit::Perfect)?;
    let from = |values: &[f64], start: usize| values[start..start + rows].to_vec();
    let earlier = (1..=lags).map(|lag| from(&differences, lags - lag));
    let predictors = model.trend(rows).into_iter().chain([from(levels, lags)]).chain(earlier).collect();
    let response = from(&differences, lags);
    Ok((Regression::fit(&response, model != Model::None, predictors)?, response))
}

/// The models are nested and share their rows, so each one's SSE follows from the QR of the largest.
fn best_lags(levels: &[f64], model: Model, most: usize, penalty: impl Fn(f64) -> f64) -> Result<usize, Unfit> {
    let (largest, response) = regress_differences(levels, model, most)?;
    let (rows, mut sse, mut best) = (response.len() as f64, largest.sse, (f64::INFINITY, most));
    for (lags, direction) in (0..=most).rev().zip(largest.qr.basis().iter().rev()) {
        let criterion = rows * (sse / rows).ln() + penalty(rows) * lags as f64;
        if criterion <= best.0 {
            best = (criterion, lags);
        }
        sse += dot(direction, &response).powi(2);
    }
    Ok(best.1)
}

pub fn dickey_fuller(levels: &[f64], model: Model, lags: Lags) -> Result<UnitRoot, Unfit> {
    let lags = match lags {
        Lags::Fixed(lags) => lags,
        Lags::Akaike(most) => best_lags(levels, model, most, |_| 2.0)?,
        Lags::Schwarz(most) => best_lags(levels, model, most, f64::ln)?,
    };
    let ((fit, response), place) = (regress_differences(levels, model, lags)?, model as usize);
    let (gamma, rows) = (fit.coefficients[place], response.len());
    let persistence = moments::sum(fit.coefficients[place + 1..].iter().copied());
    let rho = moments::ratio(rows as f64 * gamma, 1.0 - persistence);
    Ok(UnitRoot { lags, rows, gamma, tau: gamma / fit.standard_errors()[place], rho })
}

pub fn phillips_perron(levels: &[f64], model: Model, lags: usize) -> Result<UnitRoot, Unfit> {
    let (fit, response) = regress_differences(levels, model, 0)?;
    let (gamma, error) = (fit.coefficients[model as usize], fit.standard_errors()[model as usize]);
    let rows = response.len() as f64;
    let (short_run, long_run) = (fit.sse / rows, long_run_variance(&fit.residuals, lags));
    let (excess, reach) = (long_run - short_run, rows * error / fit.sigma);
    let tau = (short_run / long_run).sqrt() * gamma / error - excess * reach / (2.0 * long_run.sqrt());
    Ok(UnitRoot { lags, rows: response.len(), gamma, tau, rho: rows * gamma - excess * reach * reach / 2.0 })
}

pub fn kpss_statistic(residuals: &[f64], lags: usize) -> f64 {
    let totals = series::running_totals(residuals.iter().copied());
    lagged_product(&totals, 0) / ((residuals.len() as f64).powi(2) * long_run_variance(residuals, lags))
}

/// The KPSS statistic with the long-run variance of Sul, Phillips and Choi. Without the limit on the coefficient, the
/// filter would take a unit root out as well, and the test could never find one.
pub fn prewhitened_kpss_statistic(residuals: &[f64], lags: usize) -> f64 {
    let [earlier @ .., _] = residuals else { return f64::NAN };
    let count = residuals.len() as f64;
    let coefficient = moments::ratio(lagged_product(residuals, 1), lagged_product(earlier, 0));
    let coefficient = coefficient.min(1.0 - count.sqrt().recip());
    let filtered: Vec<f64> = residuals.windows(2).map(|pair| pair[1] - coefficient * pair[0]).collect();
    let variance = long_run_variance(&filtered, lags) / (1.0 - coefficient).powi(2);
    let totals = series::running_totals(residuals.iter().copied());
    moments::ratio(lagged_product(&totals, 0), count * count * variance)
}

const KPSS_LEVELS: [f64; 4] = [0.1, 0.05, 0.025, 0.01];

/// Table 1 of Kwiatkowski, Phillips, Schmidt and Shin (1992), at `KPSS_LEVELS`.
fn kpss_points(model: Model) -> [f64; 4] {
    if model == Model::Trend { [0.119, 0.146, 0.176, 0.216] } else { [0.347, 0.463, 0.574, 0.739] }
}

/// Linear between the points and level beyond them. `from` rises.
fn interpolate(at: f64, from: [f64; 4], to: [f64; 4]) -> f64 {
    match from.iter().position(|&point| at < point) {
        Some(0) => to[0],
        Some(next) => to[next - 1] + (at - from[next - 1]) / (from[next] - from[next - 1]) * (to[next] - to[next - 1]),
        None => to[3],
    }
}

/// The p-value, and whether it is only a bound because the statistic lies outside the table.
pub fn kpss_p_value(statistic: f64, model: Model) -> (f64, bool) {
    let points = kpss_points(model);
    (interpolate(statistic, points, KPSS_LEVELS), statistic < points[0] || statistic > points[3])
}

/// As `kpss_p_value`, but going on below 1%, so that it can be adjusted for many tests. The limiting law is a weighted
/// sum of squared normals, whose far tail is that of the term with the largest weight.
pub fn kpss_tail(statistic: f64, model: Model) -> f64 {
    let last = kpss_points(model)[3];
    if statistic <= last {
        return kpss_p_value(statistic, model).0;
    }
    let largest_weight = if model == Model::Trend { TAU } else { PI }.powi(-2);
    KPSS_LEVELS[3] * (last / statistic).sqrt() * ((last - statistic) / (2.0 * largest_weight)).exp()
}

pub fn kpss_critical_value(alpha: f64, model: Model) -> f64 {
    interpolate(-alpha, KPSS_LEVELS.map(|level| -level), kpss_points(model))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With a constant, the limiting law is Cramér and von Mises's, whose 0.1% point is 1.168.
    #[test]
    fn the_tail_beyond_the_table_meets_the_limiting_law() {
        crate::assert_close(1000.0 * kpss_tail(1.168, Model::Constant), 1.0, 0.05);
    }
}
