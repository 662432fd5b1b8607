//! What a sample of a column's cells shows, and which roles such content can fill.

use foldhash::{HashMap, HashSet};
use plumbline_method::declare::role::{Content, RoleSpec};
use plumbline_table::{Column, Kind, Reading};

use crate::data::{terms, yes_no};

/// Enough to judge a guess; binding checks every cell later.
const SAMPLE_ROWS: usize = 2000;
/// A long file may be sorted, so its sample is this many runs of rows, from its start to its end.
const RUNS: usize = 40;
pub const MOST_GROUPS: usize = 100;
/// A longer label is more likely a remark than a grade.
const LONGEST_GRADE: usize = 25;

/// The rows that guesses rest on, ascending.
pub(super) fn rows_of(table_rows: usize) -> Vec<usize> {
    if table_rows <= SAMPLE_ROWS {
        return (0..table_rows).collect();
    }
    let length = SAMPLE_ROWS / RUNS;
    let starts = (0..RUNS).map(|run| run * (table_rows - length) / (RUNS - 1));
    starts.flat_map(|start| start..start + length).collect()
}

pub(super) struct Sample {
    rows: usize,
    filled: usize,
    pub(super) distinct: usize,
    longest_label: usize,
    /// Of the cells that hold one, in the file's order.
    numbers: Vec<f64>,
    pub(super) is_yes_no: bool,
    pub(super) is_counts: bool,
}

/// Whether a column's content suits a role.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Suits {
    Well,
    /// It is possible, as one PD for all loans is, but any other column is likelier.
    Barely,
    Not,
}

impl Sample {
    pub(super) fn of(column: &Column, rows: &[usize]) -> Self {
        let filled: Vec<usize> = rows.iter().copied().filter(|&row| column.has_value(row)).collect();
        let labels: HashSet<String> = filled.iter().map(|&row| column.with_text(row, str::to_owned)).collect();
        let number = |&row: &usize| match column.number(row) {
            Reading::Value(value) | Reading::Either(value, _) => Some(value),
            _ => None,
        };
        let numbers: Vec<f64> = filled.iter().filter_map(number).collect();
        let flags = match column.kind() {
            Kind::Text => filled.iter().filter(|&&row| matches!(yes_no::usual(column, row), Reading::Value(_))).count(),
            _ => numbers.iter().filter(|value| matches!(**value, 0.0 | 1.0)).count(),
        };
        let is_flag = is_nearly_all(flags, filled.len()) && numbers.iter().all(|&value| value <= 1.0);
        // `1.250` may be a count with a mark for thousands.
        let is_count = |&row: &usize| match column.number(row) {
            Reading::Value(value) => value >= 0.0 && value.fract() == 0.0,
            _ => true,
        };
        Self {
            rows: rows.len(),
            filled: filled.len(),
            distinct: labels.len(),
            longest_label: labels.iter().map(|label| label.chars().count()).max().unwrap_or(0),
            is_yes_no: is_flag || (labels.len() == 2 && column.kind() == Kind::Text),
            is_counts: is_nearly_all(numbers.len(), filled.len()) && filled.iter().all(is_count),
            numbers,
        }
    }

    pub(super) fn suits(&self, column: &Column, role: &RoleSpec) -> Suits {
        if !self.can_hold(column, role.content) {
            return Suits::Not;
        }
        let is_constant = self.distinct == 1 && self.filled > 1;
        let is_label = matches!(role.content, Content::Label { .. });
        match role.name {
            "var" | "es" | "pnl" if self.is_yes_no => Suits::Not,
            "var" | "es" if is_constant || !self.has_one_sign() => Suits::Barely,
            "pnl" if is_constant || self.is_running_total() => Suits::Barely,
            "pd" | "score" if is_constant || self.is_yes_no => Suits::Barely,
            "grade" | "from" | "to" if is_label && (column.kind() == Kind::Date || self.holds_fractions()) => {
                Suits::Not
            }
            "grade" if is_label && (self.distinct < 3 || self.longest_label > LONGEST_GRADE) => Suits::Barely,
            "period" if column.kind() == Kind::Number && self.share(|value| value < 1900.0) > 0.5 => Suits::Barely,
            // A trade without a scale would be left out.
            "scale" if !is_nearly_all(self.count(|value| value != 0.0), self.rows) => Suits::Not,
            _ if self.filled == 0 => Suits::Barely,
            _ => Suits::Well,
        }
    }

    fn can_hold(&self, column: &Column, content: Content) -> bool {
        match content {
            Content::Number(_) => column.kind() == Kind::Number,
            Content::Probability => column.kind() == Kind::Number && !self.is_counts,
            Content::Any => true,
            Content::Term { unique } => {
                terms::begins_with_terms(column, self.rows) && (!unique || self.distinct == self.rows)
            }
            Content::Count => self.is_counts && !self.is_row_number(),
            Content::Outcome => self.is_yes_no || self.is_counts,
            Content::Label { few } => !few || self.distinct <= MOST_GROUPS,
            Content::Period { .. } => column.kind() != Kind::Number || self.is_counts,
        }
    }

    fn count(&self, holds: impl Fn(f64) -> bool) -> usize {
        self.numbers.iter().filter(|&&value| holds(value)).count()
    }

    /// Of the numbers.
    fn share(&self, holds: impl Fn(f64) -> bool) -> f64 {
        self.count(holds) as f64 / self.numbers.len().max(1) as f64
    }

    fn has_one_sign(&self) -> bool {
        self.share(|value| value < 0.0).min(self.share(|value| value > 0.0)) < 0.1
    }

    fn holds_fractions(&self) -> bool {
        self.share(|value| value > 0.0 && value < 1.0) > 0.5
    }

    pub(super) fn is_row_number(&self) -> bool {
        let steps_of_one = self.numbers.windows(2).filter(|pair| pair[1] - pair[0] == 1.0).count();
        self.numbers.len() > 2 && is_nearly_all(steps_of_one, self.numbers.len() - 1)
    }

    /// A day's P&L says next to nothing of the next day's, and a total to date says much.
    fn is_running_total(&self) -> bool {
        let mean = self.numbers.iter().sum::<f64>() / self.numbers.len() as f64;
        let spread: f64 = self.numbers.iter().map(|value| (value - mean).powi(2)).sum();
        let steps: f64 = self.numbers.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
        // The ratio is 2 for independent days, and below 1 for an autocorrelation above a half.
        self.numbers.len() >= 30 && steps < spread
    }
}

/// A few stray cells must not hide a column: using it then names them.
fn is_nearly_all(some: usize, all: usize) -> bool {
    10 * some >= 9 * all.max(1)
}

/// Whether two columns of labels put these rows into the same groups, as a grade's name and its number do.
pub(super) fn group_alike(left: &Column, right: &Column, rows: &[usize]) -> bool {
    let determines = |from: &Column, to: &Column| {
        let mut seen = HashMap::default();
        rows.iter().all(|&row| {
            let label = to.with_text(row, str::to_owned);
            *seen.entry(from.with_text(row, str::to_owned)).or_insert_with(|| label.clone()) == label
        })
    };
    determines(left, right) && determines(right, left)
}
