//! Tests of a sample's distribution.

mod kolmogorov_smirnov;
mod normality;
pub(crate) mod normality_rule;

use crate::prelude::*;

pub(super) fn methods() -> Vec<Method> {
    vec![normality::method(), kolmogorov_smirnov::method()]
}
