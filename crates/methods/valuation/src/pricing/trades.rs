//! A table of trades, read into legs on named curves.

use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::dates::{self, Day, Roll};
use plumbline_stats::valuation::legs::{Coupon, Leg, Principal, Value};

use crate::cells::{self, Row, optional};
use crate::curve_table::{self, CurveColumns};
use crate::settings::CurveOptions;
use crate::trade_terms::{self as roles, LegColumns, Span};
use crate::wording;

columns! {
    pub(super) struct Trades as "One row per trade. Leave blank what its type does not use." {
        trade: Labels = roles::trade(),
        r#type: Labels = roles::kind("fixed_bond, floating_note, loan, swap, cross_currency_swap or fx_forward."),
        notional: Vec<f64> =
            roles::notional("Positive to hold the note or to receive fixed, and negative for the other side."),
        start: Option<Terms> = roles::start(),
        maturity: Terms = roles::maturity(),
        rate: Option<Vec<f64>> = optional(roles::fixed_rate()).needed_to_suggest(),
        production_value: Option<Vec<f64>> = roles::production_value(),
        frequency: Option<Vec<f64>> = roles::frequency(),
        day_count: Option<Labels> = roles::day_count(),
        spread: Option<Vec<f64>> = roles::spread(),
        float_frequency: Option<Vec<f64>> = roles::float_frequency(),
        float_day_count: Option<Labels> = roles::float_day_count(),
        fixing: Option<Vec<f64>> = roles::fixing(),
        amortisation: Option<Labels> =
            roles::label("Amortisation", "Of a loan: annuity, or otherwise linear.", &["amortisation", "amortization"]),
        curve: Option<Labels> =
            roles::label("Discount curve", "Its name, if there are several.", &["curve", "discount_curve"]),
        forecast_curve: Option<Labels> =
            roles::label("Forecast curve", "Otherwise the discount curve.", &["forecast_curve", "projection_curve"]),
        fx_spot: Option<Vec<f64>> =
            optional(Role::positive("FX spot").help("Reporting currency per foreign \
                unit.").named(&["fx_spot", "fx_rate"])),
        foreign_curve: Option<Labels> =
            roles::label("Foreign curve", "For the foreign side of a currency trade.", &["foreign_curve"]),
        foreign_notional: Option<Vec<f64>> =
            roles::number("Foreign notional", "With the same sign as the notional.", &["foreign_notional"]),
        foreign_rate: Option<Vec<f64>> =
            roles::number("Foreign fixed rate", "Otherwise the foreign leg floats.", &["foreign_rate"]),
        foreign_spread: Option<Vec<f64>> = roles::number("Foreign spread", "Otherwise 0.", &["foreign_spread"]),
        foreign_fixing: Option<Vec<f64>> =
            roles::number("Foreign fixing", "The index of a foreign period that has begun.", &["foreign_fixing"]),
    }
}

columns! {
    pub(super) struct CurvesTable as "One row per node: its term, its zero rate or discount factor, and the curve's \
        name if there are several." {
        name: Option<Labels> =
            optional(Role::group("Curve name").named(&["curve_name"]).named_exactly(&["name", "curve", "currency"])),
        term: Terms = Role::term("Term")
            .named(&["term", "tenor", "maturity", "pillar"])
            .named_exactly(&["date", "years", "time"])
            .keeping_blanks(),
        rate: Option<Vec<f64>> = curve_table::rate_role().optional(),
        discount: Option<Vec<f64>> = curve_table::discount_role(),
    }
}

pub(super) struct NamedCurve<'a> {
    /// Empty if it has none.
    pub(super) name: &'a str,
    pub(super) curve: Curve,
}

