//! The value of a fixed or floating leg, on today's curves and with all of them shifted.

use serde::{Deserialize, Serialize};

use super::BP;
use super::curve::Curve;
use super::dates::{Convention, Day, Schedule, years};

/// What is added to every zero rate for each of a value's three figures.
const SHIFTS: [f64; 3] = [0.0, BP, -BP];

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Value {
    /// Today, with rates a basis point up, and with rates a basis point down.
    figures: [f64; 3],
    pub accrued: f64,
}

impl Value {
    /// Of one payment.
    pub fn of(amount: f64, time: f64, curve: &Curve) -> Self {
        Self::of_amounts([amount; 3], time, curve)
    }

    fn of_amounts(amounts: [f64; 3], time: f64, curve: &Curve) -> Self {
        let (discount, up) = (curve.discount(time), libm::exp(-BP * time));
        Self { figures: [amounts[0] * discount, amounts[1] * discount * up, amounts[2] * discount / up], accrued: 0.0 }
    }

    pub fn add(&mut self, weight: f64, other: Self) {
        self.figures.iter_mut().zip(other.figures).for_each(|(own, other)| *own += weight * other);
        self.accrued += weight * other.accrued;
    }

    pub fn pv(&self) -> f64 {
        self.figures[0]
    }

    pub fn dv01(&self) -> f64 {
        (self.figures[2] - self.figures[1]) / 2.0
    }

    pub fn duration(&self) -> f64 {
        self.dv01() / (BP * self.pv())
    }

    pub fn convexity(&self) -> f64 {
        (self.figures[1] + self.figures[2] - 2.0 * self.pv()) / (BP * BP * self.pv())
    }
}

#[derive(Clone, Copy)]
pub enum Coupon<'a> {
    Fixed(f64),
    Floating { forecast: &'a Curve, spread: f64, fixing: Option<f64> },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Principal {
    /// Only interest is paid.
    None,
    AtEnd,
    /// Paid out at the start, if that is still to come, and back at the end.
    Exchanged,
    Linear,
    /// A level payment of interest and principal, on a fixed leg.
    Annuity,
}

#[derive(Clone, Copy)]
pub struct Leg<'a> {
    pub start: Day,
    pub end: Day,
    pub convention: Convention,
    pub coupon: Coupon<'a>,
    pub principal: Principal,
    pub curve: &'a Curve,
}

impl Leg<'_> {
    /// For a notional of 1. The error is the first day of a running period whose fixing is not given.
    pub fn value(&self, today: Day) -> Result<Value, Day> {
        let schedule = Schedule::new(self.start, self.end, self.convention);
        let (mut value, balances) = (Value::default(), self.balances(&schedule.fractions));
        if self.principal == Principal::Exchanged && schedule.dates[0] > today {
            value.add(-1.0, Value::of(1.0, years(today, schedule.dates[0]), self.curve));
        }
        for ((start, end, fraction), balance) in schedule.periods().zip(balances.windows(2)) {
            if end <= today {
                continue;
            }
            let (from, to) = (years(today, start), years(today, end));
            let mut known = |rate: f64| {
                if start < today {
                    value.accrued = balance[0] * rate * self.convention.day_count.fraction(start, today);
                }
                [rate * fraction; 3]
            };
            let interest = match self.coupon {
                Coupon::Fixed(rate) => known(rate),
                Coupon::Floating { spread, fixing, .. } if start < today => known(fixing.ok_or(start)? + spread),
                Coupon::Floating { forecast, spread, .. } => {
                    let growth = forecast.exponent(to) - forecast.exponent(from);
                    SHIFTS.map(|shift| libm::expm1(growth + shift * (to - from)) + spread * fraction)
                }
            };
            let repaid = if self.principal == Principal::None { 0.0 } else { balance[0] - balance[1] };
            value.add(1.0, Value::of_amounts(interest.map(|interest| balance[0] * interest + repaid), to, self.curve));
        }
        Ok(value)
    }

    /// The balance in each period, and 0 after the last.
    fn balances(&self, fractions: &[f64]) -> Vec<f64> {
        let count = fractions.len();
        let mut balances = vec![0.0; count + 1];
        for period in (0..count).rev() {
            balances[period] = match (self.principal, self.coupon) {
                (Principal::Linear, _) => balances[period + 1] + 1.0,
                (Principal::Annuity, Coupon::Fixed(rate)) => {
                    (balances[period + 1] + 1.0) / (1.0 + rate * fractions[period])
                }
                _ => 1.0,
            };
        }
        let original = balances[0];
        balances.iter().map(|balance| balance / original).collect()
    }
}
