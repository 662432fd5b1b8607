//! Whether ranking power has fallen since a model was built, for the AUC and the generalised AUC.

use plumbline_method::prelude::*;
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::moments::ratio;
use plumbline_stats::numerics::normal;

pub(crate) const FALL: Claim = Claim {
    wrong: "ranking has worsened since the model was built",
    sound: "ranking has held up since the model was built",
};

pub(crate) struct InitialTest {
    /// "AUC".
    measure: &'static str,
    initial: f64,
    current: Estimate,
    /// The initial value less the current one, with the error of both.
    fall: Estimate,
}

impl InitialTest {
    pub(crate) fn option(label: &str) -> Setting<Option<f64>> {
        Setting::number(label).at_least(0.0).at_most(1.0).help("Its value when the model was built.").optional()
    }

    pub(crate) fn standard_error_option(label: &str) -> Setting<Option<f64>> {
        Setting::number(label)
            .at_least(0.0)
            .at_most(1.0)
            .help("The initial value was an estimate too. Without this, it is taken to be as uncertain as today's.")
            .optional()
    }

    pub(crate) fn new(measure: &'static str, initial: f64, initial_error: Option<f64>, current: Estimate) -> Self {
        let standard_error = current.standard_error.hypot(initial_error.unwrap_or(current.standard_error));
        Self { measure, initial, current, fall: Estimate::normal(initial - current.value, standard_error) }
    }

    /// The ECB's test, which takes the initial value as a constant, and the one that judges.
    pub(crate) fn record(&self) -> Record {
        let z = ratio(self.fall.value, self.current.standard_error);
        Record::new()
            .decimal("initial_z", "z of a fall, by the ECB's test", z)
            .p_value("initial_p_value", "p-value of a fall, by the ECB's test", normal::upper_tail(z))
            .p_value("fall_p_value", "p-value of a fall", self.fall.p_value_above(0.0))
    }

    /// "the AUC is 0.752 against an initial 0.810".
    pub(crate) fn figures(&self) -> String {
        let (current, initial) = (format::decimal(self.current.value), format::decimal(self.initial));
        format!("the {} is {current} against an initial {initial}", self.measure)
    }

    pub(crate) fn test(&self) -> Test {
        Test::new(self.fall.p_value_above(0.0), self.figures()).showing(FALL.wrong)
    }

    pub(crate) fn bound(&self, alpha: f64, material: f64) -> Bound {
        Bound::new("the true fall", self.fall.value, self.fall.upper_bound(alpha)).between(0.0, material).settled_by(
            "A larger sample would narrow that, as would the initial value's own standard error if its sample was larger.",
        )
    }

    pub(crate) fn explain_in(&self, report: &mut Report) {
        if self.current.standard_error == 0.0 {
            report.explain_undefined(
                "undefined_value",
                "The standard error is 0, as it is for a perfect ranking, so the ECB's test against the initial value is undefined.",
            );
        }
    }
}
