//! Copulas: fitting them, and adding up risks with them.

mod aggregate;
mod families;
mod fit;

use crate::prelude::*;

pub(super) fn methods() -> Vec<Method> {
    vec![fit::method(), aggregate::method()]
}
