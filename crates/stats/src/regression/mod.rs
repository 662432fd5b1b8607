//! Regression models, their diagnostics, and data with gaps.

pub mod binomial;
pub mod bounded;
pub mod design;
mod dispersed;
pub mod durbin_watson;
pub mod firth;
mod fisher_scoring;
pub mod fit_tests;
pub mod imputation;
pub mod incomplete;
pub mod influence;
pub mod king_zeng;
pub mod lasso;
mod likelihood;
pub mod linear;
pub mod link;
mod normal_equations;
pub mod ordinal;
pub mod patterns;
mod row_terms;
pub mod sandwich;
mod scaled_runs;
mod scaling;
pub mod separation;
pub mod shift;
pub mod variance_inflation;
pub mod wild_value;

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

/// A step, its half, its quarter and so on.
fn step_shares() -> impl Iterator<Item = f64> {
    (0..60).map(|halvings| 0.5_f64.powi(halvings))
}

/// But for rounding.
fn is_no_lower(objective: f64, before: f64) -> bool {
    objective >= before - 1e-12 * before.abs()
}

/// The first share of a step that does not lower the objective.
fn halving<T>(current: f64, attempt: impl Fn(f64) -> Option<(f64, T)>) -> Option<T> {
    let holds = |(value, _): &(f64, T)| is_no_lower(*value, current);
    step_shares().find_map(|share| attempt(share).filter(holds)).map(|(_, state)| state)
}

/// Nearly collinear terms leave a floor of rounding in this range, at which the moves stop shrinking.
const SETTLED_MOVES: std::ops::Range<f64> = 1e-10..1e-7;

fn has_settled(moved: f64, moved_before: f64) -> bool {
    moved <= SETTLED_MOVES.start || (moved <= SETTLED_MOVES.end && moved >= moved_before)
}
