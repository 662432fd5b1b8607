//! Signs that a backtest's columns are not what its options say they are.

use plumbline_method::prelude::*;
use plumbline_stats::data::{moments, quantile};
use plumbline_stats::numerics::binomial::Binomial;

use super::desks::Desk;
use super::forecasts::Forecasts;
use crate::wording;

/// A median VaR this many times the largest P&L is probably in another unit.
pub(super) const SUSPECT_SCALE: f64 = 10.0;

pub(super) const HELP: &str = "The verdict is inconclusive if a sign looks reversed, or if the median VaR is ten times \
    the largest P&L, as when the two are in different units. Signs and units are never changed unasked.";

pub(super) fn raise(desk: &mut Desk, forecasts: &Forecasts, level: f64) {
    if let Some((_, doubt)) = about_signs(forecasts, level) {
        desk.warn("sign_suspect", "A sign looks reversed. The figures take the columns as they are written.");
        desk.doubt(doubt);
    } else if let Some(doubt) = about_scale(forecasts) {
        desk.doubt(doubt);
    }
}

/// The column whose sign looks reversed.
pub(super) enum Sign {
    Pnl,
    Var,
}

pub(super) fn about_signs(forecasts: &Forecasts, level: f64) -> Option<(Sign, String)> {
    let days = forecasts.var.len();
    if forecasts.is_mostly_negative() {
        return Some((
            Sign::Var,
            "Check how the VaR is written (var_sign): most VaRs are negative as read.".to_owned(),
        ));
    }
    let gains = forecasts.losses.iter().zip(&forecasts.var).filter(|&(&loss, &var)| -loss > var).count();
    let chance = Binomial { trials: days as f64, chance: 1.0 - level }.at_least(gains as f64);
    (gains > 3 * forecasts.exception_count() && chance < 0.001).then(|| {
        let doubt = format!(
            "Check what a positive P&L means (pnl_sign): the profit exceeds the VaR on {}, far more often than the \
             loss does.",
            wording::days(gains)
        );
        (Sign::Pnl, doubt)
    })
}

/// NaN if every VaR is blank.
pub(super) fn median_var(forecasts: &Forecasts) -> f64 {
    let known = quantile::sorted(forecasts.var.iter().copied().filter(|var| !var.is_nan()));
    if known.is_empty() { f64::NAN } else { quantile::inclusive(&known, 0.5) }
}

pub(super) fn about_scale(forecasts: &Forecasts) -> Option<String> {
    let median = median_var(forecasts);
    let (_, largest) = moments::extremes(forecasts.losses.iter().filter(|loss| !loss.is_nan()).map(|loss| loss.abs()));
    (largest >= 0.0 && median > 0.0 && median >= SUSPECT_SCALE * largest).then(|| {
        format!(
            "Check that the VaR and the P&L are in the same unit: the median VaR is {}, and no profit or loss is over {}.",
            format::number(median),
            format::number(largest)
        )
    })
}
