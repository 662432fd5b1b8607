//! Reads a date in the forms that spreadsheets, SAS and data warehouses write.

use jiff::civil::{Date, date};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

/// A date and a time of day, as written. A time zone is ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Moment {
    /// Days since 1970-01-01.
    pub day: i32,
    pub second: u32,
}

/// English first; then the German, French, Spanish, Italian and Dutch abbreviations that differ.
const MONTHS: [&[&str]; 12] = [
    &["january", "januar", "janv", "jän", "ene", "gen"],
    &["february", "februar", "févr"],
    &["march", "märz", "mrz", "mars", "mrt"],
    &["april", "avr", "abr"],
    &["may", "mai", "mag", "mei"],
    &["june", "juni", "juin", "giu"],
    &["july", "juli", "juil", "lug"],
    &["august", "août", "ago"],
    &["september", "set"],
    &["october", "oktober", "ott"],
    &["november"],
    &["december", "dezember", "déc", "dic"],
];

#[derive(Clone, Copy)]
enum Part {
    Number { value: u32, digits: usize },
    Month(u32),
}

pub(crate) fn parse(cell: &str, order: DateOrder) -> Option<Moment> {
    if !(6..=48).contains(&cell.len()) {
        return None;
    }
    if let Some((year, month, day)) = iso_parts(cell) {
        return Some(Moment { day: days(year, month, day)?, second: 0 });
    }
    let (text, second) = split_off_time(cell)?;
    let (year, month, day) = match (parts(text)?, order) {
        ([Some(year @ Part::Number { digits: 4, .. }), Some(month), Some(day)], _) => (year, month, day),
        ([Some(month @ Part::Month(_)), Some(day), Some(year)], _) => (year, month, day),
        ([Some(day), Some(month), Some(year @ Part::Number { digits: 4, .. })], DateOrder::YearMonthDay) => match month
        {
            Part::Month(_) => (year, month, day),
            Part::Number { .. } => return None,
        },
        ([Some(year), Some(month), Some(day)], DateOrder::YearMonthDay) => (year, month, day),
        ([Some(month), Some(day @ Part::Number { .. }), Some(year)], DateOrder::MonthDayYear) => (year, month, day),
        ([Some(day), Some(month), Some(year)], _) => (year, month, day),
        _ => return None,
    };
    let Part::Number { value: day, digits: 1..=2 } = day else { return None };
    Some(Moment { day: days(full_year(year)?, month_number(month)?, day)?, second })
}

/// `2025-12-31`, the commonest form, which reads the same in every order.
fn iso_parts(cell: &str) -> Option<(u32, u32, u32)> {
    let bytes @ [b'1'..=b'9', _, _, _, b'-', _, _, b'-', _, _] = cell.as_bytes() else { return None };
    let value =
        |digits: &[u8]| digits.iter().try_fold(0, |value, &byte| Some(10 * value + char::from(byte).to_digit(10)?));
    Some((value(&bytes[..4])?, value(&bytes[5..7])?, value(&bytes[8..])?))
}

/// `20251231`, which is a date only where a role asks for one.
pub(crate) fn parse_compact(cell: &str) -> Option<Moment> {
    let digits: u32 =
        cell.parse().ok().filter(|digits| cell.len() == 8 && (18_000_000..23_000_000).contains(digits))?;
    Some(Moment { day: days(digits / 10_000, digits / 100 % 100, digits % 100)?, second: 0 })
}

/// A spreadsheet's own count of days, such as 46022, from 1927 to 2119.
pub(crate) fn parse_serial(cell: &str) -> Option<Moment> {
    const SERIAL_OF_1970: i32 = 25_569;
    let serial: i32 = cell.parse().ok().filter(|serial| (10_000..80_000).contains(serial))?;
    Some(Moment { day: serial - SERIAL_OF_1970, second: 0 })
}

pub(crate) fn looks_like_date(cell: &str) -> bool {
    parse(cell, DateOrder::DayMonthYear).or_else(|| parse(cell, DateOrder::MonthDayYear)).is_some()
}

/// The first day, from 1970-01-01, of a period such as `Mar 2025`, `Mar-25`, `03/2025`, `2025-03` or `Q1 2025`.
/// Such labels stay as written, but must be put in time order.
pub fn period_start(label: &str) -> Option<i32> {
    let upper = label.to_ascii_uppercase();
    for (letter, months) in [('Q', 3), ('H', 6)] {
        let number_first = || upper.strip_prefix(letter)?.split_at_checked(1);
        let letter_second = || upper.split_once(letter).filter(|(number, _)| number.len() == 1);
        if let Some((number, year)) = number_first().or_else(letter_second) {
            let [Some(year), None, None] = parts(year)? else { return None };
            return days(full_year(year)?, number.parse::<u32>().ok()?.checked_sub(1)? * months + 1, 1);
        }
    }
    let (year, month) = match parts(label)? {
        [Some(year @ Part::Number { digits: 4, .. }), Some(month), None] => (year, month),
        [Some(month @ Part::Month(_)), Some(year), None] => (year, month),
        [Some(month), Some(year @ Part::Number { digits: 4, .. }), None] => (year, month),
        _ => return None,
    };
    days(full_year(year)?, month_number(month)?, 1)
}

