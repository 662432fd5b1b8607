//! Paths of the Hull-White short rate: our own, and tests of someone else's against the exact law.

use serde::{Deserialize, Serialize};

use super::curve::Curve;
use super::hull_white::Model;
use crate::data::running::Running;
use crate::numerics::random::Stream;
use crate::numerics::{chi_square, normal};

/// Some paths at one time.
#[derive(Serialize, Deserialize)]
pub struct Section {
    pub rates: Vec<f64>,
    pub discount: Running,
}

pub fn simulate(model: Model, curve: &Curve, times: &[f64], paths: usize, stream: &mut Stream) -> Vec<Section> {
    let mut states = vec![(0.0, 0.0); paths];
    let section = |(&time, step): (&f64, super::hull_white::Step)| {
        let (mean, moment) = (model.mean_rate(curve, time), model.at(curve, time));
        states.iter_mut().for_each(|state| *state = step.take(*state, stream));
        let discount = states.iter().map(|state| moment.discount(state.1)).collect();
        Section { rates: states.iter().map(|state| mean + state.0).collect(), discount }
    };
    times.iter().zip(model.steps(times)).map(section).collect()
}

pub struct TimeTest {
    pub time: f64,
    pub mean_z: f64,
    pub sd_ratio: f64,
    pub sd_p_value: f64,
    pub martingale_z: f64,
}

pub struct PathTests {
    pub by_time: Vec<TimeTest>,
    pub shock_sd: f64,
    pub shock_p_value: f64,
    /// Of all the tests together, by Bonferroni's correction.
    pub p_value: f64,
}

impl PathTests {
    /// `rates` has, for each time, every path's rate in one order.
    pub fn of(model: Model, curve: &Curve, times: &[f64], rates: &[Vec<f64>]) -> Self {
        let paths = rates.first().map_or(0, Vec::len);
        let (count, mut states, mut squares, mut before) = (paths as f64, vec![(0.0, 0.0); paths], 0.0, 0.0);
        let mut by_time = Vec::new();
        for (&time, rates) in times.iter().zip(rates) {
            let (length, mean) = (time - before, model.mean_rate(curve, time));
            let (step, sd, correction) =
                (model.step(length), model.variance(time).sqrt(), model.integral_variance(time) / 2.0);
            for (state, rate) in states.iter_mut().zip(rates) {
                let x = rate - mean;
                squares += ((x - state.0 * step.decay) / step.sd).powi(2);
                *state = (x, state.1 + (state.0 + x) / 2.0 * length);
            }
            let factor: Running = states.iter().map(|state| state.0).collect();
            let excess: Running = states.iter().map(|state| (-state.1 - correction).exp_m1()).collect();
            let sd_ratio = factor.sd() / sd;
            by_time.push(TimeTest {
                time,
                mean_z: factor.mean * count.sqrt() / sd,
                sd_ratio,
                sd_p_value: chi_square::two_sided((count - 1.0) * sd_ratio.powi(2), count - 1.0),
                martingale_z: excess.mean / excess.standard_error(),
            });
            before = time;
        }
        let (shocks, two_sided) = (count * times.len() as f64, |z: f64| 2.0 * normal::upper_tail(z.abs()));
        let p_values =
            by_time.iter().flat_map(|test| [test.sd_p_value, two_sided(test.mean_z), two_sided(test.martingale_z)]);
        let (least, shock_p_value) = (p_values.fold(1.0, f64::min), chi_square::two_sided(squares, shocks));
        let p_value = (6.0 * times.len() as f64 * least).min(2.0 * shock_p_value).min(1.0);
        Self { by_time, shock_sd: (squares / shocks).sqrt(), shock_p_value, p_value }
    }
}
