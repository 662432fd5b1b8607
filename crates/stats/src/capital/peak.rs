//! The highest point of a function of one variable.

use crate::numerics::minimise;

/// The place and height of the maximum over a rising `grid`'s range: the best grid point, refined.
pub(super) fn over(mut function: impl FnMut(f64) -> f64, grid: &[f64]) -> (f64, f64) {
    let heights: Vec<f64> = grid.iter().map(|&at| function(at)).collect();
    let found = refined(&mut function, grid, &heights, 1e-9);
    let spacing = grid.windows(2).find(|ends| found.0 <= ends[1]).map_or(0.0, |ends| ends[1] - ends[0]);
    (polished(function, grid, found, 0.002 * spacing), found.1)
}

/// One Newton step from the peak that was `found`, with slopes taken over `step` each way, if the grid's range has room.
///
/// Near a peak, comparing heights settles only half of the digits, and machines would differ in the rest.
pub(super) fn polished(mut function: impl FnMut(f64) -> f64, grid: &[f64], (at, height): (f64, f64), step: f64) -> f64 {
    if !grid.first().zip(grid.last()).is_some_and(|(low, high)| low + 2.0 * step < at && at < high - 2.0 * step) {
        return at;
    }
    let [far_left, left, right, far_right] = [-2.0, -1.0, 1.0, 2.0].map(|steps| function(at + steps * step));
    let shift = (8.0 * (right - left) - (far_right - far_left)) / 12.0 / (2.0 * height - left - right);
    if shift.abs() < 1.0 { at + shift * step } else { at }
}

/// As `over` before its polish, given the heights on the grid. `relative` is a share of the best grid point, or of 1.
pub(super) fn refined(
    mut function: impl FnMut(f64) -> f64,
    grid: &[f64],
    heights: &[f64],
    relative: f64,
) -> (f64, f64) {
    let top = grid.iter().zip(heights).max_by(|left, right| left.1.total_cmp(right.1));
    let tolerance = relative * top.map_or(1.0, |(at, _)| at.abs().max(1.0));
    let depths: Vec<f64> = heights.iter().map(|height| -height).collect();
    minimise::refine(|at| -function(at), grid, &depths, tolerance)
        .map_or((f64::NAN, f64::NAN), |(at, depth)| (at, -depth))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_smooth_peak_takes_few_steps_and_an_end_is_found_exactly() {
        let mut calls = 0;
        let counted = |x: f64| {
            calls += 1;
            x.ln() - x / 2.3
        };
        assert!((over(counted, &[1.0, 2.0, 3.0, 4.0]).0 - 2.3).abs() < 1e-10);
        assert!(calls < 40, "{calls} calls");
        assert_eq!(over(|x| x, &[0.0, 1.0, 2.0]), (2.0, 2.0));
    }
}
