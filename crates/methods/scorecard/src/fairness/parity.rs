//! One measure of one group against the reference group.

use plumbline_method::common::guards;
use plumbline_method::prelude::*;
use plumbline_stats::credit::rates::Ratio;
use plumbline_stats::data::two_samples::fisher_tail;
use plumbline_stats::scorecard::fairness::{Calibration, relative_calibration};

use super::Options;
use super::group::{Group, Rate};

const NO_RATIO: Ratio = Ratio { ratio: f64::NAN, lower: f64::NAN, upper: f64::NAN };

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Measure {
    Approval,
    GoodApproval,
    Calibration,
}

impl Measure {
    fn name(self) -> &'static str {
        match self {
            Self::Approval => "approval",
            Self::GoodApproval => "good_approval",
            Self::Calibration => "calibration",
        }
    }

    pub(super) fn label(self) -> &'static str {
        match self {
            Self::Approval => "Approval rate",
            Self::GoodApproval => "Approval rate of goods",
            Self::Calibration => "Calibration",
        }
    }

    /// `None` for calibration.
    fn rate(self) -> Option<Rate> {
        match self {
            Self::Approval => Some(Rate::All),
            Self::GoodApproval => Some(Rate::Goods),
            Self::Calibration => None,
        }
    }
}

pub(super) struct Parity<'a> {
    pub(super) measure: Measure,
    pub(super) group: &'a Group<'a>,
    reference: &'a Group<'a>,
    /// NaN, as is the p-value, if a side is empty.
    ratio: Ratio,
    p_value: f64,
    /// The ratio from which a gap is material.
    limit: f64,
}

impl<'a> Parity<'a> {
    pub(super) fn new(measure: Measure, group: &'a Group, reference: &'a Group, options: &Options) -> Result<Self> {
        let (test, limit) = match measure.rate() {
            Some(rate) => (of_approvals(rate, group, reference, options.confidence)?, options.min_ratio),
            None => (of_calibrations(group, reference, options.confidence), options.min_calibration),
        };
        let (ratio, p_value) = test.unwrap_or((NO_RATIO, f64::NAN));
        Ok(Self { measure, group, reference, ratio, p_value, limit })
    }

    pub(super) fn ratio(&self) -> f64 {
        self.ratio.ratio
    }

    pub(super) fn is_cleared(&self) -> bool {
        self.ratio.lower > self.limit && (self.measure != Measure::Calibration || self.ratio.upper < 1.0 / self.limit)
    }

    /// "the approval rate of group young".
    pub(super) fn subject(&self) -> String {
        let figure = match self.measure {
            Measure::Approval => "the approval rate",
            Measure::GoodApproval => "the approval rate among goods",
            Measure::Calibration => "the calibration",
        };
        format!("{figure} of group \"{}\"", self.group.short_name())
    }

    /// A clause with the figures. The ratio must be defined.
    pub(super) fn in_words(&self) -> String {
        let (ratio, reference) = (format::decimal(self.ratio()), self.reference.short_name());
        let Some(rate) = self.measure.rate() else {
            let [own, other] =
                [self.group, self.reference].map(|group| guards::times(group.observed_to_predicted().unwrap_or(0.0)));
            return format!(
                "group \"{}\" had {own} the expected defaults and \"{reference}\" {other}, a ratio of {ratio}",
                self.group.short_name()
            );
        };
        let [own, other] = [self.group, self.reference].map(|group| format::percent(group.approvals(rate).rate()));
        format!("{} is {own} against {other} for \"{reference}\", a ratio of {ratio}", self.subject())
    }

    pub(super) fn part(&self) -> Part {
        if !self.ratio().is_finite() {
            return Test::new(self.p_value, "").with_error(0.0, 1.0);
        }
        let test = Test::new(self.p_value, self.in_words());
        let (test, lesser) = match self.measure {
            Measure::Calibration => {
                (test.showing("the PDs treat the groups unequally"), self.ratio().min(1.0 / self.ratio()))
            }
            _ => (test, self.ratio()),
        };
        test.with_strength(-lesser).with_error(1.0 - lesser, 1.0 - self.limit)
    }

    pub(super) fn point(&self, place: usize) -> Point {
        Point::from((place, self.ratio())).with_interval(self.ratio.lower, self.ratio.upper)
    }

    pub(super) fn record(&self, adjusted_p_value: Option<f64>) -> Record {
        Record::new()
            .text("group", "Group", self.group.name)
            .term("measure", "Measure", self.measure.name())
            .and(guards::ratio_record("Ratio to the reference", &self.ratio))
            .p_value("p_value", "p-value", (!self.p_value.is_nan()).then_some(self.p_value))
            .p_value("adjusted_p_value", "Adjusted p-value", adjusted_p_value)
    }
}

/// The ratio with its p-value.
fn of_approvals(among: Rate, group: &Group, reference: &Group, confidence: f64) -> Result<Option<(Ratio, f64)>> {
    let (own, other) = (group.approvals(among), reference.approvals(among));
    if own.size == 0.0 || other.size == 0.0 {
        return Ok(None);
    }
    Ok(Some((Ratio::of_rates(own, other, confidence).converged()?, fisher_tail(other, own))))
}

fn of_calibrations(group: &Group, reference: &Group, confidence: f64) -> Option<(Ratio, f64)> {
    let of = |group: &Group| {
        Some(Calibration { defaults: group.defaults(), expected: group.predictions.as_ref()?.expected_defaults })
    };
    relative_calibration(of(group)?, of(reference)?, confidence)
}
