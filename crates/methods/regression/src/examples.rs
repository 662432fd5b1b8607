//! The models that the examples share.

use plumbline_method::prelude::*;

pub(crate) const GERMAN: &str =
    "Real German consumer loans (Hofmann 1994, CC BY 4.0). The sample holds far more bad loans than a real book would.";
pub(crate) const MACRO: &str = "US quarterly series, 1959 to 2009 (public domain).";

pub(crate) const SCORECARD: &[(&str, &str)] = &[
    ("response", "bad"),
    ("predictors", "duration"),
    ("predictors", "amount"),
    ("predictors", "age"),
    ("predictors", "instalment rate"),
    ("categorical", "checking"),
    ("categorical", "history"),
];

pub(crate) fn scorecard() -> Example {
    Example::new(GERMAN).main("german_applications.csv", SCORECARD)
}

pub(crate) fn candidates() -> Example {
    let more =
        [("predictors", "residence"), ("predictors", "dependents"), ("categorical", "savings"), ("categorical", "job")];
    Example::new(GERMAN).main("german_applications.csv", &[SCORECARD, &more].concat())
}

pub(crate) fn rare_defaults() -> Example {
    let roles =
        [("response", "default"), ("predictors", "leverage"), ("predictors", "coverage"), ("predictors", "growth")];
    Example::new("A synthetic book with few defaults.").main("rare_defaults.csv", &roles)
}

pub(crate) fn okun() -> Example {
    let roles = [
        ("response", "unemployment change"),
        ("predictors", "GDP growth"),
        ("predictors", "inflation"),
        ("time", "date"),
    ];
    Example::new(&format!("Okun's law, with inflation. {MACRO}")).main("us_macro_growth.csv", &roles)
}
