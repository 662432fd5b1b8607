//! Tests and estimates of PDs, and of the ratings that carry them.

mod backtest;
mod binomial;
mod brier;
mod by_grade;
mod chi_square;
mod compare_auc;
mod discrimination;
mod estimation;
mod jeffreys;
mod pd_groups;
mod pd_level;
mod ratings;
mod scores;
mod system;
mod unrated;

use plumbline_method::catalogue::Family;

pub(crate) fn families() -> Vec<Family> {
    let tests = vec![
        discrimination::method(),
        compare_auc::method(),
        binomial::method(),
        jeffreys::method(),
        chi_square::method(),
        brier::method(),
        backtest::method(),
    ];
    vec![
        ("PD models", tests),
        ("Ratings and their stability", ratings::methods()),
        ("Rating systems", system::methods()),
        ("Estimating PDs by grade", estimation::methods()),
    ]
}
