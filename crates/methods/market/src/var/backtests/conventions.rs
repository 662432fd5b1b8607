//! How the P&L and the VaR are written, for the tests that stop and ask where a sign looks reversed.

use plumbline_method::data::frame::Rows;
use plumbline_method::data::series::{Gaps, in_time_order};
use plumbline_method::prelude::*;

use super::desks::Desk;
use super::doubts::{self, Sign};
use super::forecasts::{self, Alignment, Forecasts};
use crate::timeline::Timeline;

pub(super) const HELP: &str = "Time, signs and `var_lag` are read as in `var.backtest`, and an exception is a loss \
    strictly above the VaR. A sign that looks reversed stops the analysis until its option is set.";

options! {
    pub(super) struct Conventions {
        pnl_sign: Option<f64> = forecasts::pnl_sign_option()
            .help("Otherwise a profit, unless the figures speak against that.")
            .optional(),
        var_sign: Option<f64> = forecasts::var_sign_option()
            .help("Otherwise positive, unless the figures speak against that.")
            .optional(),
        var_lag: u64 = forecasts::var_lag_option(),
    }
}

impl Conventions {
    /// One that leaves out incomplete days.
    pub(super) fn alignment(&self, level: f64, window: Option<u64>) -> Alignment {
        Alignment {
            pnl_sign: self.pnl_sign.unwrap_or(-1.0),
            var_sign: self.var_sign.unwrap_or(1.0),
            lag: self.var_lag,
            keeps_missing_days: false,
            window,
            level,
        }
    }

    /// A sign that the plan sets is taken as meant, and draws a warning at most.
    pub(super) fn check_signs(&self, desk: &mut Desk, forecasts: &Forecasts, level: f64) -> Result<()> {
        let Some((sign, doubt)) = doubts::about_signs(forecasts, level) else { return Ok(()) };
        let (option, given) = match sign {
            Sign::Pnl => ("pnl_sign", self.pnl_sign),
            Sign::Var => ("var_sign", self.var_sign),
        };
        if given.is_none() {
            return Err(Error::invalid_data(format!("{doubt} Set that option to go on.")).at_option(option));
        }
        if !desk.has_warning("sign_suspect") {
            desk.warn("sign_suspect", doubt);
        }
        Ok(())
    }
}

/// One series of days, from which the incomplete ones are left out.
pub(super) struct CompleteDays {
    pub(super) desk: Desk,
    /// The row that holds each tested day's forecasts.
    pub(super) forecast_rows: Vec<usize>,
}

impl CompleteDays {
    pub(super) const HELP: &str = "Days with a blank are left out, and 50 must remain. If the loss of such a day \
        exceeds the last VaR given before it, the verdict is at best inconclusive.";

    const LEAST: usize = 50;

    /// The first of the `forecasts` is the bank's VaR.
    pub(super) fn of(
        rows: &Rows,
        time: Option<Labels>,
        pnl: &[f64],
        forecasts: &[&[f64]],
        alignment: Alignment,
        report: &mut Report,
    ) -> Result<Self> {
        rows.require(1)?;
        let ordered = in_time_order(rows, 0..rows.count(), time.as_ref(), |_| None, Gaps::Harmless, report)?;
        let mut desk = Desk::whole(Timeline::new(time, rows.column("time"), ordered));
        let pairs = alignment.pairs(&desk);
        let is_complete =
            |&(day, made): &(usize, usize)| !(pnl[day].is_nan() || forecasts.iter().any(|it| it[made].is_nan()));
        let forecast_rows = alignment.select(&mut desk, &is_complete, Self::LEAST)?;

        // Days before a window that is full would not have been tested anyway.
        let is_full = alignment.window == Some(desk.days() as u64);
        let first = pairs.iter().position(|pair| !is_full || pair.0 == desk.timeline.rows[0]).unwrap_or(0);
        let (mut last_var, mut hidden) = (f64::NAN, 0.0);
        for (place, pair @ &(day, made)) in pairs.iter().enumerate() {
            if !forecasts[0][made].is_nan() {
                last_var = alignment.var_sign * forecasts[0][made];
            }
            hidden += f64::from(place >= first && !is_complete(pair) && alignment.pnl_sign * pnl[day] > last_var);
        }
        if hidden > 0.0 {
            desk.note_left_out_days(format!(
                "On {} left out for a blank forecast, the loss exceeded the last VaR given, which could hide a fault. \
                 Fill in the blanks.",
                format::counted(hidden, "day")
            ));
        }
        Ok(Self { desk, forecast_rows })
    }
}
