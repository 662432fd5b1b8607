//! When a trade starts, pays and observes its index: as options, as columns, and as the standard of a market.

use plumbline_method::prelude::*;
use plumbline_stats::valuation::dates::DayCount;
use plumbline_stats::valuation::floating_rate::Observation;

use crate::cells::Row;
use crate::trade_terms::{flag, label, number};

const MOST_DAYS: f64 = 30.0;

pub(crate) const HELP: &str = "A blank start is spot, and a coupon is paid `payment_lag_days` after its period ends. A \
    term rate is fixed `fixing_lag_days` before its period. An overnight leg compounds each business day's rate, seen \
    `lookback_days` earlier and held over the last `lockout_days`; its spread is added and not compounded. A rate from \
    before the valuation date must be in the table of fixings, or for a term rate in the column `fixing`. Any later \
    one is `(Z(start) / Z(end) − 1) / α` on the forecast curve.";

pub(crate) const MARKET_HELP: &str = "A trade's own cells go before its `market`, and that before the options. The \
    markets `SOFR`, `ESTR` and `SONIA` pay an overnight rate and a fixed one yearly, under the end-of-month rule. Their \
    calendars are `sofr`, `target` and `uk`, their day counts ACT/360, ACT/360 and ACT/365F, their days to spot 2, 2 \
    and 0, and their payment lags 2, 1 and 0. The usual spellings of types, frequencies and day counts are read, such \
    as `IRS`, `OIS`, `Semi-annual`, `6M` and `Actual/360`.";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FloatType {
    Term,
    Overnight,
}

pub(crate) const FLOAT_TYPES: &[(&str, &str, FloatType)] =
    &[("term", "A term rate", FloatType::Term), ("overnight", "An overnight rate", FloatType::Overnight)];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum IndexPeriod {
    Accrual,
    Tenor,
}

const INDEX_PERIODS: &[(&str, &str, IndexPeriod)] =
    &[("accrual", "The coupon's period", IndexPeriod::Accrual), ("tenor", "The index's tenor", IndexPeriod::Tenor)];

/// What a market's standard overnight swap has of its own.
#[derive(Clone, Copy)]
pub(crate) struct MarketStandard {
    pub(crate) index: &'static str,
    pub(crate) calendar: &'static str,
    pub(crate) day_count: DayCount,
    spot_days: u64,
    payment_lag_days: u64,
}

const SOFR: MarketStandard = MarketStandard {
    index: "SOFR",
    calendar: "sofr",
    day_count: DayCount::Actual360,
    spot_days: 2,
    payment_lag_days: 2,
};
const ESTR: MarketStandard = MarketStandard { index: "ESTR", calendar: "target", payment_lag_days: 1, ..SOFR };
const SONIA: MarketStandard = MarketStandard {
    index: "SONIA",
    calendar: "uk",
    day_count: DayCount::Actual365,
    spot_days: 0,
    payment_lag_days: 0,
};

pub(crate) const MARKETS: &[(&str, &str, MarketStandard)] =
    &[("SOFR", "", SOFR), ("ESTR", "", ESTR), ("SONIA", "", SONIA)];

pub(crate) fn business_days(label: &str) -> Setting<u64> {
    Setting::whole(label).at_most(MOST_DAYS).default(0).advanced()
}

options! {
    pub(crate) struct LagOptions {
        payment_lag_days: u64 = business_days("Payment lag, in business days"),
        fixing_lag_days: u64 = business_days("Fixing lag, in business days"),
        float_type: FloatType = Setting::choice("Floating legs pay", FLOAT_TYPES).advanced(),
        index_period: IndexPeriod = Setting::choice("A term rate is forecast over", INDEX_PERIODS).advanced(),
        lookback_days: u64 = business_days("Lookback of overnight rates"),
        lockout_days: u64 = business_days("Lockout of overnight rates"),
        observation_shift: bool = Setting::flag("The lookback moves the weights too").advanced(),
    }
}

fn days(label: &'static str, names: &'static [&'static str]) -> Role<Option<Vec<f64>>> {
    number(label, "In business days.", names)
}

columns! {
    pub(crate) struct LagColumns as "" {
        market: Option<Labels> = label("Market", "SOFR, ESTR or SONIA, whose standard fills blank cells.", &["market"]),
        index: Option<Labels> =
            label("Index", "Its name among the fixings.", &["index", "float_index", "floating_index", "rate_index"]),
        float_type: Option<Labels> = label("Floating type", "term or overnight.", &["float_type", "floating_type"]),
        index_period: Option<Labels> = label("Index period", "accrual or tenor.", &["index_period"]),
        spot_days: Option<Vec<f64>> = days("Days to spot", &["spot_days", "spot_lag"]),
        payment_lag_days: Option<Vec<f64>> = days("Payment lag", &["payment_lag_days", "payment_lag", "payment_delay"]),
        fixing_lag_days: Option<Vec<f64>> = days("Fixing lag", &["fixing_lag_days", "fixing_lag", "fixing_days"]),
        lookback_days: Option<Vec<f64>> = days("Lookback", &["lookback_days", "lookback"]),
        lockout_days: Option<Vec<f64>> = days("Lockout", &["lockout_days", "lockout"]),
        observation_shift: Option<Vec<f64>> = flag("Observation shift", &["observation_shift"]),
    }
}

fn count(row: Row, role: &str, column: &Option<Vec<f64>>, otherwise: u64) -> Result<i32> {
    match row.given(column).unwrap_or(otherwise as f64) {
        days if days.fract() == 0.0 && (0.0..=MOST_DAYS).contains(&days) => Ok(days as i32),
        days => Err(row.invalid_number(role, days, ", but it must be a whole number of business days from 0 to 30.")),
    }
}

impl LagColumns {
    pub(super) fn market(&self, row: Row) -> Result<Option<MarketStandard>> {
        row.choice("market", self.market.as_ref(), MARKETS)
    }

    pub(super) fn spot_days(&self, row: Row, market: Option<MarketStandard>, option: u64) -> Result<i32> {
        count(row, "spot_days", &self.spot_days, market.map_or(option, |market| market.spot_days))
    }

    pub(super) fn payment_lag(&self, row: Row, market: Option<MarketStandard>, options: &LagOptions) -> Result<i32> {
        let otherwise = market.map_or(options.payment_lag_days, |market| market.payment_lag_days);
        count(row, "payment_lag_days", &self.payment_lag_days, otherwise)
    }

    /// `months` is the length of a floating period.
    pub(super) fn observation(
        &self,
        row: Row,
        float_type: FloatType,
        months: i32,
        options: &LagOptions,
    ) -> Result<Observation> {
        let period = row.choice("index_period", self.index_period.as_ref(), INDEX_PERIODS)?;
        Ok(match float_type {
            FloatType::Term => Observation::Term {
                lag_days: count(row, "fixing_lag_days", &self.fixing_lag_days, options.fixing_lag_days)?,
                tenor_months: (period.unwrap_or(options.index_period) == IndexPeriod::Tenor).then_some(months),
            },
            FloatType::Overnight => Observation::Overnight {
                lookback_days: count(row, "lookback_days", &self.lookback_days, options.lookback_days)?,
                lockout_days: count(row, "lockout_days", &self.lockout_days, options.lockout_days)? as usize,
                shifts_weights: row.flag(&self.observation_shift).unwrap_or(options.observation_shift),
            },
        })
    }
}
