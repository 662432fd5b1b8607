//! Basel's formula for capital, and the roles and options that go with it.

pub mod asset_classes;
pub mod formula;
mod units;

use crate::prelude::*;

pub const EAD_NAMES: &[&str] = &["ead", "exposure_at_default", "exposure"];
pub const LGD_NAMES: &[&str] = &["lgd", "loss_given_default"];

pub fn ead_role() -> Role<Vec<f64>> {
    Role::not_negative("Exposure (EAD)").named(EAD_NAMES).named_exactly(&["balance", "outstanding", "amount"])
}

pub fn lgd_role() -> Role<Vec<f64>> {
    Role::probability("LGD").named(LGD_NAMES)
}

pub fn level_option() -> Setting<f64> {
    Setting::fraction("Solvency level").above(0.5).default(0.999).help("The chance that capital covers the loss.")
}
