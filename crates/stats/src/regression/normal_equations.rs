//! Z'WZ and Z' times a value for each row, summed over blocks of rows.

use wide::{f64x2, f64x4};

use super::{Matrix, Vector};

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

    /// `block` holds one column after another.
    #[inline(never)]
    pub(super) fn add(&mut self, block: &[f64], weights: &[f64], values: &[f64]) {
        let (rows, width) = (weights.len(), self.sums.len());

        // The last column fills the places of a group that has too few.
        let column = |position: usize| &block[position.min(width - 1) * rows..][..rows];
        self.weighted.resize(2 * rows, 0.0);
        let (upper, lower) = self.weighted.split_at_mut(rows);
        for left in (0..width).step_by(2) {
            let sums = weigh([upper, lower], [column(left), column(left + 1)], weights, values);
            (left..width).zip(sums).for_each(|(term, sum)| self.sums[term] += sum);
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

/// Writes two columns times the weights and, from the same reading, gives their products with the values.
#[inline(never)]
fn weigh([upper, lower]: [&mut [f64]; 2], columns: [&[f64]; 2], weights: &[f64], values: &[f64]) -> [f64; 2] {
    let in_fours = |column| <[f64]>::as_chunks::<4>(column).0.iter().copied().map(f64x4::from_array);
    let targets = upper.as_chunks_mut().0.iter_mut().zip(lower.as_chunks_mut().0);
    let sources = in_fours(columns[0]).zip(in_fours(columns[1])).zip(in_fours(weights).zip(in_fours(values)));
    let mut sums = [f64x4::ZERO; 2];
    for ((upper, lower), ((first, second), (weight, value))) in targets.zip(sources) {
        (*upper, *lower) = ((first * weight).to_array(), (second * weight).to_array());
        sums = [sums[0] + first * value, sums[1] + second * value];
    }
    let mut sums = sums.map(|sums| sums.to_array().iter().sum::<f64>());
    for row in weights.len() / 4 * 4..weights.len() {
        (upper[row], lower[row]) = (columns[0][row] * weights[row], columns[1][row] * weights[row]);
        sums = [sums[0] + columns[0][row] * values[row], sums[1] + columns[1][row] * values[row]];
    }
    sums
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
