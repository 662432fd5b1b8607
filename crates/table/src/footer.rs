//! Recognises the rows under a table that are not data.

use std::sync::LazyLock;

use crate::header::is_value;

const TOTAL_WORDS: [&str; 15] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sub-total",
    "sum",
    "summe",
    "gesamt",
    "gesamtergebnis",
    "gesamtsumme",
    "total général",
    "total general",
    "totaal",
    "totale",
    "suma",
];

fn is_total_label(cell: &str) -> bool {
    let is_total = |label: &str| TOTAL_WORDS.iter().any(|word| label.eq_ignore_ascii_case(word));
    cell.as_bytes().get(1).is_some_and(u8::is_ascii_alphabetic) && is_total(cell.trim_end_matches([':', ' ']))
}

/// More words for a total. They could also name a row of data, so a row is never left out for one of them alone.
const LIKELY_TOTAL_WORDS: [&str; 17] = [
    "overall",
    "insgesamt",
    "ergebnis",
    "zwischensumme",
    "sous-total",
    "razem",
    "ogółem",
    "celkem",
    "összesen",
    "yhteensä",
    "totalt",
    "summa",
    "toplam",
    "Итого",
    "Всего",
    "合计",
    "合計",
];

fn is_total_word(word: &str) -> bool {
    TOTAL_WORDS.iter().chain(&LIKELY_TOTAL_WORDS).any(|known| word.eq_ignore_ascii_case(known))
}

fn ending_of(label: &str) -> Option<u16> {
    label.as_bytes().last_chunk().map(|ending| u16::from_le_bytes(ending.map(|byte| byte.to_ascii_lowercase())))
}

/// `Total`, `Razem`, or `Retail Total` as a pivot table writes it, but not `Total Energies`.
pub fn is_total_name(label: &str) -> bool {
    // Every cell of a long column passes through here, and its last two bytes turn nearly all away.
    static IS_ENDING: LazyLock<Vec<bool>> = LazyLock::new(|| {
        let mut is_ending = vec![false; 1 << u16::BITS];
        let endings = TOTAL_WORDS.iter().chain(&LIKELY_TOTAL_WORDS).filter_map(|word| ending_of(word));
        endings.for_each(|ending| is_ending[usize::from(ending)] = true);
        is_ending
    });
    let is_marked = matches!(label.as_bytes().last(), Some(b':' | b'*'));
    if !is_marked && !ending_of(label).is_some_and(|ending| IS_ENDING[usize::from(ending)]) {
        return false;
    }
    let label = label.trim_matches([':', ' ', '*']);
    let last_word = label.rsplit_once(' ').map(|(_, last)| last);
    is_total_word(label)
        || last_word
            .is_some_and(|last| ["total", "subtotal", "ergebnis"].iter().any(|word| last.eq_ignore_ascii_case(word)))
}

/// Whether any word of the label means a total.
pub fn mentions_total(label: &str) -> bool {
    label.split(|letter: char| !letter.is_alphabetic()).any(is_total_word)
}

/// A remark such as `Source: finance, risk`, which its commas may have cut into cells.
pub(crate) fn is_remark<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    let opens_remark = |first: &str| first.contains(": ") || first.starts_with("* ") || first.starts_with("# ");
    cells.clone().next().is_some_and(opens_remark) && !cells.into_iter().any(is_value)
}

/// `above` is the row before it: a total leaves blank what cannot be summed, which tells it from a firm called Total SA.
pub(crate) fn is_footer(row: &[&str], above: &[&str]) -> bool {
    let mut filled = row.iter().filter(|cell| !cell.is_empty());
    let Some(first) = filled.next().filter(|cell| !is_value(cell)) else { return false };
    let stands_alone = filled.next().is_none();
    let lower = first.to_lowercase();

    let has_new_gap = row.iter().zip(above).any(|(cell, above)| cell.is_empty() && !above.is_empty());
    let is_total = is_total_label(first) || (lower.starts_with("total ") && has_new_gap);
    let counts_rows = lower.trim_start_matches('(').split_once(" row").is_some_and(|(count, _)| is_value(count));
    let is_note = row.len() > 1 && (first.contains(' ') || first.starts_with(['(', '*', '#']));
    is_total || (row.len() > 1 && is_remark(row.iter().copied())) || (stands_alone && (counts_rows || is_note))
}
