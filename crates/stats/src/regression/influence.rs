//! Residuals and influence of the patterns of a binomial fit, and the curve through them.

use wide::f64x2;

use super::link::Chance;
use crate::blocks::BLOCK;
use crate::data::moments::{Sum, weighted_mean};
use crate::data::sorting::Arrange;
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
    points.arrange_by_number(|point| point.0);
    if points.chunk_by(|left, right| left.0 == right.0).nth(9).is_none() {
        return Vec::new();
    }
    let (least, greatest) = (points[0].0, points[points.len() - 1].0);
    let neighbours = ((span * points.len() as f64 + 1e-9) as usize).clamp(2, points.len());
    let (places, heights): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
    let mut start = 0;
    let at_step = |step: usize| {
        let is_last = step == CURVE_POINTS - 1;
        let x = if is_last { greatest } else { least + step as f64 * ((greatest - least) / (CURVE_POINTS - 1) as f64) };
        while places.get(start + neighbours).is_some_and(|next| next - x <= x - places[start]) {
            start += 1;
        }
        let window = start..start + neighbours;
        let reach = (x - places[start]).max(places[window.end - 1] - x);
        let within = places.iter().zip(&heights).filter(|(place, _)| (*place - x).abs() <= reach);
        let plain_mean = || weighted_mean(within.map(|(_, &height)| (height, 1.0)));
        (x, local_line(&places[window.clone()], &heights[window], x, reach).unwrap_or_else(plain_mean))
    };
    (0..CURVE_POINTS).map(at_step).collect()
}

fn local_line(places: &[f64], heights: &[f64], x: f64, reach: f64) -> Option<f64> {
    let inside = places.partition_point(|place| x - place >= reach)..places.partition_point(|place| place - x < reach);
    let (places, heights) = (places.get(inside.clone())?, heights.get(inside)?);
    if places.first()? == places.last()? {
        return None;
    }
    // Sums are taken about the point that weighs most, so that centring them afterwards cancels few digits.
    let after = places.partition_point(|&place| place < x).clamp(1, places.len() - 1);
    let nearest = if x - places[after - 1] < places[after] - x { after - 1 } else { after };
    let origin = ((places[nearest] - x) / reach, heights[nearest]);
    let mut sums = [Sum::default(); 5];
    for (places, heights) in places.chunks(BLOCK).zip(heights.chunks(BLOCK)) {
        sums.iter_mut().zip(tricube_sums(places, heights, x, reach, origin)).for_each(|(sum, part)| sum.add(part));
    }
    let [weight, across, up, squares, products] = sums.map(Sum::value);
    let (centre, level) = (across / weight, up / weight);
    let (squares, products) = (squares - centre * across, products - centre * up);
    (squares > 0.0).then(|| origin.1 + level - (origin.0 + centre) * products / squares)
}

/// The weighted sums of 1, u, v, u² and u v, where u is a point's distance in reaches and v its height, each less the
/// origin's.
#[inline(never)]
fn tricube_sums(places: &[f64], heights: &[f64], x: f64, reach: f64, origin: (f64, f64)) -> [f64; 5] {
    let mut sums = [f64x2::ZERO; 5];
    let mut add = |places: [f64; 2], heights: [f64; 2], counted: f64x2| {
        let distance = (f64x2::from_array(places) - x) / reach;
        let nearness = 1.0 - distance.abs() * distance * distance;
        let weight = counted * nearness * nearness * nearness;
        let (across, up) = (distance - origin.0, f64x2::from_array(heights) - origin.1);
        let parts = [weight, weight * across, weight * up, weight * across * across, weight * across * up];
        sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
    };
    let ((places, odd_place), (heights, odd_height)) = (places.as_chunks(), heights.as_chunks());
    places.iter().zip(heights).for_each(|(&places, &heights)| add(places, heights, f64x2::ONE));
    if let ([place], [height]) = (odd_place, odd_height) {
        add([*place; 2], [*height; 2], f64x2::from_array([1.0, 0.0]));
    }
    sums.map(f64x2::reduce_add)
}
