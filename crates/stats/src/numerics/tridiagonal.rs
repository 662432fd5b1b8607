//! Linear systems whose matrix has three diagonals.

/// Solves a positive definite system in which every entry beside the diagonal is `beside`, by Thomas's algorithm.
pub fn solve(diagonal: &[f64], beside: f64, right: &[f64]) -> Vec<f64> {
    solve_varying(diagonal, std::iter::repeat(beside), right)
}

/// As `solve`. `beside` links each row to the next, and has an entry for the last row too.
pub fn solve_varying(diagonal: &[f64], beside: impl Iterator<Item = f64>, right: &[f64]) -> Vec<f64> {
    let (mut factor, mut value, mut before) = (0.0, 0.0, 0.0);
    let eliminate = |((diagonal, right), after): ((&f64, &f64), f64)| {
        let pivot = diagonal - before * factor;
        (factor, value, before) = (after / pivot, (right - before * value) / pivot, after);
        (factor, value)
    };
    let (factors, mut solution): (Vec<f64>, Vec<f64>) = diagonal.iter().zip(right).zip(beside).map(eliminate).unzip();
    let mut next = 0.0;
    for (value, factor) in solution.iter_mut().zip(factors).rev() {
        *value -= factor * next;
        next = *value;
    }
    solution
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_known_solution_is_recovered() {
        for (found, expected) in solve(&[2.0, 3.0, 4.0], -1.0, &[0.0, 2.0, 10.0]).into_iter().zip([1.0, 2.0, 3.0]) {
            assert_close(found, expected, 1e-14);
        }
    }
}
