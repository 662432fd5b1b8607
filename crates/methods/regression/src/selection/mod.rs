//! Which predictors belong in a model.

mod compare;
mod lasso;
mod stepwise;
pub(crate) mod subsets;
mod univariate;
mod vif;

use plumbline_method::prelude::*;

use super::roles::{check_columns, modelling};

pub(crate) fn methods() -> Vec<Method> {
    let searches = [compare::method(), stepwise::method(), lasso::method()].map(modelling);
    let screening = modelling(univariate::method()).adapting(univariate::adapt);
    [screening]
        .into_iter()
        .chain(searches)
        .chain([vif::method().checking(|analysis| check_columns(analysis, 2))])
        .collect()
}
