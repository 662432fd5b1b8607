//! The roles that tables of trades share, and what they say about a trade's dates.

use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::dates::{Convention, Day, DayCount, Roll};

use super::cells::{Row, optional};
use super::settings::{self, DAY_COUNTS};
use super::wording;

pub(crate) fn trade() -> Role<Labels> {
    Role::identifier("Trade").named(&["trade_id", "deal_id"]).named_exactly(&[
        "trade",
        "deal",
        "contract",
        "id",
        "isin",
        "reference",
    ])
}

pub(crate) fn kind(help: &'static str) -> Role<Labels> {
    Role::group("Type").help(help).named(&["trade_type", "product_type", "instrument_type"]).named_exactly(&[
        "type",
        "product",
        "instrument",
    ])
}

pub(crate) fn notional(help: &'static str) -> Role<Vec<f64>> {
    Role::number("Notional").help(help).named(&["notional", "nominal"]).named_exactly(&["principal", "face_value"])
}

pub(crate) fn maturity() -> Role<Terms> {
    Role::term("Maturity").help("A date, or a tenor from the start.").named(&[
        "maturity",
        "end_date",
        "termination_date",
    ])
}

pub(crate) fn start() -> Role<Option<Terms>> {
    let role = Role::term("Start").help("A date or a tenor. Otherwise the valuation date.");
    optional(role.named(&["start_date", "effective_date", "issue_date"]).named_exactly(&["start"]))
}

pub(crate) fn fixed_rate() -> Role<Vec<f64>> {
    Role::number("Fixed rate").help("A fraction: 4% is 0.04.").named(&["fixed_rate"]).named_exactly(&[
        "rate",
        "coupon",
        "coupon_rate",
    ])
}

/// An optional number that only a column of exactly one of these names fills in.
pub(crate) fn number(
    label: &'static str,
    help: &'static str,
    names: &'static [&'static str],
) -> Role<Option<Vec<f64>>> {
    optional(Role::number(label).help(help).named_exactly(names))
}

/// As `number`, for a label.
pub(crate) fn label(label: &'static str, help: &'static str, names: &'static [&'static str]) -> Role<Option<Labels>> {
    optional(Role::identifier(label).help(help).named_exactly(names))
}

pub(crate) fn frequency() -> Role<Option<Vec<f64>>> {
    number("Fixed payments a year", "1, 2, 4 or 12. Otherwise 2.", &["frequency", "fixed_frequency"])
}

pub(crate) fn day_count() -> Role<Option<Labels>> {
    label(
        "Fixed day count",
        "ACT/360, ACT/365F, 30/360 or ACT/ACT. Otherwise 30/360.",
        &["day_count", "fixed_day_count"],
    )
}

pub(crate) fn spread() -> Role<Option<Vec<f64>>> {
    number("Spread", "Over the floating index, as a fraction. Otherwise 0.", &["spread", "float_spread", "margin"])
}

pub(crate) fn float_frequency() -> Role<Option<Vec<f64>>> {
    number("Floating payments a year", "1, 2, 4 or 12. Otherwise 4.", &["float_frequency", "floating_frequency"])
}

pub(crate) fn float_day_count() -> Role<Option<Labels>> {
    label("Floating day count", "Otherwise ACT/360.", &["float_day_count", "floating_day_count"])
}

pub(crate) fn fixing() -> Role<Option<Vec<f64>>> {
    number(
        "Current fixing",
        "The index of a floating period that has begun.",
        &["fixing", "last_fixing", "current_fixing"],
    )
}

pub(crate) fn production_value() -> Role<Option<Vec<f64>>> {
    let role = Role::number("Production value").help("The value to be checked.");
    optional(role.named(&["production_value", "vendor_value"]).named_exactly(&["mtm", "npv", "pv", "market_value"]))
}

/// The unrolled start and end.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub(crate) start: Day,
    pub(crate) end: Day,
}

impl Span {
    pub(crate) fn read(row: Row, start: &Option<Terms>, maturity: &Terms, today: Day, roll: Roll) -> Result<Self> {
        let given = row.given_term(start).map(|written| row.date("start", written, today, today)).transpose()?;
        let (start, written) = (given.unwrap_or(today), row.term("maturity", maturity)?);
        let end = row.date("maturity", written, start, today)?;
        // With no start given, a maturity in the past is a trade that has run off, and no fault.
        if roll.apply(end) > roll.apply(start) || (given.is_none() && end <= today) {
            return Ok(Self { start: start.min(end), end });
        }
        let problem =
            format!(", which is not after the start, {}. Correct one of the two.", format::date(start.into()));
        Err(row.invalid("maturity", &written.text, &problem))
    }
}

/// The two columns that lay out a leg.
#[derive(Clone, Copy)]
pub(crate) struct LegColumns<'a> {
    roles: [&'static str; 2],
    frequency: &'a Option<Vec<f64>>,
    day_count: &'a Option<Labels>,
    usual: (i32, DayCount),
}

impl<'a> LegColumns<'a> {
    pub(crate) fn fixed(frequency: &'a Option<Vec<f64>>, day_count: &'a Option<Labels>) -> Self {
        Self { roles: ["frequency", "day_count"], frequency, day_count, usual: (6, DayCount::Thirty360) }
    }

    pub(crate) fn floating(frequency: &'a Option<Vec<f64>>, day_count: &'a Option<Labels>) -> Self {
        Self { roles: ["float_frequency", "float_day_count"], ..Self::fixed(frequency, day_count).usually_floating() }
    }

    /// With a floating leg's defaults.
    pub(crate) fn usually_floating(self) -> Self {
        Self { usual: (3, DayCount::Actual360), ..self }
    }

    pub(crate) fn read(self, row: Row, roll: Roll) -> Result<Convention> {
        let months = |frequency| {
            let refusal =
                || row.invalid_number(self.roles[0], frequency, ", but payments a year must be 1, 2, 4 or 12.");
            settings::months(frequency).ok_or_else(refusal)
        };
        let months = row.given(self.frequency).map_or(Ok(self.usual.0), months)?;
        let day_count = row.choice(self.roles[1], self.day_count.as_ref(), DAY_COUNTS)?.unwrap_or(self.usual.1);
        Ok(Convention { months, day_count, roll })
    }
}

pub(crate) fn lacks_fixing(row: Row, role: &str, trade: &str, since: Day) -> Error {
    let reason = format!(
        "which trade {} needs for the floating period that began on {}",
        wording::label(trade),
        format::date(since.into())
    );
    row.lacks(role, &reason)
}

pub(crate) fn warn_if_matured(trades: &[&str], report: &mut Report) {
    if let Some(named) = wording::named("trade", trades) {
        report.warn("matured", format!("Nothing is left to pay on {named}, so the value there is 0."));
    }
}
