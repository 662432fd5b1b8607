//! The index of a floating period: what has been fixed, and what is left to forecast.

use plumbline_days::Day;

use super::curve::Curve;
use super::dates::{DayCount, Term, years};
use super::schedule::{DateRules, Schedule};

/// The published rates of one index, in order of day.
pub type Fixings = [(Day, f64)];

#[derive(Clone, Copy, Debug)]
pub enum Observation {
    /// One rate, fixed so many business days before the period starts.
    Term {
        lag_days: i32,
        /// The index's own length, if its forecast does not run to the period's end.
        tenor_months: Option<i32>,
    },
    /// Each business day's rate, compounded.
    Overnight { lookback_days: i32, lockout_days: usize, shifts_weights: bool },
}

#[derive(Clone, Copy)]
pub struct FloatingIndex<'a> {
    pub observation: Observation,
    pub day_count: DayCount,
    pub fixings: &'a Fixings,
    /// A term rate that is given with the trade, for the first period that is not yet paid.
    pub own_fixing: Option<f64>,
}

/// A day before the valuation date whose rate is not given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MissingFixing(pub Day);

/// What 1 grows by over a period. The index is that growth over the period's weight.
#[derive(Clone, Debug, Default)]
pub struct Growth {
    /// From the rates that are fixed.
    known: f64,
    to_come: Vec<Forecast>,
    pub weight: f64,
    /// The index of the days before the valuation date.
    pub index_so_far: f64,
}

/// The curve's growth between two days, of which `share` is earned.
#[derive(Clone, Copy, Debug)]
struct Forecast {
    from: Day,
    to: Day,
    share: f64,
}

fn compounded(first: f64, second: f64) -> f64 {
    first + second + first * second
}

impl Growth {
    pub fn is_known(&self) -> bool {
        self.to_come.is_empty()
    }

    /// On the curve, with each of `shifts` in turn added to its zero rates.
    pub fn on<const COUNT: usize>(&self, curve: &Curve, today: Day, shifts: [f64; COUNT]) -> [f64; COUNT] {
        let mut growths = [self.known; COUNT];
        for forecast in &self.to_come {
            let (from, to) = (years(today, forecast.from), years(today, forecast.to));
            let exponent = curve.exponent(to) - curve.exponent(from);
            for (growth, shift) in growths.iter_mut().zip(shifts) {
                *growth = compounded(*growth, forecast.share * libm::expm1(exponent + shift * (to - from)));
            }
        }
        growths
    }

    /// Whole forecasts that follow one another compound to one.
    fn add_forecast(&mut self, next: Forecast) {
        match self.to_come.last_mut() {
            Some(last) if last.to == next.from && last.share == 1.0 && next.share == 1.0 => last.to = next.to,
            _ => self.to_come.push(next),
        }
    }

    fn forecast(from: Day, to: Day, day_count: DayCount) -> Self {
        Self {
            to_come: vec![Forecast { from, to, share: 1.0 }],
            weight: day_count.fraction(from, to),
            ..Self::default()
        }
    }
}

