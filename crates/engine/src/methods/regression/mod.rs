//! Replicating a regression model, diagnosing it, and checking its data.

mod binomial;
mod coefficients;
mod examples;
mod glm;
mod literature;
mod ols;
mod plots;
mod predictors;
mod quality;
mod roles;
mod row_lists;
mod selection;
mod shared_fit;
mod soundness;
mod wild_cells;

use super::Family;

pub(super) fn families() -> Vec<Family> {
    vec![
        ("Data quality and missing data", quality::methods()),
        ("Logistic and related models", glm::methods()),
        ("Choosing predictors", selection::methods()),
        ("Linear regression", ols::methods()),
    ]
}
