//! What the margins from a standard error share: the level or factor, and the add-on with and without adjustment.

use plumbline_method::prelude::*;
use plumbline_stats::conservatism::margin::Precision;

use crate::{figures, pivotal};

pub(crate) const PANEL_EXAMPLE: &str = "A synthetic panel of EAD ratios: 45 obligors over 14 months, with gaps.";

pub(crate) fn level_option() -> Setting<f64> {
    pivotal::level_option(0.75).help("The one-sided confidence that the margin is enough.")
}

pub(crate) fn factor_option() -> Setting<Option<f64>> {
    Setting::number("Factor")
        .above(0.0)
        .at_most(1000.0)
        .help("A number of standard errors, in place of the one that the level implies.")
        .advanced()
        .optional()
}

/// "at the 75% level", unless a factor replaces the level.
pub(crate) fn basis(level: f64, factor: Option<f64>) -> String {
    match factor {
        Some(factor) => format!("with a factor of {}", format::without_trailing_zeros(format::number(factor))),
        None => format!("at the {} level", format::level(level)),
    }
}

pub(crate) fn value_role() -> Role<Vec<f64>> {
    Role::number("Value").help("Its mean is the estimate.").named(&[
        "ead_ratio",
        "realised_ccf",
        "realised_lgd",
        "realized_ccf",
        "realized_lgd",
    ])
}

pub(crate) fn obligor_role() -> Role<Labels> {
    Role::identifier("Obligor").named(&["obligor"])
}

pub(crate) struct Margin {
    pub(crate) estimate: Option<f64>,
    pub(crate) precision: Precision,
    pub(crate) factor: f64,
    /// 1 to add the margin, −1 to subtract it.
    pub(crate) sign: f64,
}

impl Margin {
    pub(crate) fn unadjusted_add_on(&self) -> f64 {
        self.factor * self.precision.standard_error
    }

    pub(crate) fn add_on(&self) -> f64 {
        self.factor * self.precision.adjusted_standard_error()
    }

    /// The estimate moved by an add-on, or the add-on alone if there is no estimate.
    pub(crate) fn moved_by(&self, add_on: f64) -> f64 {
        self.estimate.unwrap_or(0.0) + self.sign * add_on
    }

    pub(crate) fn record(&self) -> Record {
        let conservative =
            Record::new().number("conservative_estimate", "Conservative estimate", self.moved_by(self.add_on()));
        Record::new()
            .and(self.estimate.map(|estimate| Record::new().number("estimate", "Estimate", estimate)))
            .decimal("factor", "Factor", self.factor)
            .minor()
            .number("standard_error", "Standard error", self.precision.standard_error)
            .minor()
            .number("adjusted_standard_error", "Adjusted standard error", self.precision.adjusted_standard_error())
            .number("unadjusted_add_on", "Unadjusted add-on", self.unadjusted_add_on())
            .number("add_on", "Add-on", self.add_on())
            .and(self.estimate.map(|_| conservative))
    }

    /// The add-on and where it takes the estimate. `basis` comes from [`basis`].
    pub(crate) fn sentence(&self, basis: &str) -> String {
        let effect = self.estimate.map_or(String::new(), |estimate| {
            let verb = if self.sign < 0.0 { "lowers" } else { "raises" };
            let (from, to) = (format::number(estimate), format::number(self.moved_by(self.add_on())));
            if from == to {
                format!(", on an estimate of {from}")
            } else {
                format!(", which {verb} the estimate from {from} to {to}")
            }
        });
        format!("The margin {basis} is {}{effect}.", format::number(self.add_on()))
    }
}

/// "The 275 records count as 30.3 independent ones", without a full stop.
pub(crate) fn worth(records: f64, noun: &str, effective_size: f64) -> String {
    let size = figures::roughly(effective_size);
    let (verb, ones) = (if records == 1.0 { "counts" } else { "count" }, if size == "1" { "one" } else { "ones" });
    format!("The {} {verb} as {size} independent {ones}", format::counted(records, noun))
}
