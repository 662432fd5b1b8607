//! Linear regression, and the tests of its errors.

mod fit;
mod heteroskedasticity;
mod normality;
pub(crate) mod sample;
mod serial_correlation;

use plumbline_method::prelude::*;

use super::roles;

pub(crate) fn methods() -> Vec<Method> {
    let diagnostics = ["ols.normality", "ols.heteroskedasticity", "ols.serial_correlation", "selection.vif"];
    vec![
        fit::method().checking(roles::check_model).diagnosed_by(&diagnostics),
        normality::method().checking(|analysis| roles::check_columns(analysis, 0)),
        heteroskedasticity::method().checking(roles::check_model),
        serial_correlation::method().checking(|analysis| roles::check_columns(analysis, 0)),
    ]
}
