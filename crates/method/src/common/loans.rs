//! The roles and totals that methods on obligors share.

use plumbline_stats::credit::obligors::{Obligors, Totals};

use crate::data::frame::Rows;
use crate::prelude::*;

pub const GERMAN_CREDIT: &str = "1,000 real German consumer loans (Hofmann 1994, CC BY 4.0). Their PDs and grades come from a logistic model fitted for this example.";
pub const CORPORATE_GRADES: &str = "A synthetic corporate portfolio, one row per grade.";
pub const RETAIL_LOANS: &str = "A synthetic retail portfolio, one row per loan.";
pub const RETAIL_HISTORY: &str = "Eight years of a synthetic retail portfolio, one row per year and grade.";
pub const OVERRIDDEN_RATINGS: &str =
    "Synthetic corporate ratings before and after overrides, one row per pair of grades.";
pub const GRADE_NAMES: &[&str] = &["grade", "rating", "risk_class", "pool", "band"];

pub fn default_role() -> Role<Vec<f64>> {
    Role::outcome("Default flag")
        .help("Yes or no for one obligor, or the number of defaults if a count is given.")
        .named(&[
            "default",
            "defaulted",
            "defaults",
            "bad",
            "bads",
            "is_default",
            "def",
            "dflt",
            "ausfall",
            "target",
            "event",
        ])
        .named_exactly(&["loan_status", "outcome"])
        .on_side(Side::Outcome)
}

pub fn count_role() -> Role<Option<Vec<f64>>> {
    Role::count("Count of obligors")
        .help("Only if a row stands for several obligors.")
        .named(&[
            "count",
            "obligors",
            "accounts",
            "loans",
            "customers",
            "borrowers",
            "n",
            "n_obligors",
            "number_of_obligors",
        ])
        .optional()
}

pub fn pd_role() -> Role<Vec<f64>> {
    Role::probability("Predicted PD").on_side(Side::Estimate).named_exactly(&["predicted"]).named(&[
        "pd",
        "probability_of_default",
        "default_probability",
        "probability",
        "prob",
    ])
}

pub fn grade_role() -> Role<Labels> {
    Role::group("Grade").named(GRADE_NAMES)
}

pub fn asset_correlation_option() -> Setting<f64> {
    Setting::fraction("Asset correlation")
        .at_least(0.0)
        .default(0.0)
        .help("0 takes defaults as independent. Above 0, they follow the one-factor model.")
}

/// `insufficient_data` if there is no obligor at all.
pub fn obligors<'a>(
    rows: &Rows,
    count: Option<&'a [f64]>,
    default: Option<&'a [f64]>,
    pd: Option<&'a [f64]>,
) -> Result<Obligors<'a>> {
    rows.require(1)?;
    if count.is_some_and(|counts| counts.iter().all(|&count| count == 0.0)) {
        let message = format!(
            "Column {} is 0 in every row, so there is no obligor. Choose the column that counts them.",
            rows.column("count")
        );
        return Err(Error::insufficient_data(message).at_role(rows.input(), "count"));
    }
    Ok(Obligors { rows: rows.count(), count, default, pd })
}

pub fn totals_record(totals: &Totals) -> Record {
    mapped_totals_record(totals, true)
}

/// The totals as far as their roles are mapped.
pub fn mapped_totals_record(totals: &Totals, has_defaults: bool) -> Record {
    Record::new()
        .count("obligors", "Obligors", totals.obligors)
        .and(has_defaults.then(|| Record::new().count("defaults", "Defaults", totals.defaults)))
        .and((!totals.pd.is_nan()).then(|| Record::new().percent("pd", "Mean PD", totals.pd)))
        .and(has_defaults.then(|| Record::new().percent("default_rate", "Default rate", totals.default_rate())))
}

/// The Jeffreys interval of a default rate.
pub fn interval_record((lower, upper): (f64, f64)) -> Record {
    Record::new().percent("lower", "Rate, lower", lower).minor().percent("upper", "Rate, upper", upper).minor()
}

/// "74 defaults where 45 were expected".
pub fn against_expected(totals: &Totals) -> String {
    let expected = match totals.expected_defaults() {
        many @ 100.0.. => format::count(many),
        some @ 1.0.. => format::without_trailing_zeros(format::fixed(some, 1)),
        few @ 0.01.. => format::without_trailing_zeros(format::fixed(few, 2)),
        almost_none => format::without_trailing_zeros(format::number(almost_none)),
    };
    let verb = if expected == "1" { "was" } else { "were" };
    format!("{} where {expected} {verb} expected", format::counted(totals.defaults, "default"))
}
