//! The roles that several of these methods share.

use plumbline_method::prelude::*;

pub(crate) type NamedColumns = Vec<(String, Vec<f64>)>;

pub(crate) const PD_NAMES: &[&str] = &["pd", "probability_of_default", "default_probability"];

pub(crate) fn pd() -> Role<Vec<f64>> {
    Role::probability("PD").help("Over one year.").named(PD_NAMES)
}

/// By whole names only: `obligor_grade` in this role would merge the book into a few names.
pub(crate) fn obligor() -> Role<Labels> {
    Role::identifier("Obligor").named_exactly(&[
        "obligor",
        "obligor_id",
        "obligor_name",
        "counterparty",
        "counterparty_id",
        "borrower",
        "borrower_id",
        "customer",
        "customer_id",
        "client_id",
    ])
}

pub(crate) fn segment() -> Role<Labels> {
    Role::group("Segment").named(&["segment", "business_unit", "business_line"]).named_exactly(&["portfolio", "unit"])
}

pub(crate) fn names(columns: &NamedColumns) -> Vec<&str> {
    columns.iter().map(|column| column.0.as_str()).collect()
}

pub(crate) fn values(columns: &NamedColumns) -> Vec<&[f64]> {
    columns.iter().map(|column| column.1.as_slice()).collect()
}

/// The pairs that an example takes, for a role with several columns.
pub(crate) fn listed<'a>(role: &'a str, columns: &[&'a str]) -> Vec<(&'a str, &'a str)> {
    columns.iter().map(|&column| (role, column)).collect()
}

/// The two names that open a row about a pair.
pub(crate) fn pair(first: &str, second: &str) -> Record {
    Record::new().text("first", "First", first).text("second", "Second", second)
}
