//! Valuation and CVA.

mod agreement;
mod block;
mod capability;
mod cells;
mod credit;
mod curve;
mod curve_table;
mod examples;
mod hull_white;
mod pricing;
mod settings;
mod trade_terms;
mod wording;

use super::Family;

pub(super) fn families() -> Vec<Family> {
    vec![
        ("Accuracy of valuations", capability::methods()),
        ("Yield curves", curve::methods()),
        ("Independent pricing", [pricing::method()].into_iter().chain(hull_white::methods()).collect()),
        ("Credit curves and CVA", credit::methods()),
    ]
}
