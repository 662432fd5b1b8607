//! The highest point of a function of one variable.

const GOLDEN: f64 = 0.381_966_011_250_105_1;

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

/// As `over`, given the heights on the grid. The search between the best point's neighbours is Brent's: parabolas
/// where they make headway and golden sections elsewhere, so the bracket always shrinks to the `relative` width.
pub(super) fn refined(
    mut function: impl FnMut(f64) -> f64,
    grid: &[f64],
    heights: &[f64],
    relative: f64,
) -> (f64, f64) {
    let Some(top) = (0..grid.len()).max_by(|&left, &right| heights[left].total_cmp(&heights[right])) else {
        return (f64::NAN, f64::NAN);
    };
    let (mut low, mut high) = (grid[top.saturating_sub(1)], grid[(top + 1).min(grid.len() - 1)]);
    let [mut best, mut second, mut third] = [(grid[top], heights[top]); 3];
    let (mut last_step, mut step_before) = (0.0_f64, 0.0_f64);
    loop {
        let least = relative * best.0.abs().max(1.0);
        let roomier = if high - best.0 > best.0 - low { high - best.0 } else { low - best.0 };
        if roomier.abs() <= 2.0 * least || roomier.is_nan() {
            return best;
        }
        let (near, far) = ((best.0 - second.0) * (best.1 - third.1), (best.0 - third.0) * (best.1 - second.1));
        let to_vertex = ((best.0 - third.0) * far - (best.0 - second.0) * near) / (2.0 * (near - far));
        let is_inside = low + least < best.0 + to_vertex && best.0 + to_vertex < high - least;
        (step_before, last_step) =
            if is_inside && step_before.abs() > least && to_vertex.abs() < step_before.abs() / 2.0 {
                (last_step, to_vertex)
            } else {
                (roomier, GOLDEN * roomier)
            };
        let at = best.0 + if last_step.abs() < least { least.copysign(roomier) } else { last_step };
        let trial = (at, function(at));
        if trial.1 > best.1 {
            *(if at > best.0 { &mut low } else { &mut high }) = best.0;
            (best, second, third) = (trial, best, second);
        } else {
            *(if at > best.0 { &mut high } else { &mut low }) = at;
            if trial.1 >= second.1 || second.0 == best.0 {
                (second, third) = (trial, second);
            } else if trial.1 >= third.1 || third.0 == best.0 || third.0 == second.0 {
                third = trial;
            }
        }
    }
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
