//! Residuals and influence of the patterns of a binomial fit, and the curve through them.

use wide::f64x2;

use super::link::Chance;
use crate::blocks::BLOCK;
use crate::data::moments::{Sum, weighted_mean};
use crate::numerics::stirling;

/// A leverage closer than this to 1 counts as 1.
pub const LEAST_SLACK: f64 = 1e-8;
const CURVE_POINTS: usize = 50;

#[derive(Clone, Copy, Debug)]
pub struct Residual {
    pub fitted: f64,
    pub pearson: f64,
    pub deviance: f64,
    pub leverage: f64,
}

impl Residual {
    /// `score_variance` is x'Vx.
    pub fn new(trials: f64, events: f64, chance: Chance, score_variance: f64) -> Self {
        let pearson = chance.excess(trials, events) / chance.variance(trials).sqrt();
        let half = stirling::deviance(events, trials * chance.event)
            + stirling::deviance((trials - events).max(0.0), trials * chance.no_event);
        let deviance = (2.0 * half).max(0.0).sqrt().copysign(pearson);
        Self { fitted: chance.event, pearson, deviance, leverage: chance.weight(trials) * score_variance }
    }

    pub fn has_unit_leverage(&self) -> bool {
        1.0 - self.leverage < LEAST_SLACK
    }

    /// 1 − h; NaN at unit leverage, and with it all that follows.
    fn slack(&self) -> f64 {
        if self.has_unit_leverage() { f64::NAN } else { 1.0 - self.leverage }
    }

    pub fn leverage_odds(&self) -> f64 {
        self.leverage / self.slack()
    }

    pub fn studentized(&self) -> f64 {
        self.pearson / self.slack().sqrt()
    }

    pub fn delta_chi_square(&self) -> f64 {
        self.pearson.powi(2) / self.slack()
    }

    pub fn delta_deviance(&self) -> f64 {
        self.deviance.powi(2) + self.pearson.powi(2) * self.leverage_odds()
    }

    pub fn delta_beta(&self) -> f64 {
        self.delta_chi_square() * self.leverage_odds()
    }
}

/// Local lines with tricube weights at 50 even steps of x. Empty if x has under 10 distinct values.
pub fn lowess(mut points: Vec<(f64, f64)>, span: f64) -> Vec<(f64, f64)> {
    points.sort_unstable_by(|left, right| left.0.total_cmp(&right.0));
    if points.chunk_by(|left, right| left.0 == right.0).nth(9).is_none() {
        return Vec::new();
    }
    let (least, greatest) = (points[0].0, points[points.len() - 1].0);
    let neighbours = ((span * points.len() as f64 + 1e-9) as usize).clamp(2, points.len());
    let mut start = 0;
    let at_step = |step: usize| {
        let is_last = step == CURVE_POINTS - 1;
        let x = if is_last { greatest } else { least + step as f64 * ((greatest - least) / (CURVE_POINTS - 1) as f64) };
        while points.get(start + neighbours).is_some_and(|next| next.0 - x <= x - points[start].0) {
            start += 1;
        }
        let window = &points[start..start + neighbours];
        let reach = (x - window[0].0).max(window[neighbours - 1].0 - x);
        let plain_mean = || weighted_mean(points.iter().filter(|at| (at.0 - x).abs() <= reach).map(|at| (at.1, 1.0)));
        (x, local_line(window, x, reach).unwrap_or_else(plain_mean))
    };
    (0..CURVE_POINTS).map(at_step).collect()
}

fn local_line(window: &[(f64, f64)], x: f64, reach: f64) -> Option<f64> {
    let inside = &window[window.partition_point(|point| x - point.0 >= reach)..];
    let inside = &inside[..inside.partition_point(|point| point.0 - x < reach)];
    if inside.first()?.0 == inside.last()?.0 {
        return None;
    }
    // Sums are taken about the point that weighs most, so that centring them afterwards cancels few digits.
    let after = inside.partition_point(|point| point.0 < x).min(inside.len() - 1);
    let (left, right) = (inside[after.saturating_sub(1)], inside[after]);
    let origin = if x - left.0 < right.0 - x { left } else { right };
    let mut sums = [Sum::default(); 5];
    for block in inside.chunks(BLOCK) {
        sums.iter_mut().zip(tricube_sums(block, x, reach, origin)).for_each(|(sum, part)| sum.add(part));
    }
    let [weight, across, up, squares, products] = sums.map(Sum::value);
    let (centre, level) = (across / weight, up / weight);
    let (squares, products) = (squares - centre * across, products - centre * up);
    (squares > 0.0).then(|| origin.1 + level - (centre + (origin.0 - x) / reach) * products / squares)
}

/// The weighted sums of 1, u, v, u² and u v, where u and v are a point's offsets from the origin, u in reaches.
#[inline(never)]
fn tricube_sums(points: &[(f64, f64)], x: f64, reach: f64, origin: (f64, f64)) -> [f64; 5] {
    let (mut sums, origin_distance) = ([f64x2::ZERO; 5], (origin.0 - x) / reach);
    let mut add = |[first, second]: [(f64, f64); 2], counted: f64x2| {
        let distance = (f64x2::from_array([first.0, second.0]) - x) / reach;
        let nearness = 1.0 - distance.abs() * distance * distance;
        let weight = counted * nearness * nearness * nearness;
        let (across, up) = (distance - origin_distance, f64x2::from_array([first.1, second.1]) - origin.1);
        let parts = [weight, weight * across, weight * up, weight * across * across, weight * across * up];
        sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
    };
    let (pairs, rest) = points.as_chunks();
    pairs.iter().for_each(|&pair| add(pair, f64x2::ONE));
    rest.iter().for_each(|&point| add([point; 2], f64x2::from_array([1.0, 0.0])));
    sums.map(f64x2::reduce_add)
}
