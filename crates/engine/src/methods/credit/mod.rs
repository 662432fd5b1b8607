//! Tests of predictions that a credit model has already made.

mod backtest;
mod binomial;
mod brier;
mod by_grade;
mod chi_square;
pub(crate) mod cohorts;
mod compare_auc;
mod discrimination;
mod estimation;
pub(super) mod grades;
mod heat;
mod initial_test;
mod jeffreys;
mod lgd;
pub(super) mod loans;
mod pd_groups;
pub(super) mod pd_level;
pub(super) mod periods;
mod prepayment;
mod ranking_power;
mod ratings;
mod scores;
mod unrated;
mod wording;

use super::Family;

pub(super) fn families() -> Vec<Family> {
    let pd_tests = vec![
        discrimination::method(),
        compare_auc::method(),
        binomial::method(),
        jeffreys::method(),
        chi_square::method(),
        brier::method(),
        backtest::method(),
    ];
    vec![
        ("PD models", pd_tests),
        ("Ratings and their stability", ratings::methods()),
        ("Estimating PDs by grade", estimation::methods()),
        ("LGD, CCF and EAD models", lgd::methods()),
        ("Prepayment models", vec![prepayment::method()]),
    ]
}
