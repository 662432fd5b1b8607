//! Months, terms and day counts. Nothing reads the clock.

use jiff::civil::Date;
pub use plumbline_days::Day;
use plumbline_days::{date_of, day_of};
use serde::{Deserialize, Serialize};

/// That day of a month counted from January of the year 0, cut to the month's last day.
pub(super) fn in_month(month: i32, day: i8) -> Day {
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
    /// A whole number and its unit, as in `6M`, `6 months` or `10 yr`; or years and then months, as in `1Y6M`.
    pub fn tenor(text: &str) -> Option<Self> {
        let (first, rest) = Self::leading_tenor(text)?;
        if rest.is_empty() {
            return Some(first);
        }
        match (first, Self::leading_tenor(rest)?) {
            (Self::Months(years), (Self::Months(months @ ..12), "")) if years % 12 == 0 => {
                Some(Self::Months(years + months))
            }
            _ => None,
        }
    }

    /// A number and its unit, and the text after them.
    fn leading_tenor(text: &str) -> Option<(Self, &str)> {
        let (digits, rest) = text.split_at(text.find(|character: char| !character.is_ascii_digit())?);
        let count = i32::from(digits.parse::<u16>().ok()?);
        let rest = rest.trim_start();
        let (unit, rest) = rest.split_at(rest.find(|character: char| !character.is_alphabetic()).unwrap_or(rest.len()));
        let term = match unit.to_ascii_lowercase().as_str() {
            "d" | "day" | "days" => Self::Days(count),
            "w" | "wk" | "wks" | "week" | "weeks" => Self::Days(7 * count),
            "m" | "mo" | "mos" | "mth" | "mths" | "month" | "months" => Self::Months(count),
            "y" | "yr" | "yrs" | "year" | "years" => Self::Months(12 * count),
            _ => return None,
        };
        Some((term, rest.trim_start()))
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
pub enum DayCount {
    Actual360,
    Actual365,
    Thirty360,
    ThirtyEuropean360,
    ActualActual,
}

impl DayCount {
    pub fn fraction(self, start: Day, end: Day) -> f64 {
        match self {
            Self::Actual360 => f64::from(end - start) / 360.0,
            Self::Actual365 => years(start, end),
            Self::Thirty360 | Self::ThirtyEuropean360 => {
                let (start, end) = (date_of(start), date_of(end));
                let first = start.day().min(30);
                let cuts_last = first == 30 || self == Self::ThirtyEuropean360;
                let last = if cuts_last { end.day().min(30) } else { end.day() };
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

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
    fn day_counts_treat_month_ends_and_leap_years() {
        assert_eq!(DayCount::Thirty360.fraction(day("2025-01-31"), day("2025-03-31")), 60.0 / 360.0);
        assert_eq!(DayCount::Thirty360.fraction(day("2025-02-28"), day("2025-03-31")), 33.0 / 360.0);
        assert_eq!(DayCount::ThirtyEuropean360.fraction(day("2025-02-28"), day("2025-03-31")), 32.0 / 360.0);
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
        for text in ["18M", "18 months", "18Mth", "1Y6M", "1 yr 6 mo"] {
            assert_eq!(Term::parse(text), Some(Term::Months(18)), "{text}");
        }
        for text in ["", "1.5Y", "6M1Y", "3x9", "5Y5Y", "+1Y", "-1Y", "é", "2025-02-30", "inf"] {
            assert_eq!(Term::parse(text), None, "{text}");
        }
    }
}
