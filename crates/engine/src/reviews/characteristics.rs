//! What the two reviews of a scorecard share.

use plumbline_schema::review::{Condition, Trait};

use super::recipe::{ListRecipe, SlotRecipe, all, filled, has, slot};

pub(super) const LISTS: &[&str] = &["predictors", "categorical"];
/// Fewer further columns than this are as likely to be there for another purpose.
const LEAST_CHARACTERISTICS: usize = 5;

pub(super) fn lists() -> Vec<ListRecipe> {
    vec![
        ListRecipe { name: "predictors", label: "Numeric characteristics", is_numeric: true },
        ListRecipe { name: "categorical", label: "Categorical characteristics", is_numeric: false },
    ]
}

pub(super) fn score_slot() -> SlotRecipe {
    slot("score", "pd.discrimination").labelled("Score").named(&["score", "points"])
}

/// The default column is a flag of single loans, and has both classes.
pub(super) fn has_outcomes() -> Condition {
    all([filled("default"), !has("default", Trait::Counts), !has("default", Trait::Constant)])
}

/// Loans with their outcomes and several characteristics.
pub(super) fn is_scorecard_sample() -> Condition {
    all([has_outcomes(), Condition::Listed(LEAST_CHARACTERISTICS)])
}
