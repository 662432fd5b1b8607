//! The unpaid coupons of a fixed or floating leg, and their value on today's curves and with all of them shifted.

use serde::{Deserialize, Serialize};

use super::BP;
use super::curve::Curve;
use super::dates::{Day, years};
use super::floating_rate::{FloatingIndex, Growth, MissingFixing};
use super::schedule::{Convention, Schedule};

/// What is added to every zero rate for each of a value's three figures.
const SHIFTS: [f64; 3] = [0.0, BP, -BP];

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Value {
    /// Today, with rates a basis point up, and with rates a basis point down.
    figures: [f64; 3],
    pub accrued: f64,
}

impl Value {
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
pub enum Interest<'a> {
    Fixed(f64),
    Floating { index: FloatingIndex<'a>, spread: f64 },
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
    /// Unrolled, like the end.
    pub start: Day,
    pub end: Day,
    pub convention: Convention<'a>,
    pub payment_lag_days: i32,
    pub interest: Interest<'a>,
    pub principal: Principal,
}

/// One period's interest, for a notional of 1.
pub struct Coupon {
    /// As accrued, like the end.
    pub start: Day,
    pub end: Day,
    pub payment: Day,
    pub fraction: f64,
    pub balance: f64,
    /// The principal that is paid with it.
    repaid: f64,
    /// The fixed rate, or the spread over the index.
    margin: f64,
    pub index: Option<Growth>,
}

impl Coupon {
    /// With the spread.
    pub fn rate(&self, forecast: &Curve, today: Day) -> f64 {
        self.margin + self.index.as_ref().map_or(0.0, |index| index.on(forecast, today, [0.0])[0] / index.weight)
    }

    pub fn amount(&self, forecast: &Curve, today: Day) -> f64 {
        self.amounts(forecast, today, [0.0])[0]
    }

    fn amounts<const COUNT: usize>(&self, forecast: &Curve, today: Day, shifts: [f64; COUNT]) -> [f64; COUNT] {
        let margin = self.margin * self.fraction;
        let Some(index) = &self.index else { return [self.balance * margin; COUNT] };
        // By 30/360, a period from the 30th to the 31st has a fraction of 0.
        let multiple = if index.weight == self.fraction { 1.0 } else { self.fraction / index.weight };
        index.on(forecast, today, shifts).map(|growth| self.balance * (growth * multiple + margin))
    }
}

/// What a leg has yet to pay, for a notional of 1. No curve has entered yet.
#[derive(Default)]
pub struct Payments {
    pub coupons: Vec<Coupon>,
    /// A day and an amount that is paid with no coupon.
    pub lone: Option<(Day, f64)>,
    accrued: f64,
}

impl Payments {
    /// 1 on that day, unless it is past.
    pub fn one_on(day: Day, today: Day) -> Self {
        Self { lone: (day > today).then_some((day, 1.0)), ..Self::default() }
    }

    pub fn value(&self, discount: &Curve, forecast: &Curve, today: Day) -> Value {
        let mut value = Value { accrued: self.accrued, ..Value::default() };
        for (day, amounts) in self.amounts(forecast, today, SHIFTS) {
            value.add(1.0, Value::of_amounts(amounts, years(today, day), discount));
        }
        value
    }

    /// As `value`, without the work of its shifts.
    pub fn present_value(&self, discount: &Curve, forecast: &Curve, today: Day) -> f64 {
        self.amounts(forecast, today, [0.0]).map(|(day, [amount])| amount * discount.discount(years(today, day))).sum()
    }

    fn amounts<const COUNT: usize>(
        &self,
        forecast: &Curve,
        today: Day,
        shifts: [f64; COUNT],
    ) -> impl Iterator<Item = (Day, [f64; COUNT])> {
        let with_principal = move |coupon: &Coupon| {
            (coupon.payment, coupon.amounts(forecast, today, shifts).map(|interest| interest + coupon.repaid))
        };
        let lone = self.lone.map(|(day, amount)| (day, [amount; COUNT]));
        lone.into_iter().chain(self.coupons.iter().map(with_principal))
    }
}

impl Leg<'_> {
    pub fn payments(&self, today: Day) -> Result<Payments, MissingFixing> {
        let (schedule, rules) = (Schedule::new(self.start, self.end, self.convention), self.convention.rules);
        let balances = self.balances(&schedule.fractions);
        let mut payments = Payments::default();
        if self.principal == Principal::Exchanged && schedule.dates[0] > today {
            payments.lone = Some((schedule.dates[0], -1.0));
        }
        for (period, &fraction) in schedule.fractions.iter().enumerate() {
            let payment = rules.calendar.moved(schedule.dates[period + 1], self.payment_lag_days);
            if payment <= today {
                continue;
            }
            let (margin, index) = match self.interest {
                Interest::Fixed(rate) => (rate, None),
                Interest::Floating { index, spread } => {
                    (spread, Some(index.growth(&schedule, period, payments.coupons.is_empty(), rules, today)?))
                }
            };
            let (start, end) = (schedule.accrual_dates[period], schedule.accrual_dates[period + 1]);
            let balance = balances[period];
            if start < today {
                let rate = margin + index.as_ref().map_or(0.0, |index| index.index_so_far);
                payments.accrued += balance * rate * schedule.fraction(start, end.min(today));
            }
            let repaid = if self.principal == Principal::None { 0.0 } else { balance - balances[period + 1] };
            payments.coupons.push(Coupon { start, end, payment, fraction, balance, repaid, margin, index });
        }
        Ok(payments)
    }

    /// The balance in each period, and 0 after the last.
    fn balances(&self, fractions: &[f64]) -> Vec<f64> {
        let count = fractions.len();
        let mut balances = vec![0.0; count + 1];
        for period in (0..count).rev() {
            balances[period] = match (self.principal, self.interest) {
                (Principal::Linear, _) => balances[period + 1] + 1.0,
                (Principal::Annuity, Interest::Fixed(rate)) => {
                    (balances[period + 1] + 1.0) / (1.0 + rate * fractions[period])
                }
                _ => 1.0,
            };
        }
        let original = balances[0];
        balances.iter().map(|balance| balance / original).collect()
    }
}
