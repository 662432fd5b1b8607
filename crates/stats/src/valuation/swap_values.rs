//! The value of swaps on a future date, as a function of the Hull-White factor x.
//!
//! Known flows are worth Σ level × exp(−b x). That sum is expanded once into a polynomial in x, so a path costs a dozen
//! multiplications however many flows there are. The rare paths beyond the polynomial's reach take the sum itself.

use std::ops::Range;

use wide::f64x8;

use super::curve::Curve;
use super::dates::{Day, years};
use super::deal::Deal;
use super::hull_white::{Model, Moment, decayed};
use super::path_block::{Block, Paths, ZEROS};
use crate::blocks::combine;
use crate::data::sorting::Arrange;

/// Paths are valued this many at a time, in vector registers.
pub(super) const LANES: usize = 16;
/// The first term left out of an expansion, as a share of the payment, at the edge of its reach.
const TRUNCATION: f64 = 1e-11;

/// A floating period whose index was fixed on the path: worth level × exp(b_then × x at its start − b × x).
pub(super) struct FixedOnPath {
    pub(super) swap: usize,
    pub(super) start: Day,
    level: f64,
    b_then: f64,
    b: f64,
}

/// Some swaps together, on one date.
pub(super) struct Position {
    pub(super) swaps: Range<usize>,
    /// From the constant up.
    pub(super) coefficients: Vec<f64>,
    pub(super) fixed_on_path: Vec<FixedOnPath>,
    /// Whether all that it receives comes before all that it pays, or the reverse. By Descartes' rule of signs, the
    /// known flows' value then crosses 0 once at most.
    pub(super) turns_once: bool,
}

pub(super) struct Book {
    swaps: Vec<Deal>,
    today: Day,
    model: Model,
    curve: Curve,
    /// The days of all known flows, in order.
    pay_days: Vec<Day>,
    /// Each swap's known flows: the place among `pay_days`, and the value today.
    flows: Vec<Vec<(usize, f64)>>,
}

/// How far from 0 the expansions hold, with `left` years to the last payment. Beyond b x = 8 they would lose digits.
pub(super) fn reach(model: Model, time: f64, left: f64) -> f64 {
    (4.5 * model.variance(time).sqrt()).min(8.0 / decayed(model.a, left.max(0.01)))
}

/// The coefficients of level × exp(−b x), from the constant up.
#[inline(never)]
fn expansion((level, b): (f64, f64), reach: f64) -> Vec<f64> {
    let (mut terms, mut term, mut size) = (Vec::with_capacity(24), level, 1.0);
    while size > TRUNCATION {
        terms.push(term);
        let factor = b / terms.len() as f64;
        (term, size) = (-term * factor, size * factor * reach);
    }
    terms
}

#[inline(never)]
pub(super) fn add_multiple(sum: &mut Vec<f64>, factor: f64, coefficients: &[f64]) {
    sum.resize(sum.len().max(coefficients.len()), 0.0);
    combine(&mut sum[..coefficients.len()], coefficients, coefficients, move |sum, terms, _| sum + factor * terms);
}

/// A date on which swaps are valued.
pub(super) struct Outlook {
    pub(super) day: Day,
    /// Only what is paid after this day counts. It is `day`, or later for a call of collateral.
    pub(super) paid_after: Day,
    pub(super) moment: Moment,
    pub(super) reach: f64,
}

/// The expansions that a date's swaps share.
pub(super) struct UnitBonds {
    /// For each of the book's pay days.
    known: Vec<Vec<f64>>,
    due_now: Vec<f64>,
}

impl Book {
    #[inline(never)]
    pub(super) fn new(swaps: Vec<Deal>, today: Day, model: Model, curve: &Curve) -> Self {
        let flows: Vec<_> = swaps.iter().map(|swap| swap.known_flows(today, curve)).collect();
        let mut pay_days: Vec<Day> = flows.iter().flatten().map(|flow| flow.0).collect();
        pay_days.arrange_by_number(|&day| day.into());
        pay_days.dedup();
        let placed = |&(paid, value): &(Day, f64)| (pay_days.partition_point(|&day| day < paid), value);
        let flows = flows.iter().map(|flows| flows.iter().map(placed).collect()).collect();
        Self { swaps, today, model, curve: curve.clone(), pay_days, flows }
    }

