//! The shipped files that the examples share.

use plumbline_method::prelude::*;

pub(crate) const APPLICATIONS: &str = "card_applications.csv";
pub(crate) const SCORECARD: &str = "card_scorecard.csv";

const NOTE: &str = "Six quarters of synthetic credit card applications, with planted faults.";

/// Those of the documented scorecard.
pub(crate) const CHARACTERISTICS: &[(&str, &str)] = &[
    ("predictors", "utilisation"),
    ("predictors", "enquiries"),
    ("predictors", "age"),
    ("predictors", "income"),
    ("predictors", "years at address"),
    ("categorical", "housing"),
    ("categorical", "channel"),
];

pub(crate) fn applications(roles: &[(&str, &str)]) -> Example {
    Example::new(NOTE).main(APPLICATIONS, roles)
}

/// With the characteristics after these roles.
pub(crate) fn with_characteristics(roles: &[(&str, &str)]) -> Example {
    applications(&[roles, CHARACTERISTICS].concat())
}

/// Real loans, with five of their characteristics after these roles.
pub(crate) fn german_loans(roles: &[(&str, &str)]) -> Example {
    let characteristics = [
        ("predictors", "duration"),
        ("predictors", "amount"),
        ("predictors", "age"),
        ("categorical", "checking"),
        ("categorical", "history"),
    ];
    Example::new("1,000 real German consumer loans (Hofmann 1994, CC BY 4.0).")
        .main("german_applications.csv", &[roles, &characteristics].concat())
}
