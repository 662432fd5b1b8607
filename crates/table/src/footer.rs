//! Recognises the rows under a table that are not data.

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

pub(crate) fn is_total_label(cell: &str) -> bool {
    let is_total = |label: &str| TOTAL_WORDS.iter().any(|word| label.eq_ignore_ascii_case(word));
    cell.as_bytes().get(1).is_some_and(u8::is_ascii_alphabetic) && is_total(cell.trim_end_matches([':', ' ']))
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