impl CurvesTable {
    pub(super) fn read(&self, options: &CurveOptions, report: &mut Report) -> Result<Vec<NamedCurve<'_>>> {
        self.rows.require(1)?;
        let columns = CurveColumns::new(&self.rows, &self.term, &self.rate, &self.discount, report);
        let name = |row: &Row| row.label(&self.name).unwrap_or_default();
        let mut rows: Vec<Row> = cells::each(&self.rows).collect();
        rows.arrange_by_key(name);
        let curve = |rows: &[_]| {
            Ok(NamedCurve { name: name(&rows[0]), curve: columns.nodes(rows, options)?.curve(options.interpolation)? })
        };
        rows.chunk_by(|left, right| name(left) == name(right)).map(curve).collect()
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

/// In the order of `Kind`.
pub(super) const KINDS: &[(&str, &str, Kind)] = &[
    ("fixed_bond", "Fixed bond", Kind::FixedBond),
    ("floating_note", "Floating note", Kind::FloatingNote),
    ("loan", "Loan", Kind::Loan),
    ("swap", "Swap", Kind::Swap),
    ("cross_currency_swap", "Cross-currency swap", Kind::CrossCurrencySwap),
    ("fx_forward", "FX forward", Kind::FxForward),
];

const AMORTISATIONS: &[(&str, &str, Principal)] =
    &[("linear", "", Principal::Linear), ("annuity", "", Principal::Annuity)];

enum Flows<'a> {
    Leg(Leg<'a>),
    /// One payment at the trade's end.
    Payment(&'a Curve),
}

struct Part<'a> {
    flows: Flows<'a>,
    /// In the reporting currency, and signed.
    notional: f64,
    moves_with_fx: bool,
}

pub(super) struct Trade<'a> {
    pub(super) row: Row<'a>,
    pub(super) kind: Kind,
    /// Rolled.
    pub(super) end: Day,
    /// Positions among the curves.
    pub(super) curves_used: Vec<usize>,
    parts: Vec<Part<'a>>,
}

impl Trade<'_> {
    /// In the reporting currency.
    pub(super) fn notional(&self) -> f64 {
        self.parts[0].notional
    }

    /// The value and the FX01. The error is a running period that lacks its fixing: whether it is foreign, and its
    /// start.
    pub(super) fn value(&self, today: Day) -> Result<(Value, f64), (bool, Day)> {
        let (mut total, mut fx01) = (Value::default(), 0.0);
        for (index, part) in self.parts.iter().enumerate().filter(|_| self.end > today) {
            let value = match &part.flows {
                Flows::Leg(leg) => {
                    leg.value(today).map_err(|start| (self.kind == Kind::CrossCurrencySwap && index == 1, start))?
                }
                Flows::Payment(curve) => Value::of(1.0, dates::years(today, self.end), curve),
            };
            total.add(part.notional, value);
            fx01 += if part.moves_with_fx { part.notional * value.pv() / 100.0 } else { 0.0 };
        }
        Ok((total, fx01))
    }
}

impl Trades {
    /// The position of the curve that a role names, if it names one. `curves` are sorted by name.
    fn named_curve(row: Row, role: &str, column: &Option<Labels>, curves: &[NamedCurve]) -> Result<Option<usize>> {
        let find = |name: &str| {
            curves.binary_search_by_key(&name, |curve| curve.name).map_err(|_| {
                let known: Vec<&str> = curves.iter().map(|curve| curve.name).filter(|name| !name.is_empty()).collect();
                let remedy = match format::list(known.iter().map(|name| wording::label(name))) {
                    names if names.is_empty() => "Choose a column for the curves' names".to_owned(),
                    names => format!("The curves are {names}"),
                };
                row.rows.unknown_label(
                    role,
                    row.index,
                    name,
                    &known,
                    &format!(", which is the name of no curve. {remedy}."),
                )
            })
        };
        row.label(column).map(find).transpose()
    }

