//! The models that the examples share.

use crate::prelude::*;

pub(super) const GERMAN: &str =
    "Real German consumer loans (Hofmann 1994, CC BY 4.0). The sample holds far more bad loans than a real book would.";
pub(super) const MACRO: &str = "US quarterly series, 1959 to 2009 (public domain).";

pub(super) const SCORECARD: &[(&str, &str)] = &[
    ("response", "bad"),
    ("predictors", "duration"),
    ("predictors", "amount"),
    ("predictors", "age"),
    ("predictors", "instalment rate"),
    ("categorical", "checking"),
    ("categorical", "history"),
];

pub(super) fn scorecard() -> Example {
    Example::new(GERMAN).main("german_applications.csv", SCORECARD)
}

pub(super) fn candidates() -> Example {
    let more =
        [("predictors", "residence"), ("predictors", "dependents"), ("categorical", "savings"), ("categorical", "job")];
    Example::new(GERMAN).main("german_applications.csv", &[SCORECARD, &more].concat())
}

pub(super) fn rare_defaults() -> Example {
    let roles =
        [("response", "default"), ("predictors", "leverage"), ("predictors", "coverage"), ("predictors", "growth")];
    Example::new("A synthetic book with few defaults.").main("rare_defaults.csv", &roles)
}

pub(super) fn okun() -> Example {
    let roles = [
        ("response", "unemployment change"),
        ("predictors", "GDP growth"),
        ("predictors", "inflation"),
        ("time", "date"),
    ];
    Example::new(&format!("Okun's law, with inflation. {MACRO}")).main("us_macro_growth.csv", &roles)
}
