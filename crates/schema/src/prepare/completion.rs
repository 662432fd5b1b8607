//! Completes the name of a column or a function in a formula. Places are counted in bytes.

use std::ops::Range;

use super::{FUNCTIONS, in_formula};

const MOST_OFFERED: usize = 6;

#[derive(Clone, Debug, PartialEq)]
pub struct Completion {
    /// The part of the formula that it takes the place of.
    pub replaces: Range<usize>,
    pub text: String,
    /// What the list shows.
    pub label: String,
}

fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_' || letter == '.'
}

/// Where the name begins that ends at the caret, with its opening bracket. None inside text in quotes.
fn start_of_name(before: &str) -> Option<usize> {
    let (mut is_in_text, mut bracket) = (false, None);
    for (place, letter) in before.char_indices() {
        match letter {
            '"' if bracket.is_none() => is_in_text = !is_in_text,
            '[' if !is_in_text && bracket.is_none() => bracket = Some(place),
            ']' => bracket = None,
            _ => {}
        }
    }
    let start = bracket.unwrap_or_else(|| before.trim_end_matches(is_in_name).len());
    let first = before[start..].chars().next()?;
    (!is_in_text && !first.is_ascii_digit() && first != '.').then_some(start)
}

/// The columns and then the functions whose names begin with what stands before the caret, and then the columns that
/// contain it. Nothing is offered once a column's whole name stands there.
pub fn completions(formula: &str, caret: usize, columns: &[String]) -> Vec<Completion> {
    let Some(((before, after), start)) =
        formula.split_at_checked(caret).and_then(|parts| Some((parts, start_of_name(parts.0)?)))
    else {
        return Vec::new();
    };
    let is_in_brackets = before[start..].starts_with('[');
    let typed = before[start..].trim_start_matches('[').to_lowercase();
    let rest_of_name = match after.find(['[', ']']) {
        Some(end) if is_in_brackets && after[end..].starts_with(']') => end + 1,
        _ => after.len() - after.trim_start_matches(is_in_name).len(),
    };
    if !is_in_brackets && columns.iter().any(|name| name.to_lowercase() == typed) {
        return Vec::new();
    }

    let replaces = start..caret + rest_of_name;
    let begins_so = |name: &str| name.to_lowercase().starts_with(&typed);
    let column = |name: &String| Completion { replaces: replaces.clone(), text: in_formula(name), label: name.clone() };
    let function = |(name, arguments): &(&str, &str)| Completion {
        replaces: replaces.clone(),
        text: if formula[replaces.end..].starts_with('(') { (*name).to_owned() } else { format!("{name}(") },
        label: format!("{name}({arguments})"),
    };
    let beginning = columns.iter().filter(|name| begins_so(name)).map(column);
    let functions = FUNCTIONS.iter().filter(|(name, _)| !is_in_brackets && begins_so(name)).map(function);
    let containing = columns.iter().filter(|name| !begins_so(name) && name.to_lowercase().contains(&typed)).map(column);
    beginning.chain(functions).chain(containing).take(MOST_OFFERED).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The formula as each completion leaves it. A bar marks the caret.
    fn completed(marked: &str) -> Vec<String> {
        let (caret, formula) = (marked.find('|').unwrap(), marked.replace('|', ""));
        let columns = ["exposure", "days past due", "größe"].map(str::to_owned);
        let apply = |completion: Completion| {
            let mut formula = formula.clone();
            formula.replace_range(completion.replaces, &completion.text);
            formula
        };
        completions(&formula, caret, &columns).into_iter().map(apply).collect()
    }

    #[test]
    fn columns_come_before_functions() {
        assert_eq!(completed("2 * Ex|"), ["2 * exposure", "2 * EXP("]);
        assert_eq!(completed("grö|sse + 1"), [format!("{} + 1", in_formula("größe"))]);
    }

    #[test]
    fn a_name_with_spaces_gets_its_brackets_once() {
        for marked in ["past| > 90", "[days p| > 90", "[days p|ost] > 90"] {
            assert_eq!(completed(marked), ["[days past due] > 90"], "{marked}");
        }
    }

    #[test]
    fn text_numbers_and_whole_names_are_left_alone() {
        for marked in ["\"ex|", "1e|", "exposure|", "exposure + |", "[days past due]|"] {
            assert!(completed(marked).is_empty(), "{marked}");
        }
    }
}
