//! One row of a table of trades, read into the terms of its legs.

use std::collections::HashSet;

use indexmap::IndexSet;
use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::curve::Interpolation;
use plumbline_stats::valuation::dates::{Day, DayCount};
use plumbline_stats::valuation::floating_rate::{FloatingIndex, MissingFixing, Observation};
use plumbline_stats::valuation::legs::{Interest, Leg, Principal};
use plumbline_stats::valuation::schedule::{Basis, Convention, DateRules, Roll};

use super::date_rules::{DateColumns, Dating};
use super::fixings::FixingHistory;
use super::lags::{FLOAT_TYPES, FloatType, LagColumns, LagOptions};
use crate::cells::{self, Row, optional};
use crate::curve::dual_quotes::{QuoteConventions, QuoteSetting};
use crate::trade_terms::{self as roles, Direction, LegColumns, Span};
use crate::wording;

columns! {
    pub(crate) struct BookingColumns as "" {
        notional: Vec<f64> =
            roles::notional("Positive to hold the note or to receive fixed, and negative for the other side."),
        direction: Option<Labels> = roles::direction(),
        start: Option<Terms> = roles::start(),
        maturity: Terms = roles::maturity(),
        rate: Option<Vec<f64>> = optional(roles::fixed_rate()).needed_to_suggest(),
        frequency: Option<Labels> = roles::frequency(),
        day_count: Option<Labels> = roles::day_count(),
        spread: Option<Vec<f64>> = roles::spread(),
        float_frequency: Option<Labels> = roles::float_frequency(),
        float_day_count: Option<Labels> = roles::float_day_count(),
        fixing: Option<Vec<f64>> = roles::fixing(),
        lags: LagColumns = included(),
        dates: DateColumns = included(),
    }
}

/// What all of an analysis's trades are read with.
pub(crate) struct Desk<'a> {
    pub(crate) today: Day,
    pub(crate) dating: Dating<'a>,
    pub(crate) fixings: FixingHistory,
    pub(crate) lags: &'a LagOptions,
    pub(crate) spot_days: u64,
    pub(crate) quoted: &'a QuoteConventions,
    /// A trade's blank frequencies and day counts are those of the quoted swaps.
    pub(crate) follows_quotes: bool,
}

/// What a trade's type may say beside its kind, as `ois` and `payer_swap` do.
#[derive(Clone, Copy, Default)]
pub(crate) struct Implied {
    float_type: Option<FloatType>,
    direction: Option<Direction>,
}

impl Implied {
    pub(crate) const NOTHING: Self = Self { float_type: None, direction: None };
    pub(crate) const OVERNIGHT: Self = Self { float_type: Some(FloatType::Overnight), ..Self::NOTHING };
    pub(crate) const PAYER: Self = Self { direction: Some(Direction::Pay), ..Self::NOTHING };
    pub(crate) const RECEIVER: Self = Self { direction: Some(Direction::Receive), ..Self::NOTHING };
}

/// The rate that a floating leg pays.
#[derive(Clone, Copy)]
pub(crate) struct Floating<'a> {
    pub(crate) float_type: FloatType,
    pub(crate) index: Option<&'a str>,
    /// The length of a period.
    pub(crate) months: i32,
    pub(crate) spread: f64,
    pub(crate) fixing: Option<f64>,
    /// The role that holds `fixing`.
    pub(crate) fixing_role: &'static str,
}

pub(crate) struct Booking<'a> {
    row: Row<'a>,
    columns: &'a BookingColumns,
    desk: &'a Desk<'a>,
    /// −1 if the direction has turned the sign of the notional as it is written, and else 1.
    turn: f64,
    pub(crate) notional: f64,
    pub(crate) rate: Option<f64>,
    pub(crate) floating: Floating<'a>,
    span: Span,
    rules: DateRules<'a>,
    payment_lag_days: i32,
    fixed_convention: Convention<'a>,
    float_day_count: DayCount,
}

impl BookingColumns {
    pub(crate) fn check_fractions(&self, report: &mut Report) {
        for (role, values) in [("rate", &self.rate), ("spread", &self.spread), ("fixing", &self.fixing)] {
            cells::check_fractions(&self.rows, role, values, report);
        }
    }

    /// Such rows come from a faulty join or from several days' extracts, and would count twice in every total.
    pub(crate) fn doubt_repeated_trades(&self, names: &Labels, report: &mut Report) {
        let mut seen = HashSet::new();
        let is_repeated =
            |row: &Row| !seen.insert((row.name(names), row.label(&self.direction), self.notional[row.index].to_bits()));
        let repeated: IndexSet<&str> = cells::each(&self.rows).filter(is_repeated).map(|row| row.name(names)).collect();
        if let Some(trades) = wording::named("trade", repeated) {
            report.doubt(format!("Keep one row for each trade: the same name and notional come again for {trades}."));
        }
    }

