//! Z'WZ and Z' times a value for each row, summed over blocks of rows.

use wide::f64x2;

use super::{Matrix, Vector};
use crate::numerics::least_squares::dot;

pub(super) struct NormalEquations {
    /// Right in its lower triangle only.
    products: Matrix,
    sums: Vector,
    /// Room for three columns times their weights.
    weighted: Vec<f64>,
}

impl NormalEquations {
    pub(super) fn new(width: usize) -> Self {
        Self { products: Matrix::zeros(width, width), sums: Vector::zeros(width), weighted: Vec::new() }
    }

    /// `block` holds one column after another. `values` may be empty.
    #[inline(never)]
    pub(super) fn add(&mut self, block: &[f64], weights: &[f64], values: &[f64]) {
        let (rows, width) = (weights.len(), self.sums.len());
        self.sums.iter_mut().zip(block.chunks_exact(rows)).for_each(|(sum, column)| *sum += dot(column, values));

        // The last column fills the places of a group that has too few.
        let column = |position: usize| &block[position.min(width - 1) * rows..][..rows];
        let three_from = |first: usize| [column(first), column(first + 1), column(first + 2)];
        self.weighted.resize(3 * rows, 0.0);
        for left in (0..width).step_by(3) {
            for (weighted, column) in self.weighted.chunks_exact_mut(rows).zip(three_from(left)) {
                multiply(weighted, column, weights);
            }
            let weighted = [&self.weighted[..rows], &self.weighted[rows..2 * rows], &self.weighted[2 * rows..]];
            for right in (left..width).step_by(3) {
                for (first, dots) in (left..width).zip(nine_dots(weighted, three_from(right))) {
                    (right..width).zip(dots).for_each(|(second, dot)| self.products[(second, first)] += dot);
                }
            }
        }
    }

    pub(super) fn finish(mut self) -> (Matrix, Vector) {
        self.products.fill_upper_triangle_with_lower_triangle();
        (self.products, self.sums)
    }
}

#[inline(never)]
fn multiply(products: &mut [f64], left: &[f64], right: &[f64]) {
    products.iter_mut().zip(left.iter().zip(right)).for_each(|(product, (left, right))| *product = left * right);
}

/// Each of three columns times each of three others, of one length. Every value that is loaded serves three sums.
#[inline(never)]
fn nine_dots(left: [&[f64]; 3], right: [&[f64]; 3]) -> [[f64; 3]; 3] {
    let rows = left[0].len();
    let [a, b, c] = left.map(|column| column.as_chunks::<2>().0);
    let [x, y, z] = right.map(|column| column.as_chunks::<2>().0);
    let mut sums = [[f64x2::ZERO; 3]; 3];
    for (((a, b), c), ((x, y), z)) in a.iter().zip(b).zip(c).zip(x.iter().zip(y).zip(z)) {
        let others = [f64x2::from_array(*x), f64x2::from_array(*y), f64x2::from_array(*z)];
        for (sums, value) in sums.iter_mut().zip([a, b, c]) {
            sums.iter_mut().zip(others).for_each(|(sum, other)| *sum += f64x2::from_array(*value) * other);
        }
    }
    let odd_row =
        |first: usize, second: usize| if rows % 2 == 1 { left[first][rows - 1] * right[second][rows - 1] } else { 0.0 };
    [0, 1, 2].map(|first| [0, 1, 2].map(|second| sums[first][second].reduce_add() + odd_row(first, second)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shape_gives_the_plain_product() {
        for (rows, width) in (1..6).flat_map(|rows| (1..8).map(move |width| (rows, width))) {
            let design =
                Matrix::from_fn(rows, width, |row, column| ((7 * row + 3 * column * column) % 11) as f64 - 5.0);
            let weights = Vector::from_fn(rows, |row, _| (row + 1) as f64);
            let mut equations = NormalEquations::new(width);
            equations.add(design.as_slice(), weights.as_slice(), weights.as_slice());
            let expected = (design.tr_mul(&(Matrix::from_diagonal(&weights) * &design)), design.tr_mul(&weights));
            assert_eq!(equations.finish(), expected);
        }
    }
}
