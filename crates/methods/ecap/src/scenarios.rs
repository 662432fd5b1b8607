//! A table of sub-portfolios' losses by scenario.

use plumbline_method::prelude::*;
use plumbline_stats::capital::diversification;
use plumbline_stats::capital::loss_tail::Measure;
use plumbline_stats::market::tail;

use super::checks;
use super::roles::{self, NamedColumns};

pub(crate) const EXAMPLE_FILE: &str = "unit_losses.csv";
pub(crate) const EXAMPLE_UNITS: &[&str] = &["corporate", "property", "retail", "trading"];
pub(crate) const MEASURES: &[(&str, &str, Measure)] = &[
    ("sd", "Standard deviation", Measure::Sd),
    ("var", "VaR", Measure::Var),
    ("es", "Expected shortfall", Measure::Shortfall),
];

columns! {
    pub(crate) struct Scenarios as "One row per scenario, all equally likely and independent, with a column for each sub-portfolio." {
        losses: NamedColumns = Role::number("Losses").help("2 to 50 columns. A loss is positive.").several(),
    }
}

pub(crate) fn measure_option(default: &str) -> Setting<Measure> {
    Setting::choice("Risk measure", MEASURES).default(default)
}

/// For the middle of a sentence.
pub(crate) fn measure_name(measure: Measure, level: f64) -> String {
    match measure {
        Measure::Sd => "standard deviation".to_owned(),
        Measure::Var => format!("{} VaR", format::level(level)),
        Measure::Shortfall => format!("{} expected shortfall", format::level(level)),
    }
}

impl Scenarios {
    /// Each scenario's total loss, once the table is known to reach the level.
    pub(crate) fn checked_total(&self, level: f64, report: &mut Report) -> Result<Vec<f64>> {
        checks::list("main", "losses", &self.losses, 2..=50)?;
        let (count, shown) = (format::counted(self.rows.count() as f64, "scenario"), format::level(level));
        let beyond = tail::size(self.rows.count(), level);
        if beyond < 1.0 {
            let needed = format::count(checks::rows_for(1.0, level));
            let message = format!(
                "The data has {count}, and the {shown} level needs at least {needed}. Lower the level, or add scenarios."
            );
            return Err(Error::insufficient_data(message).at_input("main"));
        }
        if beyond < 20.0 {
            let message = format!(
                "Fewer than 20 of the {count} lie beyond the {shown} level, so VaR and expected shortfall are rough."
            );
            report.warn("thin_tail", message);
        }
        Ok(diversification::total(roles::values(&self.losses)))
    }
}
