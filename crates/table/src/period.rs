//! Puts named periods in time order.

use crate::date::{self, days};

/// A number that rises with time, for a label such as `Mar 2025`, `2025Q1`, `Q1 FY25`, `2025M03`, `2025-W09`, `FY25` or
/// `2024/25`. It is the period's first day as if every year began in January, so it is no date to show.
pub fn period_rank(label: &str) -> Option<i32> {
    if label.len() > 24 {
        return None;
    }
    // `2011/12` is a month among months and a year among years, and ranks rightly either way.
    if let Some(start) = date::period_start(label) {
        return Some(start);
    }
    let upper = label.to_ascii_uppercase();
    let is_fiscal = YEAR_PREFIXES.iter().any(|prefix| upper.contains(prefix));
    let bare = YEAR_PREFIXES.iter().fold(upper, |label, prefix| label.replace(prefix, " "));
    match runs(&bare)?[..] {
        [year] if is_fiscal => days(year_of(year)?, 1, 1),
        [first, second] if is_fiscal || first.len() == 4 => {
            let year = year_of(first)?;
            days(year, 1, 1).filter(|_| year_of(second).is_some_and(|next| next % 100 == (year + 1) % 100))
        }
        [letter, number, year] if !is_digits(letter) => part_of_year(year, letter, number),
        [number, letter, year] if number.len() == 1 => part_of_year(year, letter, number),
        // In `12M24`, either number could be the year.
        [year, letter, number] if year.len() == 4 || number.len() == 1 || is_fiscal => {
            part_of_year(year, letter, number)
        }
        [year, number, letter] => part_of_year(year, letter, number),
        _ => None,
    }
}

const YEAR_PREFIXES: [&str; 3] = ["FY", "CY", "GJ"];

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The runs of digits and of letters, if nothing but separators stands between them.
fn runs(label: &str) -> Option<Vec<&str>> {
    let mut runs = Vec::new();
    for word in label.split([' ', '-', '/', '_', '.', ':', '\'']) {
        for run in word.as_bytes().chunk_by(|left, right| left.is_ascii_digit() == right.is_ascii_digit()) {
            runs.push(std::str::from_utf8(run).ok()?);
        }
    }
    Some(runs)
}

fn year_of(digits: &str) -> Option<u32> {
    date::year_written_as(digits.parse().ok()?, digits.len())
}

fn part_of_year(year: &str, letter: &str, number: &str) -> Option<i32> {
    let (full_year, earlier_parts) = (year_of(year)?, number.parse::<u8>().ok()?.checked_sub(1)?);
    let months = match letter {
        "Q" | "QTR" | "T" | "K" => 3,
        "H" | "S" => 6,
        "M" if year.len() == 4 || number.len() == 1 => 1,
        "W" | "KW" if year.len() == 4 && earlier_parts < 53 => {
            return Some(days(full_year, 1, 1)? + 7 * i32::from(earlier_parts));
        }
        _ => return None,
    };
    days(full_year, u32::from(earlier_parts) * months + 1, 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_rises_across_the_end_of_a_year() {
        let pairs = [
            ["Q4 FY23", "Q1 FY24"],
            ["FY23 Q4", "FY24Q1"],
            ["2023Q4", "2024-q1"],
            ["23Q4", "24Q1"],
            ["4Q23", "1Q24"],
            ["T4 2023", "T1 2024"],
            ["2023M12", "2024M1"],
            ["2023-W52", "2024-W01"],
            ["H2 2023", "2024H1"],
            ["FY99", "FY00"],
            ["2011/12", "2012/13"],
            ["Dezember 2023", "janvier 2024"],
        ];
        for [earlier, later] in pairs {
            assert!(period_rank(earlier).unwrap() < period_rank(later).unwrap(), "{earlier}");
        }
    }

    #[test]
    fn what_could_be_read_in_two_ways_has_no_rank() {
        assert_eq!(["23-Mar", "Q1", "2024", "032024", "12M11", "Q5 FY24", "Week 1"].map(period_rank), [None; 7]);
    }
}
