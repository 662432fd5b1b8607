//! The trinomial tree of the Hull-White model, for options with several exercise dates.

use super::bond_option::BondOption;
use super::curve::Curve;
use super::hull_white::Parameters;

/// Nodes further out than this many deviations carry under 1e-15 of the weight, and are left out.
const DEVIATIONS: f64 = 8.0;

/// One step, from the nodes `-half..=half` to the nodes `-next_half..=next_half`.
struct Layer {
    end: f64,
    half: usize,
    next_half: usize,
    /// A node's expected position after the step, per unit of its own.
    drift: f64,
    /// The node spacing times the step's length.
    rate_step: f64,
    /// Makes the state prices sum to the curve's discount factor.
    factor: f64,
}

impl Layer {
    /// Calls `visit` with each node, its lowest successor, its discount before `factor` and its three probabilities.
    #[inline]
    fn branch(&self, mut visit: impl FnMut(usize, usize, f64, [f64; 3])) {
        let (half, next_half) = (self.half as f64, self.next_half as f64);
        let (mut discount, ratio) = ((half * self.rate_step).exp(), (-self.rate_step).exp());
        for node in 0..=2 * self.half {
            let expected = ((node as f64 - half) * self.drift + next_half).clamp(0.5, 2.0 * next_half - 0.500_001);
            let centre = (expected + 0.5) as u32;
            let gap = expected - f64::from(centre);
            let side = 1.0 / 6.0 + gap * gap / 2.0;
            visit(node, centre as usize - 1, discount, [side - gap / 2.0, 2.0 / 3.0 - gap * gap, side + gap / 2.0]);
            discount *= ratio;
        }
    }
}

fn layers(option: &BondOption, model: &Parameters, steps_per_year: f64) -> Vec<Layer> {
    let mut events: Vec<f64> = option.exercises.iter().chain(&option.flows).map(|flow| flow.time).collect();
    crate::data::quantile::sort(&mut events);
    events.dedup();
    // Discounting tilts the weight towards low rates, by at most this many deviations.
    let reach = DEVIATIONS + model.noise(0.0, events.last().copied().unwrap_or(0.0)).integral_variance.sqrt();
    let (mut layers, mut from, mut half, mut spacing) = (Vec::new(), 0.0, 0, 0.0);
    for to in events {
        let steps = ((to - from) * steps_per_year).ceil().max(1.0);
        let length = (to - from) / steps;
        let decay = (-model.a * length).exp();
        for left in (0..steps as u32).rev() {
            let end = to - f64::from(left) * length;
            let next_spacing = (3.0 * model.variance(end - length, end)).sqrt();
            let drift = spacing * decay / next_spacing;
            let needed = (reach * model.variance(0.0, end).sqrt() / next_spacing).ceil();
            let next_half = (half as f64 * drift).round().min(needed) as usize + 1;
            layers.push(Layer { end, half, next_half, drift, rate_step: spacing * length, factor: 1.0 });
            (half, spacing) = (next_half, next_spacing);
        }
        from = to;
    }
    layers
}

/// About how many nodes the option's tree has.
pub fn size(option: &BondOption, model: &Parameters, steps_per_year: f64) -> f64 {
    // Where sigma is low the nodes lie close, and must still cover what a high sigma has spread.
    let (least, greatest) = crate::data::moments::extremes(model.sigmas.iter().map(|sigma| sigma.1));
    let steps = option.flows.last().map_or(0.0, |flow| flow.time) * steps_per_year + option.flows.len() as f64;
    DEVIATIONS * steps.powf(1.5) * greatest / least
}

pub fn price(option: &BondOption, model: &Parameters, curve: &Curve, steps_per_year: f64) -> f64 {
    let mut layers = layers(option, model, steps_per_year);
    let (mut prices, mut next) = (vec![1.0], Vec::new());
    for layer in &mut layers {
        next.clear();
        next.resize(2 * layer.next_half + 1, 0.0);
        let mut total = 0.0;
        layer.branch(|node, lowest, discount, chances| {
            let price = prices[node] * discount;
            total += price;
            next[lowest..lowest + 3].iter_mut().zip(chances).for_each(|(next, chance)| *next += price * chance);
        });
        layer.factor = curve.discount(layer.end) / total;
        next.iter_mut().for_each(|price| *price *= layer.factor);
        std::mem::swap(&mut prices, &mut next);
    }

    // Each node holds the value of the later flows, and of the option.
    let (mut values, mut earlier) = (vec![[0.0_f64; 2]; prices.len()], Vec::new());
    let (mut exercises, mut flows) = (option.exercises.iter().rev().peekable(), option.flows.iter().rev().peekable());
    for layer in layers.iter().rev() {
        if let Some(strike) = exercises.next_if(|exercise| exercise.time >= layer.end) {
            values.iter_mut().for_each(|[bond, right]| *right = right.max(option.sign * (*bond - strike.amount)));
        }
        if let Some(flow) = flows.next_if(|flow| flow.time >= layer.end) {
            values.iter_mut().for_each(|[bond, _]| *bond += flow.amount);
        }
        earlier.clear();
        earlier.resize(2 * layer.half + 1, [0.0; 2]);
        layer.branch(|node, lowest, discount, [down, level, up]| {
            let (after, discount) = (&values[lowest..lowest + 3], discount * layer.factor);
            let expected =
                |part: usize| discount * (down * after[0][part] + level * after[1][part] + up * after[2][part]);
            earlier[node] = [expected(0), expected(1)];
        });
        std::mem::swap(&mut values, &mut earlier);
    }
    values[0][1]
}
