//! The roles, checks and words that the LGD methods share.

use plumbline_method::data::frame::Rows;
use plumbline_method::judge::mean;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;

use super::buckets::{self, Buckets};
use crate::wording;

/// Products and squares of numbers up to this size stay finite.
const LARGEST_VALUE: f64 = 1e100;

pub(super) fn example(more_roles: &[(&str, &str)]) -> Example {
    let roles = [&[("observed", "realised_lgd"), ("predicted", "predicted_lgd")], more_roles].concat();
    Example::new("Synthetic workout LGDs, one row per defaulted facility.").main("workout_lgd.csv", &roles)
}

pub(super) fn observed_role() -> Role<Vec<f64>> {
    Role::number("Observed")
        .help("The realised LGD, CCF or EAD.")
        .on_side(Side::Outcome)
        .named(&[
            "realised_lgd",
            "realized_lgd",
            "observed_lgd",
            "actual_lgd",
            "workout_lgd",
            "lgd_realised",
            "lgd_realized",
            "lgd_observed",
            "lgd_actual",
            "lgd_obs",
            "lgd_real",
            "realised_ccf",
            "realized_ccf",
            "observed_ccf",
            "actual_ccf",
        ])
        .named_exactly(&["observed", "realised", "realized", "actual"])
}

pub(super) fn predicted_role() -> Role<Vec<f64>> {
    Role::number("Predicted")
        .help("The estimate made before the default.")
        .on_side(Side::Estimate)
        .named(&[
            "predicted_lgd",
            "estimated_lgd",
            "expected_lgd",
            "model_lgd",
            "lgd_predicted",
            "lgd_estimated",
            "lgd_estimate",
            "lgd_model",
            "forecast_lgd",
            "pred_lgd",
            "lgd_pred",
            "lgd_est",
            "predicted_ccf",
            "estimated_ccf",
        ])
        .named_exactly(&["predicted", "estimate", "estimated", "lgd", "ccf"])
}

pub(super) fn exposure_role() -> Role<Vec<f64>> {
    Role::positive("Exposure at default").named(super::EXPOSURE_NAMES)
}

pub(super) fn clip_option() -> Setting<bool> {
    Setting::flag("Clip values to 0 to 1")
        .help("Workout LGDs can lie outside, and are otherwise used as they are.")
        .advanced()
}

columns! {
    pub(super) struct ExposedFacilities as "One row per defaulted facility." {
        observed: Vec<f64> = observed_role(),
        predicted: Vec<f64> = predicted_role(),
        ead: Option<Vec<f64>> = exposure_role().help("Without it, every facility counts as 1.").optional(),
    }
}

impl ExposedFacilities {
    /// The facilities and their exposures.
    pub(super) fn checked(self, clip: bool, edges: &[f64]) -> Result<(Facilities, Vec<f64>)> {
        let facilities = Facilities::new(&self.rows, self.observed, self.predicted, clip, edges)?;
        let exposures = self.ead.unwrap_or_else(|| vec![1.0; self.rows.count()]);
        check_size(&self.rows, "ead", &exposures)?;
        Ok((facilities, exposures))
    }
}

/// At least two facilities, clipped if that was asked for.
pub(super) struct Facilities {
    pub(super) observed: Vec<f64>,
    pub(super) predicted: Vec<f64>,
    pub(super) buckets: Buckets,
    /// Per cent for LGDs and CCFs, plain numbers for amounts.
    pub(super) unit: Unit,
    clipped: usize,
    doubt: Option<String>,
}

impl Facilities {
    pub(super) fn new(
        rows: &Rows,
        mut observed: Vec<f64>,
        mut predicted: Vec<f64>,
        clip: bool,
        edges: &[f64],
    ) -> Result<Self> {
        // Clipping would hide a column in per cent, so the scales are compared first.
        let doubt = mean::doubt_about_scale(&observed, &predicted);
        let mut clipped = 0;
        for value in observed.iter_mut().chain(&mut predicted).filter(|value| clip && !(0.0..=1.0).contains(*value)) {
            *value = value.clamp(0.0, 1.0);
            clipped += 1;
        }
        let unit =
            if buckets::are_rates(&observed) && buckets::are_rates(&predicted) { Unit::Percent } else { Unit::Number };
        let buckets = Buckets::new(edges, unit)?;
        rows.require(2)?;
        check_size(rows, "observed", &observed)?;
        check_size(rows, "predicted", &predicted)?;
        Ok(Self { observed, predicted, buckets, unit, clipped, doubt })
    }

    pub(super) fn count(&self) -> usize {
        self.observed.len()
    }

    /// An empty report, but for the warning about clipping and any doubt about the scales.
    pub(super) fn report(&self) -> Report {
        let mut report = self.report_on_ranks();
        if let Some(doubt) = &self.doubt {
            report.doubt(doubt);
        }
        report
    }

    /// As `report`, for a measure that only ranks, and so takes estimates on any scale.
    pub(super) fn report_on_ranks(&self) -> Report {
        let mut report = Report::default();
        if self.clipped > 0 {
            let values = format::counted(self.clipped as f64, "value");
            report.warn(
                "values_clipped",
                format!("Clipping moved {values} to 0 or 1. Every figure describes the clipped data."),
            );
        }
        report
    }

    /// The observed and the predicted mean of some rows.
    pub(super) fn means(&self, rows: impl Iterator<Item = usize> + Clone) -> (f64, f64) {
        let mean = |values: &[f64]| moments::weighted_mean(rows.clone().map(|row| (values[row], 1.0)));
        (mean(&self.observed), mean(&self.predicted))
    }

    pub(super) fn means_record(&self, (observed, predicted): (f64, f64)) -> Record {
        Record::new().in_unit(self.unit, "mean_observed", "Mean observed", observed).in_unit(
            self.unit,
            "mean_predicted",
            "Mean predicted",
            predicted,
        )
    }

    /// "a mean of 41.20% observed against 38.00% predicted".
    pub(super) fn against_predicted(&self, (observed, predicted): (f64, f64)) -> String {
        mean::against_predicted(self.unit, observed, predicted)
    }

    /// The size of a difference between two values.
    pub(super) fn gap(&self, difference: f64) -> String {
        if self.unit == Unit::Percent { wording::points(difference) } else { format::number(difference.abs()) }
    }

    /// Withholds a pass that rests on few facilities, with a sentence to end the finding.
    pub(super) fn unless_few(&self, verdict: Verdict) -> (Verdict, String) {
        wording::unless_few(verdict, self.count() as f64, &counted(self.count()))
    }
}

pub(super) fn counted(facilities: usize) -> String {
    format!("{} {}", format::count(facilities as f64), if facilities == 1 { "facility" } else { "facilities" })
}

pub(super) fn check_size(rows: &Rows, role: &str, values: &[f64]) -> Result<()> {
    let Some((row, value)) = values.iter().enumerate().find(|(_, value)| value.abs() > LARGEST_VALUE) else {
        return Ok(());
    };
    Err(rows.invalid(
        role,
        row,
        &format!("{value:e}"),
        ", which is past the limit of 1e100. If it is a code for no value, treat it as missing.",
    ))
}
