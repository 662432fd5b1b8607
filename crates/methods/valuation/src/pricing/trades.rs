//! A table of trades, read into legs on curves.

use plumbline_method::prelude::*;
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::dates::Day;
use plumbline_stats::valuation::floating_rate::MissingFixing;
use plumbline_stats::valuation::legs::{Leg, Payments, Principal, Value};

use super::curves::{DISCOUNT, PROJECTION};
use crate::cells::{self, Row, optional};
use crate::desk::booking::{Booking, BookingColumns, Desk, Floating, Implied};
use crate::desk::lags::{FLOAT_TYPES, FloatType};
use crate::named_curves::NamedCurves;
use crate::{trade_terms as roles, wording};

const MOST_TRADES: usize = 500_000;

columns! {
    pub(super) struct Trades as "One row per trade. Leave blank what its type does not use." {
        trade: Labels = roles::trade(),
        r#type: Labels = roles::kind("Such as swap, ois, fixed_bond, floating_note or loan."),
        booking: BookingColumns = included(),
        amortisation: Option<Labels> =
            roles::label("Amortisation", "Of a loan: annuity, or otherwise linear.", &["amortisation", "amortization"]),
    }
}

columns! {
    pub(super) struct CurveRoles as "" {
        curve: Option<Labels> =
            roles::label("Discount curve", "Its name, if there are several.", &["curve", "discount_curve"]),
        forecast_curve: Option<Labels> =
            roles::label("Forecast curve", "Otherwise the discount curve.", &["forecast_curve", "projection_curve"]),
        fx_spot: Option<Vec<f64>> = optional(
            Role::positive("FX spot").help("Reporting currency per foreign unit.").named(&["fx_spot", "fx_rate"]),
        ),
        foreign_curve: Option<Labels> =
            roles::label("Foreign curve", "Of a cross_currency_swap or an fx_forward.", &["foreign_curve"]),
        foreign_notional: Option<Vec<f64>> = roles::foreign_notional(),
        foreign_rate: Option<Vec<f64>> =
            roles::number("Foreign fixed rate", "Otherwise the foreign leg floats.", &["foreign_rate"]),
        foreign_spread: Option<Vec<f64>> = roles::number("Foreign spread", "Otherwise 0.", &["foreign_spread"]),
        foreign_fixing: Option<Vec<f64>> =
            roles::number("Foreign fixing", "The index of a foreign period that has begun.", &["foreign_fixing"]),
        foreign_float_type: Option<Labels> =
            roles::label("Foreign floating type", "term or overnight.", &["foreign_float_type"]),
        foreign_index: Option<Labels> = roles::label("Foreign index", "Its name among the fixings.", &["foreign_index"]),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    FixedBond,
    FloatingNote,
    Loan,
    Swap,
    CrossCurrencySwap,
    FxForward,
}

impl Kind {
    pub(super) const ALL: [Self; 6] =
        [Self::FixedBond, Self::FloatingNote, Self::Loan, Self::Swap, Self::CrossCurrencySwap, Self::FxForward];

    /// Its name in a table, and its label.
    pub(super) fn names(self) -> (&'static str, &'static str) {
        TYPES.iter().find(|choice| choice.2.0 == self).map_or(("", ""), |choice| (choice.0, choice.1))
    }
}

const TYPES: &[(&str, &str, (Kind, Implied))] = &[
    ("fixed_bond", "Fixed bond", (Kind::FixedBond, Implied::NOTHING)),
    ("floating_note", "Floating note", (Kind::FloatingNote, Implied::NOTHING)),
    ("loan", "Loan", (Kind::Loan, Implied::NOTHING)),
    ("swap", "Swap", (Kind::Swap, Implied::NOTHING)),
    ("cross_currency_swap", "Cross-currency swap", (Kind::CrossCurrencySwap, Implied::NOTHING)),
    ("fx_forward", "FX forward", (Kind::FxForward, Implied::NOTHING)),
    ("ois", "", (Kind::Swap, Implied::OVERNIGHT)),
    ("payer_swap", "", (Kind::Swap, Implied::PAYER)),
    ("receiver_swap", "", (Kind::Swap, Implied::RECEIVER)),
];

const AMORTISATIONS: &[(&str, &str, Principal)] =
    &[("linear", "", Principal::Linear), ("annuity", "", Principal::Annuity)];

enum Flows<'a> {
    Fixed(Leg<'a>),
    Floating(Leg<'a>, Floating<'a>),
    /// One payment at the trade's end.
    Payment,
}

/// One side of a trade.
pub(super) struct Part<'a> {
    flows: Flows<'a>,
    /// In the reporting currency, and signed.
    pub(super) notional: f64,
    /// Positions among the curves.
    discount: usize,
    pub(super) forecast: usize,
    is_foreign: bool,
    moves_with_fx: bool,
}

