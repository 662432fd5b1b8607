//! The table that documents a scorecard: for each characteristic, the ranges and levels that it tells apart.

use indexmap::IndexMap;
use plumbline_method::common::comparisons::limit_in_words;
use plumbline_method::common::segments::MISSING;
use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;
use plumbline_stats::scorecard::attributes::{Closed, NumberAttributes, Range, UNMATCHED};
use plumbline_stats::scorecard::binning;

use crate::bins::OTHER;
use crate::characteristics::Cells;

/// In place of a characteristic, for the points that every row gets.
pub(crate) const INTERCEPT: &str = "intercept";

pub(crate) const MATCHING: &str = "A cell falls in the attribute whose level equals it, where a blank equals `(missing)`. Failing that, a number \
     falls in the attribute without a level whose range holds it, and a blank limit is open. Failing that, a filled cell falls in the level `(other)`.";

pub(crate) fn characteristic_role() -> Role<Labels> {
    Role::identifier("Characteristic").help("The name of its column in the data.").named(&[
        "characteristic",
        "variable",
        "feature",
    ])
}

fn limit_role(label: &'static str, names: &'static [&'static str]) -> Role<Option<Vec<f64>>> {
    Role::number(label)
        .help("A blank is an open end.")
        .named_exactly(names)
        .keeping_blanks()
        .reporting_codes()
        .optional()
}

pub(crate) fn low_role() -> Role<Option<Vec<f64>>> {
    limit_role("Lower limit", &["low", "lower", "from", "min"])
}

pub(crate) fn high_role() -> Role<Option<Vec<f64>>> {
    limit_role("Upper limit", &["high", "upper", "to", "max"])
}

pub(crate) fn level_role() -> Role<Option<Labels>> {
    Role::identifier("Level")
        .help("A label, a single number, (missing) for blanks, or (other) for the rest.")
        .named_exactly(&["level", "category"])
        .keeping_blanks()
        .optional()
}

pub(crate) fn closed_option() -> Setting<Closed> {
    const ENDS: &[(&str, &str, Closed)] =
        &[("low", "Its lower limit", Closed::Low), ("high", "Its upper limit", Closed::High)];
    Setting::choice("A range includes", ENDS).applies(Applies::WithInput("attributes".into()))
}

/// An attribute is known by its position in the table.
pub(crate) struct Attributes<'a> {
    pub(crate) rows: &'a Rows,
    pub(crate) characteristic: &'a Labels,
    pub(crate) low: Option<&'a [f64]>,
    pub(crate) high: Option<&'a [f64]>,
    pub(crate) level: Option<&'a Labels>,
    pub(crate) closed: Closed,
}

/// One characteristic's attributes.
struct Rules<'a> {
    levels: IndexMap<&'a str, u32>,
    /// Rising.
    ranges: Vec<Range>,
}

impl<'a> Attributes<'a> {
    pub(crate) fn count(&self) -> usize {
        self.rows.count()
    }

