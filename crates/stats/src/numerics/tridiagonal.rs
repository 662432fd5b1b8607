//! Linear systems whose matrix has three diagonals.

/// Solves a positive definite system in which every entry beside the diagonal is `beside`, by Thomas's algorithm.
pub fn solve(diagonal: &[f64], beside: f64, right: &[f64]) -> Vec<f64> {
    let (mut factor, mut value) = (0.0, 0.0);
    let eliminate = |(diagonal, right): (&f64, &f64)| {
        let pivot = diagonal - beside * factor;
        (factor, value) = (beside / pivot, (right - beside * value) / pivot);
        (factor, value)
    };
    let (factors, mut solution): (Vec<f64>, Vec<f64>) = diagonal.iter().zip(right).map(eliminate).unzip();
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
