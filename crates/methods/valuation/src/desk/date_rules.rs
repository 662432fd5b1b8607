//! The options that say how dates are found, and the columns that override them for one trade.

use plumbline_method::prelude::*;
use plumbline_stats::valuation::dates::Day;
use plumbline_stats::valuation::schedule::{Accrual, DateRules, Roll, Stub};

use super::calendars::{Calendars, Holidays};
use super::lags::{MARKETS, MarketStandard};
use crate::cells::Row;
use crate::trade_terms::{flag, label};

pub(crate) const HELP: &str = "A business day is a weekday that is no holiday in any calendar named. `roll` moves \
    other days onto one, and `modified_following` goes back if going on would leave the month. A schedule is stepped \
    back from its end, or with a `_back` stub on from its start, and a `long_` stub joins the odd period to its \
    neighbour. With `end_of_month`, months counted from a month's last business day land on a month's end. Interest \
    accrues between rolled dates, unless a fixed leg's `accrual` is `unadjusted`. The day counts are `ACT/360`, \
    `ACT/365F`, `30/360` (bond basis), `30E/360`, `ACT/ACT` (ISDA) and, for fixed legs, `ACT/ACT ICMA`. A payment on \
    or before the valuation date is past.";

pub(crate) const LIMIT: &str = "The calendars apply today's rules to all years, with the special closures from 2002 to \
    2023. Give any other day in the table of holidays.";

const ROLLS: &[(&str, &str, Roll)] = &[
    ("modified_following", "Modified following", Roll::ModifiedFollowing),
    ("following", "Following", Roll::Following),
    ("preceding", "Preceding", Roll::Preceding),
    ("none", "Leave them", Roll::None),
];

const STUBS: &[(&str, &str, Stub)] = &[
    ("short_front", "Short, and first", Stub::ShortFront),
    ("long_front", "Long, and first", Stub::LongFront),
    ("short_back", "Short, and last", Stub::ShortBack),
    ("long_back", "Long, and last", Stub::LongBack),
];

const ACCRUALS: &[(&str, &str, Accrual)] =
    &[("adjusted", "Rolled dates", Accrual::Adjusted), ("unadjusted", "Unrolled dates", Accrual::Unadjusted)];

options! {
    pub(crate) struct DateOptions {
        calendar: String = Setting::text("Calendar")
            .default("weekends")
            .help("weekends, target, uk, sofr or us_government_bond. Join several with +."),
        roll: Roll = Setting::choice("Payments on a day that is closed", ROLLS).advanced(),
        end_of_month: bool = Setting::flag("End-of-month rule").advanced(),
        stub: Stub = Setting::choice("An odd period is", STUBS).advanced(),
        accrual: Accrual = Setting::choice("Fixed legs accrue between", ACCRUALS).advanced(),
    }
}

columns! {
    pub(crate) struct DateColumns as "" {
        calendar: Option<Labels> = label("Calendar", "Otherwise the option's.", &["calendar", "holiday_calendar"]),
        roll: Option<Labels> = label("Roll", "Otherwise the option's.", &["roll", "business_day_convention"]),
        end_of_month: Option<Vec<f64>> = flag("End-of-month rule", &["end_of_month", "eom"]),
        stub: Option<Labels> = label("Stub", "Otherwise the option's.", &["stub", "stub_type"]),
        accrual: Option<Labels> = label("Accrual", "adjusted or unadjusted.", &["accrual"]),
    }
}

/// An analysis's rules for dates, with the calendars that they need.
pub(crate) struct Dating<'a> {
    options: &'a DateOptions,
    calendars: Calendars,
}

impl DateOptions {
    /// `trades` has the columns of the trades that may override the options.
    pub(crate) fn dating(
        &self,
        holidays: Option<&Holidays>,
        trades: Option<&DateColumns>,
        today: Day,
    ) -> Result<Dating<'_>> {
        let named = trades.and_then(|trades| trades.calendar.as_ref()).into_iter().flat_map(|labels| &labels.names);
        let of_markets = MARKETS.iter().filter(|_| trades.is_some()).map(|market| market.2.calendar);
        let others: Vec<&str> = named.map(String::as_str).chain(of_markets).collect();
        Ok(Dating { options: self, calendars: Calendars::new(&self.calendar, &others, holidays, today)? })
    }
}

impl Dating<'_> {
    pub(crate) fn usual(&self) -> DateRules<'_> {
        let DateOptions { roll, end_of_month, stub, accrual, .. } = *self.options;
        DateRules { calendar: self.calendars.usual(), roll, end_of_month, stub, accrual }
    }

    /// A trade's own cells go first, then its market's standard, and then the options.
    pub(crate) fn of_trade(
        &self,
        row: Row,
        columns: &DateColumns,
        market: Option<MarketStandard>,
    ) -> Result<DateRules<'_>> {
        let usual = self.usual();
        let calendar = row.label(&columns.calendar).or(market.map(|market| market.calendar));
        Ok(DateRules {
            calendar: calendar.map_or(Ok(usual.calendar), |name| self.calendars.named(row, name))?,
            roll: row.choice("roll", columns.roll.as_ref(), ROLLS)?.unwrap_or(usual.roll),
            end_of_month: row.flag(&columns.end_of_month).unwrap_or(market.is_some() || usual.end_of_month),
            stub: row.choice("stub", columns.stub.as_ref(), STUBS)?.unwrap_or(usual.stub),
            accrual: row.choice("accrual", columns.accrual.as_ref(), ACCRUALS)?.unwrap_or(usual.accrual),
        })
    }
}
