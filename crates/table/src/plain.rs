//! The one way in which Plumbline itself writes a number or a date. Each reads back as exactly the same value.

use std::fmt::Write;

use crate::Moment;

const SECONDS_IN_A_DAY: f64 = 86_400.0;

/// The shortest text of a finite number, with a decimal point, and none if it is whole.
pub fn write_number(text: &mut String, number: f64) {
    let mut buffer = zmij::Buffer::new();
    // Adding zero turns −0 into 0.
    let written = buffer.format(number + 0.0);
    text.push_str(written.strip_suffix(".0").unwrap_or(written));
}

/// The number as per cent. The decimal point is moved, where multiplying by 100 would round.
pub(crate) fn write_per_cent(text: &mut String, number: f64) {
    let scientific = format!("{number:e}");
    let (digits, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let shifted = format!("{digits}e{}", exponent.parse::<i32>().unwrap_or(0) + 2);
    write_number(text, shifted.parse().unwrap_or(100.0 * number));
    text.push('%');
}

impl Moment {
    /// Days since 1970-01-01, with the time of day as their fraction.
    pub fn in_days(self) -> f64 {
        f64::from(self.day) + f64::from(self.second) / SECONDS_IN_A_DAY
    }

    /// To the nearest second. None unless the year has four digits.
    pub fn of_days(days: f64) -> Option<Self> {
        const YEARS_1000_TO_9999: std::ops::Range<f64> = -354_285.0..2_932_897.0;
        let seconds = (days * SECONDS_IN_A_DAY).round();
        let day = (seconds / SECONDS_IN_A_DAY).floor();
        YEARS_1000_TO_9999
            .contains(&day)
            .then_some(Self { day: day as i32, second: (seconds - day * SECONDS_IN_A_DAY) as u32 })
    }

    /// `YYYY-MM-DD`, and the time of day if there is one.
    pub fn write(self, text: &mut String) {
        let day = plumbline_days::date_of(self.day);
        let (hour, minute, second) = (self.second / 3600, self.second / 60 % 60, self.second % 60);
        // Writing to a string cannot fail.
        let _ = match self.second {
            0 => write!(text, "{day}"),
            _ => write!(text, "{day} {hour:02}:{minute:02}:{second:02}"),
        };
    }
}
