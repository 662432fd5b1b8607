//! A curve of continuous zero rates, and its interpolation. A survival curve is one whose rates are average hazards.

use crate::numerics::tridiagonal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    LogLinear,
    Linear,
    NaturalCubic,
    MonotoneConvex,
    MonotoneConvexPositive,
}

/// Each vector has an entry for time 0 before those of the nodes.
#[derive(Clone, Debug)]
pub struct Curve {
    interpolation: Interpolation,
    knots: Vec<f64>,
    rates: Vec<f64>,
    discrete: Vec<f64>,
    /// The spline's second derivatives, or Hagan and West's forwards at the nodes.
    shape: Vec<f64>,
}

impl Curve {
    /// The times rise from above 0. Without any, every figure is NaN.
    pub fn new(times: &[f64], rates: &[f64], interpolation: Interpolation) -> Self {
        let (times, rates) = if times.is_empty() { (&[1.0][..], &[f64::NAN][..]) } else { (times, rates) };
        let (knots, rates) = ([&[0.0], times].concat(), [&rates[..1], rates].concat());
        let forward = |i: usize| (rates[i] * knots[i] - rates[i - 1] * knots[i - 1]) / (knots[i] - knots[i - 1]);
        let discrete: Vec<f64> = (0..knots.len()).map(|i| forward(i.max(1))).collect();
        let shape = match interpolation {
            Interpolation::LogLinear | Interpolation::Linear => Vec::new(),
            Interpolation::NaturalCubic => second_derivatives(&knots, &rates),
            _ => node_forwards(&knots, &discrete, interpolation == Interpolation::MonotoneConvexPositive),
        };
        Self { interpolation, knots, rates, discrete, shape }
    }

    pub fn times(&self) -> &[f64] {
        &self.knots[1..]
    }

    pub fn rates(&self) -> &[f64] {
        &self.rates[1..]
    }

    /// The average forward, or hazard, on the way to each node from the one before.
    pub fn discrete_forwards(&self) -> &[f64] {
        &self.discrete[1..]
    }

    pub fn end(&self) -> f64 {
        self.knots[self.knots.len() - 1]
    }

    /// The first node whose forward is not above 0, if the interpolation needs all to be.
    pub fn unfit_node(&self) -> Option<usize> {
        let needs_positive = self.interpolation == Interpolation::MonotoneConvexPositive;
        self.discrete_forwards().iter().position(|&forward| needs_positive && forward <= 0.0)
    }

    /// With `size` added to one node's rate, or to all.
    pub fn bumped(&self, node: Option<usize>, size: f64) -> Self {
        Self::new(self.times(), &bump(self.rates(), node, size), self.interpolation)
    }

    pub fn discount(&self, time: f64) -> f64 {
        libm::exp(-self.exponent(time))
    }

    /// −ln of the discount factor.
    pub fn exponent(&self, time: f64) -> f64 {
        self.at(time).0
    }

    /// At time 0, its limit.
    pub fn zero_rate(&self, time: f64) -> f64 {
        if time > 0.0 { self.exponent(time) / time } else { self.forward(0.0) }
    }

    /// Instantaneous, and from the right at a node.
    pub fn forward(&self, time: f64) -> f64 {
        self.at(time).1
    }

    fn at(&self, wanted: f64) -> (f64, f64) {
        let time = wanted.min(self.end());
        let right = self.knots.partition_point(|&knot| knot <= time).clamp(1, self.knots.len() - 1);
        let (left, average) = (right - 1, self.discrete[right]);
        let (width, elapsed) = (self.knots[right] - self.knots[left], time - self.knots[left]);
        let (start, slope) = (self.rates[left] * self.knots[left], (self.rates[right] - self.rates[left]) / width);
        let from_rate = |rate: f64, slope: f64| (rate * time, rate + time * slope);
        let (exponent, forward) = match self.interpolation {
            Interpolation::LogLinear => (start + average * elapsed, average),
            Interpolation::Linear => from_rate(self.rates[left] + slope * elapsed, slope),
            Interpolation::NaturalCubic => {
                let (bend, change) = (self.shape[left], (self.shape[right] - self.shape[left]) / width);
                let slope = slope - width * (2.0 * bend + self.shape[right]) / 6.0;
                let rate = self.rates[left] + elapsed * (slope + elapsed * (bend / 2.0 + elapsed * change / 6.0));
                from_rate(rate, slope + elapsed * (bend + elapsed * change / 2.0))
            }
            Interpolation::MonotoneConvex | Interpolation::MonotoneConvexPositive => {
                let (excess, area) =
                    convex_piece(self.shape[left] - average, self.shape[right] - average, elapsed / width);
                (start + average * elapsed + width * area, average + excess)
            }
        };
        (exponent + forward * (wanted - time), forward)
    }
}

