//! The dates of a leg's periods, and the fraction of a year that each accrues.

use plumbline_days::{Day, date_of};

use super::calendar::{self, Calendar};
use super::dates::{self, DayCount, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Roll {
    ModifiedFollowing,
    Following,
    Preceding,
    None,
}

/// Where the odd period goes when the periods do not fit the trade's life.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stub {
    ShortFront,
    LongFront,
    ShortBack,
    LongBack,
}

/// Between which dates a fixed leg accrues.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accrual {
    Adjusted,
    Unadjusted,
}

/// How a trade's dates are found.
#[derive(Clone, Copy, Debug)]
pub struct DateRules<'a> {
    pub calendar: &'a Calendar,
    pub roll: Roll,
    pub end_of_month: bool,
    pub stub: Stub,
    pub accrual: Accrual,
}

impl<'a> DateRules<'a> {
    /// Dates stay where they fall, and a short period comes first.
    pub fn unrolled() -> Self {
        let calendar = &calendar::WEEKENDS;
        Self { calendar, roll: Roll::None, end_of_month: false, stub: Stub::ShortFront, accrual: Accrual::Adjusted }
    }

    pub fn rolled(self, day: Day) -> Day {
        if self.roll == Roll::None || self.calendar.is_open(day) {
            return day;
        }
        let goes_back =
            self.roll == Roll::Preceding || (self.roll == Roll::ModifiedFollowing && self.calendar.ends_month(day));
        self.calendar.moved(day, if goes_back { -1 } else { 1 })
    }

    /// The unrolled date of a term whose tenor counts from `origin`; `None` for a number of years.
    pub fn date(self, term: Term, origin: Day) -> Option<Day> {
        match term {
            Term::Months(months) => Some(self.months_from(origin)(months)),
            other => other.date(origin),
        }
    }

    fn months_from(self, origin: Day) -> impl Fn(i32) -> Day {
        let stays_at_end = self.end_of_month && self.calendar.ends_month(origin);
        let day = if stays_at_end { 31 } else { date_of(origin).day() };
        let month = dates::month_number(origin);
        move |months| dates::in_month(month.saturating_add(months), day)
    }

    pub fn fixed_leg(self, months: i32, basis: Basis) -> Convention<'a> {
        Convention { months, basis, rules: self }
    }

    /// A floating leg accrues between rolled dates, whatever `accrual` says.
    pub fn floating_leg(self, months: i32, day_count: DayCount) -> Convention<'a> {
        Convention { months, basis: Basis::Days(day_count), rules: Self { accrual: Accrual::Adjusted, ..self } }
    }
}

/// How the days of a period become a fraction of a year.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Days(DayCount),
    /// ACT/ACT ICMA, which measures days against the regular period that they lie in.
    Icma,
}

/// How a leg's periods are laid out and measured.
#[derive(Clone, Copy, Debug)]
pub struct Convention<'a> {
    /// The length of a period.
    pub months: i32,
    pub basis: Basis,
    pub rules: DateRules<'a>,
}

/// Periods that follow one another.
#[derive(Clone, Debug)]
pub struct Schedule {
    /// Rolled.
    pub dates: Vec<Day>,
    /// The dates between which interest accrues.
    pub accrual_dates: Vec<Day>,
    /// The accrual fraction of each period: one fewer than the dates.
    pub fractions: Vec<f64>,
    measure: Measure,
}

#[derive(Clone, Debug)]
enum Measure {
    Days(DayCount),
    /// The dates are those of whole periods, continued past the stub.
    RegularPeriods {
        dates: Vec<Day>,
        months: i32,
    },
}

impl Schedule {
    /// From the unrolled start and end. It has no period unless the end is after the start.
    pub fn new(start: Day, end: Day, Convention { months, basis, rules }: Convention) -> Self {
        let steps_back = matches!(rules.stub, Stub::ShortFront | Stub::LongFront);
        let (anchor, far, step) = if steps_back { (end, start, -months) } else { (start, end, months) };
        let months_on = rules.months_from(anchor);
        let mut regular = vec![anchor];
        while regular.len() == 1 || (start + 1..end).contains(&regular[regular.len() - 1]) {
            regular.push(months_on(regular.len() as i32 * step));
        }

        let rolled_far = rules.rolled(far);
        let mut stops: Vec<Stop> =
            regular.iter().map(|&day| Stop { unrolled: day, rolled: rules.rolled(day) }).collect();
        let has_stub = stops.iter().all(|stop| stop.rolled != rolled_far);
        stops.pop();
        stops.retain(|stop| stop.rolled != rolled_far && start < end);
        if has_stub && stops.len() > 1 && matches!(rules.stub, Stub::LongFront | Stub::LongBack) {
            stops.pop();
        }
        stops.push(Stop { unrolled: far, rolled: rolled_far });
        stops.dedup_by_key(|stop| stop.rolled);
        if steps_back {
            stops.reverse();
            regular.reverse();
        }

        let is_unadjusted = rules.accrual == Accrual::Unadjusted || basis == Basis::Icma;
        let accrual_dates = stops.iter().map(|stop| if is_unadjusted { stop.unrolled } else { stop.rolled }).collect();
        let measure = match basis {
            Basis::Days(day_count) => Measure::Days(day_count),
            Basis::Icma => Measure::RegularPeriods { dates: regular, months },
        };
        Self::measured(stops.iter().map(|stop| stop.rolled).collect(), accrual_dates, measure)
    }

