//! Estimates the width of text, so that layout needs no font and is the same for screen and file.

use plumbline_schema::format;

pub(super) const SIZE: f64 = 12.0;
pub(super) const LINE_HEIGHT: f64 = 15.0;

/// At the usual size, erring on the wide side.
pub(crate) fn width(text: &str) -> f64 {
    let ems = |character: char| match character {
        'i' | 'j' | 'l' | 'I' | '.' | ',' | ':' | '\'' | ' ' | '|' => 0.29,
        'f' | 't' | 'r' | '(' | ')' | '/' => 0.38,
        'm' | 'w' | 'M' | 'W' | '%' | '…' => 0.92,
        'A'..='Z' => 0.7,
        'a'..='z' => 0.58,
        '\u{2e80}'.. => 1.0,
        _ => 0.62,
    };
    SIZE * text.chars().map(ems).sum::<f64>()
}

pub(super) fn widest<T: AsRef<str>>(texts: impl IntoIterator<Item = T>) -> f64 {
    texts.into_iter().map(|text| width(text.as_ref())).fold(0.0, f64::max)
}

/// Cut short with an ellipsis if it is wider than `room`.
pub(super) fn fitted(text: &str, room: f64) -> String {
    let mut lengths = (2..=text.chars().count().clamp(2, 200)).rev();
    lengths
        .find_map(|length| Some(format::shortened(text, length)).filter(|short| width(short) <= room))
        .unwrap_or_else(|| format::shortened(text, 2))
}

/// Broken at spaces into at most three lines no wider than `room`, if that can be done.
pub(super) fn wrapped(text: &str, room: f64) -> Option<Vec<String>> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if width(line) + width(" ") + width(word) <= room => *line += &format!(" {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    (lines.len() <= 3 && widest(&lines) <= room).then_some(lines)
}
