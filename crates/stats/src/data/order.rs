//! The natural order of labels.

use crate::data::sorting::Arrange;
use std::cmp::Ordering;

/// The positions of `labels` in natural order: as numbers if every one is a number, otherwise as text in which runs
/// of digits compare as numbers.
pub fn natural(labels: &[&str]) -> Vec<usize> {
    let as_number = |label: &&str| label.parse::<f64>().ok().filter(|number| number.is_finite());
    let numbers: Option<Vec<f64>> = labels.iter().map(as_number).collect();
    let mut positions: Vec<usize> = (0..labels.len()).collect();
    positions.arrange_by(|&left, &right| {
        let by_number = numbers.as_ref().map_or(Ordering::Equal, |numbers| numbers[left].total_cmp(&numbers[right]));
        by_number
            .then_with(|| pieces(labels[left]).cmp(pieces(labels[right])))
            .then_with(|| labels[left].cmp(labels[right]))
    });
    positions
}

/// Pairs of text and the digits after it. Digits compare by length first, so that no run is too long to compare.
fn pieces(mut label: &str) -> impl Iterator<Item = (&str, Option<(usize, &str)>)> {
    std::iter::from_fn(move || {
        if label.is_empty() {
            return None;
        }
        let (text, rest) =
            label.split_at(label.find(|character: char| character.is_ascii_digit()).unwrap_or(label.len()));
        let (digits, rest) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
        label = rest;
        let significant = digits.trim_start_matches('0');
        Some((text, (!digits.is_empty()).then_some((significant.len(), significant))))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ordered<'a>(labels: &[&'a str]) -> Vec<&'a str> {
        natural(labels).into_iter().map(|position| labels[position]).collect()
    }

    #[test]
    fn numbers_sort_by_value() {
        assert_eq!(ordered(&["10", "-2", "1.5", "1.25"]), ["-2", "1.25", "1.5", "10"]);
    }

    #[test]
    fn digits_inside_text_sort_by_value() {
        assert_eq!(ordered(&["G10", "G2", "G", "10", "9", "G2a"]), ["9", "10", "G", "G2", "G2a", "G10"]);
    }
}
