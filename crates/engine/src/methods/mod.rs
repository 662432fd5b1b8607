//! The catalogue. Each method is one file in its family's folder.

mod capital;
mod common;
mod conservatism;
pub(crate) mod credit;
mod market;
mod regression;
mod valuation;

use std::sync::LazyLock;

use crate::declare::method::Method;

/// Methods under the heading that the catalogue gives them.
type Family = (&'static str, Vec<Method>);

pub(crate) fn all() -> &'static [Method] {
    static CATALOGUE: LazyLock<Vec<Method>> = LazyLock::new(|| {
        let families = [
            credit::families(),
            regression::families(),
            market::families(),
            valuation::families(),
            capital::families(),
            conservatism::families(),
        ]
        .into_iter()
        .flatten();
        let name_family = |(family, mut methods): Family| {
            methods.iter_mut().for_each(|method| method.description.family = family.to_owned());
            methods
        };
        families.flat_map(name_family).collect()
    });
    &CATALOGUE
}
