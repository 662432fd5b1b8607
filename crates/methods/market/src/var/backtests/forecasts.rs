//! Lines up each day's loss with the VaR that was forecast for it.

use plumbline_method::prelude::*;
use plumbline_stats::market::exceptions::Tally;
use plumbline_stats::market::series;

use super::desks::{Desk, zone_style};
use super::doubts;
use crate::{checks, settings, wording};

pub(super) const LEAST_DAYS: usize = 10;

pub(super) const HELP: &str = "Within each desk the rows are put in time order, the forecasts are moved by `var_lag`, \
    days with a missing value are dealt with, and the window is taken, in that order. At least 10 days must remain. \
    An exception is a loss strictly above the VaR.";

pub(super) const MISSING_HELP: &str = "A VaR that is blank on its bad days cannot buy a pass. If days that were left \
    out for lacking just their P&L or just their forecast would worsen a zone as exceptions, the verdict is at best \
    inconclusive. A day that lacks both is taken for a holiday.";

const VAR_SIGNS: &[(&str, &str, f64)] =
    &[("positive", "A positive amount", 1.0), ("negative", "A negative amount", -1.0)];

pub(super) const VAR_NAMES: &[&str] = &["var", "value_at_risk"];

pub(super) fn var_role() -> Role<Vec<f64>> {
    Role::number("VaR").named(VAR_NAMES).keeping_blanks()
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

    pub(super) fn is_mostly_negative(&self) -> bool {
        2 * self.var.iter().filter(|&&var| var < 0.0).count() > self.var.len()
    }

    pub(super) fn exception_count(&self) -> usize {
        self.exceptions().iter().filter(|&&hit| hit).count()
    }
}

pub(super) struct Aligned {
    pub(super) forecasts: Forecasts,
    /// The row that holds each tested day's forecast.
    pub(super) forecast_rows: Vec<usize>,
    /// The exceptions as the rules count them, among which is every day that lacks just its P&L or just its forecast.
    pub(super) regulatory_hits: Vec<bool>,
}

impl Alignment {
    /// Selects and reads the tested days, and raises any doubt about them.
    pub(super) fn apply(self, desk: &mut Desk, pnl: &[f64], var: &[f64], es: Option<&[f64]>) -> Result<Aligned> {
        let pairs = self.pairs(desk);
        let is_complete = |&(day, made): &(usize, usize)| {
            !(pnl[day].is_nan() || var[made].is_nan() || es.is_some_and(|es| es[made].is_nan()))
        };
        let is_holiday = |&(day, made): &(usize, usize)| pnl[day].is_nan() && var[made].is_nan();
        let counted = pairs.iter().filter(|pair| self.keeps_missing_days || !is_holiday(pair));
        let is_hit =
            |pair: &(usize, usize)| !is_complete(pair) || self.pnl_sign * pnl[pair.0] > self.var_sign * var[pair.1];
        let regulatory_hits = series::last(&counted.map(is_hit).collect::<Vec<bool>>(), self.most_days()).to_vec();

        let forecast_rows = self.select(desk, &is_complete, LEAST_DAYS)?;
        let forecasts = self.read(desk, &forecast_rows, pnl, var);
        doubts::raise(desk, &forecasts, self.level);
        if let Some(message) = self.hidden_by_gaps(&forecasts.exceptions(), &regulatory_hits) {
            desk.note_left_out_days(message);
        }
        Ok(Aligned { forecasts, forecast_rows, regulatory_hits })
    }

    /// The row of each day, with the row that holds its forecast.
    pub(super) fn pairs(self, desk: &Desk) -> Vec<(usize, usize)> {
        let rows = &desk.timeline.rows;
        rows.iter().copied().skip(self.lag as usize).zip(rows.iter().copied()).collect()
    }

    /// Cuts the desk's timeline down to the tested days, and gives the rows of their forecasts.
    pub(super) fn select(
        self,
        desk: &mut Desk,
        is_complete: &dyn Fn(&(usize, usize)) -> bool,
        least: usize,
    ) -> Result<Vec<usize>> {
        let mut pairs = self.pairs(desk);
        let all = pairs.len();
        pairs.retain(|pair| self.keeps_missing_days || is_complete(pair));
        if pairs.len() < all {
            desk.warn(
                "rows_dropped",
                format!("Left out for a missing P&L or forecast: {}.", wording::days(all - pairs.len())),
            );
        }
        let pairs = series::last(&pairs, self.most_days());
        checks::enough(pairs.len(), least, "usable day")?;
        let missing = pairs.iter().filter(|pair| !is_complete(pair)).count();
        if missing > 0 {
            desk.warn(
                "missing_counted",
                format!("Counted as an exception for a missing P&L or VaR: {}.", wording::days(missing)),
            );
        }

        desk.timeline.rows = pairs.iter().map(|&(day, _)| day).collect();
        Ok(pairs.iter().map(|&(_, made)| made).collect())
    }

    /// The losses and the VaRs of the days that were selected.
    pub(super) fn read(self, desk: &Desk, forecast_rows: &[usize], pnl: &[f64], var: &[f64]) -> Forecasts {
        let signed =
            |sign: f64, column: &[f64], rows: &[usize]| rows.iter().map(|&row| sign * column[row] + 0.0).collect();
        Forecasts {
            losses: signed(self.pnl_sign, pnl, &desk.timeline.rows),
            var: signed(self.var_sign, var, forecast_rows),
        }
    }

    fn most_days(self) -> usize {
        self.window.map_or(usize::MAX, settings::size)
    }

    /// Sentences, if the days that were left out would worsen the zone of all days or that of the last 250.
    fn hidden_by_gaps(self, tested: &[bool], regulatory: &[bool]) -> Option<String> {
        let all = Tally::of(tested, self.level);
        let last_year = Tally::of_last_year(tested, self.level).unwrap_or(all);
        let comparisons =
            [(all, Some(Tally::of(regulatory, self.level))), (last_year, Tally::of_last_year(regulatory, self.level))];
        let (own, counted) = comparisons
            .into_iter()
            .find_map(|(own, counted)| Some((own, counted.filter(|counted| counted.zone() > own.zone())?)))?;
        Some(format!(
            "Days that lack just their P&L or just their forecast were left out, and could hide a fault. Counted as \
             exceptions, they make {} in {}, which is the {} zone and not the {} one. Fill them in, or filter out any \
             from before the model ran.",
            format::count(counted.exceptions as f64),
            wording::days(counted.days),
            zone_style(counted.zone()).0,
            zone_style(own.zone()).0
        ))
    }
}
