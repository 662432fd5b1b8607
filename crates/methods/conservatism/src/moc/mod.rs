//! Margins of conservatism.

mod aggregate;
mod effective_size;
mod estimate_in_use;
mod standard_error;
mod vasicek;
mod vasicek_curves;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![standard_error::method(), effective_size::method(), vasicek::method(), aggregate::method()]
}
