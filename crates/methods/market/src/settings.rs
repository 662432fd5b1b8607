//! Options that several market methods take.

pub(crate) use plumbline_method::common::sign::sign_option;
use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::market::series::Transform;
use plumbline_stats::market::tail::Rule;
use plumbline_stats::market::unit_law::UnitLaw;

use super::wording;

pub(crate) const TRANSFORMS: &[(&str, &str, Transform)] = &[
    ("none", "None: use the values as they are", Transform::None),
    ("difference", "Differences", Transform::Difference),
    ("relative", "Relative changes", Transform::Relative),
    ("log_difference", "Log differences", Transform::LogDifference),
];

const GAPS: &[(&str, &str, Gaps)] = &[
    (
        "error",
        "Stop with an error",
        Gaps::Refuse("Fill it in, or set the option gaps to skip if it is a market holiday."),
    ),
    ("skip", "Skip it, as for a holiday", Gaps::Skip),
];

pub(crate) const RULES: &[(&str, &str, Rule)] = &[
    ("empirical", "Empirical", Rule::Empirical),
    ("kth_worst", "k-th worst loss", Rule::KthWorst),
    ("inclusive", "As Excel's PERCENTILE.INC", Rule::Inclusive),
    ("exclusive", "As Excel's PERCENTILE.EXC", Rule::Exclusive),
];

const LAWS: &[(&str, &str, bool)] = &[("normal", "Normal", false), ("t", "Student's t", true)];

pub(crate) fn transform() -> Setting<Transform> {
    Setting::choice("Transform", TRANSFORMS).help("Turns levels, such as yields or prices, into changes.")
}

/// For a history that may be a P&L column, which is never transformed.
pub(crate) fn factor_transform() -> Setting<Transform> {
    transform().applies(Applies::WithRole("factors".into()))
}

/// What a cell is multiplied by to give a loss.
pub(crate) fn pnl_sign() -> Setting<f64> {
    sign_option().help("Says how the P&L column is signed.").applies(Applies::WithoutRole("factors".into()))
}

pub(crate) fn gaps() -> Setting<Gaps> {
    Setting::choice("A missing value inside the series", GAPS)
}

pub(crate) fn window() -> Setting<Option<u64>> {
    Setting::whole("Window").at_least(1.0).help("The last so many days. Otherwise all.").optional()
}

/// An option as a size. One too large for the machine is larger than any data, which is all that matters about it.
pub(crate) fn size(option: u64) -> usize {
    usize::try_from(option).unwrap_or(usize::MAX)
}

pub(crate) fn level_named(label: &str) -> Setting<f64> {
    Setting::fraction(label).above(0.5)
}

pub(crate) fn level() -> Setting<f64> {
    level_named("VaR level").default(0.99)
}

pub(crate) fn es_level() -> Setting<f64> {
    level_named("ES level").default(0.975)
}

pub(crate) fn quantile() -> Setting<Rule> {
    Setting::choice("Quantile rule", RULES).help("To replicate a figure, take the rule of the system that made it.")
}

pub(crate) fn horizon_days() -> Setting<u64> {
    Setting::whole("Horizon in days").at_least(1.0).default(1)
}

pub(crate) fn decay() -> Setting<Option<f64>> {
    let help = "Each day weighs this much of the day after it, 0.94 for instance. Otherwise all days weigh alike.";
    Setting::number("Decay").above(0.0).below(1.0).help(help).optional()
}

/// True for Student's t.
pub(crate) fn distribution() -> Setting<bool> {
    Setting::choice("Distribution", LAWS)
}

pub(crate) fn df() -> Setting<f64> {
    Setting::number("Degrees of freedom").above(2.0).default(5).when("distribution", &["t"])
}

/// The law, and its name for a sentence.
pub(crate) fn law(is_student: bool, df: f64) -> (UnitLaw, String) {
    match is_student {
        true => (UnitLaw::student(df), format!("t({})", wording::plain(df))),
        false => (UnitLaw::Normal, "normal".to_owned()),
    }
}
