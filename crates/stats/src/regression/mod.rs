//! Regression models, their diagnostics, and data with gaps.

pub mod binomial;
pub mod design;
pub mod durbin_watson;
pub mod firth;
pub mod fit_tests;
pub mod imputation;
pub mod incomplete;
pub mod influence;
pub mod king_zeng;
pub mod lasso;
pub mod linear;
pub mod link;
mod normal_equations;
pub mod ordinal;
pub mod patterns;
mod row_terms;
mod scaled_runs;
pub mod separation;
pub mod variance_inflation;

use crate::blocks::{BLOCK, combine, in_blocks};
use crate::data::moments::extremes_of;

pub type Matrix = nalgebra::DMatrix<f64>;
pub type Vector = nalgebra::DVector<f64>;

fn largest_magnitude<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().fold(0.0, |largest, value| value.abs().max(largest))
}

/// How far the furthest value has moved.
fn largest_move(from: &[f64], to: &[f64]) -> f64 {
    let (mut moves, mut largest) = (vec![0.0; from.len().min(BLOCK)], 0.0);
    in_blocks(from.len(), |rows| {
        let moves = &mut moves[..rows.len()];
        combine(moves, &from[rows.clone()], &to[rows], |_, from, to| (from - to).abs());
        largest = extremes_of(moves).1.max(largest);
    });
    largest
}

/// The first of a step, its half, its quarter and so on that does not lower the objective beyond rounding.
fn halving<T>(current: f64, attempt: impl Fn(f64) -> Option<(f64, T)>) -> Option<T> {
    let holds = |(value, _): &(f64, T)| *value >= current - 1e-12 * current.abs();
    (0..60).find_map(|halvings| attempt(0.5_f64.powi(halvings)).filter(holds)).map(|(_, state)| state)
}

/// Nearly collinear terms leave a floor of rounding above the usual limit, at which the moves stop shrinking.
fn has_settled(moved: f64, moved_before: f64) -> bool {
    moved <= 1e-10 || (moved <= 1e-7 && moved >= moved_before)
}
