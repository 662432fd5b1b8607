//! The functions that turn a group's rows into one figure.

use plumbline_stats::data::moments::Sum;

use super::Value;
use crate::keys::Codes;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aggregate {
    Sum,
    Average,
    Min,
    Max,
    Count,
}

#[derive(Clone, Default)]
struct Tally {
    count: usize,
    sum: Sum,
    extreme: Option<f64>,
    /// The first value that is missing or undefined, which the group's figure then is too.
    gap: Option<Value<'static>>,
}

impl Aggregate {
    /// The name is in capitals.
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "SUM" => Self::Sum,
            "AVERAGE" => Self::Average,
            "MIN" => Self::Min,
            "MAX" => Self::Max,
            "COUNT" => Self::Count,
            _ => return None,
        })
    }

    pub(super) fn arguments(self) -> usize {
        usize::from(self != Self::Count)
    }

    /// Each group's figure.
    pub(super) fn of<'v>(self, groups: &Codes, value_at: &dyn Fn(usize) -> Value<'v>) -> Vec<Value<'static>> {
        let mut tallies = vec![Tally::default(); groups.distinct];
        let further = if self == Self::Min { f64::min } else { f64::max };
        for (row, &group) in groups.of_rows.iter().enumerate() {
            let tally = &mut tallies[group as usize];
            tally.count += 1;
            match value_at(row) {
                Value::Number(number) => {
                    tally.sum.add(number);
                    tally.extreme = Some(further(tally.extreme.unwrap_or(number), number));
                }
                Value::Undefined => tally.gap = Some(Value::Undefined),
                _ => _ = tally.gap.get_or_insert(Value::Missing),
            }
        }
        let figure = |tally: Tally| {
            tally.gap.unwrap_or(Value::of_result(match self {
                Self::Sum => tally.sum.value(),
                Self::Average => tally.sum.value() / tally.count as f64,
                Self::Min | Self::Max => tally.extreme.unwrap_or(f64::NAN),
                Self::Count => tally.count as f64,
            }))
        };
        tallies.into_iter().map(figure).collect()
    }
}