/// The continuous form of a rate compounded so many times a year.
pub fn continuous_rate(rate: f64, periods: f64) -> f64 {
    periods * libm::log1p(rate / periods)
}

pub fn rate_of_discount(discount: f64, time: f64) -> f64 {
    -libm::log(discount) / time
}

/// The values with `size` added to one of them, or to all.
pub fn bump(values: &[f64], which: Option<usize>, size: f64) -> Vec<f64> {
    let moved =
        |(index, value): (usize, &f64)| if which.is_none_or(|one| one == index) { value + size } else { *value };
    values.iter().enumerate().map(moved).collect()
}

fn second_derivatives(knots: &[f64], rates: &[f64]) -> Vec<f64> {
    let (inner, width) = (1..knots.len() - 1, |i: usize| knots[i + 1] - knots[i]);
    let slope = |i: usize| (rates[i + 1] - rates[i]) / width(i);
    let diagonal: Vec<f64> = inner.clone().map(|i| 2.0 * (width(i - 1) + width(i))).collect();
    let right: Vec<f64> = inner.clone().map(|i| 6.0 * (slope(i) - slope(i - 1))).collect();
    [&[0.0], &tridiagonal::solve_varying(&diagonal, inner.map(width), &right)[..], &[0.0]].concat()
}

fn node_forwards(knots: &[f64], discrete: &[f64], keep_positive: bool) -> Vec<f64> {
    let (last, mut forwards) = (knots.len() - 1, discrete.to_vec());
    if last > 1 {
        for i in 1..last {
            let (before, after) = (knots[i] - knots[i - 1], knots[i + 1] - knots[i]);
            forwards[i] = (before * discrete[i + 1] + after * discrete[i]) / (before + after);
        }
        forwards[0] = discrete[1] - (forwards[1] - discrete[1]) / 2.0;
        forwards[last] = discrete[last] - (forwards[last - 1] - discrete[last]) / 2.0;
    }
    if keep_positive {
        for (i, forward) in forwards.iter_mut().enumerate() {
            *forward = forward.max(0.0).min(2.0 * discrete[i].min(discrete[(i + 1).min(last)]));
        }
    }
    forwards
}

/// Hagan and West's g(x), which runs from `first` to `last` with mean 0, and its integral from 0.
fn convex_piece(first: f64, last: f64, x: f64) -> (f64, f64) {
    if first == 0.0 || last == 0.0 {
        return (0.0, 0.0);
    }
    let (turn, level) = match last / first {
        -2.0..=-0.5 => {
            let excess = first * (1.0 - 4.0 * x + 3.0 * x * x) + last * (3.0 * x * x - 2.0 * x);
            return (excess, x * (1.0 - x) * (first * (1.0 - x) - last * x));
        }
        ..-2.0 => ((last + 2.0 * first) / (last - first), first),
        ..0.0 => (3.0 * last / (last - first), last),
        _ => (last / (first + last), -first * last / (first + last)),
    };
    let left = if turn > x { (turn - x) / turn } else { 0.0 };
    let right = if x > turn { (x - turn) / (1.0 - turn) } else { 0.0 };
    let area = (first - level) * turn * (1.0 - left.powi(3)) + (last - level) * (1.0 - turn) * right.powi(3);
    (level + (first - level) * left * left + (last - level) * right * right, level * x + area / 3.0)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Interpolation::*;
    use super::*;
    use crate::seeded;

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn every_curve_meets_its_nodes_and_its_forward_is_its_slope(
            rates in prop::collection::vec(-0.02..0.1, 1..=5),
            time in 0.01..12.0,
        ) {
            let times = &[0.25, 1.0, 2.5, 7.0, 10.0][..rates.len()];
            for interpolation in [LogLinear, Linear, NaturalCubic, MonotoneConvex] {
                let curve = Curve::new(times, &rates, interpolation);
                for (&node, rate) in times.iter().zip(&rates) {
                    prop_assert!((curve.zero_rate(node - 1e-12) - rate).abs() < 1e-10);
                }
                let slope = (curve.exponent(time + 1e-7) - curve.exponent(time - 1e-7)) / 2e-7;
                prop_assert!((slope - curve.forward(time)).abs() < 1e-6);
            }
        }
    }
}
