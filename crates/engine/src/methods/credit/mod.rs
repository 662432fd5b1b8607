//! Tests of predictions that a credit model has already made.

mod binomial;
mod by_grade;
mod chi_square;
mod discrimination;
pub(super) mod grades;
mod jeffreys;
pub(super) mod loans;

use super::Family;

pub(super) fn families() -> Vec<Family> {
    vec![("PD models", vec![discrimination::method(), binomial::method(), jeffreys::method(), chi_square::method()])]
}
