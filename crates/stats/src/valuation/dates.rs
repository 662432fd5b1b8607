//! Terms, day counts and schedules. There are weekends and no holidays, and nothing reads the clock.

use jiff::civil::Date;
pub use plumbline_days::Day;
use plumbline_days::{date_of, day_of};
use serde::{Deserialize, Serialize};

/// That day of a month counted from January of the year 0, cut to the month's last day.
fn in_month(month: i32, day: i8) -> Day {
    let first = Date::new(month.div_euclid(12).clamp(-9999, 9999) as i16, month.rem_euclid(12) as i8 + 1, 1);
    first.map_or(0, |first| day_of(first) + Day::from(day.min(first.days_in_month())) - 1)
}

fn month_of(date: Date) -> i32 {
    12 * i32::from(date.year()) + i32::from(date.month()) - 1
}

/// Counted from January of the year 0.
pub fn month_number(day: Day) -> i32 {
    month_of(date_of(day))
}

/// The first day of the period that holds `day`, where each year starts a period of this many months.
pub fn period_start(day: Day, months: i32) -> Day {
    in_month(month_number(day).div_euclid(months) * months, 1)
}

/// `YYYY-MM-DD` or `YYYYMMDD`.
pub fn parse(text: &str) -> Option<Day> {
    let digits = match text.as_bytes() {
        [_, _, _, _, b'-', _, _, b'-', _, _] => text.replace('-', ""),
        _ => text.to_owned(),
    };
    let number: u32 = digits.parse().ok().filter(|number| digits.len() == 8 && *number >= 10_000_000)?;
    Date::new((number / 10_000) as i16, (number / 100 % 100) as i8, (number % 100) as i8).ok().map(day_of)
}

pub fn add_months(day: Day, months: i32) -> Day {
    let date = date_of(day);
    in_month(month_of(date).saturating_add(months), date.day())
}

pub fn add_weekdays(day: Day, count: u64) -> Day {
    (0..count).fold(day, |day, _| Roll::Following.apply(day + 1))
}

/// The first 20 March, June, September or December on or after `day`.
pub fn next_imm(day: Day) -> Day {
    let month = month_of(date_of(day));
    let this_quarter = in_month(month + 2 - month.rem_euclid(3), 20);
    if this_quarter >= day { this_quarter } else { add_months(this_quarter, 3) }
}

