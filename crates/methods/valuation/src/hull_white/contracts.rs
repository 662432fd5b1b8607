//! A table of rate options, read into bond options per unit of notional.

use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::bond_option::{self, BondOption, Flow};
use plumbline_stats::valuation::bootstrap::Instrument;
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::dates::{self, Day, DayCount};
use plumbline_stats::valuation::schedule::Schedule;

use crate::cells::{Row, optional};
use crate::desk::date_rules::{DateColumns, Dating};
use crate::trade_terms::{self as roles, LegColumns, Span};
use crate::wording;

columns! {
    pub(crate) struct Contracts as "One row per option. Leave blank what its type does not use." {
        trade: Labels = roles::trade(),
        r#type: Labels =
            roles::kind("cap, floor, payer_swaption, receiver_swaption, callable_bond, puttable_bond, zero_bond_call \
                or zero_bond_put."),
        notional: Option<Vec<f64>> = optional(roles::notional("Negative if sold. Otherwise 1.")),
        start: Option<Terms> = roles::start(),
        maturity: Terms = roles::maturity(),
        strike: Option<Vec<f64>> =
            roles::number("Strike", "A rate, otherwise at the money; or for a bond a price per 1 of \
                notional.", &["strike", "strike_rate", "call_price"])
            .needed_to_suggest(),
        coupon: Option<Vec<f64>> =
            roles::number("Coupon", "Of a callable or puttable bond, as a fraction.", &["coupon", "coupon_rate"]),
        exercise: Option<Labels> =
            roles::label("Exercise", "european or bermudan. Otherwise \
                european.", &["exercise", "exercise_style", "style"]),
        first_exercise: Option<Terms> =
            optional(Role::term("First exercise").help("No exercise before this date or \
                tenor.").named(&["first_exercise", "first_call"])),
        production_value: Option<Vec<f64>> = roles::production_value(),
        frequency: Option<Labels> =
            roles::label("Payments a year", "1, 2, 4 or 12. Otherwise 4 for caps and floors, and else 2.", &["frequency"]),
        day_count: Option<Labels> =
            roles::label("Day count", "Otherwise ACT/360 for caps and floors, and else 30/360.", &["day_count"]),
        dates: DateColumns = included(),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Strip,
    ZeroBond,
    Swaption,
    Bond,
}

/// Each type's shape, and whether it is made of calls (1) or puts (−1) on bonds.
const KINDS: &[(&str, &str, (Shape, f64))] = &[
    ("cap", "", (Shape::Strip, -1.0)),
    ("floor", "", (Shape::Strip, 1.0)),
    ("payer_swaption", "", (Shape::Swaption, -1.0)),
    ("receiver_swaption", "", (Shape::Swaption, 1.0)),
    ("callable_bond", "", (Shape::Bond, 1.0)),
    ("puttable_bond", "", (Shape::Bond, -1.0)),
    ("zero_bond_call", "", (Shape::ZeroBond, 1.0)),
    ("zero_bond_put", "", (Shape::ZeroBond, -1.0)),
];

pub(crate) struct Contract<'a> {
    pub(crate) row: Row<'a>,
    pub(crate) notional: f64,
    /// In order of expiry. There is at least one.
    pub(crate) options: Vec<BondOption>,
    pub(crate) end: f64,
    pub(crate) is_swaption: bool,
    /// The value of a callable or puttable bond without its option.
    straight: Option<f64>,
}

impl Contract<'_> {
    pub(crate) fn has_early_exercise(&self) -> bool {
        self.options[0].exercises.len() > 1
    }

    /// From the value of the options per unit of notional.
    pub(crate) fn price(&self, option_value: f64) -> f64 {
        self.notional * self.straight.map_or(option_value, |straight| straight - self.options[0].sign * option_value)
    }
}

