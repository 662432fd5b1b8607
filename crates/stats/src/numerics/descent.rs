//! The least value of a smooth function of a few variables within bounds, by Levenberg and Marquardt's damped steps.

use nalgebra::{DMatrix, DVector};

use super::least_squares::dot;

const MOST_STEPS: usize = 300;
/// No variable moves further in one step. Callers scale theirs to about 1, as logarithms are.
const LONGEST_STEP: f64 = 1.0;

/// The gradient at a point, and a positive semi-definite stand-in for the second derivatives.
pub struct Slopes {
    pub gradient: Vec<f64>,
    pub curvature: Vec<Vec<f64>>,
}

/// The lowest point reached from `point`, and its cost. It stops once steps gain less than `tolerance` of the cost's
/// size. A cost of NaN counts as infinite.
pub fn minimise(
    cost_at: &dyn Fn(&[f64]) -> f64,
    slopes_at: &dyn Fn(&[f64]) -> Slopes,
    mut point: Vec<f64>,
    bounds: &[(f64, f64)],
    tolerance: f64,
) -> (Vec<f64>, f64) {
    let (mut cost, mut damping, mut small_gains) = (cost_at(&point), 1e-3, 0);
    if cost.is_nan() {
        return (point, f64::INFINITY);
    }
    for _ in 0..MOST_STEPS {
        let slopes = slopes_at(&point);
        let mut better = None;
        while better.is_none() && damping < 1e8 {
            let trial = stepped(&point, &slopes, bounds, damping).map(|trial| (cost_at(&trial), trial));
            better = trial.filter(|trial| trial.0 < cost);
            damping = if better.is_some() { (damping / 5.0).max(1e-12) } else { damping * 8.0 };
        }
        let Some((lower, next)) = better else { break };
        small_gains = if cost - lower <= tolerance * lower.abs() { small_gains + 1 } else { 0 };
        (cost, point) = (lower, next);
        if small_gains == 3 {
            break;
        }
    }
    (point, cost)
}

/// A variable that stands at a bound and is pushed against it stays there.
fn stepped(point: &[f64], slopes: &Slopes, bounds: &[(f64, f64)], damping: f64) -> Option<Vec<f64>> {
    let is_free = |&place: &usize| match slopes.gradient[place] {
        0.0.. => point[place] > bounds[place].0,
        _ => point[place] < bounds[place].1,
    };
    let free: Vec<usize> = (0..point.len()).filter(is_free).collect();
    let largest = free.iter().map(|&place| slopes.curvature[place][place]).reduce(f64::max)?;
    let damped = |row: usize, column: usize| {
        let entry = slopes.curvature[free[row]][free[column]];
        if row == column { entry + damping * entry.max(1e-3 * largest) } else { entry }
    };
    let gradient = DVector::from_iterator(free.len(), free.iter().map(|&place| slopes.gradient[place]));
    let step = DMatrix::from_fn(free.len(), free.len(), damped).cholesky()?.solve(&gradient);
    let shortening = (LONGEST_STEP / step.amax()).min(1.0);
    let mut next = point.to_vec();
    for (&place, step) in free.iter().zip(&step) {
        next[place] = (point[place] - shortening * step).clamp(bounds[place].0, bounds[place].1);
    }
    next.iter().all(|value| value.is_finite()).then_some(next)
}

/// As `minimise`, for the sum of the squares of `errors_at`. Slopes are measured over a step of `nudge`.
pub fn least_squares(
    errors_at: &dyn Fn(&[f64]) -> Vec<f64>,
    start: Vec<f64>,
    bounds: &[(f64, f64)],
    nudge: f64,
    tolerance: f64,
) -> (Vec<f64>, f64) {
    let cost_at = |point: &[f64]| errors_at(point).iter().map(|error| error * error).sum();
    let slopes_at = |point: &[f64]| {
        let errors = errors_at(point);
        let column = |place: usize| {
            let nudge = if point[place] + nudge > bounds[place].1 { -nudge } else { nudge };
            let mut moved = point.to_vec();
            moved[place] += nudge;
            errors_at(&moved).iter().zip(&errors).map(|(moved, error)| (moved - error) / nudge).collect()
        };
        let columns: Vec<Vec<f64>> = (0..point.len()).map(column).collect();
        let products = |with: &[f64]| columns.iter().map(|column| dot(column, with)).collect();
        Slopes { gradient: products(&errors), curvature: columns.iter().map(|column| products(column)).collect() }
    };
    minimise(&cost_at, &slopes_at, start, bounds, tolerance)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_curved_valley_is_followed_to_its_floor_or_to_a_bound() {
        let valley = |point: &[f64]| vec![10.0 * (point[1] - point[0] * point[0]), 1.0 - point[0]];
        let lowest = |top: f64| least_squares(&valley, vec![-1.2, 1.0], &[(-2.0, top), (-2.0, 2.0)], 1e-8, 1e-14).0;
        assert_close(lowest(2.0)[1], 1.0, 1e-7);
        assert_eq!(lowest(0.5)[0], 0.5);
        assert_close(lowest(0.5)[1], 0.25, 1e-7);
    }

    #[test]
    fn a_cost_that_cannot_be_found_is_infinite() {
        assert_eq!(least_squares(&|_| vec![f64::NAN], vec![0.0], &[(-1.0, 1.0)], 1e-6, 1e-9).1, f64::INFINITY);
    }
}
