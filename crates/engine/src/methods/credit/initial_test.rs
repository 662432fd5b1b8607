//! The ECB's test of whether ranking power has fallen since a model was built, for the AUC and the generalised AUC.

use plumbline_stats::data::moments::ratio;
use plumbline_stats::numerics::normal;

use crate::prelude::*;

pub(super) struct InitialTest {
    initial: f64,
    current: f64,
    standard_error: f64,
    z: f64,
    pub(super) p_value: f64,
}

impl InitialTest {
    pub(super) fn option(label: &str) -> Setting<Option<f64>> {
        Setting::number(label).at_least(0.0).at_most(1.0).help("Its value when the model was built.").optional()
    }

    pub(super) fn new(initial: f64, current: f64, standard_error: f64) -> Self {
        let z = ratio(initial - current, standard_error);
        Self { initial, current, standard_error, z, p_value: normal::upper_tail(z) }
    }

    pub(super) fn record(&self) -> Record {
        Record::new().decimal("initial_z", "z of a fall", self.z).p_value(
            "initial_p_value",
            "p-value of a fall",
            self.p_value,
        )
    }

    pub(super) fn sentence(&self, measure: &str, alpha: f64) -> String {
        let figures = format!(
            "the {measure} is {} against an initial {}",
            format::decimal(self.current),
            format::decimal(self.initial)
        );
        let (test, has_fallen) = (format::p_clause(self.p_value), self.current < self.initial);
        match self.p_value < alpha {
            _ if self.p_value.is_nan() => format!("A fall in ranking power cannot be tested on this data: {figures}."),
            true if has_fallen => format!("Ranking has worsened since the model was built: {figures} ({test})."),
            true => format!("At this significance level the test rejects even without a fall: {figures} ({test})."),
            false if has_fallen => {
                format!("Ranking is not clearly worse than it was: {figures}, a fall that may be chance ({test}).")
            }
            false => format!("Ranking has not worsened: {figures} ({test})."),
        }
    }

    pub(super) fn explain_in(&self, report: &mut Report) {
        if self.standard_error == 0.0 {
            report.explain_undefined(
                "undefined_value",
                "The standard error is 0, as it is for a perfect ranking, so there is no test against the initial value.",
            );
        }
    }
}
