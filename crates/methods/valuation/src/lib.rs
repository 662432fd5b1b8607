//! Valuation and CVA.

mod agreement;
mod block;
mod capability;
mod cells;
mod curve;
mod curve_table;
mod cva;
mod examples;
mod hull_white;
mod pricing;
mod settings;
mod trade_terms;
mod wording;

use plumbline_method::catalogue::Family;

pub fn families() -> Vec<Family> {
    vec![
        ("Accuracy of valuations", capability::methods()),
        ("Yield curves", curve::methods()),
        ("Independent pricing", [pricing::method()].into_iter().chain(hull_white::methods()).collect()),
        ("Credit curves and CVA", cva::methods()),
    ]
}
