//! How much buffer estimation error calls for.

mod capital;
mod figures;
mod margin;
mod moc;
mod panel_charts;
mod pivotal;
mod rer;
mod waterfall;

use plumbline_method::catalogue::Family;
use plumbline_method::common::groups;

pub fn families() -> Vec<Family> {
    vec![
        ("Residual estimation risk", rer::methods()),
        ("Margins of conservatism", moc::methods()),
        ("Capital for model risk", capital::methods()),
        ("Pivotal quantiles", pivotal::methods()),
    ]
}
