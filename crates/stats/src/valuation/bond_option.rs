//! Options on fixed flows, of which caps, swaptions and callable bonds are made: by formula and by simulation.

use super::bootstrap::Instrument;
use super::curve::Curve;
use super::hull_white::{Moment, Parameters, Step, decayed};
use crate::Result;
use crate::data::running::Running;
use crate::numerics::random::Stream;
use crate::numerics::{normal, roots};

#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub time: f64,
    pub amount: f64,
    pub present_value: f64,
}

impl Flow {
    pub fn new(time: f64, amount: f64, curve: &Curve) -> Self {
        Self { time, amount, present_value: amount * curve.discount(time) }
    }
}

/// The right to buy (sign 1) or sell (sign −1), on one exercise date, the flows that fall after it.
#[derive(Clone, Debug)]
pub struct BondOption {
    pub sign: f64,
    /// The strike as it would be paid on each exercise date. There is at least one.
    pub exercises: Vec<Flow>,
    pub flows: Vec<Flow>,
}

/// The coupons at `rate` and 1 at the end, as far as they are still to come.
pub fn bond_flows(periods: &Instrument, rate: f64, curve: &Curve) -> Vec<Flow> {
    let amount = |time: f64, fraction: f64| rate * fraction + if time == periods.end() { 1.0 } else { 0.0 };
    let live = periods.times[1..].iter().zip(&periods.fractions).filter(|(time, _)| **time > 0.0);
    live.map(|(&time, &fraction)| Flow::new(time, amount(time, fraction), curve)).collect()
}

/// A caplet (sign −1) or floorlet (sign 1) on each period.
pub fn strip(periods: &Instrument, strike: f64, sign: f64, curve: &Curve) -> Vec<BondOption> {
    let option = |(times, fraction): (&[f64], &f64)| BondOption {
        sign,
        exercises: vec![Flow::new(times[0], 1.0, curve)],
        flows: vec![Flow::new(times[1], 1.0 + strike * fraction, curve)],
    };
    periods.times.windows(2).zip(&periods.fractions).map(option).collect()
}

impl BondOption {
    /// The time of the first exercise.
    pub fn expiry(&self) -> f64 {
        self.exercises[0].time
    }

    pub(super) fn later_flows(&self) -> &[Flow] {
        &self.flows[self.flows.partition_point(|flow| flow.time <= self.expiry())..]
    }

    /// The price of the first exercise alone, under Hull-White.
    pub fn european(&self, model: &Parameters) -> Result<f64> {
        let sd = model.variance(0.0, self.expiry()).sqrt();
        let with_sd = |flow: &Flow| (flow.present_value, sd * decayed(model.a, flow.time - self.expiry()));
        self.jamshidian(&self.later_flows().iter().map(with_sd).collect::<Vec<_>>())
    }

    /// The price of the first exercise, where one normal shock moves all flows. Each is its value today and the
    /// deviation of its logarithm by then.
    pub(super) fn jamshidian(&self, flows: &[(f64, f64)]) -> Result<f64> {
        let (strike, sign) = (self.exercises[0].present_value, self.sign);
        let shortfall =
            |u: f64| strike - flows.iter().map(|(value, s)| value * libm::exp(-s * (u + s / 2.0))).sum::<f64>();
        let boundary = match flows {
            &[(value, s)] if value > 0.0 => libm::log(value / strike) / s - s / 2.0,
            _ => roots::of_rising(shortfall, 0.0, 1.0)?,
        };
        let received: f64 = flows.iter().map(|(value, s)| value * normal::lower_tail(sign * (boundary + s))).sum();
        Ok((sign * (received - strike * normal::lower_tail(sign * boundary))).max(0.0))
    }
}

/// European options in order of expiry, ready to be paid along paths.
pub struct Payoffs(Vec<Payoff>);

struct Payoff {
    step: Step,
    moment: Moment,
    sign: f64,
    strike: f64,
    bonds: Vec<(f64, f64)>,
}

impl Payoffs {
    pub fn new(options: &[BondOption], model: &Parameters, curve: &Curve) -> Self {
        let starts = [0.0].into_iter().chain(options.iter().map(BondOption::expiry));
        let payoff = |(option, start): (&BondOption, f64)| {
            let step = model.step(start, option.expiry());
            let moment = model.at(curve, option.expiry());
            let bonds = option.later_flows().iter().map(|flow| moment.bond(flow.time, flow.present_value)).collect();
            Payoff { step, moment, sign: option.sign, strike: option.exercises[0].amount, bonds }
        };
        Self(options.iter().zip(starts).map(payoff).collect())
    }

    /// The discounted sum of the payoffs, over so many paths.
    pub fn simulate(&self, paths: usize, stream: &mut Stream) -> Running {
        let path = |_| {
            let (mut state, mut total) = ((0.0, 0.0), 0.0);
            for payoff in &self.0 {
                state = payoff.step.take(state, stream);
                let bond: f64 = payoff.bonds.iter().map(|(level, b)| level * (-b * state.0).exp()).sum();
                let gain = payoff.sign * (bond - payoff.strike);
                if gain > 0.0 {
                    total += payoff.moment.discount(state.1) * gain;
                }
            }
            total
        };
        (0..paths).map(path).collect()
    }
}