    fn bond(&self, moment: &Moment, day: Day, amount: f64) -> (f64, f64) {
        let time = years(self.today, day);
        moment.bond(time, amount * self.curve.discount(time))
    }

    fn flows_after(&self, swap: usize, day: Day) -> &[(usize, f64)] {
        let flows = &self.flows[swap];
        &flows[flows.partition_point(|flow| self.pay_days[flow.0] <= day)..]
    }

    /// The day and amount of the payment that stands for the floating leg, unless a path decides it.
    fn floating_payment(&self, swap: usize, on: &Outlook) -> Option<(Day, f64)> {
        let swap = &self.swaps[swap];
        // Floating periods yet to be fixed are worth 1 at their first start, less the closing 1.
        match swap.first_period_after(on.paid_after)? {
            (start, _) if start >= on.day => Some((start, -swap.notional)),
            (start, end) if start < self.today => Some((end, -swap.notional * (1.0 + swap.begun_interest))),
            _ => None,
        }
    }

    /// Swaps that pay on one day share its expansion.
    #[inline(never)]
    pub(super) fn unit_bonds(&self, on: &Outlook) -> UnitBonds {
        let unit_bond = |&paid: &Day| match paid > on.paid_after {
            true => expansion(on.moment.bond(years(self.today, paid), 1.0), on.reach),
            false => Vec::new(),
        };
        let due_now = expansion(self.bond(&on.moment, on.day, 1.0), on.reach);
        UnitBonds { known: self.pay_days.iter().map(unit_bond).collect(), due_now }
    }

    /// One for each `width` swaps that have yet to make their last payment.
    pub(super) fn positions(&self, width: usize, on: &Outlook) -> Vec<Position> {
        let (firsts, unit_bonds) = ((0..self.swaps.len()).step_by(width), self.unit_bonds(on));
        firsts.filter_map(|first| self.position(first..first + width, on, &unit_bonds)).collect()
    }

    /// `None` if these swaps have nothing left to pay.
    #[inline(never)]
    pub(super) fn position(&self, swaps: Range<usize>, on: &Outlook, unit_bonds: &UnitBonds) -> Option<Position> {
        let (&Outlook { day, paid_after, ref moment, reach }, mut coefficients) = (on, Vec::new());
        // The first and last day of what is paid, and of what is received.
        let mut spans = [(Day::MAX, Day::MIN); 2];
        let mut add = |paid: Day, amount: f64, bond: &[f64]| {
            add_multiple(&mut coefficients, amount, bond);
            let span = &mut spans[usize::from(amount > 0.0)];
            *span = (span.0.min(paid), span.1.max(paid));
        };
        for swap in swaps.clone() {
            for &(place, value) in self.flows_after(swap, paid_after) {
                add(self.pay_days[place], value, &unit_bonds.known[place]);
            }
            match self.floating_payment(swap, on) {
                Some((paid, amount)) if paid == day => add(paid, amount, &unit_bonds.due_now),
                Some((paid, amount)) => add(paid, amount, &expansion(self.bond(moment, paid, 1.0), reach)),
                None => {}
            }
        }
        let turns_once = spans[0].1 <= spans[1].0 || spans[1].1 <= spans[0].0;
        let fixed_on_path = |swap: usize| {
            let period = self.swaps[swap].first_period_after(paid_after);
            let (start, end) = period.filter(|(start, _)| (self.today..day).contains(start))?;
            let (then, b_then) = self.bond(&self.model.at(&self.curve, years(self.today, start)), end, 1.0);
            let (level, b) = self.bond(moment, end, -self.swaps[swap].notional / then);
            Some(FixedOnPath { swap, start, level, b_then, b })
        };
        let fixed_on_path = swaps.clone().filter_map(fixed_on_path).collect();
        (!coefficients.is_empty()).then_some(Position { swaps, coefficients, fixed_on_path, turns_once })
    }

