//! A discount curve from overnight swaps, and a projection curve from the quotes on a term rate.

use super::bootstrap;
use super::curve::{Curve, Interpolation};
use super::dates::{Day, years};
use super::schedule::Schedule;

/// What a rate is quoted on: floating interest, over the annuity that the rate is paid on.
#[derive(Clone, Debug)]
pub struct DualInstrument {
    floating: Vec<Period>,
    /// The time and accrual fraction of each payment of the rate.
    annuity: Vec<(f64, f64)>,
    /// The quote is a spread: overnight interest is taken off the floating interest.
    is_basis: bool,
    /// The day of its last payment.
    pub pillar: Day,
}

#[derive(Clone, Copy, Debug)]
struct Period {
    start: f64,
    end: f64,
    payment: f64,
}

impl DualInstrument {
    /// `paid_on` gives the day on which a period is paid, from its end.
    pub fn swap(floating: &Schedule, fixed: &Schedule, paid_on: impl Fn(Day) -> Day, today: Day) -> Self {
        let time = |day: Day| years(today, day);
        let period = |(start, end, _)| Period { start: time(start), end: time(end), payment: time(paid_on(end)) };
        Self {
            floating: floating.periods().map(period).collect(),
            annuity: fixed.periods().map(|(_, end, fraction)| (time(paid_on(end)), fraction)).collect(),
            is_basis: false,
            pillar: paid_on(floating.end()),
        }
    }

    pub fn basis(schedule: &Schedule, today: Day) -> Self {
        Self { is_basis: true, ..Self::swap(schedule, schedule, |end| end, today) }
    }

    pub fn has_period(&self) -> bool {
        self.annuity.iter().map(|payment| payment.1).sum::<f64>() > 0.0
    }

    pub fn flows(&self) -> usize {
        self.floating.len() + self.annuity.len()
    }

    pub fn rate(&self, discount: &Curve, forecast: &Curve) -> f64 {
        let interest = |period: &Period| {
            let growth = |curve: &Curve| libm::expm1(curve.exponent(period.end) - curve.exponent(period.start));
            let overnight = if self.is_basis { growth(discount) } else { 0.0 };
            (growth(forecast) - overnight) * discount.discount(period.payment)
        };
        let annuity: f64 = self.annuity.iter().map(|&(time, fraction)| fraction * discount.discount(time)).sum();
        self.floating.iter().map(interest).sum::<f64>() / annuity
    }
}

/// The curve that forecasts so that the quotes are repriced. Without a `discount` curve, it discounts too.
///
/// The instruments have rising pillars. The error is the position of the quote that fits worst.
pub fn fit(
    instruments: &[&DualInstrument],
    quotes: &[f64],
    discount: Option<&Curve>,
    interpolation: Interpolation,
    today: Day,
) -> Result<Curve, usize> {
    let times = instruments.iter().map(|instrument| years(today, instrument.pillar)).collect();
    let implied = |place: usize, trial: &Curve| instruments[place].rate(discount.unwrap_or(trial), trial);
    bootstrap::fit_implied(times, quotes, &implied, interpolation)
}
