//! Which predictors belong in a model.

mod compare;
mod lasso;
mod stepwise;
pub(super) mod subsets;
mod univariate;
mod vif;

use super::roles::{check_columns, modelling};
use crate::prelude::*;

pub(super) fn methods() -> Vec<Method> {
    let searches = [compare::method(), stepwise::method(), lasso::method()].map(modelling);
    let screening = modelling(univariate::method()).adapting(univariate::adapt);
    [screening]
        .into_iter()
        .chain(searches)
        .chain([vif::method().checking(|analysis| check_columns(analysis, 2))])
        .collect()
}