impl Contracts {
    pub(crate) fn read<'a>(&self, row: Row<'a>, curve: &Curve, today: Day, dating: &Dating) -> Result<Contract<'a>> {
        let ((shape, sign), name) =
            (row.choice("type", Some(&self.r#type), KINDS)?.unwrap_or(KINDS[0].2), row.name(&self.trade));
        let lacks = |role: &str| {
            row.lacks(role, &format!("which the {} {} needs", row.name(&self.r#type), wording::label(name)))
        };
        let columns = LegColumns::fixed(&self.frequency, &self.day_count);
        let rules = dating.of_trade(row, &self.dates, None)?;
        let convention = match shape {
            Shape::Strip => columns.usually(3, DayCount::Actual360).floating_leg(row, rules)?,
            _ => columns.fixed_leg(row, rules)?,
        };
        let span = Span::read(row, &self.start, &self.maturity, [today, today], rules)?;
        let schedule = Schedule::new(span.start, span.end, convention);

        let first = row
            .given_term(&self.first_exercise)
            .map(|written| row.date("first_exercise", written, today, today))
            .transpose()?;
        let earliest = first.map_or(today, |day| rules.rolled(day)).max(today + 1);
        let starts = &schedule.dates[..schedule.fractions.len()];
        let candidates = match shape {
            Shape::Bond => starts.get(1..),
            Shape::ZeroBond => starts.get(..1),
            Shape::Strip | Shape::Swaption => Some(starts),
        };
        let mut days: Vec<Day> =
            candidates.unwrap_or_default().iter().copied().filter(|&day| day >= earliest).collect();
        let Some(&first_day) = days.first() else {
            let problem = ", which has no exercise date left after the valuation date. Check its start, maturity and \
                first exercise.";
            return Err(row.invalid("trade", name, problem));
        };
        if row.choice("exercise", self.exercise.as_ref(), &[("european", "", false), ("bermudan", "", true)])?
            != Some(true)
        {
            days.truncate(1);
        }

        let periods = |schedule: Schedule| Instrument::new(&schedule, today);
        let (later, given) = (periods(schedule.from(first_day)), row.given(&self.strike));
        let strike = match shape {
            Shape::Strip | Shape::Swaption => given.unwrap_or_else(|| later.rate(curve)),
            Shape::ZeroBond => given.ok_or_else(|| lacks("strike"))?,
            Shape::Bond => given.unwrap_or(1.0),
        };
        match shape {
            Shape::Strip | Shape::Swaption if given.is_some() && strike.abs() >= 1.0 => {
                return Err(row.invalid_number(
                    "strike",
                    strike,
                    ", but this strike is a rate, as a fraction: 4% is 0.04.",
                ));
            }
            Shape::ZeroBond | Shape::Bond if strike <= 0.0 || strike >= 10.0 => {
                return Err(row.invalid_number(
                    "strike",
                    strike,
                    ", but this strike is a price above 0 for a notional of 1: par is 1, not 100.",
                ));
            }
            _ => wording::computable([strike])?,
        }
        let option = |strike: f64, flows| {
            vec![BondOption {
                sign,
                exercises: days.iter().map(|&day| Flow::new(dates::years(today, day), strike, curve)).collect(),
                flows,
            }]
        };
        let options = match shape {
            Shape::Strip => bond_option::strip(&later, strike, sign, curve),
            Shape::ZeroBond => option(strike, vec![Flow::new(later.end(), 1.0, curve)]),
            Shape::Swaption => option(1.0, bond_option::bond_flows(&later, strike, curve)),
            Shape::Bond => option(
                strike,
                bond_option::bond_flows(
                    &periods(schedule),
                    row.given(&self.coupon).ok_or_else(|| lacks("coupon"))?,
                    curve,
                ),
            ),
        };
        let straight = (shape == Shape::Bond).then(|| options[0].flows.iter().map(|flow| flow.present_value).sum());
        Ok(Contract {
            row,
            notional: row.given(&self.notional).unwrap_or(1.0),
            options,
            end: later.end(),
            is_swaption: shape == Shape::Swaption,
            straight,
        })
    }
}
