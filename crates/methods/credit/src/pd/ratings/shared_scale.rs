//! One rating scale made from several columns.

use plumbline_method::common::grades::{self, Scale};
use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;
use plumbline_stats::data::order;

/// The side of the largest matrix that is tabulated.
pub(in crate::pd) const MOST_MATRIX_GRADES: usize = 200;

/// A column of grades, and which of its labels go on the scale.
pub(in crate::pd) struct GradeColumn<'a> {
    rows: &'a Rows,
    role: &'a str,
    labels: &'a Labels,
    is_used: Vec<bool>,
}

impl<'a> GradeColumn<'a> {
    /// With the labels of those rows of which `counts` is true.
    pub(in crate::pd) fn new(
        rows: &'a Rows,
        role: &'a str,
        labels: &'a Labels,
        counts: impl Fn(usize) -> bool,
    ) -> Self {
        let mut is_used = vec![false; labels.names.len()];
        (0..rows.count())
            .filter(|&row| counts(row))
            .filter_map(|row| labels.get(row))
            .for_each(|code| is_used[code] = true);
        Self { rows, role, labels, is_used }
    }

    pub(super) fn used(&self) -> impl Iterator<Item = &'a str> {
        self.labels.names.iter().zip(&self.is_used).filter(|label| *label.1).map(|label| label.0.as_str())
    }
}

/// `limit_exceeded` if the scale has more than `most` grades.
pub(in crate::pd) fn of(columns: &[GradeColumn], given: Option<&[String]>, most: usize) -> Result<Scale> {
    let too_long = |grades: usize| {
        Error::limit_exceeded(format!(
            "The scale has {} grades or more, and this method takes at most {}. Check that the columns hold grades, or merge some.",
            format::count(grades as f64),
            format::count(most as f64),
        ))
    };
    let mut present: Vec<&str> = Vec::new();
    for column in columns {
        present.extend(column.used().take(most + 1));
        present.arrange_by(Ord::cmp);
        present.dedup();
        if present.len() > most {
            return Err(too_long(present.len()).at_role(column.rows.input(), column.role));
        }
    }
    if let Some(given) = given.filter(|given| given.len() > most) {
        return Err(too_long(given.len()).at_option("grade_order"));
    }

    let present: Vec<&str> = order::natural(&present).into_iter().map(|position| present[position]).collect();
    Scale::new(&present, given, None, |label| {
        let holder = columns.iter().find(|column| column.used().any(|used| used == label));
        holder.map_or_else(
            || Error::internal(format!("The grade {label} is in no column.")),
            |column| grades::unlisted(column.rows, column.role, column.labels, label),
        )
    })
}

/// `degenerate_data` unless there are two grades. `lacking` says what cannot be had with one.
pub(in crate::pd) fn require_two(scale: &Scale, role: &str, lacking: &str) -> Result<()> {
    if scale.labels.len() >= 2 {
        return Ok(());
    }
    let message = format!(
        "The scale has one grade only, so {lacking}. Check the column, or list the whole scale in the grade order."
    );
    Err(Error::degenerate_data(message).at_role("main", role))
}
