//! Lines up each day's loss with the VaR that was forecast for it.

use plumbline_stats::market::series;
use plumbline_stats::numerics::binomial::Binomial;

use super::desks::Desk;
use crate::methods::market::{checks, settings, wording};
use crate::prelude::*;

pub(super) const LEAST_DAYS: usize = 10;

pub(super) const HELP: &str = "Within each desk the rows are put in time order, the forecasts are moved by `var_lag`, \
    days with a missing value are dealt with, and the window is taken, in that order. At least 10 days must remain. \
    An exception is a loss strictly above the VaR. Signs are never changed unasked, but a warning says when they look \
    reversed.";

const VAR_SIGNS: &[(&str, &str, f64)] =
    &[("positive", "A positive amount", 1.0), ("negative", "A negative amount", -1.0)];

pub(super) fn var_role() -> Role<Vec<f64>> {
    Role::number("VaR").named(&["var", "value_at_risk"]).keeping_blanks()
}

pub(super) fn pnl_sign_option() -> Setting<f64> {
    settings::sign_option().help("Says how the P&L column is signed.")
}

pub(super) fn var_sign_option() -> Setting<f64> {
    Setting::choice("The VaR is written as", VAR_SIGNS)
}

pub(super) fn var_lag_option() -> Setting<u64> {
    Setting::whole("Lag of the VaR")
        .at_most(1.0)
        .default(0)
        .help("0 if a row's VaR is the forecast for that row's P&L; 1 if it is for the next row's.")
}

#[derive(Clone, Copy)]
pub(super) struct Alignment {
    pub(super) pnl_sign: f64,
    pub(super) var_sign: f64,
    pub(super) lag: u64,
    pub(super) keeps_missing_days: bool,
    pub(super) window: Option<u64>,
    pub(super) level: f64,
}

/// One item for each tested day. A missing value is NaN.
pub(super) struct Forecasts {
    pub(super) losses: Vec<f64>,
    pub(super) var: Vec<f64>,
}

impl Forecasts {
    /// A day that lacks either figure counts.
    pub(super) fn exceptions(&self) -> Vec<bool> {
        self.losses.iter().zip(&self.var).map(|(loss, var)| loss > var || loss.is_nan() || var.is_nan()).collect()
    }
}

impl Alignment {
    /// Cuts the desk's timeline down to the tested days. Also gives the row that holds each one's forecast.
    pub(super) fn apply(
        self,
        desk: &mut Desk,
        pnl: &[f64],
        var: &[f64],
        es: Option<&[f64]>,
    ) -> Result<(Forecasts, Vec<usize>)> {
        let rows = &desk.timeline.rows;
        let mut pairs: Vec<(usize, usize)> =
            rows.iter().copied().skip(self.lag as usize).zip(rows.iter().copied()).collect();
        let is_complete = |&(day, made): &(usize, usize)| {
            !(pnl[day].is_nan() || var[made].is_nan() || es.is_some_and(|es| es[made].is_nan()))
        };
        let all = pairs.len();
        pairs.retain(|pair| self.keeps_missing_days || is_complete(pair));
        if pairs.len() < all {
            desk.warn(
                "rows_dropped",
                format!("Left out for a missing P&L or forecast: {}.", wording::days(all - pairs.len())),
            );
        }
        let pairs = series::last(&pairs, self.window.map_or(usize::MAX, settings::size));
        checks::enough(pairs.len(), LEAST_DAYS, "usable day")?;
        let missing = pairs.iter().filter(|pair| !is_complete(pair)).count();
        if missing > 0 {
            desk.warn(
                "missing_counted",
                format!("Counted as an exception for a missing P&L or VaR: {}.", wording::days(missing)),
            );
        }

        let (days, made): (Vec<usize>, Vec<usize>) = pairs.iter().copied().unzip();
        let signed =
            |sign: f64, column: &[f64], rows: &[usize]| rows.iter().map(|&row| sign * column[row] + 0.0).collect();
        let forecasts = Forecasts { losses: signed(self.pnl_sign, pnl, &days), var: signed(self.var_sign, var, &made) };
        desk.timeline.rows = days;
        if let Some(doubt) = self.doubt_about_signs(&forecasts) {
            desk.warn("sign_suspect", doubt);
        }
        Ok((forecasts, made))
    }

    /// A sentence, if the signs look reversed.
    pub(super) fn doubt_about_signs(self, forecasts: &Forecasts) -> Option<String> {
        let days = forecasts.var.len();
        if 2 * forecasts.var.iter().filter(|&&var| var < 0.0).count() > days {
            return Some("Most VaRs are negative as read, so check how the VaR is written (var_sign).".to_owned());
        }
        let gains = forecasts.losses.iter().zip(&forecasts.var).filter(|&(&loss, &var)| -loss > var).count();
        let exceptions = forecasts.exceptions().iter().filter(|&&hit| hit).count();
        let chance = Binomial { trials: days as f64, chance: 1.0 - self.level }.at_least(gains as f64);
        (gains > 3 * exceptions && chance < 0.001).then(|| {
            format!(
                "The profit exceeds the VaR on {}, far more often than the loss does, so check what a positive \
                P&L means (pnl_sign).",
                wording::days(gains)
            )
        })
    }

    /// A sentence to open a finding that may rest on a reversed sign; empty otherwise.
    pub(super) fn caution(self, forecasts: &Forecasts) -> &'static str {
        self.doubt_about_signs(forecasts)
            .map_or("", |_| "A sign looks reversed, so check the P&L and VaR conventions before relying on this. ")
    }
}