impl Part<'_> {
    pub(super) fn leg_name(&self) -> &'static str {
        match self.flows {
            _ if self.is_foreign => "foreign",
            Flows::Floating(..) => "floating",
            Flows::Fixed(_) | Flows::Payment => "fixed",
        }
    }
}

pub(super) struct Trade<'a> {
    pub(super) row: Row<'a>,
    pub(super) name: &'a str,
    pub(super) kind: Kind,
    /// The day of its last payment.
    pub(super) end: Day,
    pub(super) parts: Vec<Part<'a>>,
}

/// The position of a trade's part, and the day whose fixing it lacks.
pub(super) type Unfixed = (usize, Day);

impl Trade<'_> {
    /// In the reporting currency.
    pub(super) fn notional(&self) -> f64 {
        self.parts[0].notional
    }

    pub(super) fn curves_used(&self) -> impl Iterator<Item = usize> {
        self.parts.iter().flat_map(|part| [part.discount, part.forecast])
    }

    fn floating_legs(&self) -> impl Iterator<Item = (&str, Floating<'_>)> {
        self.parts.iter().filter_map(|part| match part.flows {
            Flows::Floating(_, floating) => Some((self.name, floating)),
            _ => None,
        })
    }

    /// Of each part.
    pub(super) fn payments(&self, today: Day) -> Result<Vec<Payments>, Unfixed> {
        let of_part = |(place, part): (usize, &Part)| match &part.flows {
            Flows::Fixed(leg) | Flows::Floating(leg, _) => {
                leg.payments(today).map_err(|MissingFixing(day)| (place, day))
            }
            Flows::Payment => Ok(Payments::one_on(self.end, today)),
        };
        self.parts.iter().enumerate().map(of_part).collect()
    }

    pub(super) fn lacks_fixing(&self, (place, day): Unfixed, desk: &Desk) -> Error {
        match self.parts[place].flows {
            Flows::Floating(_, floating) => desk.lacks_fixing(self.row, self.name, floating, MissingFixing(day)),
            _ => Error::internal("A fixed leg asked for a fixing."),
        }
    }

    /// The value and the FX01.
    pub(super) fn value(&self, payments: &[Payments], curves: &[Curve], today: Day) -> (Value, f64) {
        let (mut total, mut fx01) = (Value::default(), 0.0);
        for (part, payments) in self.parts.iter().zip(payments) {
            let value = payments.value(&curves[part.discount], &curves[part.forecast], today);
            total.add(part.notional, value);
            fx01 += if part.moves_with_fx { part.notional * value.pv() / 100.0 } else { 0.0 };
        }
        (total, fx01)
    }

    pub(super) fn present_value(&self, payments: &[Payments], curves: &[Curve], today: Day) -> f64 {
        let of_part = |(part, payments): (&Part, &Payments)| {
            part.notional * payments.present_value(&curves[part.discount], &curves[part.forecast], today)
        };
        self.parts.iter().zip(payments).map(of_part).sum()
    }
}

