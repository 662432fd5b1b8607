//! Rounds figures for people. Findings, the page and charts all use it, so they round alike.

use serde::{Deserialize, Serialize};

use crate::results::Cell;

/// What stands for a figure that is undefined or does not apply.
pub const NO_VALUE: &str = "–";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Unit {
    /// Four significant digits, or the whole part if that is longer. Also for money.
    #[default]
    Number,
    Count,
    /// A fraction, shown in per cent.
    Percent,
    /// Three decimals, for measures of order one such as an AUC or a z score.
    Decimal,
    PValue,
    /// Days since 1970-01-01.
    Date,
    /// A user's label, shown as written.
    Text,
    /// One of the method's own identifiers, shown as words.
    Term,
    /// A boolean that is true when a test rejects.
    Rejection,
    /// An interest rate or a spread, in per cent to a hundredth of a basis point.
    Rate,
    /// Six decimals, for a discount factor.
    Factor,
}

impl Unit {
    /// Whether its figures are numbers that can be compared and subtracted.
    pub fn is_amount(self) -> bool {
        !matches!(self, Self::Date | Self::Text | Self::Term | Self::Rejection)
    }

    pub fn number(self, value: f64) -> String {
        match self {
            Self::Count => count(value),
            Self::Percent => percent(value),
            Self::Rate if value.is_finite() => fixed(100.0 * value, 4) + "%",
            Self::Factor => fixed(value, 6),
            Self::Decimal => decimal(value),
            Self::PValue => p_value(value),
            Self::Date => date(value),
            _ => number(value),
        }
    }

    pub fn cell(self, cell: &Cell) -> String {
        match (cell, self) {
            (Cell::Null, _) => NO_VALUE.to_owned(),
            (Cell::Number(value), _) => self.number(*value),
            (Cell::Flag(rejected), Self::Rejection) => if *rejected { "Rejected" } else { "Not rejected" }.to_owned(),
            (Cell::Flag(flag), _) => if *flag { "Yes" } else { "No" }.to_owned(),
            (Cell::Text(term), Self::Term) => in_words(term),
            (Cell::Text(text), _) => text.clone(),
        }
    }
}

