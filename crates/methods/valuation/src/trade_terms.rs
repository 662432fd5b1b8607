//! The roles that tables of trades share, and what they say about a trade's dates.

use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::dates::{Day, DayCount};
use plumbline_stats::valuation::schedule::{Basis, Convention, DateRules};

use super::cells::{Row, optional};
use super::settings::{DAY_COUNTS, FIXED_DAY_COUNTS};
use super::{spelling, wording};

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
    let role = Role::term("Start").help("A date or a tenor. Otherwise the valuation date, or spot where there is one.");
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

/// As `number`, for yes or no.
pub(crate) fn flag(label: &'static str, names: &'static [&'static str]) -> Role<Option<Vec<f64>>> {
    optional(Role::outcome(label).help("Yes or no. Otherwise the option's.").named_exactly(names))
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Pay,
    Receive,
}

pub(crate) fn direction() -> Role<Option<Labels>> {
    let names = &["direction", "pay_receive", "pay_or_receive", "pay_rec", "payer_receiver"];
    label("Pay or receive", "Of the fixed rate. Otherwise the notional's sign says.", names)
}

/// What a notional is multiplied by, so that it is negative for a trade that pays. `implied` holds for a blank cell.
pub(crate) fn turn(row: Row, notional: f64, column: &Option<Labels>, implied: Option<Direction>) -> Result<f64> {
    let choices = [("pay", "", Direction::Pay), ("receive", "", Direction::Receive)];
    match row.choice("direction", column.as_ref(), &choices)?.or(implied) {
        Some(Direction::Pay) if notional > 0.0 => Ok(-1.0),
        Some(Direction::Receive) if notional < 0.0 => {
            let problem = ", which means paying, but the trade is said to receive. Correct one of the two.";
            Err(row.invalid_number("notional", notional, problem))
        }
        _ => Ok(1.0),
    }
}

pub(crate) fn frequency() -> Role<Option<Labels>> {
    label(
        "Fixed payments a year",
        "1, 2, 4 or 12, or a name such as Annual or 6M. Otherwise 2.",
        &["frequency", "fixed_frequency"],
    )
}

pub(crate) fn day_count() -> Role<Option<Labels>> {
    label("Fixed day count", "Such as ACT/360 or 30E/360. Otherwise 30/360.", &["day_count", "fixed_day_count"])
}

pub(crate) fn spread() -> Role<Option<Vec<f64>>> {
    number("Spread", "Over the floating index, as a fraction. Otherwise 0.", &["spread", "float_spread", "margin"])
}

pub(crate) fn float_frequency() -> Role<Option<Labels>> {
    label("Floating payments a year", "Otherwise 4.", &["float_frequency", "floating_frequency"])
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

pub(crate) fn foreign_notional() -> Role<Option<Vec<f64>>> {
    number("Foreign notional", "With the same sign as the notional.", &["foreign_notional"])
}

pub(crate) fn production_value() -> Role<Option<Vec<f64>>> {
    let role = Role::number("Production value").help("The value to be checked.");
    optional(role.named(&["production_value", "vendor_value", "bank_value"]).named_exactly(&[
        "mtm",
        "npv",
        "pv",
        "market_value",
    ]))
}

/// The unrolled start and end.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub(crate) start: Day,
    pub(crate) end: Day,
}

impl Span {
    /// A blank start is `spot`, and a tenor there counts from it.
    pub(crate) fn read(
        row: Row,
        start: &Option<Terms>,
        maturity: &Terms,
        [today, spot]: [Day; 2],
        rules: DateRules,
    ) -> Result<Self> {
        let given =
            row.given_term(start).map(|written| row.trade_date("start", written, spot, today, rules)).transpose()?;
        let (start, written) = (given.unwrap_or(spot), row.term("maturity", maturity)?);
        let end = row.trade_date("maturity", written, start, today, rules)?;
        // With no start given, a maturity in the past is a trade that has run off, and no fault.
        if rules.rolled(end) > rules.rolled(start) || (given.is_none() && end <= today) {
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
    frequency_role: &'static str,
    frequency: &'a Option<Labels>,
    day_count_role: &'static str,
    day_count: &'a Option<Labels>,
    usual_months: i32,
    usual_day_count: DayCount,
    /// For a fixed leg, which may accrue in a way that is no day count.
    usual_basis: Basis,
}

impl<'a> LegColumns<'a> {
    pub(crate) fn fixed(frequency: &'a Option<Labels>, day_count: &'a Option<Labels>) -> Self {
        Self {
            frequency_role: "frequency",
            frequency,
            day_count_role: "day_count",
            day_count,
            usual_months: 6,
            usual_day_count: DayCount::Thirty360,
            usual_basis: Basis::Days(DayCount::Thirty360),
        }
    }

    pub(crate) fn floating(frequency: &'a Option<Labels>, day_count: &'a Option<Labels>) -> Self {
        let columns = Self::fixed(frequency, day_count).usually(3, DayCount::Actual360);
        Self { frequency_role: "float_frequency", day_count_role: "float_day_count", ..columns }
    }

    /// With what blank cells stand for.
    pub(crate) fn usually(self, months: i32, day_count: DayCount) -> Self {
        Self { usual_day_count: day_count, ..self.usually_fixed(months, Basis::Days(day_count)) }
    }

    pub(crate) fn usually_fixed(self, months: i32, basis: Basis) -> Self {
        Self { usual_months: months, usual_basis: basis, ..self }
    }

    pub(crate) fn months(self, row: Row) -> Result<i32> {
        let Some(label) = row.label(self.frequency) else { return Ok(self.usual_months) };
        let names = ["annual", "semiannual", "quarterly", "monthly"];
        let problem = ", but payments a year must be 1, 2, 4 or 12, or have a name such as Annual or 6M.";
        spelling::period_months(label).ok_or_else(|| row.unknown_label(self.frequency_role, label, &names, problem))
    }

    pub(crate) fn day_count(self, row: Row) -> Result<DayCount> {
        Ok(row.choice(self.day_count_role, self.day_count.as_ref(), DAY_COUNTS)?.unwrap_or(self.usual_day_count))
    }

    pub(crate) fn fixed_leg<'r>(self, row: Row, rules: DateRules<'r>) -> Result<Convention<'r>> {
        let basis = row.choice(self.day_count_role, self.day_count.as_ref(), FIXED_DAY_COUNTS)?;
        Ok(rules.fixed_leg(self.months(row)?, basis.unwrap_or(self.usual_basis)))
    }

    pub(crate) fn floating_leg<'r>(self, row: Row, rules: DateRules<'r>) -> Result<Convention<'r>> {
        Ok(rules.floating_leg(self.months(row)?, self.day_count(row)?))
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
