//! Credit default swaps, the survival curve that their spreads imply, and the expected loss on an exposure profile.

use super::curve::{Curve, Interpolation, rate_of_discount};
use super::dates::{Day, DayCount, years};
use super::schedule::{DateRules, Schedule};
use crate::numerics::least_squares::dot;
use crate::numerics::roots;

/// Quarterly from the valuation date, with default in the middle of a period.
pub struct Cds(Vec<Period>);

struct Period {
    end: f64,
    /// The discounted premium per unit of spread, on survival and on default.
    premium: f64,
    accrued: f64,
    default_discount: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Legs {
    pub protection: f64,
    pub annuity: f64,
}

impl Legs {
    pub fn breakeven(self) -> f64 {
        self.protection / self.annuity
    }

    /// To the buyer of protection.
    pub fn value(self, spread: f64) -> f64 {
        self.protection - spread * self.annuity
    }
}

impl Cds {
    pub fn new(today: Day, maturity: Day, curve: &Curve) -> Self {
        let schedule = Schedule::new(today, maturity, DateRules::unrolled().floating_leg(3, DayCount::Actual360));
        let period = |(start, end, fraction): (Day, Day, f64)| {
            let (half, time) = ((end - start) / 2, years(today, end));
            let default_discount = curve.discount(years(today, start + half));
            let accrued = f64::from(half) / 360.0 * default_discount;
            Period { end: time, premium: fraction * curve.discount(time), accrued, default_discount }
        };
        Self(schedule.periods().map(period).collect())
    }

    pub fn legs(&self, survival: &Curve, recovery: f64) -> Legs {
        let (mut protection, mut annuity, mut before) = (0.0, 0.0, 0.0);
        for period in &self.0 {
            let defaulted = -libm::expm1(-survival.exponent(period.end));
            protection += (defaulted - before) * period.default_discount;
            annuity += (1.0 - defaulted) * period.premium + (defaulted - before) * period.accrued;
            before = defaulted;
        }
        Legs { protection: (1.0 - recovery) * protection, annuity }
    }
}

/// The swaps mature in order. The error is the position of the first spread that no hazard from −1 to 20 fits.
pub fn bootstrap(swaps: &[Cds], spreads: &[f64], recovery: f64) -> Result<Curve, usize> {
    let times: Vec<f64> = swaps.iter().map(|swap| swap.0.last().map_or(f64::NAN, |period| period.end)).collect();
    let (mut averages, mut from, mut integral) = (vec![0.0; swaps.len()], 0.0, 0.0);
    for (index, (swap, &time)) in swaps.iter().zip(&times).enumerate() {
        let value = |hazard: f64| {
            averages[index] = (integral + hazard * (time - from)) / time;
            let survival = Curve::new(&times[..=index], &averages[..=index], Interpolation::LogLinear);
            swap.legs(&survival, recovery).breakeven() - spreads[index]
        };
        integral += roots::between(value, -1.0, 20.0).map_err(|_| index)? * (time - from);
        (averages[index], from) = (integral / time, time);
    }
    Ok(Curve::new(&times, &averages, Interpolation::LogLinear))
}

/// Survival for so many whole years, from one grade of a one-year transition matrix whose rows sum to 1.
pub fn of_rating(matrix: &[Vec<f64>], grade: usize, default_grade: usize, years: usize) -> Curve {
    // Each grade's chance of not being in default after the years so far.
    let mut surviving: Vec<f64> = (0..matrix.len()).map(|grade| f64::from(grade != default_grade)).collect();
    let times: Vec<f64> = (1..=years.max(1)).map(|year| year as f64).collect();
    let average_hazard = |time: &f64| {
        surviving = matrix.iter().map(|row| dot(row, &surviving)).collect();
        // A certain default has no logarithm.
        rate_of_discount(surviving[grade].clamp(1e-300, 1.0), *time)
    };
    Curve::new(&times, &times.iter().map(average_hazard).collect::<Vec<_>>(), Interpolation::LogLinear)
}

/// The loss in each period per unit of its mean exposure. With `other`, only while the other party survives.
pub fn period_losses(times: &[f64], survival: &Curve, recovery: f64, other: Option<&Curve>) -> Vec<f64> {
    let loss = |pair: &[f64]| {
        let alive = other.map_or(1.0, |other| (other.discount(pair[0]) + other.discount(pair[1])) / 2.0);
        (1.0 - recovery) * (survival.discount(pair[0]) - survival.discount(pair[1])) * alive
    };
    times.windows(2).map(loss).collect()
}

/// The weight of the exposure at each time in the trapezoid sum over `period_losses`.
pub fn loss_weights(times: &[f64], survival: &Curve, recovery: f64, other: Option<&Curve>) -> Vec<f64> {
    let losses = period_losses(times, survival, recovery, other);
    [0.0].iter().chain(&losses).zip(losses.iter().chain(&[0.0])).map(|(before, after)| (before + after) / 2.0).collect()
}
