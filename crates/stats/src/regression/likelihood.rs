//! The binomial likelihood of a design and its derivatives, each in one pass over the rows.

use std::ops::Range;

use super::binomial::Outcomes;
use super::design::{Design, add_combination};
use super::link::Link;
use super::normal_equations::NormalEquations;
use super::row_terms::RowTerms;
use super::{Matrix, Vector};
use crate::data::moments::Sum;

#[derive(Clone, Copy)]
pub(super) struct Likelihood<'a> {
    pub(super) design: &'a Design<'a>,
    pub(super) outcomes: &'a Outcomes,
    pub(super) link: Link,
}

/// The likelihood at some coefficients of Z.
pub(super) struct Evaluation {
    pub(super) logarithm: f64,
    /// The expected information and the gradient, if they were asked for.
    pub(super) equations: Option<(Matrix, Vector)>,
}

/// Is given some rows, their block of Z, and what they add to the derivatives.
type VisitBlock<'a> = dyn FnMut(Range<usize>, &[f64], &RowTerms) + 'a;

impl Likelihood<'_> {
    pub(super) fn value(self, coefficients: &Vector) -> Evaluation {
        Evaluation { logarithm: self.visit_rows(coefficients, &mut |_, _, _| {}), equations: None }
    }

    pub(super) fn with_derivatives(self, coefficients: &Vector) -> Evaluation {
        let mut equations = NormalEquations::new(self.design.width());
        let logarithm = self
            .visit_rows(coefficients, &mut |_, block, terms| equations.add(block, &terms.weights, &terms.gradients));
        Evaluation { logarithm, equations: Some(equations.finish()) }
    }

    /// Each row's weight in the expected information.
    pub(super) fn weights(self, coefficients: &Vector) -> Vec<f64> {
        let mut weights = vec![0.0; self.design.rows()];
        self.visit_rows(coefficients, &mut |rows, _, terms| weights[rows].copy_from_slice(&terms.weights));
        weights
    }

    /// Each row's derivative of the log-likelihood by its score.
    pub(super) fn gradients(self, coefficients: &Vector) -> Vec<f64> {
        let mut gradients = vec![0.0; self.design.rows()];
        self.visit_rows(coefficients, &mut |rows, _, terms| gradients[rows].copy_from_slice(&terms.gradients));
        gradients
    }

    /// Gives the log-likelihood.
    fn visit_rows(self, coefficients: &Vector, visit: &mut VisitBlock) -> f64 {
        let Outcomes { trials, events, .. } = self.outcomes;
        let mut scores = Vec::new();
        let mut terms = RowTerms::default();
        let mut logarithm = Sum::default();
        self.design.each_block(|rows, block| {
            scores.clear();
            scores.resize(rows.len(), 0.0);
            add_combination(&mut scores, block, coefficients.as_slice());
            logarithm.add(terms.work_out(self.link, &trials[rows.clone()], &events[rows.clone()], &scores));
            visit(rows, block, &terms);
        });
        logarithm.value()
    }
}
