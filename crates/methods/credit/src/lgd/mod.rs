//! Tests of LGD, CCF and EAD estimates against what defaulted facilities went on to do.

mod confusion;
mod downturn;
mod facilities;
mod generalised_auc;
mod in_default;
mod loss_capture;
mod outcomes;
mod recovery;
mod t_test;

use plumbline_method::common::buckets;
use plumbline_method::prelude::*;

pub(crate) const EXPOSURE_NAMES: &[&str] = &["ead", "exposure_at_default", "exposure"];

pub(crate) fn methods() -> Vec<Method> {
    vec![
        outcomes::method(),
        t_test::method(),
        generalised_auc::method(),
        loss_capture::method(),
        confusion::method(),
        recovery::method(),
        in_default::method(),
        downturn::method(),
    ]
}
