//! Z'WZ and Z' times a value for each row, summed over blocks of rows.

use wide::f64x2;

use super::{Matrix, Vector};
use crate::blocks::combine;
use crate::numerics::least_squares::dot;

pub(super) struct NormalEquations {
    /// Right in its lower triangle only.
    products: Matrix,
    sums: Vector,
    /// Room for two columns times their weights.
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
        self.weighted.resize(2 * rows, 0.0);
        let (upper, lower) = self.weighted.split_at_mut(rows);
        for left in (0..width).step_by(2) {
            combine(upper, column(left), weights, |_, value, weight| value * weight);
            combine(lower, column(left + 1), weights, |_, value, weight| value * weight);
            for right in (left..width).step_by(3) {
                let others = [column(right), column(right + 1), column(right + 2)];
                for (first, dots) in (left..width).zip(six_dots([upper, lower], others)) {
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

/// Each of two columns times each of three others, of one length. More sums at once would not fit in the registers.
#[inline(never)]
fn six_dots(left: [&[f64]; 2], right: [&[f64]; 3]) -> [[f64; 3]; 2] {
    let (rows, in_pairs) =
        (left[0].len(), |column| <[f64]>::as_chunks::<2>(column).0.iter().copied().map(f64x2::from_array));
    let others = in_pairs(right[0]).zip(in_pairs(right[1])).zip(in_pairs(right[2]));
    let mut sums = [[f64x2::ZERO; 3]; 2];
    for ((upper, lower), ((first, second), third)) in in_pairs(left[0]).zip(in_pairs(left[1])).zip(others) {
        for (sums, value) in sums.iter_mut().zip([upper, lower]) {
            *sums = [sums[0] + value * first, sums[1] + value * second, sums[2] + value * third];
        }
    }
    let mut dots = [[0.0; 3]; 2];
    for first in 0..2 {
        for second in 0..3 {
            let odd_row = if rows % 2 == 1 { left[first][rows - 1] * right[second][rows - 1] } else { 0.0 };
            dots[first][second] = sums[first][second].reduce_add() + odd_row;
        }
    }
    dots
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