    /// The position's value on each path of a block.
    #[inline(never)]
    pub(super) fn values(&self, position: &Position, on: &Outlook, block: &Paths) -> Block {
        let mut values = ZEROS;
        for (values, x) in values.iter_mut().zip(&block.x) {
            *values = polynomial(&position.coefficients, x);
        }
        for &path in &block.far {
            values.as_flattened_mut()[path] = self.sum_of_bonds(position, on, block.x.as_flattened()[path]);
        }
        for period in &position.fixed_on_path {
            for (group, values) in values.iter_mut().enumerate() {
                period.add_to(values, &block.x_at_fixing[period.swap][group], &block.x[group]);
            }
        }
        values
    }

    /// What the position's polynomial stands for.
    #[inline(never)]
    fn sum_of_bonds(&self, position: &Position, on: &Outlook, x: f64) -> f64 {
        let mut sum = 0.0;
        let mut add = |(level, b): (f64, f64)| sum += level * (-b * x).exp();
        for swap in position.swaps.clone() {
            for &(place, value) in self.flows_after(swap, on.paid_after) {
                add(on.moment.bond(years(self.today, self.pay_days[place]), value));
            }
            if let Some((paid, amount)) = self.floating_payment(swap, on) {
                add(self.bond(&on.moment, paid, amount));
            }
        }
        sum
    }
}

#[inline]
pub(super) fn polynomial(coefficients: &[f64], x: &[f64; LANES]) -> [f64; LANES] {
    let ([low, high], mut values) = (halves(x), [f64x8::ZERO; 2]);
    for &coefficient in coefficients.iter().rev() {
        values = [values[0] * low + coefficient, values[1] * high + coefficient];
    }
    joined(values)
}

#[inline(always)]
pub(super) fn halves(lanes: &[f64; LANES]) -> [f64x8; 2] {
    bytemuck::cast(*lanes)
}

#[inline(always)]
pub(super) fn joined(halves: [f64x8; 2]) -> [f64; LANES] {
    bytemuck::cast(halves)
}

impl FixedOnPath {
    #[inline]
    pub(super) fn add_to(&self, values: &mut [f64; LANES], x_then: &[f64; LANES], x: &[f64; LANES]) {
        // Good to 2e-13 up to 0.1, which a period's exponent very seldom passes.
        const EXP: [f64; 8] = [1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0, 1.0 / 5040.0];
        let (then, now) = (halves(x_then), halves(x));
        let exponents = [self.b_then * then[0] - self.b * now[0], self.b_then * then[1] - self.b * now[1]];
        let is_small = (exponents[0].abs().simd_le(0.1) & exponents[1].abs().simd_le(0.1)).all();
        let factors =
            halves(&if is_small { polynomial(&EXP, &joined(exponents)) } else { joined(exponents).map(f64::exp) });
        let before = halves(values);
        *values = joined([before[0] + self.level * factors[0], before[1] + self.level * factors[1]]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::valuation::curve::Interpolation;
    use crate::valuation::dates::DayCount;
    use crate::valuation::deal::Swap;
    use crate::valuation::schedule::{DateRules, Schedule};

    #[test]
    fn the_polynomial_equals_the_sum_of_bonds_out_to_its_reach() {
        let schedule =
            |months| Schedule::new(-40, 14_000, DateRules::unrolled().floating_leg(months, DayCount::Actual360));
        let swaps = [Swap {
            notional: 1.0,
            rate: 0.04,
            spread: 0.002,
            fixing: 0.03,
            fixed: schedule(6),
            floating: schedule(3),
        }];
        let curve = Curve::new(&[1.0, 30.0], &[0.03, 0.04], Interpolation::Linear);
        for model in [Model { a: 0.05, sigma: 0.01 }, Model { a: 0.001, sigma: 0.03 }, Model { a: 1.0, sigma: 0.2 }] {
            let book = Book::new(vec![swaps[0].deal(0)], 0, model, &curve);
            for day in [0, 10, 3000, 13_990] {
                let (moment, reach) =
                    (model.at(&curve, years(0, day)), reach(model, years(0, day), years(day, 14_000)));
                let on = Outlook { day, paid_after: day, moment, reach };
                let position = book.positions(1, &on).remove(0);
                for x in [-reach, 0.3 * reach, reach] {
                    let (found, exact) =
                        (polynomial(&position.coefficients, &[x; LANES])[0], book.sum_of_bonds(&position, &on, x));
                    assert!((found - exact).abs() < 1e-10, "{model:?} on day {day}: {found} and {exact}");
                }
            }
        }
    }
}
