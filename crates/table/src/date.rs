//! Reads a date in the forms that spreadsheets, SAS and data warehouses write.

use jiff::civil::Date;
use plumbline_days::{SPREADSHEET_SERIAL_OF_DAY_0, day_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum DateOrder {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

/// A date and a time of day, as written. A time zone is ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moment {
    /// Days since 1970-01-01.
    pub day: i32,
    pub second: u32,
}

/// English first; then the German, French, Spanish, Italian and Dutch names that differ.
const MONTHS: [&[&str]; 12] = [
    &["january", "januar", "janvier", "jänner", "enero", "gennaio", "januari"],
    &["february", "februar", "février", "febrero", "febbraio", "februari"],
    &["march", "märz", "mrz", "mars", "marzo", "maart", "mrt"],
    &["april", "avril", "abril", "aprile"],
    &["may", "mai", "mayo", "maggio", "mei"],
    &["june", "juni", "juin", "junio", "giugno"],
    &["july", "juli", "juillet", "julio", "luglio"],
    &["august", "août", "agosto", "augustus"],
    &["september", "septembre", "septiembre", "settembre"],
    &["october", "oktober", "octobre", "octubre", "ottobre"],
    &["november", "novembre", "noviembre"],
    &["december", "dezember", "décembre", "diciembre", "dicembre"],
];

/// In the same languages. Any start of a name, from two letters on, stands for it.
const WEEKDAYS: [&str; 6] = [
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miércoles jueves viernes sábado domingo",
    "lunedì martedì mercoledì giovedì venerdì sabato domenica",
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
];

/// Words between the parts of a date, as in `January 2nd, 2023` or `2 de enero de 2023`.
const FILLERS: [&str; 10] = ["st", "nd", "rd", "th", "er", "de", "of", "年", "月", "日"];

#[derive(Clone, Copy)]
enum Part {
    Number { value: u32, digits: usize },
    Month(u32),
}

pub(crate) fn parse(cell: &str, order: DateOrder) -> Option<Moment> {
    if !(6..=64).contains(&cell.len()) {
        return None;
    }
    if let Some((year, month, day)) = iso_parts(cell) {
        return Some(Moment { day: days(year, month, day)?, second: 0 });
    }
    if !has_digits_of_date(cell) {
        return None;
    }
    // The Tuesday `mar` is tried as March first.
    parse_parts(cell, order).or_else(|| parse_parts(after_weekday(cell)?, order))
}

/// Every date has a day and a year of up to four digits each, before any time. That turns away names and identifiers.
#[inline]
pub(crate) fn has_digits_of_date(cell: &str) -> bool {
    let (mut runs, mut digits) = (0, 0);
    for byte in cell.bytes() {
        if byte.is_ascii_digit() {
            runs += u32::from(digits == 0);
            digits += 1;
        } else {
            digits = 0;
        }
        if digits > 4 || runs == 2 {
            break;
        }
    }
    runs == 2
}

/// Whether it is a date such as `2025-12-31`.
#[inline]
pub(crate) fn is_iso(cell: &str) -> bool {
    iso_parts(cell).is_some_and(|(year, month, day)| Date::new(year as i16, month as i8, day as i8).is_ok())
}

fn after_weekday(cell: &str) -> Option<&str> {
    let (word, rest) = cell.split_at(cell.find(|letter: char| !letter.is_alphabetic())?);
    if word.len() < 2 || !rest.starts_with([' ', ',', '.']) || !rest.contains(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    let word = word.to_lowercase();
    WEEKDAYS.iter().flat_map(|names| names.split(' ')).any(|name| name.starts_with(&word)).then_some(rest)
}

fn parse_parts(cell: &str, order: DateOrder) -> Option<Moment> {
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
#[inline]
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

/// A date in a pattern of `strptime`, such as `%d%m%Y` or `%y-%b`. Without a day, it is the first of its month.
pub fn parse_with_format(cell: &str, format: &str) -> Option<Moment> {
    // A spreadsheet drops the leading zero of `02012023`.
    let full_length = format.len() + 2 * format.matches("%Y").count();
    let has_lost_zero = cell.len() + 1 == full_length && cell.bytes().all(|byte| byte.is_ascii_digit());
    let found =
        jiff::fmt::strtime::parse(format, if has_lost_zero { format!("0{cell}") } else { cell.to_owned() }).ok()?;
    let [month, day] = [found.month(), found.day()].map(|part| part.map_or(1, |part| part as u32));
    let clock = [found.hour(), found.minute(), found.second()].map(|part| part.map_or(0, |part| part as u32));
    let year = found.year().filter(|year| (1800..2300).contains(year))?;
    Some(Moment { day: days(year as u32, month, day)?, second: 3600 * clock[0] + 60 * clock[1] + clock[2] })
}

/// A spreadsheet's own count of days, such as 46022, from 1927 to 2119.
pub(crate) fn parse_serial(cell: &str) -> Option<Moment> {
    let serial: i32 = cell.parse().ok().filter(|serial| (10_000..80_000).contains(serial))?;
    Some(Moment { day: serial - SPREADSHEET_SERIAL_OF_DAY_0, second: 0 })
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

pub(crate) fn days(year: u32, month: u32, day: u32) -> Option<i32> {
    let day = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(day_of(day))
}

fn full_year(part: Part) -> Option<u32> {
    let Part::Number { value, digits } = part else { return None };
    year_written_as(value, digits)
}

/// Two digits stand for 1969 to 2068, as in POSIX.
pub(crate) fn year_written_as(value: u32, digits: usize) -> Option<u32> {
    match digits {
        4 if value >= 1000 => Some(value),
        2 => Some(value + if value < 69 { 2000 } else { 1900 }),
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
    let mut found = [None; 3];
    for (place, slot) in found.iter_mut().enumerate() {
        text = if place == 0 { text.trim_start_matches(SEPARATORS) } else { after_fillers(text) };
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
    after_fillers(text).is_empty().then_some(found)
}

const SEPARATORS: [char; 5] = ['-', '/', '.', ' ', ','];

fn after_fillers(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(SEPARATORS);
        let word = &text[..text.find(|letter: char| !letter.is_alphabetic()).unwrap_or(text.len())];
        if word.is_empty() || !FILLERS.contains(&word) {
            return text;
        }
        text = &text[word.len()..];
    }
}

fn month_named(word: &str) -> Option<Part> {
    if !(3..=10).contains(&word.len()) {
        return None;
    }
    let word = word.to_lowercase();
    let mut fitting = (1..).zip(MONTHS).filter(|(_, names)| names.iter().any(|name| name.starts_with(&word)));
    fitting.next().filter(|_| fitting.next().is_none()).map(|(month, _)| Part::Month(month))
}

/// Splits `2025-12-31T09:30:00Z`, `12/31/2025 9:30 PM`, SAS's `31DEC2025:09:30:00` or Oracle's
/// `31-DEC-25 09.30.00.000000 PM` into date and seconds.
fn split_off_time(cell: &str) -> Option<(&str, u32)> {
    let (text, time) = match (start_of_dotted_time(cell), cell.find(':')) {
        (Some(start), colon) if colon.is_none_or(|colon| colon > start + 8) => (&cell[..start], &cell[start + 1..]),
        (_, Some(colon)) => {
            let before_hour = cell[..colon].trim_end_matches(|character: char| character.is_ascii_digit());
            match before_hour.strip_suffix([' ', 'T']) {
                Some(text) => (text, &cell[before_hour.len()..]),
                None => (&cell[..colon], &cell[colon + 1..]),
            }
        }
        _ => return Some((cell, 0)),
    };

    let is_of_clock = |character: char| character.is_ascii_digit() || matches!(character, ':' | '.');
    let (clock, rest) = time.split_at(time.find(|character| !is_of_clock(character)).unwrap_or(time.len()));
    let mut fields = clock.split([':', '.']).map(str::parse::<u32>);
    let (hour, minute, second) = (fields.next()?.ok()?, fields.next()?.ok()?, fields.next().unwrap_or(Ok(0)).ok()?);
    let mut letters = rest.bytes().filter(u8::is_ascii_alphabetic).map(|letter| letter.to_ascii_uppercase());
    let half_day = [letters.next(), letters.next()];
    let hour = match half_day {
        _ if hour > 23 || minute > 59 || second > 60 => return None,
        [Some(b'P'), Some(b'M')] => hour % 12 + 12,
        [Some(b'A'), Some(b'M')] => hour % 12,
        _ => hour,
    };
    Some((text, 3600 * hour + 60 * minute + second))
}

/// The place of the space, `-` or `T` before `09.30.00`, if a whole date can stand before that.
fn start_of_dotted_time(cell: &str) -> Option<usize> {
    let is_time = |after: &[u8]| {
        let mut fields = after.split(|&byte| byte == b'.');
        let [hour, minute, second] = [(); 3].map(|()| fields.next().unwrap_or_default());
        let is_two_digits = |field: &[u8]| field.iter().take_while(|byte| byte.is_ascii_digit()).count() == 2;
        matches!(hour.len(), 1 | 2) && minute.len() == 2 && is_two_digits(minute) && is_two_digits(second)
    };
    let bytes = cell.as_bytes();
    memchr::memchr(b'.', bytes)?;
    (6..bytes.len().saturating_sub(7)).find(|&place| {
        b" -T".contains(&bytes[place]) && is_time(&bytes[place + 1..]) && bytes[..place].iter().any(u8::is_ascii_digit)
    })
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
            "31-DEC-25 12.00.00.000000 AM",
            "Wednesday, December 31, 2025",
            "mer. 31 décembre 2025",
            "31 de diciembre de 2025",
            "December 31st, 2025",
            "2025年12月31日",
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
        for cell in [
            "2025-12-31T21:30:00+01:00",
            "12/31/2025 9:30 PM",
            "31DEC2025:21:30:00",
            "31-Dec-25 09.30.00.000000 PM +01:00",
            "2025-12-31-21.30.00.000000",
            "Wed 12/31/25 9:30 p.m. EST",
        ] {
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
