//! Dates as numbers of days, which is how cells, statistics and charts all hold them.

use jiff::SignedDuration;
use jiff::civil::{Date, date};

/// Days since 1970-01-01.
pub type Day = i32;

/// The number that spreadsheets give to day 0.
pub const SPREADSHEET_SERIAL_OF_DAY_0: Day = 25_569;

const DAY_0: Date = date(1970, 1, 1);

pub fn day_of(date: Date) -> Day {
    (date.duration_since(DAY_0).as_hours() / 24) as Day
}

/// A day beyond the calendar gives its first or its last date.
pub fn date_of(day: Day) -> Date {
    DAY_0.saturating_add(SignedDuration::from_hours(24 * i64::from(day)))
}

/// For a number that may be no day at all. The time of day is dropped.
pub fn checked_date_of(days: f64) -> Option<Date> {
    let calendar = f64::from(day_of(Date::MIN))..=f64::from(day_of(Date::MAX));
    calendar.contains(&days.floor()).then(|| date_of(days.floor() as Day))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_and_dates_convert_both_ways() {
        for (day, expected) in [(0, date(1970, 1, 1)), (-1, date(1969, 12, 31)), (19_782, date(2024, 2, 29))] {
            assert_eq!((date_of(day), day_of(expected)), (expected, day));
        }
        assert_eq!(checked_date_of(-0.25), Some(date(1969, 12, 31)));
        assert_eq!([f64::NAN, 1e300, -1e7].map(checked_date_of), [None; 3]);
    }
}
