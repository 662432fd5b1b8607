//! Methods that estimate a PD for each grade.

mod cap_curve;
mod low_default;
mod moment_matching;
mod portfolio;

use crate::prelude::*;

pub(super) fn methods() -> Vec<Method> {
    vec![moment_matching::method(), cap_curve::method(), low_default::method()]
}
