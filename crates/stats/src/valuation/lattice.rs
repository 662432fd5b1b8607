//! A lattice for a short rate that one or two Gaussian factors drive, which prices options with any exercise dates.
//!
//! Each factor branches three ways. Two things make the error fall with the square of the step, so that a dozen steps a
//! year are enough. Discounting for two steps happens on the level between them. And where exercise starts to pay
//! between two nodes, the nodes' values are corrected for that kink.

use super::bond_option::BondOption;
use super::curve::Curve;
use super::two_factor::TwoFactor;
use crate::data::quantile;

/// Nodes further out than this many deviations are left out.
const DEVIATIONS: f64 = 6.0;
const LEAST_STEPS_TO_EXERCISE: f64 = 32.0;
const LEAST_STEPS_A_YEAR: f64 = 16.0;

/// How the short rate follows from the sum of the factors.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RateShape {
    /// The sum, plus a function of time.
    Normal,
    /// The exponential of the sum, times a function of time.
    Lognormal,
}

/// The values `-half..=half` times `spacing`.
#[derive(Clone, Copy, Default)]
struct Axis {
    half: usize,
    spacing: f64,
    /// The variance of the step that leads here, over the spacing's square.
    spread: f64,
}

impl Axis {
    /// After a step with this variance, in which the spacing before decays to `carried`. A short step keeps that
    /// spacing, since finer nodes would stay empty.
    fn after(step_variance: f64, carried: f64, reach: f64) -> Self {
        let spacing = (3.0 * step_variance).sqrt().max(carried);
        if spacing == 0.0 {
            return Self::default();
        }
        Self { half: (reach / spacing).ceil() as usize + 1, spacing, spread: step_variance / (spacing * spacing) }
    }

    fn len(self) -> usize {
        2 * self.half + 1
    }

    fn value(self, node: usize) -> f64 {
        (node as f64 - self.half as f64) * self.spacing
    }

    /// The first of the nodes that a step with this mean leads to, and their chances.
    #[inline]
    fn branches(self, mean: f64) -> (usize, [f64; 3]) {
        if self.half == 0 {
            return (0, [1.0, 0.0, 0.0]);
        }
        let position = (mean / self.spacing + self.half as f64).clamp(0.5, 2.0 * self.half as f64 - 0.500_001);
        let centre = (position + 0.5) as usize;
        let gap = position - centre as f64;
        let square = self.spread + gap * gap;
        (centre - 1, [(square - gap) / 2.0, 1.0 - square, (square + gap) / 2.0])
    }
}

/// The nodes at one time, a row for each value of x. Along a row runs z = y − tilt × x, whose shock is independent of x's.
#[derive(Default)]
struct Level {
    time: f64,
    x: Axis,
    z: Axis,
    tilt: f64,
    /// Each node's discount factor over the steps before and after. Every other level has none.
    discounts: Vec<f64>,
}

impl Level {
    fn len(&self) -> usize {
        self.x.len() * self.z.len()
    }

    /// x + y at each node.
    fn sums(&self) -> impl Iterator<Item = f64> {
        let sum =
            |node: usize| (1.0 + self.tilt) * self.x.value(node / self.z.len()) + self.z.value(node % self.z.len());
        (0..self.len()).map(sum)
    }

    /// Calls `visit` with each node, a node of the next level that it leads to, and the chance of that.
    #[inline]
    fn branch(&self, next: &Self, factors: TwoFactor, mut visit: impl FnMut(usize, usize, f64)) {
        let [x_decay, y_decay] = [factors.a, factors.b].map(|speed| libm::exp(-speed * (next.time - self.time)));
        let (columns, next_columns) = (self.z.len(), next.z.len());
        for row in 0..self.x.len() {
            let x = self.x.value(row);
            let (first_row, row_chances) = next.x.branches(x * x_decay);
            let shift = x * (self.tilt * y_decay - next.tilt * x_decay);
            for column in 0..columns {
                let (first_column, column_chances) = next.z.branches(self.z.value(column) * y_decay + shift);
                for (down, row_chance) in row_chances.into_iter().enumerate() {
                    let first = (first_row + down) * next_columns + first_column;
                    for (along, chance) in column_chances.into_iter().enumerate().take(next_columns) {
                        visit(row * columns + column, first + along, row_chance * chance);
                    }
                }
            }
        }
    }
}

