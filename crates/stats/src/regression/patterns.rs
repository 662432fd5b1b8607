//! Finds equal rows by hashing.

use super::binomial::Outcomes;
use super::design::Design;
use crate::blocks;

/// For each row, the first row whose cells are all the same, which may be itself.
pub fn first_alike(rows: usize, columns: usize, cell: impl Fn(usize, usize) -> u64) -> Vec<usize> {
    let mask = (2 * rows).next_power_of_two() - 1;
    let mut slots = vec![usize::MAX; mask + 1];
    let mix = |hash: u64, cell: u64| {
        // WebAssembly has no wider product.
        let product = (hash ^ cell ^ (cell >> 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        product ^ (product >> 32)
    };
    let mut hashes = vec![0x2545_F491_4F6C_DD1D; rows];
    for column in 0..columns {
        blocks::for_each(hashes.iter_mut().enumerate(), |(row, hash)| *hash = mix(*hash, cell(row, column)));
    }
    let first_of = |row: usize| {
        let mut slot = mix(hashes[row], 0) as usize & mask;
        loop {
            match slots[slot] {
                usize::MAX => slots[slot] = row,
                other if other == row => return row,
                other if hashes[other] == hashes[row] && (0..columns).all(|at| cell(other, at) == cell(row, at)) => {
                    return other;
                }
                _ => slot = (slot + 1) & mask,
            }
        }
    };
    blocks::tabulate(rows, first_of)
}

/// Rows with the same terms, added up, in the order of their first rows.
pub struct Patterns {
    pub first_rows: Vec<usize>,
    pub outcomes: Outcomes,
}

impl Patterns {
    pub fn of(design: &Design, outcomes: &Outcomes) -> Self {
        // Adding zero makes −0 and 0 one value.
        let mut places =
            first_alike(design.rows(), design.width(), |row, term| (design.value(row, term) + 0.0).to_bits());
        let (mut first_rows, mut pooled) = (Vec::new(), Outcomes::default());
        for row in 0..design.rows() {
            if places[row] == row {
                places[row] = first_rows.len();
                first_rows.push(row);
                pooled.trials.push(outcomes.trials[row]);
                pooled.events.push(outcomes.events[row]);
            } else {
                let pattern = places[places[row]];
                pooled.trials[pattern] += outcomes.trials[row];
                pooled.events[pattern] += outcomes.events[row];
            }
        }
        Self { first_rows, outcomes: pooled }
    }

    pub fn one_per_row(outcomes: &Outcomes) -> Self {
        Self { first_rows: (0..outcomes.trials.len()).collect(), outcomes: outcomes.clone() }
    }

    /// Each pattern's value, from a value for each row.
    pub fn pick(&self, values: &[f64]) -> Vec<f64> {
        self.first_rows.iter().map(|&row| values[row]).collect()
    }
}
