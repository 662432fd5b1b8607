//! Methods on how obligors are spread over a rating scale, and how they move on it.

mod agreement;
mod concentration;
mod migration;
pub(super) mod shared_scale;
mod stability;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![stability::method(), migration::method(), concentration::method(), agreement::method()]
}
