//! The figures of each method, which a policy can limit.
//!
//! A method names its figures only as it computes them. So `figures.json` is gathered from the results of the examples
//! and the reference cases, by the test of the same name.

use indexmap::IndexMap;
use plumbline_schema::format::Unit;
use plumbline_schema::method::MethodDescription;
use plumbline_schema::results::Field;

pub(crate) fn add_to(methods: &mut [MethodDescription]) {
    let mut listed: IndexMap<String, Vec<(String, String, Unit)>> =
        serde_json::from_str(include_str!("../figures.json")).unwrap_or_default();
    for method in methods {
        let figures = listed.swap_remove(&method.id).unwrap_or_default();
        method.figures = figures.into_iter().map(|(name, label, unit)| Field::new(name, label, unit)).collect();
    }
}
