//! How much the body shows of each question, so that it keeps to ten pages. The annex has the rest.

use plumbline_schema::results::Evidence;

use super::Item;
use crate::placement;
use crate::report::document::Document;
use crate::report::pages;

/// What a committee reads, the cover included.
const MOST_PAGES: usize = 10;
/// A study with more questions is long anyway, and gains nothing by being cut to the bone.
const MOST_QUESTIONS: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct Room {
    /// Of the table that answers a question.
    pub(super) rows: usize,
    /// Of the table of any other group that is not green.
    group_rows: usize,
    /// How many of those groups have their table, the worst first.
    group_tables: usize,
    /// How many of them have their chart.
    group_charts: usize,
    /// The limits have a table, and not only a remark.
    pub(super) has_limit_table: bool,
    /// Without them, the summary's grid still has the main one.
    pub(super) has_key_figures: bool,
}

const AMPLE: Room =
    Room { rows: 22, group_rows: 12, group_tables: 6, group_charts: 4, has_limit_table: true, has_key_figures: true };
const ORDINARY: Room = Room { rows: 10, group_rows: 5, group_tables: 4, group_charts: 0, ..AMPLE };
const TIGHT: Room = Room { rows: 5, group_rows: 3, has_limit_table: false, ..ORDINARY };
const LEAST: Room = Room { rows: 3, group_tables: 0, has_key_figures: false, ..TIGHT };

const ROOMS: [Room; 8] = [
    AMPLE,
    Room { rows: 14, group_rows: 8, group_charts: 1, ..ORDINARY },
    ORDINARY,
    Room { group_rows: 4, has_limit_table: false, ..ORDINARY },
    Room { rows: 7, group_rows: 4, ..TIGHT },
    TIGHT,
    Room { group_tables: 1, ..TIGHT },
    Room { group_tables: 1, has_key_figures: false, ..TIGHT },
];

/// The body with the most room that still fits, and that room.
pub(super) fn most_that_fits(questions: usize, body: impl Fn(Room) -> Document) -> (Document, Room) {
    if questions > MOST_QUESTIONS {
        return (body(ORDINARY), ORDINARY);
    }
    let fitting =
        ROOMS.into_iter().map(|room| (body(room), room)).find(|(body, _)| pages::estimate(body) <= MOST_PAGES);
    fitting.unwrap_or_else(|| (body(LEAST), LEAST))
}

/// A group's `rank` is its place among the analysis's groups that are not green, from 0 for the worst.
impl Room {
    pub(super) fn shows_chart(self, item: &Item, rank: usize, evidence: &Evidence) -> bool {
        // A square chart leaves room beside it for a second one.
        let is_free = rank == 0 && placement::main_chart(evidence).is_some_and(|chart| chart.square);
        item.is_question() && item.has_chart_in_body() && (rank < self.group_charts || is_free || answers(item, rank))
    }

    /// None if the group's table is left to the annex.
    pub(super) fn rows_of_group(self, item: &Item, rank: usize) -> Option<usize> {
        match rank {
            _ if !item.is_question() => None,
            _ if answers(item, rank) => Some(self.rows),
            _ => (rank < self.group_tables).then_some(self.group_rows),
        }
    }
}

fn answers(item: &Item, rank: usize) -> bool {
    rank == 0 && item.is_answered_by_group()
}
