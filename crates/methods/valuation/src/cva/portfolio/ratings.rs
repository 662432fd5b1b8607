//! Survival from a rating and a one-year transition matrix.

use indexmap::IndexSet;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::credit_curve;
use plumbline_stats::valuation::curve::Curve;

use crate::cells::{self, Row};
use crate::wording;

const MOST_GRADES: usize = 100;

columns! {
    pub(super) struct Transitions as "One row per pair of grades, with the chance of that move in one year." {
        from: Labels = Role::group("From").named_exactly(&["from", "from_grade", "from_rating"]).keeping_blanks(),
        to: Labels = Role::group("To").named_exactly(&["to", "to_grade", "to_rating"]).keeping_blanks(),
        probability: Vec<f64> = Role::probability("Probability").named(&["probability"]).keeping_blanks(),
    }
}

pub(super) struct Matrix<'a> {
    grades: IndexSet<&'a str>,
    default_grade: usize,
    /// By the grade that is left. Each sums to 1.
    rows: Vec<Vec<f64>>,
}

impl Transitions {
    pub(super) fn read(&self, default_grade: &str) -> Result<Matrix<'_>> {
        let grades: IndexSet<&str> = self.from.names.iter().chain(&self.to.names).map(String::as_str).collect();
        cells::limit(&self.rows, grades.len(), MOST_GRADES, "grade")?;
        let Some(default_grade) = grades.get_index_of(default_grade) else {
            let name = wording::label(default_grade);
            let message =
                format!("The transitions have no grade \"{name}\". Say which grade is default (default_grade).");
            return Err(Error::invalid_data(message).at_option("default_grade"));
        };
        let mut given = vec![vec![None; grades.len()]; grades.len()];
        for row in cells::each(&self.rows) {
            let grade =
                |role, column: &Labels| row.filled(role, row.label(column).and_then(|name| grades.get_index_of(name)));
            let (from, to) = (grade("from", &self.from)?, grade("to", &self.to)?);
            if given[from][to].replace(row.number("probability", &self.probability)?).is_some() {
                return Err(row.invalid(
                    "to",
                    grades[to],
                    ", and an earlier row has the same move. Keep one of the two.",
                ));
            }
        }
        let normalised = |(from, given): (usize, &Vec<Option<f64>>)| {
            if from == default_grade {
                return Ok((0..grades.len()).map(|to| f64::from(to == from)).collect());
            }
            let total = moments::sum(given.iter().flatten().copied());
            if (total - 1.0).abs() > 0.001 + 1e-12 {
                let message = format!(
                    "The moves from grade {} add up to {}, and must add up to 1 within 0.001. Complete them, and share out \
                     any withdrawn ratings.",
                    wording::label(grades[from]),
                    wording::plain(total)
                );
                return Err(Error::invalid_data(message).at_role("transitions", "probability"));
            }
            Ok(given.iter().map(|chance| chance.unwrap_or(0.0) / total).collect())
        };
        let rows = given.iter().enumerate().map(normalised).collect::<Result<_>>()?;
        Ok(Matrix { grades, default_grade, rows })
    }
}

/// Up to `years`, for the rating in a row of the counterparties.
pub(super) fn survival(matrix: Option<&Matrix>, row: Row, rating: &str, years: f64) -> Result<Curve> {
    let Some(matrix) = matrix else {
        return Err(row.invalid(
            "rating",
            rating,
            ", and no credit quotes. Give a table of rating transitions, or its quotes.",
        ));
    };
    let unknown = || {
        let known: Vec<&str> = matrix.grades.iter().copied().collect();
        row.unknown_label(
            "rating",
            rating,
            &known,
            ", which is no grade of the transitions. Correct it, or add that grade.",
        )
    };
    let grade = matrix.grades.get_index_of(rating).ok_or_else(unknown)?;
    Ok(credit_curve::of_rating(&matrix.rows, grade, matrix.default_grade, years.ceil() as usize))
}
