//! Methods that estimate a PD for each grade.

mod cap_curve;
mod low_default;
mod low_default_periods;
mod moment_matching;
mod portfolio;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![moment_matching::method(), cap_curve::method(), low_default::method(), low_default_periods::method()]
}