/// The time of `day`, in years of 365 days.
pub fn years(today: Day, day: Day) -> f64 {
    (f64::from(day) - f64::from(today)) / 365.0
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Term {
    Date(Day),
    Days(i32),
    Months(i32),
    Years(f64),
}

impl Term {
    /// A whole number and D, W, M or Y, in either case.
    pub fn tenor(text: &str) -> Option<Self> {
        let (digits, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
        let count = i32::from(digits.parse::<u16>().ok().filter(|_| !digits.starts_with('+'))?);
        match unit {
            "D" | "d" => Some(Self::Days(count)),
            "W" | "w" => Some(Self::Days(7 * count)),
            "M" | "m" => Some(Self::Months(count)),
            "Y" | "y" => Some(Self::Months(12 * count)),
            _ => None,
        }
    }

    pub fn parse(text: &str) -> Option<Self> {
        let years = || text.parse().ok().filter(|years: &f64| years.is_finite()).map(Self::Years);
        Self::tenor(text).or_else(|| parse(text).map(Self::Date)).or_else(years)
    }

    /// `None` for a number of years.
    pub fn date(self, origin: Day) -> Option<Day> {
        match self {
            Self::Date(day) => Some(day),
            Self::Days(days) => Some(origin + days),
            Self::Months(months) => Some(add_months(origin, months)),
            Self::Years(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Roll {
    ModifiedFollowing,
    Following,
    None,
}

impl Roll {
    pub fn apply(self, day: Day) -> Day {
        let since_monday = (day + 3).rem_euclid(7);
        let monday = day + 7 - since_monday;
        match self {
            _ if since_monday < 5 => day,
            Self::None => day,
            Self::ModifiedFollowing if date_of(monday).month() != date_of(day).month() => monday - 3,
            _ => monday,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DayCount {
    Actual360,
    Actual365,
    Thirty360,
    ActualActual,
}

impl DayCount {
    pub fn fraction(self, start: Day, end: Day) -> f64 {
        match self {
            Self::Actual360 => f64::from(end - start) / 360.0,
            Self::Actual365 => years(start, end),
            Self::Thirty360 => {
                let (start, end) = (date_of(start), date_of(end));
                let first = start.day().min(30);
                let last = if end.day() == 31 && first == 30 { 30 } else { end.day() };
                f64::from(30 * (month_of(end) - month_of(start)) + i32::from(last - first)) / 360.0
            }
            Self::ActualActual => {
                let (start, end) = (date_of(start), date_of(end));
                let elapsed = |date: Date| f64::from(date.day_of_year() - 1) / f64::from(date.days_in_year());
                f64::from(end.year() - start.year()) + (elapsed(end) - elapsed(start))
            }
        }
    }
}

/// How a leg's periods are laid out and measured.
#[derive(Clone, Copy, Debug)]
pub struct Convention {
    /// The length of a period.
    pub months: i32,
    pub day_count: DayCount,
    pub roll: Roll,
}

/// Periods that follow one another.
#[derive(Clone, Debug)]
pub struct Schedule {
    pub dates: Vec<Day>,
    /// The accrual fraction of each period: one fewer than the dates.
    pub fractions: Vec<f64>,
}

impl Schedule {
    /// Counted back from the end, so that a short period comes first. It has no period unless the end is after the
    /// start.
    pub fn new(start: Day, end: Day, convention: Convention) -> Self {
        let last = date_of(end);
        let back = (0..120_000).map(|step| in_month(month_of(last) - step * convention.months, last.day()));
        let mut dates: Vec<Day> =
            back.take_while(|&day| day > start).chain([start]).map(|day| convention.roll.apply(day)).collect();
        dates.reverse();
        dates.dedup();
        Self::through(dates, convention.day_count)
    }

    pub fn through(dates: Vec<Day>, day_count: DayCount) -> Self {
        Self { fractions: dates.windows(2).map(|pair| day_count.fraction(pair[0], pair[1])).collect(), dates }
    }

    /// Each period's start, end and accrual fraction.
    pub fn periods(&self) -> impl Iterator<Item = (Day, Day, f64)> + Clone {
        self.dates.windows(2).zip(&self.fractions).map(|(pair, &fraction)| (pair[0], pair[1], fraction))
    }

    /// The periods that start on or after `day`.
    pub fn from(&self, day: Day) -> Self {
        let first = self.dates.partition_point(|&date| date < day).min(self.fractions.len());
        Self { dates: self.dates[first..].to_vec(), fractions: self.fractions[first..].to_vec() }
    }

    pub fn end(&self) -> Day {
        self.dates.last().copied().unwrap_or_default()
    }

    pub fn times(&self, today: Day) -> Vec<f64> {
        self.dates.iter().map(|&day| years(today, day)).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{assert_close, seeded};

    fn day(text: &str) -> Day {
        parse(text).unwrap()
    }

    #[test]
    fn months_keep_the_day_or_cut_it_with_no_end_of_month_rule() {
        assert_eq!(add_months(day("2024-01-31"), 1), day("2024-02-29"));
        assert_eq!(add_months(day("2023-02-28"), 1), day("2023-03-28"));
        assert_eq!(add_months(day("1970-01-15"), -13), day("1968-12-15"));
    }

    #[test]
    fn weekends_roll_by_each_rule() {
        let saturday = day("2025-05-31");
        assert_eq!(Roll::Following.apply(saturday), day("2025-06-02"));
        assert_eq!(Roll::ModifiedFollowing.apply(saturday), day("2025-05-30"));
        assert_eq!(Roll::None.apply(saturday), saturday);
        assert_eq!(Roll::ModifiedFollowing.apply(day("1969-07-20")), day("1969-07-21"));
        assert_eq!(add_weekdays(day("2025-05-29"), 2), day("2025-06-02"));
    }

    #[test]
    fn day_counts_treat_month_ends_and_leap_years() {
        assert_eq!(DayCount::Thirty360.fraction(day("2025-01-31"), day("2025-03-31")), 60.0 / 360.0);
        assert_eq!(DayCount::Thirty360.fraction(day("2025-02-28"), day("2025-03-31")), 33.0 / 360.0);
        let fraction = DayCount::ActualActual.fraction(day("2003-11-01"), day("2004-05-01"));
        assert_close(fraction, 61.0 / 365.0 + 121.0 / 366.0, 1e-15);
    }

    #[test]
    fn an_imm_date_is_its_own_next() {
        assert_eq!(next_imm(day("2025-12-20")), day("2025-12-20"));
        assert_eq!(next_imm(day("2025-12-21")), day("2026-03-20"));
    }

    #[test]
    fn terms_are_read_in_every_form() {
        assert_eq!(Term::parse("2w"), Some(Term::Days(14)));
        assert_eq!(Term::parse("20251231"), Some(Term::Date(day("2025-12-31"))));
        assert_eq!(Term::parse("0.5"), Some(Term::Years(0.5)));
        for text in ["", "1.5Y", "-1Y", "é", "2025-02-30", "inf"] {
            assert_eq!(Term::parse(text), None, "{text}");
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_schedule_rises_from_start_to_end(start in -9000..30_000, length in 1..5000, months in 1..=12) {
            let roll = Roll::ModifiedFollowing;
            let convention = Convention { months, day_count: DayCount::Actual365, roll };
            let schedule = Schedule::new(start, start + length, convention);
            prop_assert!(schedule.fractions.iter().all(|&fraction| fraction > 0.0 && fraction < 1.02));
            prop_assert_eq!((schedule.dates[0], schedule.end()), (roll.apply(start), roll.apply(start + length)));
        }
    }
}
