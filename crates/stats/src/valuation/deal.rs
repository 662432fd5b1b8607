//! A trade as a simulation of exposure sees it: known flows, less a floating leg on the simulated rate.

use super::curve::Curve;
use super::dates::{Day, years};
use super::legs::Payments;
use super::schedule::Schedule;
use crate::data::sorting::Arrange;

#[derive(Clone)]
pub struct Deal {
    pub(super) notional: f64,
    /// The day and amount of each payment that no index decides, for a notional of 1.
    known: Vec<(Day, f64)>,
    /// The dates of the floating periods that are paid. There may be none.
    resets: Vec<Day>,
    /// The index times the accrual fraction, of a period that began before the valuation date.
    pub(super) begun_interest: f64,
}

impl Deal {
    pub fn payment(amount: f64, day: Day) -> Self {
        Self { notional: amount, known: vec![(day, 1.0)], resets: Vec::new(), begun_interest: 0.0 }
    }

    /// Receives the fixed leg and pays the floating one, if the notional is positive.
    ///
    /// A floating period that has not begun pays the simulated rate. What its forecast has beyond that rate's (a spread,
    /// a second curve, a lag) is a known flow, so the deal is worth today what the legs are.
    pub fn swap(
        notional: f64,
        [fixed, floating]: [&Payments; 2],
        [discount, forecast]: [&Curve; 2],
        today: Day,
    ) -> Self {
        let mut known: Vec<(Day, f64)> =
            fixed.coupons.iter().map(|coupon| (coupon.payment, coupon.amount(forecast, today))).collect();
        let mut resets = Vec::new();
        let factor = |day: Day| discount.discount(years(today, day));
        for coupon in &floating.coupons {
            let mut amount = coupon.amount(forecast, today);
            if coupon.start >= today && coupon.index.as_ref().is_some_and(|index| !index.is_known()) {
                resets.extend([coupon.start, coupon.end]);
                amount -= (factor(coupon.start) - factor(coupon.end)) / factor(coupon.payment);
            }
            known.push((coupon.payment, -amount));
        }
        resets.dedup();
        Self { notional, known, resets, begun_interest: 0.0 }
    }

    pub fn last_payment(&self) -> Option<Day> {
        self.known.iter().map(|flow| flow.0).max()
    }

    pub(super) fn payments(&self) -> usize {
        self.known.len()
    }

    /// The start and end of the first floating period that ends after `day`.
    pub(super) fn first_period_after(&self, day: Day) -> Option<(Day, Day)> {
        let end = self.resets.partition_point(|&date| date <= day).max(1);
        Some((*self.resets.get(end - 1)?, *self.resets.get(end)?))
    }

    /// Each payment that no index decides: its day, and its value today. The floating leg's closing 1 is among them.
    #[inline(never)]
    pub(super) fn known_flows(&self, today: Day, curve: &Curve) -> Vec<(Day, f64)> {
        let all = self.known.iter().copied().chain(self.resets.last().map(|&end| (end, 1.0)));
        let mut flows: Vec<(Day, f64)> = all.filter(|&(day, amount)| day > today && amount != 0.0).collect();
        flows.arrange_by_key(|flow| flow.0);
        let netted = |same: &[(Day, f64)]| {
            let (day, amount) = (same[0].0, same.iter().map(|flow| flow.1).sum::<f64>());
            (day, self.notional * amount * curve.discount(years(today, day)))
        };
        flows.chunk_by(|left, right| left.0 == right.0).map(netted).collect()
    }
}

/// A swap on one curve, with no lags. It receives the fixed leg if the notional is positive.
pub struct Swap {
    pub notional: f64,
    pub rate: f64,
    pub spread: f64,
    /// Of the floating period that began before the valuation date, if there is one.
    pub fixing: f64,
    pub fixed: Schedule,
    pub floating: Schedule,
}

impl Swap {
    /// The floating period that began strictly before `day` and ends strictly after it.
    pub fn running_period(&self, day: Day) -> Option<(Day, Day, f64)> {
        self.floating.periods().find(|&(start, end, _)| start < day && day < end)
    }

    pub(super) fn deal(&self, today: Day) -> Deal {
        let coupons = self.fixed.periods().map(|(_, end, fraction)| (end, self.rate * fraction));
        let spreads = self.floating.periods().map(|(_, end, fraction)| (end, -self.spread * fraction));
        Deal {
            notional: self.notional,
            known: coupons.chain(spreads).collect(),
            resets: self.floating.dates.clone(),
            begun_interest: self.running_period(today).map_or(0.0, |(.., fraction)| self.fixing * fraction),
        }
    }
}