    pub(super) fn read<'a>(&self, row: Row<'a>, curves: &'a [NamedCurve], today: Day, roll: Roll) -> Result<Trade<'a>> {
        let kind = row.choice("type", Some(&self.r#type), KINDS)?.unwrap_or(Kind::Swap);
        let lacks = |role: &str| {
            row.lacks(
                role,
                &format!("which the {} {} needs", KINDS[kind as usize].0, wording::label(row.name(&self.trade))),
            )
        };
        let Span { start, end } = Span::read(row, &self.start, &self.maturity, today, roll)?;
        let own = Self::named_curve(row, "curve", &self.curve, curves)?
            .or((curves.len() == 1).then_some(0))
            .ok_or_else(|| lacks("curve"))?;
        let forecast = Self::named_curve(row, "forecast_curve", &self.forecast_curve, curves)?.unwrap_or(own);

        let fixed = LegColumns::fixed(&self.frequency, &self.day_count).read(row, roll)?;
        let floating = LegColumns::floating(&self.float_frequency, &self.float_day_count).read(row, roll)?;
        let leg = |coupon: Coupon<'a>, principal, curve: usize| {
            let convention = if matches!(coupon, Coupon::Fixed(_)) { fixed } else { floating };
            Flows::Leg(Leg { start, end, convention, coupon, principal, curve: &curves[curve].curve })
        };
        let index = |curve: usize, spread, fixing| Coupon::Floating {
            forecast: &curves[curve].curve,
            spread: row.given(spread).unwrap_or(0.0),
            fixing: row.given(fixing),
        };
        let (rate, floats) = (row.given(&self.rate).map(Coupon::Fixed), index(forecast, &self.spread, &self.fixing));
        let (notional, fx_spot) = (self.notional[row.index], row.given(&self.fx_spot));
        let part = |flows, sign: f64| Part {
            flows,
            notional: sign * notional * fx_spot.unwrap_or(1.0),
            moves_with_fx: fx_spot.is_some(),
        };

        let mut curves_used = vec![own];
        if matches!(kind, Kind::FloatingNote | Kind::Swap) || (rate.is_none() && kind != Kind::FxForward) {
            curves_used.push(forecast);
        }
        let parts = match kind {
            Kind::FixedBond => vec![part(leg(rate.ok_or_else(|| lacks("rate"))?, Principal::AtEnd, own), 1.0)],
            Kind::FloatingNote => vec![part(leg(floats, Principal::AtEnd, own), 1.0)],
            Kind::Loan => {
                let principal =
                    row.choice("amortisation", self.amortisation.as_ref(), AMORTISATIONS)?.unwrap_or(Principal::Linear);
                if principal == Principal::Annuity && rate.is_none() {
                    return Err(row.lacks("rate", "which a loan repaid as an annuity needs"));
                }
                vec![part(leg(rate.unwrap_or(floats), principal, own), 1.0)]
            }
            Kind::Swap => vec![
                part(leg(rate.ok_or_else(|| lacks("rate"))?, Principal::None, own), 1.0),
                part(leg(floats, Principal::None, own), -1.0),
            ],
            Kind::CrossCurrencySwap | Kind::FxForward => {
                let abroad = Self::named_curve(row, "foreign_curve", &self.foreign_curve, curves)?
                    .ok_or_else(|| lacks("foreign_curve"))?;
                let foreign_notional = row.given(&self.foreign_notional).ok_or_else(|| lacks("foreign_notional"))?;
                if foreign_notional * notional < 0.0 {
                    let problem =
                        ", but it must have the notional's sign: the foreign side is always the one subtracted.";
                    return Err(row.invalid_number("foreign_notional", foreign_notional, problem));
                }
                curves_used.push(abroad);
                let foreign_coupon = row
                    .given(&self.foreign_rate)
                    .map_or(index(abroad, &self.foreign_spread, &self.foreign_fixing), Coupon::Fixed);
                let side = |coupon, curve: usize| {
                    if kind == Kind::FxForward {
                        Flows::Payment(&curves[curve].curve)
                    } else {
                        leg(coupon, Principal::Exchanged, curve)
                    }
                };
                let converted = foreign_notional * fx_spot.ok_or_else(|| lacks("fx_spot"))?;
                vec![
                    Part { flows: side(rate.unwrap_or(floats), own), notional, moves_with_fx: false },
                    Part { flows: side(foreign_coupon, abroad), notional: -converted, moves_with_fx: true },
                ]
            }
        };
        Ok(Trade { row, kind, end: roll.apply(end), curves_used, parts })
    }
}
