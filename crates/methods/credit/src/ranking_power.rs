//! Judging an AUC or a generalised AUC against the lowest acceptable value.

use plumbline_method::prelude::*;
use plumbline_stats::data::estimate::Estimate;

pub(crate) fn material_option() -> Setting<f64> {
    Setting::number("Material loss of AUC")
        .above(0.0)
        .below(1.0)
        .default(0.05)
        .help("A shortfall of this size is a material error, which a pass must exclude.")
}

pub(crate) const CLAIM: Claim = Claim { wrong: "ranking power is too low", sound: "ranking power is adequate" };

/// The lowest acceptable value of a measure of ranking power.
pub(crate) struct Band {
    /// "AUC".
    pub(crate) measure: &'static str,
    pub(crate) least: f64,
    pub(crate) material: f64,
    pub(crate) alpha: f64,
}

impl Band {
    /// "the AUC is 0.612, where 0.7 is the lowest acceptable".
    pub(crate) fn figures(&self, power: &Estimate) -> String {
        format!(
            "the {} is {}, where {} is the lowest acceptable",
            self.measure,
            format::decimal(power.value),
            self.least
        )
    }

    pub(crate) fn test(&self, power: &Estimate) -> Test {
        Test::new(power.p_value_below(self.least), self.figures(power))
    }

    /// Tests the whole, which passes if it reaches the band and its bound is within the material loss of that.
    /// `sample` is the number and the noun of the cases that set the standard error.
    pub(crate) fn judge(&self, judgement: &mut Judgement, power: &Estimate, (size, noun): (f64, &'static str)) {
        let (measure, lower) = (self.measure, power.lower_bound(self.alpha));
        let bound = Bound::new(format!("the true {measure}"), power.value, lower);
        judgement.family([self.test(power)]);
        judgement.bound(bound.between(self.least, self.least - self.material).resting_on(size, noun));
        if power.value < self.least && lower > self.least - self.material {
            judgement.unsettled(format!(
                "The shortfall may be chance, but a true {measure} below {} is not excluded. Another period's data would show on \
                 which side it lies.",
                self.least
            ));
        }
    }
}
