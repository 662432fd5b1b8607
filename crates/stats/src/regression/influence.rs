//! Residuals and influence of the patterns of a binomial fit, and the curve through them.

use super::link::Chance;
use crate::data::moments::{Mean, extremes, weighted_mean};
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
    let (least, greatest) = extremes(points.iter().map(|point| point.0));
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
    let weighted = || {
        inside.iter().map(|&(at, y)| {
            let distance = (at - x) / reach;
            (distance, y, (1.0 - distance.abs().powi(3)).powi(3))
        })
    };
    let (mut centre, mut level) = (Mean::default(), Mean::default());
    for (distance, y, weight) in weighted() {
        centre.add(distance, weight);
        level.add(y, weight);
    }
    let (centre, level) = (centre.value(), level.value());
    let (products, squares) = weighted().fold((0.0, 0.0), |(products, squares), (distance, y, weight)| {
        (products + weight * (distance - centre) * (y - level), squares + weight * (distance - centre).powi(2))
    });
    (squares > 0.0).then(|| level - centre * products / squares)
}
