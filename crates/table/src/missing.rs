//! The ways in which a cell says that it has no value.

use crate::number::{self, Decimal};
use crate::numeral::Numeral;
use crate::unit::{self, Unit};

/// How a dash is kept that had padding round it, as the zero of an accounting format has.
pub(crate) const PADDED_DASH: &str = " - ";
/// The text of a workbook's formula that has no stored result.
pub const UNCALCULATED: &str = "=uncalculated";

/// The empty cell and what the plan calls missing in one column.
#[derive(Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct MissingTokens {
    words: Vec<String>,
    numbers: Vec<f64>,
    only_currency: Option<String>,
}

impl MissingTokens {
    pub(crate) fn new<'a>(tokens: impl Iterator<Item = &'a String>, only_currency: Option<String>) -> Self {
        let words: Vec<String> = tokens.map(|token| token.trim().to_owned()).collect();
        Self { numbers: words.iter().filter_map(|word| code_value(word)).collect(), words, only_currency }
    }

    pub(crate) fn with<'a>(self, more: impl Iterator<Item = &'a String>, only_currency: Option<String>) -> Self {
        let words: Vec<String> = self.words.into_iter().chain(more.cloned()).collect();
        Self::new(words.iter(), only_currency.or(self.only_currency))
    }

    /// A code such as `-999` also covers `-999.00`.
    #[inline]
    pub(crate) fn contains(&self, cell: &str) -> bool {
        cell.is_empty() || ((!self.words.is_empty() || self.only_currency.is_some()) && self.lists(cell))
    }

    /// As `contains`, for a numeral.
    #[inline]
    pub(crate) fn covers(&self, number: Numeral) -> bool {
        self.has_codes() && self.numbers.contains(&number.value_preferring_point())
    }

    /// Whether any token is a number.
    pub(crate) fn has_codes(&self) -> bool {
        !self.numbers.is_empty()
    }

    fn lists(&self, cell: &str) -> bool {
        let is_foreign = |only: &String| matches!(number::unit_of(cell), Some(Unit::Currency(own)) if !unit::may_be_one_currency(own, only));
        self.words.iter().any(|word| word.eq_ignore_ascii_case(as_written(cell)))
            || (self.has_codes() && code_value(cell).is_some_and(|value| self.numbers.contains(&value)))
            || self.only_currency.as_ref().is_some_and(is_foreign)
    }
}

pub(crate) fn code_value(cell: &str) -> Option<f64> {
    number::parse(cell, Decimal::Point, 0).or_else(|| number::parse(cell, Decimal::Comma, 0))
}

#[inline]
pub(crate) fn as_written(cell: &str) -> &str {
    if cell == PADDED_DASH { "-" } else { cell }
}

pub(crate) fn is_bare_dash(cell: &str) -> bool {
    matches!(cell, "-" | "–" | "—" | "−")
}

/// A dash with padding or a currency.
pub(crate) fn is_accounting_dash(cell: &str) -> bool {
    let with_currency = || unit::strip(cell).is_some_and(|(rest, _)| is_bare_dash(rest.trim()));
    cell == PADDED_DASH || ((cell.starts_with('-') || cell.ends_with('-')) && with_currency())
}

/// The tokens that mean "no value" in a number or date column.
pub(crate) fn is_usual_missing(cell: &str) -> bool {
    const WORDS: [&str; 8] = ["NA", "N/A", "NaN", "NaT", "NULL", "<NA>", "\\N", "."];
    match cell.as_bytes() {
        [b'0'..=b'9', ..] => false,
        [b'.', b'A'..=b'Z' | b'a'..=b'z' | b'_'] | [b'E', b'r', b'r', b':', b'5', _, _] => true,
        [b'#', ..] => is_spreadsheet_error(&cell[1..]),
        _ => WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell)) || is_bare_dash(cell) || is_accounting_dash(cell),
    }
}

/// In every language, a word in capitals follows the `#`: `N/A`, `SPILL!`, `¡VALOR!`, `DEEL/0!`, `ЗНАЧ!`.
fn is_spreadsheet_error(text: &str) -> bool {
    let word = text.trim_start_matches(['¡', '¿']).split(' ').next().unwrap_or_default();
    let mut letters = word.trim_end_matches(['!', '?', '0']).chars();
    letters.clone().filter(|letter| letter.is_uppercase()).count() > 1
        && letters.all(|letter| letter.is_uppercase() || matches!(letter, '/' | '_' | '.'))
}
