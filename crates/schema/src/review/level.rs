//! The confidence level that a column's name gives.

use crate::method::MethodDescription;
use crate::plan::Analysis;

const LEVEL: &str = "level";
/// The roles whose column may name the level, the likeliest first.
pub(super) const LEVEL_ROLES: [&str; 2] = ["var", "es"];

/// `VaR99`, `var_1d_975`, `VaR 97,5%`, `VaR 0.99` and `VaR 1%` all name a level.
pub fn level_in(name: &str) -> Option<f64> {
    let numbers = numbers_in(name);
    let level_at = |(position, &(digits, after)): (usize, &(&str, &str))| {
        let next = numbers.get(position + 1).filter(|_| matches!(after, "." | "," | "_" | "p"));
        let decimals = next.filter(|(decimals, after)| decimals.len() <= 2 && !is_unit_of_time(after));
        let is_tail = |after: &str| after.trim_start().starts_with('%');
        match (digits, decimals) {
            _ if is_unit_of_time(after) => None,
            ("1", _) if is_tail(after) => Some(0.99),
            ("2", Some(("5", after))) if is_tail(after) => Some(0.975),
            ("5", _) if is_tail(after) => Some(0.95),
            _ if !digits.starts_with('9') || !(2..=4).contains(&digits.len()) => None,
            // In `VaR_99_10` the second number is a horizon, and no decimal.
            (_, Some((decimals @ ("5" | "9" | "95" | "97" | "99"), _))) => format!("0.{digits}{decimals}").parse().ok(),
            (_, Some((decimals, _))) if after != "_" => format!("0.{digits}{decimals}").parse().ok(),
            _ => format!("0.{digits}").parse().ok(),
        }
    };
    numbers.iter().enumerate().find_map(level_at)
}

/// Each run of digits, with the text up to the next.
fn numbers_in(name: &str) -> Vec<(&str, &str)> {
    let is_digit = |letter: char| letter.is_ascii_digit();
    let (mut numbers, mut rest) = (Vec::new(), name.trim_start_matches(|letter| !is_digit(letter)));
    while !rest.is_empty() {
        let (digits, tail) = rest.split_at(rest.find(|letter| !is_digit(letter)).unwrap_or(rest.len()));
        let (after, tail) = tail.split_at(tail.find(is_digit).unwrap_or(tail.len()));
        numbers.push((digits, after));
        rest = tail;
    }
    numbers
}

fn is_unit_of_time(text: &str) -> bool {
    let word = text.split(|letter: char| !letter.is_alphabetic()).find(|word| !word.is_empty()).unwrap_or_default();
    ["d", "day", "days", "dpd", "t", "tag", "tage", "j", "jour", "jours", "y"].contains(&word.to_lowercase().as_str())
}

/// The level that an analysis's VaR column names.
pub fn named_level(analysis: &Analysis) -> Option<f64> {
    let columns = |role| analysis.inputs.values().filter_map(move |input| input.columns.get(role)?.names().first());
    LEVEL_ROLES.into_iter().flat_map(columns).find_map(|name| level_in(name))
}

/// Lets the option `level` follow the VaR column, whose name gave the level `named_before` until now. A level that is
/// neither that one nor, without it, the method's default is a person's own choice, and stays.
pub fn follow_named_level(analysis: &mut Analysis, method: &MethodDescription, named_before: Option<f64>) {
    let Some(option) = method.options.iter().find(|option| option.name == LEVEL) else { return };
    let guessed = named_before.or(option.default.as_f64());
    let is_own = analysis.options.get(LEVEL).is_some_and(|level| level.as_f64() != guessed);
    match named_level(analysis) {
        named if is_own || named == named_before => {}
        Some(level) => drop(analysis.options.insert(LEVEL.to_owned(), level.into())),
        None => drop(analysis.options.shift_remove(LEVEL)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_is_read_from_a_name_and_a_horizon_is_not() {
        let cases: [(&[&str], _); 5] = [
            (&["VaR99", "var_99_1d", "VaR_99_10", "VaR 0.99", "VaR 1%", "VaR_99_5d", "10d VaR (99%)"], Some(0.99)),
            (&["var_1d_975", "VaR 97.5%", "VaR 97,5", "var_97_5", "ES97p5", "VaR 2.5%"], Some(0.975)),
            (&["VaR_95_1_day", "VaR 5%"], Some(0.95)),
            (&["VaR 99.9", "var999"], Some(0.999)),
            (&["var_10d", "VaR", "default_90d", "VaR 2019", "VaR 9"], None),
        ];
        for (names, level) in cases {
            names.iter().for_each(|name| assert_eq!(level_in(name), level, "{name}"));
        }
    }
}
