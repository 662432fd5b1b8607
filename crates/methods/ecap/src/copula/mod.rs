//! Copulas: fitting them, and adding up risks with them.

mod aggregate;
mod families;
mod fit;

use plumbline_method::prelude::*;

/// Fewer rows say next to nothing about how two series move together.
const LEAST_ROWS_TO_PASS: usize = 50;

pub(crate) fn methods() -> Vec<Method> {
    vec![fit::method(), aggregate::method()]
}
