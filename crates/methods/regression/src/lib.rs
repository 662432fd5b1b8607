//! Replicating a regression model, diagnosing it, and checking its data.

mod binomial;
mod coefficients;
mod data;
mod examples;
mod glm;
mod lgd_challengers;
mod literature;
mod ols;
mod plots;
mod roles;
mod row_lists;
mod selection;
mod soundness;
mod wild_cells;

use plumbline_method::catalogue::Family;

const DATA_QUALITY: &str = "Data quality and missing data";

/// Every review opens with the profile, so it is offered apart from the rest of its family.
pub fn profile() -> Family {
    (DATA_QUALITY, vec![data::profile::method()])
}

pub fn families() -> Vec<Family> {
    vec![
        (DATA_QUALITY, data::methods()),
        ("Logistic and related models", glm::methods()),
        ("Choosing predictors", selection::methods()),
        ("Linear regression", ols::methods()),
    ]
}
