//! The folds of a cross-validation, and a mean over them.

use crate::data::estimate::Estimate;

/// Each row's fold, from 0. Obligors are dealt out in order of appearance, those without a default first, so that each
/// fold gets its share of both classes. Without `obligors`, which holds a code for each row, a row is an obligor.
pub fn dealt(defaults: &[f64], obligors: Option<&[u32]>, folds: u32) -> Vec<u32> {
    let obligor_of = |row: usize| obligors.map_or(row, |codes| codes[row] as usize);
    let rows = || 0..defaults.len();
    let mut has_default = vec![false; rows().map(obligor_of).max().map_or(0, |last| last + 1)];
    rows().filter(|&row| defaults[row] > 0.0).for_each(|row| has_default[obligor_of(row)] = true);

    let (mut fold_of_obligor, mut next) = (vec![None; has_default.len()], 0);
    for class in [false, true] {
        for obligor in rows().map(obligor_of).filter(|&obligor| has_default[obligor] == class) {
            if fold_of_obligor[obligor].is_none() {
                fold_of_obligor[obligor] = Some(next);
                next = (next + 1) % folds;
            }
        }
    }
    rows().filter_map(|row| fold_of_obligor[obligor_of(row)]).collect()
}

/// A fold's own rows, and all the others.
pub struct Partition {
    pub held_out: Vec<usize>,
    pub training: Vec<usize>,
}

impl Partition {
    pub fn of(fold_of_row: &[u32], fold: u32) -> Self {
        let (held_out, training) = (0..fold_of_row.len()).partition(|&row| fold_of_row[row] == fold);
        Self { held_out, training }
    }
}

/// With the standard error of Nadeau and Bengio (2003), which allows for the rows that the folds' fits share.
pub fn mean_over_folds(figures: &[f64]) -> Estimate {
    let (plain, folds) = (Estimate::of_mean(figures), figures.len() as f64);
    Estimate { standard_error: plain.standard_error * (1.0 + folds / (folds - 1.0)).sqrt(), ..plain }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn defaulters_are_dealt_last_and_an_obligor_stays_in_one_fold() {
        let defaults = [1.0, 0.0, 0.0, 0.0, 1.0];
        assert_eq!(dealt(&defaults, None, 3), [0, 0, 1, 2, 1]);
        assert_eq!(dealt(&defaults, Some(&[2, 0, 2, 1, 3]), 3), [2, 0, 2, 1, 0]);
    }
}
