//! From labels to numbered states: the rating histories, and the bank's matrix.

use std::collections::{HashMap, HashSet};

use plumbline_method::common::grades::{self, Scale};
use plumbline_method::common::periods::Periods;
use plumbline_method::prelude::*;
use plumbline_stats::credit::cross_table::CrossTable;
use plumbline_stats::data::moments;
use plumbline_stats::data::sorting::order_by_number;
use plumbline_stats::provisions::markov::{History, Transitions};

use super::{Matrix, Options, Ratings};

const MOST_LABELS: usize = 100;
/// Printed matrices are rounded, so a row may miss 1 by this much.
const ROW_TOLERANCE: f64 = 0.005;

pub(super) struct States {
    /// The grades, best first, and then the default state.
    pub(super) names: Vec<String>,
    pub(super) scale: Scale,
    /// Whether either table has the default state.
    pub(super) has_default: bool,
}

impl States {
    pub(super) fn new(ratings: &Ratings, matrix: Option<&Matrix>, options: &Options) -> Result<Self> {
        let mut columns = vec![(&ratings.rows, "grade", &ratings.grade)];
        columns.extend(
            matrix
                .into_iter()
                .flat_map(|matrix| [(&matrix.rows, "from", &matrix.from), (&matrix.rows, "to", &matrix.to)]),
        );
        for (rows, role, labels) in &columns {
            grades::limit_labels(rows, role, labels, MOST_LABELS)?;
        }
        let labels = Labels::of_text(columns.iter().flat_map(|(.., labels)| &labels.names).map(String::as_str)).names;
        let is_grade = |label: &&String| **label != options.default_state && !options.exit_states.contains(label);
        let present: Vec<&str> = labels.iter().filter(is_grade).map(String::as_str).collect();
        let unlisted = |label: &str| {
            let holder = columns.iter().find(|(.., labels)| labels.names.iter().any(|name| name == label));
            let (rows, role, labels) = holder.unwrap_or(&columns[0]);
            grades::unlisted(rows, role, labels, label)
        };
        let scale = Scale::new(&present, options.grade_order.as_deref(), None, unlisted)?;
        let mut names: Vec<String> =
            scale.labels.iter().filter(|label| present.contains(&label.as_str())).cloned().collect();
        names.push(options.default_state.clone());
        Ok(Self { names, scale, has_default: labels.contains(&options.default_state) })
    }

    pub(super) fn grades(&self) -> usize {
        self.names.len() - 1
    }

    /// The state of each of a column's labels, and `None` for an exit.
    fn of_labels(&self, labels: &Labels) -> Vec<Option<usize>> {
        let states: HashMap<&String, usize> = self.names.iter().zip(0..).collect();
        labels.names.iter().map(|name| states.get(name).copied()).collect()
    }

    pub(super) fn histories(&self, ratings: &Ratings, periods: &Periods) -> Result<Vec<History>> {
        let (id, period) = (|row: usize| ratings.id.code(row), |row: usize| periods.labels.code(row));
        let order =
            order_by_number(ratings.rows.count(), &|row| id(row) as f64 * periods.count() as f64 + period(row) as f64);
        if let Some(pair) =
            order.windows(2).find(|pair| id(pair[0]) == id(pair[1]) && period(pair[0]) == period(pair[1]))
        {
            let problem = format!(
                ", as row {} has in the same period, {}. Keep one rating for each obligor and period.",
                ratings.rows.data_row(pair[0]),
                periods.shown(period(pair[0]))
            );
            return Err(ratings.rows.invalid("id", pair[1], &ratings.id.names[id(pair[1])], &problem));
        }
        let states = self.of_labels(&ratings.grade);
        let history = |rows: &[usize]| {
            History::of(rows.iter().map(|&row| (period(row), states[ratings.grade.code(row)])), self.grades())
        };
        Ok(order.chunk_by(|&left, &right| id(left) == id(right)).filter_map(history).collect())
    }

    /// Without its exits, and rescaled to 1.
    pub(super) fn transitions(&self, matrix: &Matrix) -> Result<Transitions> {
        let (starts, ends) = (self.of_labels(&matrix.from), self.of_labels(&matrix.to));
        let (mut seen, mut totals, mut cells) = (HashSet::new(), vec![0.0; self.names.len()], Vec::new());
        for (row, &probability) in matrix.probability.iter().enumerate() {
            let (from, to) = (matrix.from.code(row), matrix.to.code(row));
            if !seen.insert((from, to)) {
                let problem = format!(
                    ", but an earlier row already gives the move there from {}. Give each move once.",
                    format::shortened(&matrix.from.names[from], 40)
                );
                return Err(matrix.rows.invalid("to", row, &matrix.to.names[to], &problem));
            }
            if let Some(start) = starts[from] {
                totals[start] += probability;
                cells.extend(ends[to].map(|end| (start, end, probability)));
            }
        }
        let cells = CrossTable::new(self.grades(), self.names.len(), cells);
        for (grade, name) in self.names[..self.grades()].iter().enumerate() {
            let problem = match totals[grade] {
                0.0 => "has no row in the matrix. Add one, or list the label among the exit states or as the default state.".to_owned(),
                total if (total - 1.0).abs() > ROW_TOLERANCE + 1e-12 => {
                    format!("has probabilities that add up to {} and not to 1. Add the moves that are missing, exits included.", format::number(total))
                }
                _ if moments::sum_of(cells.row(grade)) == 0.0 => "moves only to exit states in the matrix. Give its other moves.".to_owned(),
                _ => continue,
            };
            let message = format!("Grade {} {problem}", format::shortened(name, 40));
            return Err(Error::invalid_data(message).at_role(matrix.rows.input(), "probability"));
        }
        Ok(Transitions::in_shares_of(&cells, self.grades()))
    }
}