    /// One period between two rolled dates.
    pub fn single(start: Day, end: Day, day_count: DayCount) -> Self {
        Self::measured(vec![start, end], vec![start, end], Measure::Days(day_count))
    }

    fn measured(dates: Vec<Day>, accrual_dates: Vec<Day>, measure: Measure) -> Self {
        let mut schedule = Self { dates, accrual_dates, fractions: Vec::new(), measure };
        schedule.fractions =
            schedule.accrual_dates.windows(2).map(|pair| schedule.fraction(pair[0], pair[1])).collect();
        schedule
    }

    /// The fraction of a year that accrues between two days of the schedule's life.
    pub fn fraction(&self, from: Day, to: Day) -> f64 {
        match &self.measure {
            Measure::Days(day_count) => day_count.fraction(from, to),
            Measure::RegularPeriods { dates, months } => {
                let first = dates.partition_point(|&date| date <= from).saturating_sub(1);
                let overlapping = dates[first..].windows(2).take_while(|period| period[0] < to);
                let share = |period: &[Day]| {
                    f64::from(to.min(period[1]) - from.max(period[0])) / f64::from(period[1] - period[0])
                };
                overlapping.map(share).sum::<f64>() * f64::from(*months) / 12.0
            }
        }
    }

    /// Each period's rolled start and end, and its accrual fraction.
    pub fn periods(&self) -> impl Iterator<Item = (Day, Day, f64)> + Clone {
        self.dates.windows(2).zip(&self.fractions).map(|(pair, &fraction)| (pair[0], pair[1], fraction))
    }

    /// The periods that start on or after `day`.
    pub fn from(&self, day: Day) -> Self {
        let first = self.dates.partition_point(|&date| date < day).min(self.fractions.len());
        Self::measured(self.dates[first..].to_vec(), self.accrual_dates[first..].to_vec(), self.measure.clone())
    }

    pub fn end(&self) -> Day {
        self.dates.last().copied().unwrap_or_default()
    }

    pub fn times(&self, today: Day) -> Vec<f64> {
        self.dates.iter().map(|&day| dates::years(today, day)).collect()
    }
}

#[derive(Clone, Copy)]
struct Stop {
    unrolled: Day,
    rolled: Day,
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::valuation::calendar::Market;
    use crate::{assert_close, seeded};

    const STUBS: [Stub; 4] = [Stub::ShortFront, Stub::LongFront, Stub::ShortBack, Stub::LongBack];

    fn day(text: &str) -> Day {
        dates::parse(text).unwrap()
    }

    #[test]
    fn weekends_roll_by_each_rule() {
        let rolled = |roll| DateRules { roll, ..DateRules::unrolled() }.rolled(day("2025-05-31"));
        assert_eq!(
            [Roll::Following, Roll::ModifiedFollowing, Roll::Preceding, Roll::None].map(rolled),
            ["2025-06-02", "2025-05-30", "2025-05-30", "2025-05-31"].map(day)
        );
    }

    #[test]
    fn each_stub_puts_the_odd_period_in_its_place() {
        let inner = |stub| {
            let convention = DateRules { stub, ..DateRules::unrolled() }.floating_leg(6, DayCount::Actual360);
            let dates = Schedule::new(day("2025-01-15"), day("2026-03-15"), convention).dates;
            dates[1..dates.len() - 1].to_vec()
        };
        let expected: [&[&str]; 4] =
            [&["2025-03-15", "2025-09-15"], &["2025-09-15"], &["2025-07-15", "2026-01-15"], &["2025-07-15"]];
        assert_eq!(STUBS.map(inner), expected.map(|dates| dates.iter().copied().map(day).collect::<Vec<_>>()));
    }

    #[test]
    fn months_from_the_last_business_day_stay_at_the_end_only_under_the_rule() {
        let later =
            |end_of_month| DateRules { end_of_month, ..DateRules::unrolled() }.date(Term::Months(1), day("2026-02-27"));
        assert_eq!([true, false].map(later), [Some(day("2026-03-31")), Some(day("2026-03-27"))]);
    }

    #[test]
    fn icma_measures_a_long_first_period_against_two_regular_ones() {
        let rules = DateRules { stub: Stub::LongFront, ..DateRules::unrolled() };
        let schedule = Schedule::new(day("2002-08-15"), day("2004-01-15"), rules.fixed_leg(6, Basis::Icma));
        assert_close(schedule.fractions[0], 0.5 + 153.0 / 368.0, 1e-15);
        assert_eq!(schedule.fractions[1], 0.5);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_schedule_rises_from_start_to_end(
            start in 9000..20_000,
            length in 0..5000,
            months in 1..=12,
            stub in 0..4_usize,
            end_of_month: bool,
        ) {
            let calendar = Calendar::new(Market::Target.holidays(1990..=2040));
            let rules = DateRules {
                calendar: &calendar,
                roll: Roll::ModifiedFollowing,
                end_of_month,
                stub: STUBS[stub],
                accrual: Accrual::Adjusted,
            };
            let schedule = Schedule::new(start, start + length, rules.floating_leg(months, DayCount::Actual365));
            prop_assert!(schedule.fractions.iter().all(|&fraction| fraction > 0.0 && fraction < 2.03));
            prop_assert!(schedule.dates.iter().all(|&day| calendar.is_open(day)));
            prop_assert_eq!((schedule.dates[0], schedule.end()), (rules.rolled(start), rules.rolled(start + length)));
        }
    }
}
