//! What is known of a file's columns, and the conditions on them by which a review follows the chosen ones.

use serde::{Deserialize, Serialize};

use super::Review;
use crate::is_default;

/// What is notable about one column. The page holds no rows, so this is all that it has to go by.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Facts {
    #[serde(skip_serializing_if = "is_default")]
    pub missing: usize,
    #[serde(skip_serializing_if = "is_default")]
    pub traits: Vec<Trait>,
    /// Each with the name of the other column.
    #[serde(skip_serializing_if = "is_default")]
    pub relations: Vec<(Relation, String)>,
    /// The rows of its rarest label, if it is a column of a few labels.
    #[serde(skip_serializing_if = "is_default")]
    pub smallest_group: Option<usize>,
    /// Its two labels, if they are not plainly yes and no: the likelier event first.
    #[serde(skip_serializing_if = "is_default")]
    pub event_labels: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Trait {
    Constant,
    /// Every value is 0, or no.
    NoEvents,
    /// Whole numbers, of which more than a few strays are above 1.
    Counts,
    MostlyNegative,
    MostlyAboveOne,
    /// Numbers from 0 to 1, of which some are 0.
    FractionsWithZeros,
    /// Numbers from 0 to 1, of which some are 1 and some lie between.
    FractionsWithOnes,
    /// Too many values to be pools, all in one of the usual buckets of LGD.
    WithinOneBucket,
    /// Dates, months or quarters.
    Dated,
    Dates,
    /// Dates as far apart as snapshots are.
    FarApart,
    WithinOneYear,
    /// The table is short enough to be a time series, and no value is in two of its rows.
    NoRepeats,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Relation {
    /// No label of the other column is on two of this column's dates.
    OneDateForEachOf,
    /// The other column has events only where this one is 1.
    OneAtAllEventsOf,
}

/// Each name is that of a slot, and stands for the column that is chosen for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Condition {
    /// The name may be a list's too.
    Filled(String),
    /// The lists have at least so many columns together.
    Listed(usize),
    Has(String, Trait),
    Related(String, Relation, String),
    /// The column has fewer values than this, in all or in a group of the optional second slot.
    FewerValues(String, Option<String>, usize),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Condition {
    pub const ALWAYS: Self = Self::All(Vec::new());
    pub const NEVER: Self = Self::Any(Vec::new());

    pub fn holds(&self, review: &Review) -> bool {
        let facts = |slot: &str| review.facts.get(review.column(slot)?);
        match self {
            Self::Filled(slot) => !review.columns(slot).is_empty(),
            Self::Listed(least) => review.listed() >= *least,
            Self::Has(slot, wanted) => facts(slot).is_some_and(|facts| facts.traits.contains(wanted)),
            Self::Related(slot, relation, other) => facts(slot)
                .zip(review.column(other))
                .is_some_and(|(facts, other)| facts.relations.contains(&(*relation, other.to_owned()))),
            Self::FewerValues(slot, group, least) => {
                let values = review.rows.saturating_sub(facts(slot).map_or(0, |facts| facts.missing));
                let smallest_group = group.as_deref().and_then(facts).and_then(|facts| facts.smallest_group);
                values.min(smallest_group.unwrap_or(values)) < *least
            }
            Self::Not(condition) => !condition.holds(review),
            Self::All(conditions) => conditions.iter().all(|condition| condition.holds(review)),
            Self::Any(conditions) => conditions.iter().any(|condition| condition.holds(review)),
        }
    }
}

impl std::ops::Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self::Not(Box::new(self))
    }
}