/// Where a book's curves come from.
#[derive(Clone, Copy)]
pub(super) enum CurveSource<'a> {
    /// Every flow is discounted on the one curve, and an overnight leg is forecast on it too.
    Quotes,
    Named(&'a NamedCurves<'a>, &'a CurveRoles),
}

/// One trade while its parts are made.
struct Reading<'a> {
    row: Row<'a>,
    name: &'a str,
    kind: Kind,
    booking: Booking<'a>,
    discount: usize,
    forecast: usize,
    fx_spot: Option<f64>,
}

impl Trades {
    pub(super) fn read<'a>(
        &'a self,
        desk: &'a Desk,
        source: CurveSource<'a>,
        report: &mut Report,
    ) -> Result<Vec<Trade<'a>>> {
        self.rows.require(1)?;
        cells::limit(&self.rows, self.rows.count(), MOST_TRADES, "trade")?;
        let trades: Vec<Trade> =
            cells::each(&self.rows).map(|row| self.trade(row, desk, source)).collect::<Result<_>>()?;
        self.booking.check_fractions(report);
        self.booking.doubt_repeated_trades(&self.trade, report);
        if let CurveSource::Named(_, roles) = source {
            cells::check_fractions(&self.rows, "foreign_rate", &roles.foreign_rate, report);
            cells::check_fractions(&self.rows, "foreign_spread", &roles.foreign_spread, report);
            cells::check_fractions(&self.rows, "foreign_fixing", &roles.foreign_fixing, report);
        }
        let matured = trades.iter().filter(|trade| trade.end <= desk.today).map(|trade| trade.name);
        roles::warn_if_matured(&matured.collect::<Vec<_>>(), report);
        Ok(trades)
    }

    fn trade<'a>(&'a self, row: Row<'a>, desk: &'a Desk, source: CurveSource<'a>) -> Result<Trade<'a>> {
        let (kind, implied) = row.filled("type", row.choice("type", Some(&self.r#type), TYPES)?)?;
        let (name, booking) = (row.name(&self.trade), self.booking.read(row, implied, desk)?);
        let end = if kind == Kind::FxForward { booking.rolled_end() } else { booking.last_payment() };
        let forecast = if booking.floating.float_type == FloatType::Overnight { DISCOUNT } else { PROJECTION };
        let mut reading = Reading { row, name, kind, booking, discount: DISCOUNT, forecast, fx_spot: None };
        if let CurveSource::Named(curves, roles) = source {
            reading.take_curves(curves, roles)?;
        }
        let parts = match (kind, source) {
            (Kind::FixedBond, _) => vec![reading.fixed(Principal::AtEnd)?],
            (Kind::FloatingNote, _) => vec![reading.floating(Principal::AtEnd)?],
            (Kind::Loan, _) => match row.choice("amortisation", self.amortisation.as_ref(), AMORTISATIONS)? {
                Some(Principal::Annuity) if reading.booking.rate.is_none() => {
                    return Err(row.lacks("rate", "which a loan repaid as an annuity needs"));
                }
                principal => vec![reading.note(principal.unwrap_or(Principal::Linear))?],
            },
            (Kind::Swap, _) => {
                let floating = reading.floating(Principal::None)?;
                vec![reading.fixed(Principal::None)?, Part { notional: -floating.notional, ..floating }]
            }
            (_, CurveSource::Named(curves, roles)) => reading.in_two_currencies(curves, roles, desk)?,
            (_, CurveSource::Quotes) => {
                let problem = ", which has two currencies, but the quotes give the curves of one. Leave the trade out, \
                    or price it on a table of curves.";
                return Err(row.invalid("type", row.name(&self.r#type), problem));
            }
        };
        Ok(Trade { row, name, kind, end, parts })
    }
}

impl<'a> Reading<'a> {
    fn lacks(&self, role: &str) -> Error {
        self.row.lacks(role, &format!("which the {} {} needs", self.kind.names().0, wording::label(self.name)))
    }

    fn curve(&self, curves: &NamedCurves, role: &str, column: &Option<Labels>) -> Result<Option<usize>> {
        self.row.label(column).map(|name| curves.find(self.row, role, name)).transpose()
    }

    fn take_curves(&mut self, curves: &NamedCurves, roles: &CurveRoles) -> Result<()> {
        let only = (curves.curves.len() == 1).then_some(0);
        self.discount = self.curve(curves, "curve", &roles.curve)?.or(only).ok_or_else(|| self.lacks("curve"))?;
        self.forecast = self.curve(curves, "forecast_curve", &roles.forecast_curve)?.unwrap_or(self.discount);
        self.fx_spot = self.row.given(&roles.fx_spot);
        Ok(())
    }

    fn part(&self, flows: Flows<'a>) -> Part<'a> {
        Part {
            notional: self.booking.notional * self.fx_spot.unwrap_or(1.0),
            discount: self.discount,
            forecast: if matches!(flows, Flows::Floating(..)) { self.forecast } else { self.discount },
            is_foreign: false,
            moves_with_fx: self.fx_spot.is_some(),
            flows,
        }
    }

    fn fixed(&self, principal: Principal) -> Result<Part<'a>> {
        let rate = self.booking.rate.ok_or_else(|| self.lacks("rate"))?;
        Ok(self.part(Flows::Fixed(self.booking.fixed_leg(rate, principal))))
    }

    fn floating(&self, principal: Principal) -> Result<Part<'a>> {
        let floating = self.booking.floating;
        Ok(self.part(Flows::Floating(self.booking.floating_leg(floating, principal)?, floating)))
    }

    /// Fixed if the trade has a rate.
    fn note(&self, principal: Principal) -> Result<Part<'a>> {
        if self.booking.rate.is_some() { self.fixed(principal) } else { self.floating(principal) }
    }

    fn in_two_currencies(&self, curves: &NamedCurves, roles: &'a CurveRoles, desk: &Desk) -> Result<Vec<Part<'a>>> {
        let Self { row, booking, .. } = self;
        let abroad =
            self.curve(curves, "foreign_curve", &roles.foreign_curve)?.ok_or_else(|| self.lacks("foreign_curve"))?;
        let foreign_notional =
            booking.foreign_notional(&roles.foreign_notional)?.ok_or_else(|| self.lacks("foreign_notional"))?;
        let fx_spot = self.fx_spot.ok_or_else(|| self.lacks("fx_spot"))?;
        let float_type = row.choice("foreign_float_type", roles.foreign_float_type.as_ref(), FLOAT_TYPES)?;
        let floating = Floating {
            float_type: float_type.unwrap_or(desk.lags.float_type),
            index: row.label(&roles.foreign_index),
            months: booking.floating.months,
            spread: row.given(&roles.foreign_spread).unwrap_or(0.0),
            fixing: row.given(&roles.foreign_fixing),
            fixing_role: "foreign_fixing",
        };
        let own =
            if self.kind == Kind::FxForward { self.part(Flows::Payment) } else { self.note(Principal::Exchanged)? };
        let flows = match row.given(&roles.foreign_rate) {
            _ if self.kind == Kind::FxForward => Flows::Payment,
            Some(rate) => Flows::Fixed(booking.fixed_leg(rate, Principal::Exchanged)),
            None => Flows::Floating(booking.floating_leg(floating, Principal::Exchanged)?, floating),
        };
        let notional = -foreign_notional * fx_spot;
        Ok(vec![
            Part { notional: booking.notional, moves_with_fx: false, ..own },
            Part { flows, notional, discount: abroad, forecast: abroad, is_foreign: true, moves_with_fx: true },
        ])
    }
}

/// Those of the trades that have not run off, each with its trade's name.
pub(super) fn live_floating_legs<'a>(trades: &'a [Trade], today: Day) -> Vec<(&'a str, Floating<'a>)> {
    trades.iter().filter(|trade| trade.end > today).flat_map(Trade::floating_legs).collect()
}
