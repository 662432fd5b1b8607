//! Offers a review by segment, if the file has a column of segments.

use foldhash::HashSet;
use plumbline_method::declare::role::Role;
use plumbline_runner::matching::Candidates;
use plumbline_schema::review::{Condition, Review, SEGMENT, Slot};
use plumbline_table::{Column, Table};

/// With more, a split is not guessed: the groups would be thin, and too many to read side by side.
const MOST_SEGMENTS: usize = 12;
/// A review that has one of these slots tests the parts of a book by itself.
const OWN_PARTS: [&str; 4] = [SEGMENT, "desk", "stratum", "trade"];

pub(super) fn offer(reviews: &mut [Review], table: &Table, candidates: &Candidates) {
    let role = Role::group("Segment").named(&["segment"]).named_exactly(&["portfolio", "sub_portfolio"]);
    let guesses = candidates.guess(&[role.describe(SEGMENT)]);
    let mut columns = guesses.values().flat_map(|guess| &guess.fits).map(|fit| fit.column);
    let guess = columns.find(|column| has_few_segments(column, table.rows())).map(Column::name);

    let can_be_split =
        |review: &&mut Review| !review.is_general && OWN_PARTS.iter().all(|it| review.slot(it).is_none());
    for review in reviews.iter_mut().filter(can_be_split) {
        // A pool that is the segment as well does no harm, as a grade would.
        let is_taken = |column: &&str| {
            review.slots.iter().any(|slot| slot.name != "pool" && slot.guess.as_deref() == Some(column))
        };
        let slot = Slot {
            name: SEGMENT.to_owned(),
            label: "Split by segment".to_owned(),
            is_outcome: false,
            is_series: false,
            needed_if: Condition::NEVER,
            guess: guess.filter(|column| !is_taken(column)).map(str::to_owned),
            rivals: Vec::new(),
        };
        review.slots.push(slot);
        review.splits_by_segment = true;
    }
}

fn has_few_segments(column: &Column, rows: usize) -> bool {
    let mut labels = HashSet::default();
    let distinct = (0..rows).filter_map(|row| column.label(row)).filter(|label| labels.insert(*label));
    (2..=MOST_SEGMENTS).contains(&distinct.take(MOST_SEGMENTS + 1).count())
}
