//! Draws from copulas in any dimension. The Archimedean ones share one frailty, after Marshall and Olkin.

use std::f64::consts::PI;

use rand_distr::Gamma;

use super::copula::{Copula, Family};
use super::correlation_matrix::{Correlations, Factors};
use crate::numerics::random::Stream;
use crate::numerics::{normal, student};

pub struct Sampler {
    copula: Copula,
    factors: Factors,
    size: usize,
}

impl Sampler {
    /// An elliptical family takes its correlations from `matrix`, and the others only their dimension.
    pub fn new(copula: Copula, matrix: &Correlations) -> Self {
        Self { copula, factors: Factors::of(matrix), size: matrix.size() }
    }

    pub fn of_pair(copula: Copula) -> Self {
        Self::new(copula, &Correlations::from_pairs(2, copula.family.is_elliptical().then_some(copula.parameter)))
    }

    /// One point, with uniform margins.
    pub fn draw(&self, stream: &mut Stream, point: &mut Vec<f64>) {
        self.draw_ranked(stream, point);
        match self.copula.family {
            Family::Gaussian => point.iter_mut().for_each(|value| *value = normal::lower_tail(*value)),
            Family::Student => point.iter_mut().for_each(|value| *value = student::upper_tail(-*value, self.copula.df)),
            _ => {}
        }
    }

    /// As `draw`, with margins on any rising scale.
    pub(super) fn draw_ranked(&self, stream: &mut Stream, point: &mut Vec<f64>) {
        let Copula { family, parameter, df } = self.copula;
        let gamma = |shape: f64, stream: &mut Stream| Gamma::new(shape, 1.0).map_or(f64::NAN, |law| stream.draw(&law));
        let (h, size) = (parameter.abs(), self.size);
        let mut fill = |stream: &mut Stream, uniform: &dyn Fn(f64) -> f64| {
            point.clear();
            point.extend((0..size).map(|_| uniform(stream.exponential())));
        };
        match family {
            Family::Gaussian => self.factors.draw(stream, point),
            Family::Student => {
                let scale = (df / 2.0 / gamma(df / 2.0, stream)).sqrt();
                self.factors.draw(stream, point);
                point.iter_mut().for_each(|value| *value *= scale);
            }
            _ if self.copula.is_independence() => fill(stream, &|own| (-own).exp()),
            Family::Clayton { .. } => {
                let frailty = gamma(1.0 / h, stream);
                fill(stream, &|own| (-(own / frailty).ln_1p() / h).exp());
            }
            Family::Gumbel { .. } => {
                let root = stable_power(1.0 / h, stream);
                fill(stream, &|own| (-own.powf(1.0 / h) / root).exp());
            }
            Family::Frank => {
                let frailty = logarithmic(h, stream);
                fill(stream, &|own| frank_uniform(h, own / frailty));
            }
        }
        // Negative dependence, which only a pair can have, is positive dependence with one margin turned round.
        let turned = if family.is_survival() { size } else { usize::from(family == Family::Frank && parameter < 0.0) };
        point.iter_mut().take(turned).for_each(|value| *value = 1.0 - *value);
    }

    /// The sum of each margin's loss at the drawn quantile, in `count` scenarios. The margins are sorted.
    pub fn totals(&self, margins: &[Vec<f64>], count: usize, stream: &mut Stream) -> Vec<f64> {
        let at = |(margin, share): (&Vec<f64>, &f64)| {
            margin.get(((share * margin.len() as f64).ceil() as usize).max(1) - 1).copied().unwrap_or(f64::NAN)
        };
        let mut point = Vec::new();
        let total = |_| {
            self.draw(stream, &mut point);
            margins.iter().zip(&point).map(at).sum()
        };
        (0..count).map(total).collect()
    }
}

/// V^index for a positive stable V with Laplace transform exp(−t^index), by Kanter's formula.
fn stable_power(index: f64, stream: &mut Stream) -> f64 {
    let angle = PI * stream.uniform();
    (index * angle).sin().powf(index) / angle.sin()
        * (((1.0 - index) * angle).sin() / stream.exponential()).powf(1.0 - index)
}

/// The logarithmic law with p = 1 − exp(−h), as Kemp's mixture of geometric laws.
fn logarithmic(h: f64, stream: &mut Stream) -> f64 {
    let hazard = -(-(-h * stream.uniform()).exp()).ln_1p();
    (1.0 + stream.exponential() / hazard).floor()
}

/// −ln(1 − (1 − exp(−h)) exp(−x)) / h, in the form that keeps its digits.
fn frank_uniform(h: f64, x: f64) -> f64 {
    let log = if h < 1.0 { ((-h).exp_m1() * (-x).exp()).ln_1p() } else { ((-h - x).exp() - (-x).exp_m1()).ln() };
    (-log / h).clamp(0.0, 1.0)
}