pub(super) struct Lattice {
    factors: TwoFactor,
    shape: RateShape,
    levels: Vec<Level>,
}

impl Lattice {
    /// With a level at each exercise and payment of these options. It must be fitted before it prices.
    pub(super) fn new(factors: TwoFactor, shape: RateShape, options: &[&BondOption]) -> Self {
        let mut levels = vec![Level::default()];
        let times = step_times(factors, shape, options);
        let end = times.last().copied().unwrap_or(0.0);
        // Discounting tilts the weight towards low rates, by at most this many deviations.
        let tilted = |speed, sigma| super::hull_white::Model { a: speed, sigma }.integral_variance(end).sqrt();
        let deviations = match shape {
            RateShape::Normal => DEVIATIONS + tilted(factors.a, factors.sigma) + tilted(factors.b, factors.eta),
            RateShape::Lognormal => DEVIATIONS,
        };
        for time in times {
            let before = &levels[levels.len() - 1];
            let (step, total) = (factors.covariance(time - before.time), factors.covariance(time));
            let decay = |speed: f64| libm::exp(-speed * (time - before.time));
            let tilt = step.between / step.of_x;
            let z_variance = (total.of_y - 2.0 * tilt * total.between + tilt * tilt * total.of_x).max(0.0);
            let x = Axis::after(step.of_x, before.x.spacing * decay(factors.a), deviations * total.of_x.sqrt());
            let z_step = step.of_y - tilt * step.between;
            let z = Axis::after(z_step, before.z.spacing * decay(factors.b), deviations * z_variance.sqrt());
            levels.push(Level { time, x, z, tilt, discounts: Vec::new() });
        }
        Self { factors, shape, levels }
    }

    pub(super) fn nodes(&self) -> f64 {
        self.levels.iter().map(|level| level.x.len() as f64 * level.z.len() as f64).sum()
    }

    /// Sets the discount factors so that the lattice reprices the curve.
    pub(super) fn fitted(mut self, curve: &Curve) -> Self {
        let mut prices = vec![1.0];
        for place in 1..self.levels.len() {
            let mut next = vec![0.0; self.levels[place].len()];
            self.levels[place - 1]
                .branch(&self.levels[place], self.factors, |from, to, chance| next[to] += chance * prices[from]);
            prices = next;
            if place % 2 == 1 {
                let (start, end) = (self.levels[place - 1].time, self.levels[place + 1].time);
                let (level, target) = (&mut self.levels[place], curve.discount(end));
                level.discounts = match self.shape {
                    RateShape::Normal => normal_discounts(level, &prices, end - start, target),
                    RateShape::Lognormal => lognormal_discounts(level, &prices, target),
                };
                prices.iter_mut().zip(&level.discounts).for_each(|(price, discount)| *price *= discount);
            }
        }
        self
    }

    /// Of one of the options that the lattice was made for.
    pub(super) fn price(&self, option: &BondOption) -> f64 {
        let end = option.flows.last().map_or(0.0, |flow| flow.time);
        let levels = &self.levels[..self.levels.partition_point(|level| level.time <= end)];
        let (mut exercises, mut flows) =
            (option.exercises.iter().rev().peekable(), option.flows.iter().rev().peekable());
        // Each node holds the value of the later flows, and of the option.
        let mut values = vec![[0.0; 2]; levels.last().map_or(1, Level::len)];
        for pair in levels.windows(2).rev() {
            let (before, level) = (&pair[0], &pair[1]);
            if let Some(strike) = exercises.next_if(|exercise| exercise.time >= level.time) {
                let gains: Vec<f64> =
                    values.iter().map(|[bond, right]| option.sign * (bond - strike.amount) - right).collect();
                let exercised = positive_parts(&gains, level.z.len());
                values.iter_mut().zip(exercised).for_each(|([_, right], gain)| *right += gain);
            }
            if let Some(flow) = flows.next_if(|flow| flow.time >= level.time) {
                values.iter_mut().for_each(|[bond, _]| *bond += flow.amount);
            }
            values
                .iter_mut()
                .zip(&level.discounts)
                .for_each(|(both, discount)| *both = both.map(|value| value * discount));
            let mut earlier = vec![[0.0; 2]; before.len()];
            before.branch(level, self.factors, |from, to, chance| {
                earlier[from] = [earlier[from][0] + chance * values[to][0], earlier[from][1] + chance * values[to][1]];
            });
            values = earlier;
        }
        if values[0][1] < 0.0 { 0.0 } else { values[0][1] }
    }
}

