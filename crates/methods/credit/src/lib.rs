//! Tests of predictions that a credit model has already made.

mod heat;
mod initial_test;
mod lgd;
mod pd;
mod prepayment;
mod ranking_power;
mod wording;

use plumbline_method::catalogue::Family;

pub fn families() -> Vec<Family> {
    let mut families = pd::families();
    families.push(("LGD, CCF and EAD models", lgd::methods()));
    families.push(("Prepayment models", vec![prepayment::method()]));
    families
}
