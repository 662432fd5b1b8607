//! Positions in risk factors: their revaluation, covariance and simulation.

use super::unit_law::UnitLaw;
use crate::data::{autocorrelation, moments};
use crate::numerics::least_squares::dot;
use crate::numerics::random::Stream;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Position {
    pub delta: f64,
    pub gamma: f64,
}

impl Position {
    pub fn loss(self, change: f64) -> f64 {
        -(self.delta * change + self.gamma * change * change / 2.0)
    }
}

/// The loss from one change for each factor.
pub fn loss(positions: &[Position], changes: impl IntoIterator<Item = f64>) -> f64 {
    moments::sum(positions.iter().zip(changes).map(|(position, change)| position.loss(change)))
}

/// The loss on each day. `changes` has one column for each factor.
pub fn daily_losses(positions: &[Position], changes: &[Vec<f64>]) -> Vec<f64> {
    let days = changes.iter().map(Vec::len).min().unwrap_or(0);
    (0..days).map(|day| loss(positions, changes.iter().map(|column| column[day]))).collect()
}

pub struct Covariance(Vec<Vec<f64>>);

impl Covariance {
    /// The sample covariance; or, with a decay, the exponentially weighted one about zero.
    pub fn of(changes: &[Vec<f64>], decay: Option<f64>) -> Self {
        let days = changes.first().map_or(0, Vec::len);
        let (columns, divisor): (Vec<Vec<f64>>, f64) = match decay {
            None => (changes.iter().map(|column| autocorrelation::deviations(column)).collect(), days as f64 - 1.0),
            Some(decay) => {
                let roots: Vec<f64> = (0..days).rev().map(|age| libm::pow(decay, age as f64 / 2.0)).collect();
                let weigh = |column: &Vec<f64>| column.iter().zip(&roots).map(|(change, root)| change * root).collect();
                (changes.iter().map(weigh).collect(), dot(&roots, &roots))
            }
        };
        Self(columns.iter().map(|left| columns.iter().map(|right| dot(left, right) / divisor).collect()).collect())
    }

    pub fn volatility(&self, factor: usize) -> f64 {
        self.0[factor][factor].sqrt()
    }

    pub fn correlation(&self, first: usize, second: usize) -> f64 {
        moments::ratio(self.0[first][second], self.volatility(first) * self.volatility(second))
    }

    /// Each factor's part of the variance of the linear P&L.
    pub fn contributions(&self, positions: &[Position]) -> Vec<f64> {
        let deltas: Vec<f64> = positions.iter().map(|position| position.delta).collect();
        self.0.iter().zip(&deltas).map(|(row, delta)| delta * dot(row, &deltas)).collect()
    }

    /// False if the deltas are zero, sit on factors that never move, or cancel to within rounding.
    pub fn leaves_linear_risk(&self, positions: &[Position]) -> bool {
        let alone =
            positions.iter().enumerate().map(|(factor, position)| position.delta.abs() * self.volatility(factor));
        moments::sum(self.contributions(positions)) > 1e-14 * moments::sum(alone).powi(2)
    }

    /// Each factor's loadings on independent standard normal draws; those left off a row's end are zero.
    ///
    /// This is Cholesky's method with the least explained factor next, which stops at the rank of a singular matrix.
    fn root(&self) -> Vec<Vec<f64>> {
        let mut loadings = vec![Vec::new(); self.0.len()];
        let mut open: Vec<usize> = (0..self.0.len()).filter(|&factor| self.volatility(factor) > 0.0).collect();
        loop {
            let unexplained = |factor: usize| 1.0 - dot(&loadings[factor], &loadings[factor]) / self.0[factor][factor];
            // Rounded, so that a difference in the last digit cannot make two machines choose differently.
            let next = open.iter().copied().max_by(|&left, &right| {
                (unexplained(left) as f32).total_cmp(&(unexplained(right) as f32)).then(right.cmp(&left))
            });
            let Some(pivot) = next.filter(|&pivot| unexplained(pivot) > 1e-14) else { return loadings };
            let (own, known) = (self.volatility(pivot) * unexplained(pivot).sqrt(), loadings[pivot].clone());
            for &factor in &open {
                let loading = (self.0[factor][pivot] - dot(&loadings[factor], &known)) / own;
                loadings[factor].push(loading);
            }
            open.retain(|&factor| factor != pivot);
        }
    }
}

/// Draws a portfolio's losses. The deltas are folded into one vector, so only factors with gamma cost a product each.
pub struct Simulation {
    law: UnitLaw,
    linear: Vec<f64>,
    /// The gamma and the loadings of each factor that has one.
    curved: Vec<(f64, Vec<f64>)>,
}

impl Simulation {
    pub fn new(positions: &[Position], daily: &Covariance, horizon: f64, law: UnitLaw) -> Self {
        let root = daily.root();
        let mut linear = vec![0.0; root.iter().map(Vec::len).max().unwrap_or(0)];
        let mut curved = Vec::new();
        for (position, mut loadings) in positions.iter().zip(root) {
            loadings.iter_mut().for_each(|loading| *loading *= horizon.sqrt());
            linear.iter_mut().zip(&loadings).for_each(|(total, loading)| *total += position.delta * loading);
            if position.gamma != 0.0 && !loadings.is_empty() {
                curved.push((position.gamma, loadings));
            }
        }
        Self { law, linear, curved }
    }

    pub fn has_curvature(&self) -> bool {
        !self.curved.is_empty()
    }

    /// Of one draw, in multiplications. A normal number costs about ten.
    pub fn cost(&self) -> u64 {
        (30 + 10 * self.linear.len() + self.curved.iter().map(|(_, loadings)| 10 + loadings.len()).sum::<usize>())
            as u64
    }

    pub fn losses(&self, count: usize, stream: &mut Stream) -> Vec<f64> {
        let mut normals = vec![0.0; self.linear.len()];
        let draw = |_| {
            normals.iter_mut().for_each(|normal| *normal = stream.normal());
            let scale = self.law.draw_scale(stream);
            let curvature: f64 =
                self.curved.iter().map(|(gamma, loadings)| gamma * dot(loadings, &normals).powi(2)).sum();
            Position { delta: dot(&self.linear, &normals), gamma: curvature }.loss(scale)
        };
        (0..count).map(draw).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_root_of_a_singular_covariance_gives_it_back() {
        let changes =
            [vec![1.0, 2.0, 4.0], vec![0.0; 3], vec![2e6, 4e6, 8e6], vec![3.0, -1.0, 0.5], vec![1.0, 0.0, 7.0]];
        let covariance = Covariance::of(&changes, None);
        let root = covariance.root();
        for (first, second) in (0..5).flat_map(|first| (0..5).map(move |second| (first, second))) {
            crate::assert_close(dot(&root[first], &root[second]), covariance.0[first][second], 1e-12);
        }
    }
}