impl FloatingIndex<'_> {
    /// Of one period of a schedule.
    pub(super) fn growth(
        &self,
        schedule: &Schedule,
        period: usize,
        is_first_unpaid: bool,
        rules: DateRules,
        today: Day,
    ) -> Result<Growth, MissingFixing> {
        let (start, end) = (schedule.dates[period], schedule.dates[period + 1]);
        match self.observation {
            Observation::Term { lag_days, tenor_months } => {
                let fixed_on = rules.calendar.moved(start, -lag_days);
                let rate = match self.own_fixing {
                    Some(rate) if is_first_unpaid && fixed_on < today => Some(rate),
                    _ => self.fixing(fixed_on, today)?,
                };
                if let Some(rate) = rate {
                    return Ok(Growth { known: rate, to_come: Vec::new(), weight: 1.0, index_so_far: rate });
                }
                let index_end = tenor_months.and_then(|months| rules.date(Term::Months(months), start));
                Ok(Growth::forecast(start, index_end.map_or(end, |day| rules.rolled(day)), self.day_count))
            }
            Observation::Overnight { lookback_days, lockout_days, shifts_weights } => {
                let looked_back = |day| rules.calendar.moved(day, -lookback_days);
                if looked_back(start) > today && lockout_days == 0 && (lookback_days == 0 || shifts_weights) {
                    return Ok(Growth::forecast(looked_back(start), looked_back(end), self.day_count));
                }
                let next = |&day: &Day| (day < end).then(|| rules.calendar.moved(day, 1));
                let days: Vec<Day> = std::iter::successors(Some(looked_back(start)), next).collect();
                let (observed, own) = (&days[..days.len() - lookback_days as usize], &days[lookback_days as usize..]);
                self.compound(observed, own, if shifts_weights { observed } else { own }, lockout_days, today)
            }
        }
    }

    /// The three lists have the period's business days with its end: as they are observed, accrued and weighted.
    fn compound(
        &self,
        observed: &[Day],
        own: &[Day],
        weighted: &[Day],
        lockout_days: usize,
        today: Day,
    ) -> Result<Growth, MissingFixing> {
        let count = own.len() - 1;
        let last_observed = count.saturating_sub(lockout_days + 1);
        let mut growth = Growth::default();
        for place in 0..count {
            let (from, to) = (observed[place.min(last_observed)], observed[place.min(last_observed) + 1]);
            let weight = self.day_count.fraction(weighted[place], weighted[place + 1]);
            growth.weight += weight;
            match self.fixing(from, today)? {
                Some(rate) => growth.known = compounded(growth.known, rate * weight),
                None => growth.add_forecast(Forecast { from, to, share: weight / self.day_count.fraction(from, to) }),
            }
            if own[place] < today {
                growth.index_so_far = growth.known / growth.weight;
            }
        }
        Ok(growth)
    }

    /// `None` for a rate that is to be forecast.
    fn fixing(&self, day: Day, today: Day) -> Result<Option<f64>, MissingFixing> {
        if day > today {
            return Ok(None);
        }
        match self.fixings.binary_search_by_key(&day, |fixing| fixing.0) {
            Ok(place) => Ok(Some(self.fixings[place].1)),
            Err(_) if day == today => Ok(None),
            Err(_) => Err(MissingFixing(day)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;
    use crate::valuation::curve::Interpolation;
    use crate::valuation::dates::parse;
    use crate::valuation::schedule::Roll;

    /// The week from Monday 2 March 2026, seen from its Thursday.
    fn week(lockout_days: usize, fixings: &Fixings) -> Result<Growth, MissingFixing> {
        let monday = parse("2026-03-02").unwrap();
        let observation = Observation::Overnight { lookback_days: 0, lockout_days, shifts_weights: false };
        let index = FloatingIndex { observation, day_count: DayCount::Actual360, fixings, own_fixing: None };
        let rules = DateRules { roll: Roll::Following, ..DateRules::unrolled() };
        index.growth(&Schedule::single(monday, monday + 7, DayCount::Actual360), 0, true, rules, monday + 3)
    }

    #[test]
    fn past_days_are_compounded_and_the_rest_is_forecast_or_locked() {
        let monday = parse("2026-03-02").unwrap();
        let fixings = [(monday, 0.036), (monday + 1, 0.072), (monday + 2, 0.036)];
        let past = 1.0001 * 1.0002 * 1.0001;
        let curve = Curve::new(&[1.0], &[0.0365], Interpolation::LogLinear);

        let open = week(0, &fixings).unwrap();
        assert_close(open.index_so_far, (past - 1.0) * 120.0, 1e-11);
        assert_close(open.on(&curve, monday + 3, [0.0])[0], past * 0.0004_f64.exp() - 1.0, 1e-11);
        let locked = week(2, &fixings).unwrap();
        assert_close(locked.on(&curve, monday + 3, [0.0])[0], past * 1.0001 * 1.0003 - 1.0, 1e-11);
        assert_eq!(week(0, &fixings[..1]).err(), Some(MissingFixing(monday + 1)));
    }
}
