//! Collects the values of a format that has types of its own. A table keeps every cell as text, so each value is
//! spelt in the one way that reads back as itself.

use std::fmt::Write;

use encoding_rs::Encoding;
use plumbline_table::{Grid, Kind, Moment, ReadError, Settings, TypedGrid, write_number};

pub(crate) const DAY_SECONDS: f64 = 86_400.0;
/// SAS and Stata count from 1960, which is so many seconds from 1970.
pub(crate) const START_OF_1960: f64 = -3653.0 * DAY_SECONDS;
/// Progress is reported once in so many rows.
pub(crate) const REPORT_ROWS: usize = 4096;

#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    Missing,
    /// NaN is missing.
    Number(f64),
    /// Of single precision. It stands for the shortest decimal that gives it, so 0.1 is not 0.10000000149.
    Single(f32),
    /// `digits` divided by ten to the power of `scale`.
    Decimal {
        digits: i128,
        scale: u8,
    },
    /// In seconds since 1970. NaN is missing.
    Moment(f64),
    Text(&'a str),
}

impl Value<'_> {
    pub(crate) fn whole(number: impl Into<i128>) -> Self {
        Self::Decimal { digits: number.into(), scale: 0 }
    }
}

pub(crate) struct Columns {
    pub(crate) grid: TypedGrid,
    spelling: String,
}

impl Columns {
    /// `format` names the format for people. `rows` is how many the file says that it has.
    pub(crate) fn new(format: &str, headings: Vec<(String, Kind)>, rows: u64) -> Result<Self, ReadError> {
        Ok(Self { grid: TypedGrid::new(format, headings, rows)?, spelling: String::new() })
    }

    pub(crate) fn push(&mut self, column: usize, value: Value<'_>) -> Result<(), ReadError> {
        if let Value::Text(text) = value {
            return self.grid.push(column, text);
        }
        self.spelling.clear();
        // Writing to a string cannot fail.
        _ = spell(value, &mut self.spelling);
        self.grid.push(column, &self.spelling)
    }

    pub(crate) fn finish(self) -> Result<Grid, ReadError> {
        self.grid.finish()
    }
}

fn spell(value: Value<'_>, text: &mut String) -> std::fmt::Result {
    match value {
        Value::Missing => Ok(()),
        Value::Number(number) | Value::Moment(number) if number.is_nan() => Ok(()),
        Value::Number(number) => {
            write_number(text, number);
            Ok(())
        }
        Value::Single(number) if number.fract() == 0.0 || !number.is_finite() => {
            spell(Value::Number(number.into()), text)
        }
        Value::Single(number) => write!(text, "{number}"),
        Value::Decimal { digits, scale } => spell_decimal(digits, scale.into(), text),
        Value::Moment(seconds) => spell_moment(seconds, text),
        Value::Text(words) => text.write_str(words),
    }
}

fn spell_decimal(digits: i128, scale: usize, text: &mut String) -> std::fmt::Result {
    let sign = if digits < 0 { "-" } else { "" };
    write!(text, "{sign}{:0width$}", digits.unsigned_abs(), width = scale + 1)?;
    if scale > 0 {
        text.insert(text.len() - scale, '.');
        text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    }
    Ok(())
}

fn spell_moment(seconds: f64, text: &mut String) -> std::fmt::Result {
    const YEARS_1_TO_9999: std::ops::Range<f64> = -719_162.0..2_932_897.0;
    let day = seconds.floor().div_euclid(DAY_SECONDS);
    if !YEARS_1_TO_9999.contains(&day) {
        // It shows as a cell that is no date.
        return write!(text, "day {day:e} after 1970");
    }
    Moment { day: day as i32, second: seconds.floor().rem_euclid(DAY_SECONDS) as u32 }.write(text);
    Ok(())
}

/// For the formats that do not say how their text is encoded.
pub(crate) fn set_encoding(settings: &Settings) -> Result<Option<&'static Encoding>, ReadError> {
    settings.encoding.as_deref().map(plumbline_table::encoding_named).transpose()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_value_has_one_plain_spelling() {
        for (value, expected) in [
            (Value::Number(0.1 + 0.2), "0.30000000000000004"),
            (Value::Number(-0.0), "0"),
            (Value::Number(f64::NAN), ""),
            (Value::Single(0.1), "0.1"),
            (Value::Single(123_456_792.0), "123456792"),
            (Value::Decimal { digits: -5, scale: 3 }, "-0.005"),
            (Value::Decimal { digits: 10_000, scale: 2 }, "100"),
            (Value::Decimal { digits: 0, scale: 2 }, "0"),
            (Value::whole(u64::MAX), "18446744073709551615"),
            (Value::Moment(START_OF_1960), "1960-01-01"),
            (Value::Moment(-0.5), "1969-12-31 23:59:59"),
            (Value::Moment(2_932_896.0 * DAY_SECONDS), "9999-12-31"),
            (Value::Moment(1e9 * DAY_SECONDS), "day 1e9 after 1970"),
        ] {
            let mut text = String::new();
            spell(value, &mut text).unwrap();
            assert_eq!(text, expected);
        }
    }
}
