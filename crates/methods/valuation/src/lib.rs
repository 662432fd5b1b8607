//! Valuation and CVA.

mod agreement;
mod block;
mod capability;
mod cells;
mod curve;
mod curve_table;
mod cva;
mod desk;
mod examples;
mod hull_white;
mod named_curves;
mod pricing;
mod settings;
mod short_rate;
mod spelling;
mod trade_terms;
mod wording;

use plumbline_method::catalogue::Family;

pub fn families() -> Vec<Family> {
    vec![
        ("Accuracy of valuations", capability::methods()),
        ("Yield curves", curve::methods()),
        (
            "Independent pricing",
            pricing::methods().into_iter().chain(hull_white::methods()).chain([short_rate::method()]).collect(),
        ),
        ("Credit curves and CVA", cva::methods()),
    ]
}
