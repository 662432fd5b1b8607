//! Which days are business days.
//!
//! The crates that hold market calendars follow each holiday's history, and one set of rules must serve all years here.
//! So only the date of Easter comes from a library.

use std::ops::RangeInclusive;

use jiff::civil::Date;
use plumbline_days::{Day, date_of, day_of};

use crate::data::sorting::Arrange;

const MONDAY: i32 = 0;
const THURSDAY: i32 = 3;
const SATURDAY: i32 = 5;
const SUNDAY: i32 = 6;

type YearMonthDay = (i16, i8, i8);

const UK_CLOSURES: [YearMonthDay; 10] = [
    (2002, 6, 3),
    (2002, 6, 4),
    (2011, 4, 29),
    (2012, 6, 4),
    (2012, 6, 5),
    (2020, 5, 8),
    (2022, 6, 2),
    (2022, 6, 3),
    (2022, 9, 19),
    (2023, 5, 8),
];
/// The bank holidays that were moved to one of those closures.
const UK_OPENINGS: [YearMonthDay; 4] = [(2002, 5, 27), (2012, 5, 28), (2020, 5, 4), (2022, 5, 30)];
const US_CLOSURES: [YearMonthDay; 3] = [(2004, 6, 11), (2012, 10, 30), (2018, 12, 5)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Market {
    Weekends,
    Target,
    UnitedKingdom,
    Sofr,
    UsGovernmentBond,
}

impl Market {
    /// In no order. Some fall on a weekend.
    pub fn holidays(self, years: RangeInclusive<i16>) -> Vec<Day> {
        let mut days: Vec<Day> = years.flat_map(|year| self.holidays_by_rule(year)).collect();
        match self {
            Self::UnitedKingdom => {
                let openings = UK_OPENINGS.map(on);
                days.retain(|day| !openings.contains(day));
                days.extend(UK_CLOSURES.map(on));
            }
            Self::Sofr | Self::UsGovernmentBond => days.extend(US_CLOSURES.map(on)),
            Self::Weekends | Self::Target => {}
        }
        days
    }

    fn holidays_by_rule(self, year: i16) -> Vec<Day> {
        let day = |month, day| on((year, month, day));
        let monday_from = |month, first| weekday_from(day(month, first), MONDAY);
        let Ok(easter) = computus::gregorian(year.into()) else { return Vec::new() };
        let good_friday = day(easter.month as i8, easter.day as i8) - 2;
        let easter_monday = good_friday + 3;
        match self {
            Self::Weekends => Vec::new(),
            Self::Target => vec![day(1, 1), good_friday, easter_monday, day(5, 1), day(12, 25), day(12, 26)],
            Self::UnitedKingdom => {
                let christmas = WEEKENDS.following(day(12, 25));
                let mondays = [easter_monday, monday_from(5, 1), monday_from(5, 25), monday_from(8, 25)];
                let others = [WEEKENDS.following(day(1, 1)), good_friday, christmas, WEEKENDS.moved(christmas, 1)];
                [mondays, others].concat()
            }
            Self::Sofr | Self::UsGovernmentBond => {
                let mut days = [(1, 15), (2, 15), (5, 25), (9, 1), (10, 8)].map(|(m, d)| monday_from(m, d)).to_vec();
                days.push(weekday_from(day(11, 22), THURSDAY));
                days.extend([day(1, 1), day(11, 11)].map(off_sunday));
                days.extend([day(7, 4), day(12, 25)].map(off_weekend));
                if year >= 2022 {
                    days.push(off_weekend(day(6, 19)));
                }
                // The bond market opens for the monthly report on jobs.
                if self == Self::Sofr || !(day(4, 1)..=day(4, 7)).contains(&good_friday) {
                    days.push(good_friday);
                }
                days
            }
        }
    }
}

fn on((year, month, day): YearMonthDay) -> Day {
    Date::new(year, month, day).map_or(0, day_of)
}

fn weekday(day: Day) -> i32 {
    (day + 3).rem_euclid(7)
}

fn weekday_from(first: Day, wanted: i32) -> Day {
    first + (wanted - weekday(first)).rem_euclid(7)
}

fn off_sunday(day: Day) -> Day {
    day + Day::from(weekday(day) == SUNDAY)
}

fn off_weekend(day: Day) -> Day {
    off_sunday(day) - Day::from(weekday(day) == SATURDAY)
}

/// Saturdays, Sundays and a list of holidays are closed.
#[derive(Clone, Debug)]
pub struct Calendar {
    /// In order.
    holidays: Vec<Day>,
}

pub static WEEKENDS: Calendar = Calendar { holidays: Vec::new() };

impl Calendar {
    pub fn new(mut holidays: Vec<Day>) -> Self {
        holidays.arrange_by_number(|&day| day.into());
        holidays.dedup();
        Self { holidays }
    }

    pub fn is_open(&self, day: Day) -> bool {
        weekday(day) < SATURDAY && self.holidays.binary_search(&day).is_err()
    }

    /// The first business day from `day` on.
    pub fn following(&self, day: Day) -> Day {
        self.moved(day - 1, 1)
    }

    /// So many business days later, or earlier if the count is negative.
    pub fn moved(&self, mut day: Day, count: i32) -> Day {
        for _ in 0..count.abs() {
            day += count.signum();
            while !self.is_open(day) {
                day += count.signum();
            }
        }
        day
    }

    /// Whether no business day follows `day` in its month.
    pub fn ends_month(&self, day: Day) -> bool {
        date_of(self.moved(day, 1)).first_of_month() != date_of(day).first_of_month()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The weekdays of a year that are closed, as month × 100 + day.
    fn closed(market: Market, year: i16) -> Vec<i32> {
        let calendar = Calendar::new(market.holidays(year - 1..=year + 1));
        let days =
            (on((year, 1, 1))..=on((year, 12, 31))).filter(|&day| WEEKENDS.is_open(day) && !calendar.is_open(day));
        days.map(date_of).map(|date| 100 * i32::from(date.month()) + i32::from(date.day())).collect()
    }

    #[test]
    fn each_market_closes_on_its_own_days() {
        assert_eq!(closed(Market::Target, 2026), [101, 403, 406, 501, 1225]);
        assert_eq!(closed(Market::UnitedKingdom, 2022), [103, 415, 418, 502, 602, 603, 829, 919, 1226, 1227]);
        assert_eq!(closed(Market::Sofr, 2021), [101, 118, 215, 402, 531, 705, 906, 1011, 1111, 1125, 1224]);
        assert_eq!(closed(Market::UsGovernmentBond, 2023), [102, 116, 220, 529, 619, 704, 904, 1009, 1123, 1225]);
    }

    #[test]
    fn business_days_are_counted_over_easter_both_ways() {
        let calendar = Calendar::new(Market::Target.holidays(2026..=2026));
        assert_eq!(calendar.moved(on((2026, 4, 1)), 2), on((2026, 4, 7)));
        assert_eq!(calendar.moved(on((2026, 4, 5)), -1), on((2026, 4, 2)));
        assert!(calendar.ends_month(on((2026, 2, 27))) && !calendar.ends_month(on((2026, 3, 30))));
    }
}
