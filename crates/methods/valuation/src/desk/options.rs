//! The options of every method that reads trades as desks book them.

use plumbline_method::prelude::*;
use plumbline_stats::valuation::dates::Day;

use super::booking::{BookingColumns, Desk};
use super::calendars::Holidays;
use super::date_rules::DateOptions;
use super::fixings::{FixingHistory, FixingTable};
use super::lags::LagOptions;
use crate::curve::dual_quotes::{self, QuoteConventions};
use crate::settings;

fn with_quotes() -> Applies {
    Applies::WithInput("quotes".into())
}

options! {
    pub(crate) struct DeskOptions {
        dates: DateOptions = included(),
        spot_days: Option<u64> = settings::spot_days().help("Otherwise 0, or 2 with quotes.").optional(),
        lags: LagOptions = included(),
        conventions: QuoteConventions = included().applies(with_quotes()),
        trades_as_quoted: bool = Setting::flag("Trades follow the quoted swaps")
            .help("It gives a trade the frequencies and day counts of the quotes, unless it has its own or names a market.")
            .advanced()
            .applies(with_quotes()),
    }
}

/// What the desk needs to know of an analysis's tables.
pub(crate) struct DeskTables<'a> {
    pub(crate) trades: &'a BookingColumns,
    pub(crate) holidays: Option<&'a Holidays>,
    pub(crate) fixings: Option<&'a FixingTable>,
    pub(crate) has_quotes: bool,
}

impl DeskOptions {
    pub(crate) fn desk(&self, today: Day, tables: &DeskTables, report: &mut Report) -> Result<Desk<'_>> {
        let spot_days = self.spot_days.unwrap_or(if tables.has_quotes { dual_quotes::USUAL_SPOT_DAYS } else { 0 });
        report.resolved("spot_days", spot_days);
        Ok(Desk {
            today,
            dating: self.dates.dating(tables.holidays, Some(&tables.trades.dates), today)?,
            fixings: FixingHistory::read(tables.fixings, report)?,
            lags: &self.lags,
            spot_days,
            quoted: &self.conventions,
            follows_quotes: self.trades_as_quoted && tables.has_quotes,
        })
    }
}