/// The times after 0, with an even number of steps between any two exercises or payments.
fn step_times(factors: TwoFactor, shape: RateShape, options: &[&BondOption]) -> Vec<f64> {
    let all = options.iter().flat_map(|option| option.exercises.iter().chain(&option.flows));
    let mut events = quantile::sorted(all.map(|flow| flow.time));
    events.dedup();
    let for_volatility = if shape == RateShape::Lognormal { 100.0 * factors.sigma * factors.sigma } else { 0.0 };
    // Reversion keeps a factor's range from growing, and the slower one decides where exercise pays.
    let for_reversion =
        f64::max(20.0 * factors.a.max(factors.b), 2.0 * LEAST_STEPS_TO_EXERCISE * factors.a.min(factors.b));
    let steps_a_year = LEAST_STEPS_A_YEAR.max(for_reversion).max(for_volatility);
    let (mut times, mut from) = (Vec::new(), 0.0);
    for to in events {
        let pairs = ((to - from) * steps_a_year.max(LEAST_STEPS_TO_EXERCISE / to) / 2.0).ceil();
        let length = (to - from) / (2.0 * pairs);
        times.extend((0..2 * pairs as u32).rev().map(|left| to - f64::from(left) * length));
        from = to;
    }
    times
}

fn normal_discounts(level: &Level, prices: &[f64], length: f64, target: f64) -> Vec<f64> {
    let discounts: Vec<f64> = level.sums().map(|sum| libm::exp(-sum * length)).collect();
    let factor = target / crate::numerics::least_squares::dot(&discounts, prices);
    discounts.iter().map(|discount| discount * factor).collect()
}

/// The rates' common multiple is found by Newton's method, which rises to it from 0 because the price is convex in it.
fn lognormal_discounts(level: &Level, prices: &[f64], target: f64) -> Vec<f64> {
    let sizes: Vec<f64> = level.sums().map(libm::exp).collect();
    let (mut multiple, mut discounts) = (0.0, vec![1.0; sizes.len()]);
    for _ in 0..200 {
        let excess = crate::numerics::least_squares::dot(&discounts, prices) - target;
        if excess < 1e-12 * target {
            return discounts;
        }
        let slope: f64 =
            prices.iter().zip(&discounts).zip(&sizes).map(|((price, discount), size)| price * discount * size).sum();
        multiple += excess / slope;
        discounts.iter_mut().zip(&sizes).for_each(|(discount, size)| *discount = libm::exp(-multiple * size));
    }
    vec![f64::NAN; sizes.len()]
}

/// max(gain, 0) at each node, with the Euler-Maclaurin term that makes a sum over nodes equal the integral across a
/// kink. Kinks are sought along the axis in which the gain is steeper.
fn positive_parts(gains: &[f64], columns: usize) -> Vec<f64> {
    let crossings = |stride: usize| {
        let has_neighbour = move |node: &usize| stride == columns || node % columns + 1 < columns;
        let nodes = (0..gains.len().saturating_sub(stride)).filter(has_neighbour);
        nodes.filter(move |&node| (gains[node] > 0.0) != (gains[node + stride] > 0.0))
    };
    let stride = if crossings(1).count() > crossings(columns).count() { 1 } else { columns };
    let mut parts: Vec<f64> = gains.iter().map(|&gain| if gain < 0.0 { 0.0 } else { gain }).collect();
    for node in crossings(stride) {
        let rise = gains[node + stride] - gains[node];
        let share = -gains[node] / rise;
        let correction = rise.abs() * (share * share - share + 1.0 / 6.0) / 2.0;
        parts[node] += correction * (1.0 - share);
        parts[node + stride] += correction * share;
    }
    parts
}