/// `value` with this many decimals, thousands marked and a true minus sign.
pub fn fixed(value: f64, decimals: usize) -> String {
    if !value.is_finite() {
        return NO_VALUE.to_owned();
    }
    if value.abs() >= 1e15 {
        return scientific(value);
    }
    let digits = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let is_zero = digits.bytes().all(|digit| matches!(digit, b'0' | b'.'));
    let mut text = String::from(if value < 0.0 && !is_zero { "−" } else { "" });
    for (index, digit) in whole.chars().enumerate() {
        if index > 0 && (whole.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text + fraction
}

fn scientific(value: f64) -> String {
    format!("{value:.2e}").replace('-', "−")
}

fn decimals_for(value: f64, significant: i32) -> usize {
    // Rounding first keeps 9.9999 from showing as 10.000.
    let rounded = value.abs() * (1.0 + 0.5 * 10f64.powi(-significant));
    (significant - 1 - rounded.log10().floor() as i32).max(0) as usize
}

pub fn count(value: f64) -> String {
    fixed(value, 0)
}

pub fn decimal(value: f64) -> String {
    fixed(value, 3)
}

pub fn number(value: f64) -> String {
    if !value.is_finite() || value.fract() == 0.0 {
        fixed(value, 0)
    } else if value.abs() < 1e-6 {
        scientific(value)
    } else {
        fixed(value, decimals_for(value, 4))
    }
}

/// The decimals that give the largest of a column's numbers four digits, so that all can line up.
pub fn shared_decimals(values: impl Iterator<Item = f64> + Clone) -> usize {
    let largest = values.clone().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    if values.into_iter().all(|value| value.fract() == 0.0) { 0 } else { decimals_for(largest, 4) }
}

/// A number in such a column. One that would keep under two digits is rounded on its own.
pub fn aligned(value: f64, decimals: usize) -> String {
    let keeps_its_digits = value.fract() == 0.0 || decimals_for(value, 2) <= decimals;
    if keeps_its_digits && decimals <= 9 {
        fixed(value, decimals)
    } else if value.abs() < 1e-6 || decimals > 9 {
        number(value)
    } else {
        fixed(value, decimals_for(value, 2))
    }
}

/// Two decimals, or more where a rate would otherwise be mistaken for 0% or 100%.
pub fn percent(fraction: f64) -> String {
    let value = 100.0 * fraction;
    let distance = value.abs().min((100.0 - value).abs());
    match distance {
        _ if !value.is_finite() => NO_VALUE.to_owned(),
        0.0 => fixed(value, 2) + "%",
        _ if value.abs() < 1e-5 => scientific(value) + "%",
        _ => fixed(value, decimals_for(distance, 2).clamp(2, 6)) + "%",
    }
}

/// A level that someone chose, without trailing zeros: 95%, 99.9%.
pub fn level(fraction: f64) -> String {
    without_trailing_zeros(fixed(100.0 * fraction, 8)) + "%"
}

pub fn without_trailing_zeros(text: String) -> String {
    let has_plain_fraction = text.contains('.') && !text.contains('e');
    if has_plain_fraction { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

pub fn p_value(value: f64) -> String {
    // Beside a usual significance level, a fourth decimal shows on which side the p-value lies.
    let is_borderline = [0.01, 0.05, 0.1].iter().any(|alpha| (value - alpha).abs() < 0.0005);
    match value {
        _ if value < 0.001 => "< 0.001".to_owned(),
        _ if value > 0.999 && value < 1.0 => "> 0.999".to_owned(),
        _ => fixed(value, if is_borderline { 4 } else { 3 }),
    }
}

/// "p = 0.004" or "p < 0.001", for a sentence. The spaces do not break.
pub fn p_clause(value: f64) -> String {
    let shown = p_value(value);
    if shown.starts_with(['<', '>']) { format!("p {shown}") } else { format!("p = {shown}") }.replace(' ', "\u{a0}")
}

/// `YYYY-MM-DD` from days since 1970-01-01.
pub fn date(days: f64) -> String {
    plumbline_days::checked_date_of(days).map_or_else(|| NO_VALUE.to_owned(), |date| date.to_string())
}

/// "1 default", "12 defaults", for nouns that take an s.
pub fn counted(amount: f64, noun: &str) -> String {
    format!("{} {noun}{}", count(amount), agreeing(amount, "", "s"))
}

/// The words that agree with a count as it is shown, such as "has" or "have".
pub fn agreeing<'a>(amount: f64, one: &'a str, several: &'a str) -> &'a str {
    if count(amount) == "1" { one } else { several }
}

/// "the only loan", "the 12 loans".
pub fn the_counted(amount: f64, noun: &str) -> String {
    format!("the {} {noun}{}", agreeing(amount, "only", &count(amount)), agreeing(amount, "", "s"))
}

/// "A", "A and B", "A, B and C"; past six items, the first five and how many more.
pub fn list<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.as_ref().to_owned()).collect();
    if items.len() > 6 {
        let more = items.split_off(5).len();
        items.push(format!("{} more", count(more as f64)));
    }
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// `normal_plug_in` as "Normal plug-in".
fn in_words(term: &str) -> String {
    const NAMES: [(&str, &str); 5] = [
        ("t", "t"),
        ("dq", "Dynamic quantile"),
        ("g2", "G2++"),
        ("hull_white", "Hull-White"),
        ("black_karasinski", "Black-Karasinski"),
    ];
    if let Some((_, name)) = NAMES.into_iter().find(|&(plain, _)| plain == term) {
        return name.to_owned();
    }
    const SPELLINGS: [(&str, &str); 15] = [
        ("f", "F"),
        ("ar1", "AR(1)"),
        ("aic", "AIC"),
        ("bic", "BIC"),
        ("ead", "EAD"),
        ("es", "ES"),
        ("ewma", "EWMA"),
        ("pd", "PD"),
        ("var", "VaR"),
        ("ok", "OK"),
        ("lgd", "LGD"),
        ("sd", "SD"),
        ("hvcre", "HVCRE"),
        ("clayton", "Clayton"),
        ("gumbel", "Gumbel"),
    ];
    let spelt = |word| SPELLINGS.into_iter().find(|&(plain, _)| plain == word).map_or(word, |(_, spelt)| spelt);
    capitalised(&term.split('_').map(spelt).collect::<Vec<_>>().join(" ").replace("plug in", "plug-in"))
}

/// Whether a spreadsheet might run this text, so that it must be marked as text when it is copied or saved.
#[doc(hidden)]
pub fn reads_as_formula(text: &str) -> bool {
    let has_risky_start = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    has_risky_start && !text.parse().is_ok_and(f64::is_finite)
}

pub fn capitalised(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().map(|first| first.to_uppercase().chain(characters).collect()).unwrap_or_default()
}

/// At most `limit` characters of a user's text, ending in an ellipsis if it was cut.
pub fn shortened(text: &str, limit: usize) -> String {
    if text.chars().nth(limit).is_none() {
        return text.to_owned();
    }
    text.chars().take(limit.saturating_sub(1)).chain(['…']).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_noun_agrees_with_its_count_as_shown() {
        assert_eq!([0.0, 1.0, 1.2, 1.7].map(|amount| counted(amount, "row")), ["0 rows", "1 row", "1 row", "2 rows"]);
        assert_eq!([1.0, 1001.0].map(|amount| the_counted(amount, "row")), ["the only row", "the 1,001 rows"]);
    }

    #[test]
    fn numbers_keep_four_digits_and_the_whole_part() {
        let shown = [202_440.685, 0.177_12, -1.5, 9.999_99, 12.0, 2.5e-9, 3e20, f64::NAN].map(number);
        assert_eq!(shown, ["202,441", "0.1771", "−1.500", "10.00", "12", "2.50e−9", "3.00e20", NO_VALUE]);
    }

    #[test]
    fn a_rate_near_an_end_is_not_shown_as_that_end() {
        assert_eq!(
            [0.0221, 0.000_03, 0.999_99, 0.0, 1.0].map(percent),
            ["2.21%", "0.0030%", "99.9990%", "0.00%", "100.00%"]
        );
    }

    #[test]
    fn a_borderline_p_value_shows_its_side() {
        assert_eq!([0.0497, 0.0004, 0.421].map(p_value), ["0.0497", "< 0.001", "0.421"]);
    }

    #[test]
    fn a_column_lines_up_without_hiding_its_small_numbers() {
        let column = [12.345_6, 0.5, 0.0, 0.000_123];
        assert_eq!(
            column.map(|value| aligned(value, shared_decimals(column.into_iter()))),
            ["12.35", "0.50", "0.00", "0.00012"]
        );
        assert_eq!([1.0, 1.5].map(|value| aligned(value, 0)), ["1", "1.5"]);
    }

    #[test]
    fn rounding_to_zero_drops_the_sign() {
        assert_eq!(decimal(-0.0001), "0.000");
    }

    #[test]
    fn levels_and_dates_and_lists_read_plainly() {
        assert_eq!([0.95, 0.999, 0.07].map(level), ["95%", "99.9%", "7%"]);
        assert_eq!([20_453.0, -1.0, 1e18].map(date), ["2025-12-31", "1969-12-31", NO_VALUE]);
        assert_eq!(["normal_plug_in", "ar1"].map(in_words), ["Normal plug-in", "AR(1)"]);
        assert_eq!(list(["A", "B", "C"]), "A, B and C");
        assert_eq!(list(["1", "2", "3", "4", "5", "6", "7"]), "1, 2, 3, 4, 5 and 2 more");
    }
}
