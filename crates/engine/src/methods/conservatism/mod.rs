//! How much buffer estimation error calls for.

mod operational;
mod pivotal;
mod rer_measure;
mod residual_risk;

use super::Family;

pub(super) fn families() -> Vec<Family> {
    vec![("Residual estimation risk", vec![rer_measure::method()]), ("Pivotal quantiles", vec![operational::method()])]
}
