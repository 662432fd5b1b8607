//! Tests of a sample's distribution.

mod kolmogorov_smirnov;
mod normality;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![normality::method(), kolmogorov_smirnov::method()]
}
