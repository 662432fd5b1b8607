//! What one desk's last 250 days show.

use plumbline_method::prelude::*;
use plumbline_stats::credit::rates;
use plumbline_stats::data::breaches::Zone;
use plumbline_stats::data::two_samples::Events;
use plumbline_stats::market::exceptions::{self, BASEL_DAYS, Tally};
use plumbline_stats::market::series;

use super::Days;
use crate::var::backtests::attribution::{Metrics, Thresholds};
use crate::var::backtests::conventions::Conventions;
use crate::var::backtests::desks::Desk;
use crate::var::backtests::doubts;
use crate::var::backtests::forecasts::{Alignment, LEAST_DAYS};
use crate::wording;

/// The exceptions at one level. A count is `None` without its column.
pub(super) struct Backtest {
    pub(super) actual: Option<usize>,
    pub(super) hypothetical: Option<usize>,
    /// Of the greater count.
    pub(super) tally: Tally,
}

impl Backtest {
    pub(super) fn limit(&self) -> usize {
        exceptions::desk_limit(self.tally.level).unwrap_or(usize::MAX)
    }

    pub(super) fn is_breached(&self) -> bool {
        self.tally.exceptions > self.limit()
    }

    /// The one-sided bound on the rate of exceptions, over the promised rate.
    pub(super) fn ratio_upper(&self, alpha: f64) -> f64 {
        let events = Events { events: self.tally.exceptions as f64, size: self.tally.days as f64 };
        rates::exact_interval(events, 1.0 - 2.0 * alpha).1 / (1.0 - self.tally.level)
    }

    /// "14 exceptions at 99%".
    pub(super) fn in_words(&self) -> String {
        format!("{} at {}", format::counted(self.tally.exceptions as f64, "exception"), format::level(self.tally.level))
    }
}

pub(super) struct Attribution {
    /// Those with both P&Ls.
    pub(super) days: usize,
    /// `None` on too few days, or if a P&L never changes.
    pub(super) metrics: Option<Metrics>,
}

pub(super) struct Evidence {
    pub(super) days: usize,
    /// The days that lack a P&L or a VaR.
    pub(super) missing: usize,
    /// At 99%, and then at 97.5% if there is such a VaR.
    pub(super) backtests: Vec<Backtest>,
    /// `None` without its columns.
    pub(super) attribution: Option<Attribution>,
    /// A sentence, if the VaR looks to be in another unit than the P&L.
    pub(super) doubt: Option<String>,
}

impl Evidence {
    pub(super) fn of(desk: &mut Desk, data: &Days, conventions: &Conventions) -> Result<Self> {
        let alignment = Alignment { keeps_missing_days: true, ..conventions.alignment(0.99, Some(BASEL_DAYS as u64)) };
        let pnls = [data.actual.as_deref(), data.hypothetical.as_deref()];
        let vars = [(0.99, Some(&data.var_99[..])), (0.975, data.var_975.as_deref())];
        let is_complete = |&(day, made): &(usize, usize)| {
            let var_cells = vars.iter().filter_map(|(_, var)| var.map(|var| var[made]));
            !pnls.iter().flatten().map(|pnl| pnl[day]).chain(var_cells).any(f64::is_nan)
        };
        let forecast_rows = alignment.select(desk, &is_complete, LEAST_DAYS)?;
        let days = desk.days();
        let missing = (0..days).filter(|&day| !is_complete(&(desk.timeline.rows[day], forecast_rows[day]))).count();
        if days < BASEL_DAYS {
            let message = format!(
                "The test has {}, and Basel's zones are set for 250, so they are left empty.",
                wording::days(days)
            );
            desk.warn("short_window", message);
        }

        let (mut backtests, mut doubt) = (Vec::new(), None);
        for (level, var) in vars.into_iter().filter_map(|(level, var)| Some((level, var?))) {
            let mut count = |pnl: &[f64]| -> Result<usize> {
                let forecasts = alignment.read(desk, &forecast_rows, pnl, var);
                doubt = doubt.take().or_else(|| doubts::about_scale(&forecasts));
                // The P&L's sign is checked at one level only, since each check can stop a sound file by chance.
                if backtests.is_empty() || forecasts.is_mostly_negative() {
                    conventions.check_signs(desk, &forecasts, level)?;
                }
                Ok(forecasts.exception_count())
            };
            let [actual, hypothetical] = pnls.map(|pnl| pnl.map(&mut count).transpose());
            let (actual, hypothetical) = (actual?, hypothetical?);
            let tally = Tally { days, exceptions: actual.max(hypothetical).unwrap_or(0), level };
            backtests.push(Backtest { actual, hypothetical, tally });
        }
        let both = data.hypothetical.as_deref().zip(data.risk_theoretical.as_deref());
        let attribution = both.map(|(front, model)| attribute(desk, front, model));
        Ok(Self { days, missing, backtests, attribution, doubt })
    }

    /// Each count has an equal share of the significance level.
    pub(super) fn p_value(&self) -> f64 {
        let counts = self.backtests.iter().flat_map(|backtest| [backtest.actual, backtest.hypothetical]).flatten();
        let least = self.backtests.iter().map(|backtest| backtest.tally.p_value()).fold(1.0, f64::min);
        (counts.count() as f64 * least).min(1.0)
    }

    pub(super) fn is_breached(&self) -> bool {
        self.backtests.iter().any(Backtest::is_breached)
    }

    pub(super) fn is_full_year(&self) -> bool {
        self.days == BASEL_DAYS
    }

    pub(super) fn zone(&self) -> Option<Zone> {
        self.is_full_year().then(|| self.backtests[0].tally.zone())
    }

    pub(super) fn metrics(&self) -> Option<Metrics> {
        self.attribution.as_ref()?.metrics
    }

    pub(super) fn attribution_zone(&self) -> Option<Zone> {
        self.metrics().filter(|_| self.is_full_year()).map(|metrics| metrics.zone(&Thresholds::BASEL))
    }

    /// "14 exceptions at 99% and 22 exceptions at 97.5% in 250 days".
    pub(super) fn in_words(&self) -> String {
        let counts = format::list(self.backtests.iter().map(Backtest::in_words));
        let blanks = if self.missing > 0 { format!(", {} of them with a blank", self.missing) } else { String::new() };
        format!("{counts} in {}{blanks}", wording::days(self.days))
    }
}

fn attribute(desk: &mut Desk, front: &[f64], model: &[f64]) -> Attribution {
    let pairs = desk.timeline.rows.iter().map(|&row| (front[row], model[row]));
    let (front, model): (Vec<f64>, Vec<f64>) = pairs.filter(|(front, model)| !(front - model).is_nan()).unzip();
    let days = front.len();
    if days < desk.days() {
        let left_out = wording::days(desk.days() - days);
        desk.warn("rows_dropped", format!("Left out of the attribution test for a missing P&L: {left_out}."));
    }
    let is_defined = days >= LEAST_DAYS && !series::is_constant(&front) && !series::is_constant(&model);
    if !is_defined {
        desk.warn("undefined_value", "The attribution test needs 10 days with both P&Ls, and both must vary.");
    }
    Attribution { days, metrics: is_defined.then(|| Metrics::of(&front, &model)) }
}
