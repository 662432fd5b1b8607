//! What the methods on residual estimation risk share: the measure, errors by pool, and the mean test.

use std::collections::BTreeMap;

use plumbline_method::judge::mean::{self, MeanAnswer, MeanQuestion, Parts};
use plumbline_method::prelude::*;
use plumbline_stats::conservatism::residual_risk::Measure;
use plumbline_stats::data::mean_test::Alternative;
use plumbline_stats::data::moments::{self, Mean};

/// The mean of fewer events among outcomes of 0 and 1 is too skewed for a t test.
const LEAST_EVENTS: f64 = 10.0;

pub(crate) fn observed_role() -> Role<Vec<f64>> {
    Role::number("Observed")
        .help("The outcome.")
        .on_side(Side::Outcome)
        .named(&["observed", "realised", "realized", "actual", "outcome"])
}

pub(crate) fn predicted_role() -> Role<Vec<f64>> {
    Role::number("Predicted").help("Its estimate.").on_side(Side::Estimate).named(&[
        "predicted",
        "estimate",
        "estimated",
        "forecast",
        "prediction",
    ])
}

pub(crate) fn pool_role() -> Role<Option<Labels>> {
    Role::identifier("Pool")
        .help("Replaces each pool's rows by their means. Use it to test default flags against PDs.")
        .optional()
}

/// What the verdict rests on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Basis {
    Mean,
    ResidualRisk,
}

const BASES: &[(&str, &str, Basis)] =
    &[("mean", "The mean error", Basis::Mean), ("rer", "The residual risk", Basis::ResidualRisk)];

pub(crate) fn basis_option() -> Setting<Basis> {
    Setting::choice("Judge by", BASES)
        .help("The mean suits estimates of an average, such as LGDs. The residual risk suits estimates of a quantile.")
}

pub(crate) fn alpha_option() -> Setting<f64> {
    Setting::alpha().when("judge", &["mean"])
}

pub(crate) fn material_option() -> Setting<f64> {
    mean::material_option().when("judge", &["mean"])
}

/// The rows as they are before any pooling.
pub(crate) struct SingleRows<'a> {
    pub(crate) observed: &'a [f64],
    pub(crate) predicted: &'a [f64],
}

impl SingleRows<'_> {
    /// An empty report, but for any doubt about the scales.
    pub(crate) fn report(&self) -> Report {
        let mut report = Report::default();
        if let Some(doubt) = mean::doubt_about_scale(self.observed, self.predicted) {
            report.doubt(doubt);
        }
        report
    }

    pub(crate) fn mean_test(&self, periods: Option<&Labels>, parts: &Parts, alpha: f64, material: f64) -> MeanAnswer {
        let question = MeanQuestion {
            observed: self.observed,
            predicted: self.predicted,
            exposures: None,
            periods,
            parts,
            subject: format!("the {}", format::counted(self.observed.len() as f64, "row")),
            unit: Unit::Number,
            alternative: Alternative::Greater,
            alpha,
            material,
        };
        let mut answer = question.answer();
        if moments::are_flags(self.observed) {
            let events = moments::sum_of(self.observed).max(moments::sum_of(self.predicted));
            answer.judgement.floor(events, LEAST_EVENTS, "seen or expected event");
        }
        answer
    }
}

#[derive(Clone, Copy)]
pub(crate) enum MeasureKind {
    Var,
    Shortfall,
    RangeVar,
}

const MEASURES: &[(&str, &str, MeasureKind)] = &[
    ("var", "Quantile (VaR)", MeasureKind::Var),
    ("es", "Expected shortfall", MeasureKind::Shortfall),
    ("range_var", "Range VaR", MeasureKind::RangeVar),
];

pub(crate) fn measure_option() -> Setting<MeasureKind> {
    Setting::choice("Risk measure", MEASURES)
}

pub(crate) fn level_option() -> Setting<f64> {
    Setting::fraction("Level").default(0.51).help("The share of outcomes that the estimates should cover.")
}

pub(crate) fn upper_level_option() -> Setting<f64> {
    Setting::fraction("Upper level").at_most(1.0).default(0.99).when("measure", &["range_var"])
}

impl MeasureKind {
    pub(crate) fn measure(self, level: f64, upper_level: f64) -> Result<Measure> {
        match self {
            Self::Var => Ok(Measure::Var),
            Self::Shortfall => Ok(Measure::SHORTFALL),
            Self::RangeVar if level < upper_level => Ok(Measure::MeanUpTo(upper_level)),
            Self::RangeVar => {
                let (level, upper_level) = (as_given(level), as_given(upper_level));
                let message = format!(
                    "Range VaR needs a level below the upper level, but they are {level} and {upper_level}. Raise the \
                     upper level."
                );
                Err(Error::invalid_option(message).at_option("upper_level"))
            }
        }
    }

    /// To stand in a sentence.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Var => "quantile",
            Self::Shortfall => "expected shortfall",
            Self::RangeVar => "range VaR",
        }
    }
}

/// Outcomes beside their estimates, after any pooling.
pub(crate) struct Pairs {
    pub(crate) observed: Vec<f64>,
    pub(crate) predicted: Vec<f64>,
    /// Each pair's segment or period, as a position among its labels; 0 without them.
    groups: Vec<usize>,
}

impl Pairs {
    /// With `pool`, the rows of each pool inside each group become one pair of their means.
    pub(crate) fn new(
        observed: Vec<f64>,
        predicted: Vec<f64>,
        group: Option<&Labels>,
        pool: Option<&Labels>,
    ) -> Result<Self> {
        let groups: Vec<usize> = (0..observed.len()).map(|row| group.map_or(0, |labels| labels.code(row))).collect();
        let mut pairs = Self { observed, predicted, groups };
        if let Some(pool) = pool {
            let mut means: BTreeMap<(usize, usize), (Mean, Mean)> = BTreeMap::new();
            for (row, &group) in pairs.groups.iter().enumerate() {
                let (observed, predicted) = means.entry((group, pool.code(row))).or_default();
                observed.add(pairs.observed[row], 1.0);
                predicted.add(pairs.predicted[row], 1.0);
            }
            let (observed, predicted) =
                means.values().map(|(observed, predicted)| (observed.value(), predicted.value())).unzip();
            pairs = Self { observed, predicted, groups: means.keys().map(|&(group, _)| group).collect() };
        }
        if !pairs.errors().all(|error| error.abs() < 1e150) {
            return Err(Error::limit_exceeded(
                "An error is above 1e150, too large to compute with. Check the columns, or scale them down.",
            ));
        }
        Ok(pairs)
    }

    /// Observed less predicted, so that a positive error is an underestimate.
    pub(crate) fn errors(&self) -> impl Iterator<Item = f64> {
        self.observed.iter().zip(&self.predicted).map(|(observed, predicted)| observed - predicted)
    }

    /// The sorted errors of each of `count` groups.
    pub(crate) fn sorted_errors_by_group(&self, count: usize) -> Vec<Vec<f64>> {
        let mut groups = vec![Vec::new(); count];
        for (error, &group) in self.errors().zip(&self.groups) {
            if let Some(errors) = groups.get_mut(group) {
                errors.push(error);
            }
        }
        groups.iter_mut().for_each(|errors| plumbline_stats::data::quantile::sort(errors));
        groups
    }

    pub(crate) fn warn_if_binary(&self, report: &mut Report) {
        if self.observed.iter().all(|&observed| observed == 0.0 || observed == 1.0) {
            let message = "Every outcome is 0 or 1, so single errors say little. Give a pool, to compare rates with \
                           mean estimates.";
            report.warn("binary_observed", message);
        }
    }
}