fn days(year: u32, month: u32, day: u32) -> Option<i32> {
    let day = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some((day.duration_since(date(1970, 1, 1)).as_hours() / 24) as i32)
}

/// Two digits stand for 1969 to 2068, as in POSIX.
fn full_year(part: Part) -> Option<u32> {
    match part {
        Part::Number { value: value @ 1000.., digits: 4 } => Some(value),
        Part::Number { value, digits: 2 } => Some(value + if value < 69 { 2000 } else { 1900 }),
        _ => None,
    }
}

fn month_number(part: Part) -> Option<u32> {
    match part {
        Part::Month(value) | Part::Number { value, digits: 1..=2 } => Some(value),
        Part::Number { .. } => None,
    }
}

/// Up to three runs of digits or month names.
fn parts(mut text: &str) -> Option<[Option<Part>; 3]> {
    const SEPARATORS: [char; 5] = ['-', '/', '.', ' ', ','];
    let mut found = [None; 3];
    for slot in &mut found {
        text = text.trim_start_matches(SEPARATORS);
        let Some(first) = text.chars().next() else { break };
        let is_same_kind = |character: char| {
            if first.is_ascii_digit() { character.is_ascii_digit() } else { character.is_alphabetic() }
        };
        let (run, rest) = text.split_at(text.find(|character| !is_same_kind(character)).unwrap_or(text.len()));
        *slot = Some(if first.is_ascii_digit() {
            Part::Number { value: run.parse().ok()?, digits: run.len() }
        } else {
            month_named(run)?
        });
        text = rest;
    }
    text.trim_start_matches(SEPARATORS).is_empty().then_some(found)
}

fn month_named(word: &str) -> Option<Part> {
    if !(3..=9).contains(&word.len()) {
        return None;
    }
    let word = word.to_lowercase();
    let mut fitting = (1..).zip(MONTHS).filter(|(_, names)| names.iter().any(|name| name.starts_with(&word)));
    fitting.next().filter(|_| fitting.next().is_none()).map(|(month, _)| Part::Month(month))
}

/// Splits `2025-12-31T09:30:00Z`, `12/31/2025 9:30 PM` or SAS's `31DEC2025:09:30:00` into date and seconds.
fn split_off_time(cell: &str) -> Option<(&str, u32)> {
    let Some(colon) = cell.find(':') else { return Some((cell, 0)) };
    let before_hour = cell[..colon].trim_end_matches(|character: char| character.is_ascii_digit());
    let (text, time) = match before_hour.strip_suffix([' ', 'T']) {
        Some(text) => (text, &cell[before_hour.len()..]),
        None => (&cell[..colon], &cell[colon + 1..]),
    };

    let (clock, rest) = time
        .split_at(time.find(|character: char| !character.is_ascii_digit() && character != ':').unwrap_or(time.len()));
    let mut fields = clock.split(':').map(str::parse::<u32>);
    let (hour, minute, second) = (fields.next()?.ok()?, fields.next()?.ok()?, fields.next().unwrap_or(Ok(0)).ok()?);
    let half_day = rest.get(rest.len().saturating_sub(2)..).unwrap_or_default();
    let hour = match half_day {
        _ if hour > 23 || minute > 59 || second > 60 => return None,
        "PM" | "pm" => hour % 12 + 12,
        "AM" | "am" => hour % 12,
        _ => hour,
    };
    Some((text, 3600 * hour + 60 * minute + second))
}

#[cfg(test)]
mod tests {
    use super::DateOrder::{DayMonthYear, MonthDayYear, YearMonthDay};
    use super::*;

    const NEW_YEARS_EVE: i32 = 20_453;

    #[test]
    fn named_months_and_leading_years_need_no_order() {
        for cell in [
            "2025-12-31",
            "2025/12/31",
            "31DEC2025",
            "31-Dec-25",
            "Dec 31, 2025",
            "31. Dezember 2025",
            "2025-12-31 00:00:00.000",
        ] {
            for order in [DayMonthYear, MonthDayYear] {
                assert_eq!(parse(cell, order), Some(Moment { day: NEW_YEARS_EVE, second: 0 }), "{cell}");
            }
        }
    }

    #[test]
    fn digits_alone_follow_the_order() {
        for (cell, order) in [("31.12.25", DayMonthYear), ("12/31/2025", MonthDayYear), ("25/12/31", YearMonthDay)] {
            assert_eq!(parse(cell, order).map(|moment| moment.day), Some(NEW_YEARS_EVE), "{cell}");
        }
        assert_eq!(parse("12/31/2025", DayMonthYear), None);
        assert_eq!(parse("30/02/2025", DayMonthYear), None);
    }

    #[test]
    fn times_of_day_are_kept() {
        for cell in ["2025-12-31T21:30:00+01:00", "12/31/2025 9:30 PM", "31DEC2025:21:30:00"] {
            assert_eq!(parse(cell, MonthDayYear), Some(Moment { day: NEW_YEARS_EVE, second: 77_400 }), "{cell}");
        }
    }

    #[test]
    fn named_periods_have_a_start() {
        for label in ["Oct 2025", "Oct-25", "10/2025", "2025-10", "Q4 2025", "4Q25"] {
            assert_eq!(period_start(label), Some(NEW_YEARS_EVE - 91), "{label}");
        }
        assert_eq!(["12", "Q5 2025", "High", "1.5"].map(period_start), [None; 4]);
    }
}
