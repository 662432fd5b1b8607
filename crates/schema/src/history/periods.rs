//! Recognises a label that names a period.

const YEARS: std::ops::RangeInclusive<u32> = 1900..=2100;
const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
/// For a quarter, a half, a month and a financial year.
const MARKS: [&str; 4] = ["q", "h", "m", "fy"];

/// The first year in a text such as `review_2024`, `Q3 2024` or `202409`.
pub fn year_in(text: &str) -> Option<u32> {
    let numbers = text.split(|letter: char| !letter.is_ascii_digit());
    let years =
        numbers.filter(|digits| matches!(digits.len(), 4 | 6 | 8)).filter_map(|digits| digits[..4].parse().ok());
    years.into_iter().find(|year| YEARS.contains(year))
}

pub(super) fn is_period(label: &str) -> bool {
    let label = label.to_lowercase();
    let mut words = label.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty());
    let is_of_calendar = |word: &str| MARKS.contains(&word) || MONTHS.iter().any(|month| word.starts_with(month));
    year_in(&label).is_some() && words.all(is_of_calendar)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn periods_are_told_from_other_labels_with_digits() {
        assert!(["2024", "2024-03-31", "2024Q1", "Q3 2023", "Sept 2022", "202409"].into_iter().all(is_period));
        assert!(!["7", "1234", "Branch 2024", "SME", "20245"].into_iter().any(is_period));
    }
}