    pub(crate) fn read<'a>(&'a self, row: Row<'a>, implied: Implied, desk: &'a Desk<'a>) -> Result<Booking<'a>> {
        let market = self.lags.market(row)?;
        let rules = desk.dating.of_trade(row, &self.dates, market)?;
        let spot = rules.calendar.moved(desk.today, self.lags.spot_days(row, market, desk.spot_days)?);
        let float_type = row
            .choice("float_type", self.lags.float_type.as_ref(), FLOAT_TYPES)?
            .or(implied.float_type)
            .or(market.map(|_| FloatType::Overnight))
            .unwrap_or(desk.lags.float_type);
        let fixed = LegColumns::fixed(&self.frequency, &self.day_count);
        let floating = LegColumns::floating(&self.float_frequency, &self.float_day_count);
        let [fixed, floating] = match market {
            Some(market) => [fixed, floating].map(|leg| leg.usually(12, market.day_count)),
            None if desk.follows_quotes => desk.quoted.usual_for(fixed, floating, float_type)?,
            None => [fixed, floating],
        };
        let turn = roles::turn(row, self.notional[row.index], &self.direction, implied.direction)?;
        Ok(Booking {
            row,
            columns: self,
            desk,
            turn,
            notional: turn * self.notional[row.index],
            rate: row.given(&self.rate),
            floating: Floating {
                float_type,
                index: row.label(&self.lags.index).or(market.map(|market| market.index)),
                months: floating.months(row)?,
                spread: row.given(&self.spread).unwrap_or(0.0),
                fixing: row.given(&self.fixing),
                fixing_role: "fixing",
            },
            span: Span::read(row, &self.start, &self.maturity, [desk.today, spot], rules)?,
            rules,
            payment_lag_days: self.lags.payment_lag(row, market, desk.lags)?,
            fixed_convention: fixed.fixed_leg(row, rules)?,
            float_day_count: floating.day_count(row)?,
        })
    }
}

impl<'a> Booking<'a> {
    pub(crate) fn rolled_end(&self) -> Day {
        self.rules.rolled(self.span.end)
    }

    /// With the notional's sign.
    pub(crate) fn foreign_notional(&self, column: &Option<Vec<f64>>) -> Result<Option<f64>> {
        match self.row.given(column) {
            Some(written) if self.turn * written * self.notional < 0.0 => {
                let problem = ", but it must have the notional's sign: the foreign side is always the one subtracted.";
                Err(self.row.invalid_number("foreign_notional", written, problem))
            }
            written => Ok(written.map(|written| self.turn * written)),
        }
    }

    /// The day of a leg's last payment.
    pub(crate) fn last_payment(&self) -> Day {
        let has_run_off = self.span.start == self.span.end;
        self.rules.calendar.moved(self.rolled_end(), if has_run_off { 0 } else { self.payment_lag_days })
    }

    fn leg(&self, convention: Convention<'a>, interest: Interest<'a>, principal: Principal) -> Leg<'a> {
        let Span { start, end } = self.span;
        Leg { start, end, convention, payment_lag_days: self.payment_lag_days, interest, principal }
    }

    pub(crate) fn fixed_leg(&self, rate: f64, principal: Principal) -> Leg<'a> {
        self.leg(self.fixed_convention, Interest::Fixed(rate), principal)
    }

    pub(crate) fn floating_leg(&self, floating: Floating, principal: Principal) -> Result<Leg<'a>> {
        let observation =
            self.columns.lags.observation(self.row, floating.float_type, floating.months, self.desk.lags)?;
        let convention = self.rules.floating_leg(floating.months, self.float_day_count);
        if matches!(observation, Observation::Overnight { .. }) {
            self.check_overnight(convention)?;
        }
        let fixings = self.desk.fixings.of(floating.index);
        let index =
            FloatingIndex { observation, day_count: self.float_day_count, fixings, own_fixing: floating.fixing };
        Ok(self.leg(convention, Interest::Floating { index, spread: floating.spread }, principal))
    }

    fn check_overnight(&self, convention: Convention) -> Result<()> {
        let (role, remedy) = match (convention.rules.roll, convention.basis) {
            (Roll::None, _) => ("roll", "whose periods must start and end on business days. Choose another roll"),
            (_, Basis::Days(DayCount::Thirty360 | DayCount::ThirtyEuropean360)) => {
                ("float_day_count", "which accrues by actual days. Choose ACT/360 or ACT/365F")
            }
            _ => return Ok(()),
        };
        let message = format!("Row {} has an overnight leg, {remedy}.", self.row.rows.data_row(self.row.index));
        Err(Error::invalid_data(message).at_role(self.row.rows.input(), role))
    }
}

impl Desk<'_> {
    pub(crate) fn quote_setting(&self, interpolation: Interpolation) -> QuoteSetting<'_> {
        let Self { today, spot_days, quoted, .. } = *self;
        QuoteSetting { today, spot_days, rules: self.dating.usual(), conventions: quoted, interpolation }
    }

    pub(crate) fn lacks_fixing(
        &self,
        row: Row,
        trade: &str,
        floating: Floating,
        MissingFixing(day): MissingFixing,
    ) -> Error {
        let index = floating.index.map_or_else(|| "its index".to_owned(), wording::label);
        let need = format!("needs the rate of {index} that was fixed on {}", format::date(day.into()));
        let remedy = match &self.fixings.names {
            None if floating.float_type == FloatType::Term && floating.fixing.is_none() => {
                let reason = format!("and trade {} {need}, here or in a table of fixings", wording::label(trade));
                return row.lacks(floating.fixing_role, &reason);
            }
            None => "Give a table of fixings.".to_owned(),
            Some(names) if !names.is_empty() && self.fixings.of(floating.index).is_empty() => format!(
                "The fixings are of {}, so name one of these as the trade's index.",
                format::list(names.iter().map(|name| wording::label(name)))
            ),
            Some(_) => "Add that day to the fixings, or check the trade's calendar and lags.".to_owned(),
        };
        Error::invalid_data(format!("Trade {} {need}. {remedy}", wording::label(trade))).at_input("fixings")
    }
}
