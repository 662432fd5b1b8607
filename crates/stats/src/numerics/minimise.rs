//! The least value of a function of one variable between two bounds: a scan, and then Brent's method.

use crate::{NoConvergence, Result};

const GOLDEN: f64 = 0.381_966_011_250_105_1;

/// `count` evenly spaced points, with both ends.
pub fn grid(low: f64, high: f64, count: usize) -> Vec<f64> {
    (0..count).map(|step| low + (high - low) * step as f64 / (count - 1) as f64).collect()
}

/// Where `function` is least, and its value there, to an absolute `tolerance` in the argument.
pub fn scan(mut function: impl FnMut(f64) -> f64, grid: &[f64], tolerance: f64) -> Result<(f64, f64)> {
    let values: Vec<f64> = grid.iter().map(|&point| function(point)).collect();
    refine(function, grid, &values, tolerance)
}

/// As `scan`, given the values on the grid. Of equal values the later wins, which leads off a plateau on the left.
pub fn refine(
    mut function: impl FnMut(f64) -> f64,
    grid: &[f64],
    values: &[f64],
    tolerance: f64,
) -> Result<(f64, f64)> {
    const FAILURE: NoConvergence = NoConvergence("a minimum");
    let finite = (0..grid.len()).rev().filter(|&index| values[index].is_finite());
    let start = finite.min_by(|&left, &right| values[left].total_cmp(&values[right])).ok_or(FAILURE)?;
    let (mut low, mut high) = (grid[start.saturating_sub(1)], grid[(start + 1).min(grid.len() - 1)]);
    let mut best = (grid[start], values[start]);
    let (mut second, mut third, mut step, mut earlier_step) = (best, best, 0.0_f64, 0.0_f64);
    for _ in 0..500 {
        if f64::max(best.0 - low, high - best.0) <= 2.0 * tolerance {
            return Ok(best);
        }
        let wider_side = if high - best.0 > best.0 - low { high - best.0 } else { low - best.0 };
        let parabolic = step_to_vertex(best, second, third);
        let is_safe = parabolic.abs() < earlier_step.abs() / 2.0 && (low..high).contains(&(best.0 + parabolic));
        (earlier_step, step) = if is_safe { (step, parabolic) } else { (wider_side, GOLDEN * wider_side) };
        if step.abs() < tolerance || f64::min(best.0 + step - low, high - best.0 - step) < tolerance {
            step = tolerance.copysign(wider_side);
        }

        let trial = (best.0 + step, function(best.0 + step));
        if trial.1 < best.1 || (trial.1 == best.1 && step > 0.0) {
            *(if step > 0.0 { &mut low } else { &mut high }) = best.0;
            (third, second, best) = (second, best, trial);
        } else {
            *(if step > 0.0 { &mut high } else { &mut low }) = trial.0;
            if trial.1 <= second.1 || second.0 == best.0 {
                (third, second) = (second, trial);
            } else if trial.1 <= third.1 || third.0 == best.0 || third.0 == second.0 {
                third = trial;
            }
        }
    }
    Err(FAILURE)
}

/// From the first point to the vertex of the parabola through all three; not finite if there is none.
fn step_to_vertex(best: (f64, f64), second: (f64, f64), third: (f64, f64)) -> f64 {
    let (near, far) = ((best.0 - second.0) * (best.1 - third.1), (best.0 - third.0) * (best.1 - second.1));
    ((best.0 - third.0) * far - (best.0 - second.0) * near) / (2.0 * (near - far))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_smooth_minimum_takes_few_steps() {
        let mut calls = 0;
        let function = |x: f64| {
            calls += 1;
            (x.exp() - 2.0).powi(2)
        };
        assert_close(scan(function, &grid(-3.0, 3.0, 7), 1e-9).unwrap().0, 2f64.ln(), 1e-8);
        assert!(calls < 25, "{calls} calls");
    }

    #[test]
    fn a_bound_and_a_dip_beside_a_plateau_are_found() {
        assert_eq!(scan(|x| x, &grid(1.0, 2.0, 5), 1e-9).unwrap().0, 1.0);
        let dip = |x: f64| if x < 0.8 { 1.0 } else { (20.0 * (x - 0.85)).powi(2) };
        assert_close(scan(dip, &grid(-2.0, 2.0, 5), 1e-9).unwrap().0, 0.85, 1e-8);
        assert!(scan(|_| f64::NAN, &grid(0.0, 1.0, 3), 1e-9).is_err());
    }
}
