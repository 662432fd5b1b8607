//! What a column's name or cells suggest about a convention. The page shows every guess.

use plumbline_schema::format;
use plumbline_schema::review::Setting;
use plumbline_stats::data::sorting::Arrange;
use plumbline_table::{Column, Kind, Reading};

use crate::data::matching::{NEGATIONS, SAMPLE_ROWS, words};
use crate::data::yes_no;

const LEVELS: [f64; 6] = [0.9, 0.95, 0.975, 0.99, 0.995, 0.999];
const EVENT_WORDS: [&str; 9] =
    ["bad", "default", "defaulted", "charged", "written", "delinquent", "npl", "prepaid", "d"];

#[derive(Clone, Copy)]
pub(super) enum Guess {
    /// With the level that holds if the VaR column's name gives none.
    Level(f64),
    VarSign,
    PnlSign,
    ScoreDirection,
    /// No file says what it is, so this only offers the usual ones.
    Tolerance,
}

impl Guess {
    pub(super) fn setting<'a>(self, column_in: impl Fn(&str) -> Option<&'a Column>) -> Setting {
        let between = |option: &str, label: &str, choices: [(&str, &str); 2], is_second: bool| Setting {
            option: option.to_owned(),
            label: label.to_owned(),
            choices: choices.map(|(value, label)| (value.into(), label.to_owned())).into(),
            chosen: is_second.into(),
        };
        let is_mostly =
            |slot: &str, holds: fn(f64) -> bool| column_in(slot).is_some_and(|column| mostly(column, holds));
        match self {
            Self::Level(usual) => {
                let level = column_in("var").and_then(|column| level_in(column.name())).unwrap_or(usual);
                let mut levels = LEVELS.to_vec();
                levels.extend(Some(level).filter(|level| !LEVELS.contains(level)));
                Setting {
                    option: "level".to_owned(),
                    label: "Level of the VaR".to_owned(),
                    chosen: levels.iter().position(|&other| other == level).unwrap_or_default(),
                    choices: levels.into_iter().map(|level| (level.into(), format::level(level))).collect(),
                }
            }
            Self::Tolerance => Setting {
                option: "tolerance".to_owned(),
                label: "Tolerated difference".to_owned(),
                choices: [0.001, 0.005, 0.01, 0.02, 0.05, 0.1]
                    .map(|share| (share.into(), format!("{} of the benchmark", format::level(share))))
                    .into(),
                chosen: 2,
            },
            Self::VarSign => {
                let choices = [("positive", "A positive amount"), ("negative", "A negative amount")];
                between("var_sign", "VaR is written as", choices, is_mostly("var", |value| value < 0.0))
            }
            Self::PnlSign => {
                between("pnl_sign", "A positive P&L is", [("profit", "A profit"), ("loss", "A loss")], false)
            }
            Self::ScoreDirection => {
                let choices = [("higher_is_riskier", "Riskier"), ("higher_is_safer", "Safer")];
                // Scorecard points rise with quality; a score from 0 to 1 is usually a probability.
                between("direction", "A higher score is", choices, is_mostly("score", |value| value > 1.0))
            }
        }
    }
}

fn mostly(column: &Column, holds: fn(f64) -> bool) -> bool {
    let vote = |row| match column.number(row) {
        Reading::Value(value) => 2 * i32::from(holds(value)) - 1,
        _ => 0,
    };
    (0..SAMPLE_ROWS).map(vote).sum::<i32>() > 0
}

/// `VaR99`, `var_1d_975` and `VaR 97.5%` all name a level.
fn level_in(name: &str) -> Option<f64> {
    let words = words(name);
    let start = words.iter().position(|word| word.starts_with('9') && word.len() > 1 && word.parse::<u16>().is_ok())?;
    let is_decimal = |word: &&String| {
        let is_horizon = words.get(start + 2).is_some_and(|unit| unit.starts_with('d'));
        word.len() == 1 && word.parse::<u8>().is_ok() && !is_horizon
    };
    format!("0.{}{}", words[start], words.get(start + 1).filter(is_decimal).map_or("", String::as_str)).parse().ok()
}

/// The two labels of a column that is not plainly yes and no: first the one that sounds like the event, or is rarer.
pub(super) fn event_labels(column: &Column) -> Option<Vec<String>> {
    let rows: Vec<usize> = (0..SAMPLE_ROWS).filter(|_| column.kind() == Kind::Text).collect();
    let mut labels = yes_no::distinct(column, &rows, 3);
    if labels.len() != 2 || rows.iter().all(|&row| yes_no::usual(column, row) != Reading::Wrong) {
        return None;
    }
    let has = |label: &str, wanted: &[&str]| words(label).iter().any(|word| wanted.contains(&word.as_str()));
    labels.arrange_by_key(|&(label, count)| (!has(label, &EVENT_WORDS) || has(label, &NEGATIONS), count));
    Some(labels.into_iter().map(|(label, _)| label.to_owned()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_is_read_from_a_name_and_a_horizon_is_not() {
        let names = ["VaR99", "var_1d_975", "VaR 97.5%", "var_99_1d", "VaR_95_1_day", "var_10d", "VaR"];
        assert_eq!(names.map(level_in), [Some(0.99), Some(0.975), Some(0.975), Some(0.99), Some(0.95), None, None]);
    }
}