    pub(crate) fn characteristic_of(&self, attribute: usize) -> &'a str {
        &self.characteristic.names[self.characteristic.code(attribute)]
    }

    /// Without the intercept.
    pub(crate) fn characteristics(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.characteristic.names.iter().map(String::as_str).filter(|&name| name != INTERCEPT)
    }

    pub(crate) fn of(&self, name: &str) -> Vec<usize> {
        let code = self.characteristic.names.iter().position(|other| other == name);
        (0..self.count()).filter(|&attribute| Some(self.characteristic.code(attribute)) == code).collect()
    }

    pub(crate) fn level_of(&self, attribute: usize) -> Option<&'a str> {
        self.level.and_then(|levels| Some(levels.names[levels.get(attribute)?].as_str()))
    }

    fn range_of(&self, attribute: usize) -> Range {
        let limit = |limits: Option<&[f64]>| limits.map(|limits| limits[attribute]).filter(|limit| !limit.is_nan());
        Range {
            low: limit(self.low).unwrap_or(f64::NEG_INFINITY),
            high: limit(self.high).unwrap_or(f64::INFINITY),
            attribute: attribute as u32,
        }
    }

    /// "broker", "30 to under 45" or "45 or more".
    pub(crate) fn in_words(&self, attribute: usize) -> String {
        if let Some(level) = self.level_of(attribute) {
            return level.to_owned();
        }
        let Range { low, high, .. } = self.range_of(attribute);
        let [low, high] = [low, high].map(|limit| limit.is_finite().then(|| limit_in_words(limit)));
        match (low, high, self.closed) {
            (Some(low), Some(high), Closed::Low) => format!("{low} to under {high}"),
            (Some(low), Some(high), Closed::High) => format!("over {low} to {high}"),
            (Some(low), None, Closed::Low) => format!("{low} or more"),
            (Some(low), None, Closed::High) => format!("over {low}"),
            (None, Some(high), Closed::Low) => format!("under {high}"),
            (None, Some(high), Closed::High) => format!("up to {high}"),
            (None, None, _) => "any number".to_owned(),
        }
    }

    /// `invalid_data` for an overlap or a repeated level in any characteristic, whether it is used or not.
    pub(crate) fn check(&self) -> Result<()> {
        self.characteristics().try_for_each(|name| self.rules(name).map(drop))
    }

    /// The attribute that each cell falls in, or [`UNMATCHED`].
    pub(crate) fn of_cells(&self, name: &str, cells: Cells) -> Result<Vec<u32>> {
        let Rules { mut levels, ranges } = self.rules(name)?;
        let other = levels.shift_remove(OTHER).unwrap_or(UNMATCHED);
        let blank = levels.get(MISSING).copied().unwrap_or(UNMATCHED);
        match (cells, ranges.first()) {
            (Cells::Numbers(numbers), _) => {
                levels.shift_remove(MISSING);
                let values = self.single_values(&levels)?;
                Ok(NumberAttributes { values, ranges, closed: self.closed, other, blank }.of_each(numbers))
            }
            (Cells::Levels(_), Some(range)) => Err(self.invalid(
                range.attribute,
                "and no level, but the data give that characteristic as labels, which have no ranges. Give the row a level, or choose \
                 the column as a numeric characteristic.",
            )),
            (Cells::Levels(labels), None) => {
                let of_level = |level: &String| levels.get(level.as_str()).copied().unwrap_or(other);
                Ok(binning::places_of_codes(&labels.codes, &labels.names.iter().map(of_level).collect::<Vec<_>>(), blank))
            }
        }
    }

    fn rules(&self, name: &str) -> Result<Rules<'a>> {
        let mut rules = Rules { levels: IndexMap::new(), ranges: Vec::new() };
        for attribute in self.of(name) {
            match self.level_of(attribute) {
                None => rules.ranges.push(self.range_of(attribute)),
                Some(level) => {
                    if let Some(earlier) = rules.levels.insert(level, attribute as u32) {
                        return Err(self.repeated(attribute as u32, earlier));
                    }
                }
            }
        }
        rules.ranges.arrange_by_number(|range| range.low);
        if let Some(empty) = rules.ranges.iter().find(|range| range.low >= range.high) {
            let problem = "with a lower limit that is not below its upper one. Correct the limits, or give a single number as the level.";
            return Err(self.invalid(empty.attribute, problem));
        }
        if let Some([earlier, later]) = rules.ranges.windows(2).find(|pair| pair[1].low < pair[0].high) {
            let [range, other] = [later, earlier].map(|range| self.in_words(range.attribute as usize));
            let problem = format!(
                "with the range \"{range}\", which overlaps \"{other}\" in row {}. Correct the limits, or check which columns hold the \
                 limits and the level.",
                self.rows.data_row(earlier.attribute as usize)
            );
            return Err(self.invalid(later.attribute, &problem));
        }
        Ok(rules)
    }

    /// The levels of a numeric characteristic, rising.
    fn single_values(&self, levels: &IndexMap<&str, u32>) -> Result<Vec<(f64, u32)>> {
        let value = |(level, &attribute): (&&str, &u32)| {
            let problem = || {
                format!(
                    "with the level \"{}\", but the data give that characteristic as numbers. Write the level as a plain number, \
                     {MISSING} or {OTHER}, or choose the column as a categorical characteristic.",
                    format::shortened(level, 40)
                )
            };
            number_in(level).map(|number| (number, attribute)).ok_or_else(|| self.invalid(attribute, &problem()))
        };
        let mut values = levels.iter().map(value).collect::<Result<Vec<_>>>()?;
        values.arrange_by_number(|&(value, _)| value);
        match values.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some([earlier, later]) => Err(self.repeated(later.1, earlier.1)),
            _ => Ok(values),
        }
    }

    fn repeated(&self, attribute: u32, earlier: u32) -> Error {
        let level = format::shortened(&self.in_words(attribute as usize), 40);
        let row = self.rows.data_row(earlier as usize);
        self.invalid(
            attribute,
            &format!("with the level \"{level}\", which row {row} has too. Keep one of the two rows."),
        )
    }

    fn invalid(&self, attribute: u32, problem: &str) -> Error {
        let attribute = attribute as usize;
        self.rows.invalid("characteristic", attribute, self.characteristic_of(attribute), &format!(" {problem}"))
    }
}

/// With a decimal point or comma. `1,000` could be either one or a thousand, and so is neither.
fn number_in(level: &str) -> Option<f64> {
    let plain = level.replace('−', "-");
    let may_mark_thousands =
        plain.split_once(',').is_some_and(|(whole, rest)| rest.len() == 3 && whole.trim_start_matches('-') != "0");
    let number: f64 = plain.replace(',', ".").parse().ok()?;
    // Adding zero makes −0 and 0 one value.
    (number.is_finite() && !may_mark_thousands).then_some(number + 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_is_a_number_only_where_it_can_be_just_one() {
        let levels = ["-999", "0,5", "0,125", "1.50", "1,000", "inf", "low"];
        assert_eq!(levels.map(number_in), [Some(-999.0), Some(0.5), Some(0.125), Some(1.5), None, None, None]);
    }
}
