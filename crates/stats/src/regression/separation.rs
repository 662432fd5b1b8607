//! Rows that some direction of the coefficients predicts without error, so that no finite estimate exists.

use super::binomial::{self, Fit, Outcomes, Solution};
use super::design::{Design, columns_of};
use super::link::Link;
use super::{Matrix, Vector, largest_magnitude};
use crate::Result;
use crate::numerics::least_squares::Qr;

const CERTAINTY: f64 = 1e-8;
/// Less than this share of a direction is rounding.
const NEGLIGIBLE: f64 = 1e-7;

pub struct Separation {
    /// How many rows are separated.
    pub rows: usize,
    /// The positions of the terms that the other rows do not determine.
    pub terms: Vec<usize>,
    pub log_likelihood: f64,
    /// None if every row is separated.
    pub limit: Option<Box<Limit>>,
}

/// The fit to the rows that remain.
pub struct Limit {
    pub terms: Vec<usize>,
    /// Without trials in the separated rows.
    pub outcomes: Outcomes,
    pub fit: Fit,
}

impl Separation {
    /// `scores` are those of a logit iteration that has stopped gaining.
    pub(super) fn find(design: &Design, outcomes: &Outcomes, link: Link, scores: &[f64]) -> Result<Option<Self>> {
        let is_open = |(trials, events, score): (f64, f64, f64)| {
            let chance = Link::Logit.chance(score);
            !((events == 0.0 && chance.event < CERTAINTY) || (events == trials && chance.no_event < CERTAINTY))
        };
        let open: Vec<f64> = outcomes.with(scores).map(|row| f64::from(row.0 > 0.0 && is_open(row))).collect();
        let plain = design.uncentred();
        let (kept, directions) = free_directions(&plain.triangle_by_qr(&open));

        let (mut remaining, mut rows) = (outcomes.clone(), 0);
        for direction in &directions {
            let reach = plain.times(direction.as_slice());
            let least = NEGLIGIBLE * largest_magnitude(&reach);
            for (row, reach) in reach.into_iter().enumerate() {
                if open[row] == 0.0 && remaining.trials[row] > 0.0 && reach.abs() > least {
                    (remaining.trials[row], remaining.events[row], rows) = (0.0, 0.0, rows + 1);
                }
            }
        }
        if rows == 0 {
            return Ok(None);
        }
        let is_free = |term: &usize| directions.iter().any(|direction| direction[*term] != 0.0);
        let terms = (0..design.width()).filter(is_free).collect();
        if kept.is_empty() {
            return Ok(Some(Self { rows, terms, log_likelihood: 0.0, limit: None }));
        }
        let Solution::Finite(fit) = binomial::fit(&design.with_terms(&kept), &remaining, link, None)? else {
            return Err(binomial::FAILURE);
        };
        let log_likelihood = fit.log_likelihood;
        let limit = Some(Box::new(Limit { terms: kept, outcomes: remaining, fit }));
        Ok(Some(Self { rows, terms, log_likelihood, limit }))
    }
}

/// The independent columns, and for each other column a direction that the matrix sends to zero.
fn free_directions(matrix: &Matrix) -> (Vec<usize>, Vec<Vector>) {
    let columns = columns_of(matrix);
    let qr = Qr::new(columns.clone());
    let direction = |free: usize| {
        let mut direction = Vector::zeros(columns.len());
        direction[free] = -1.0;
        for (&term, part) in qr.kept.iter().zip(qr.fit(&columns[free]).coefficients) {
            if part.abs() * matrix.column(term).norm() > NEGLIGIBLE * matrix.column(free).norm() {
                direction[term] = part;
            }
        }
        direction
    };
    let directions = (0..columns.len()).filter(|term| !qr.kept.contains(term)).map(direction).collect();
    (qr.kept, directions)
}
