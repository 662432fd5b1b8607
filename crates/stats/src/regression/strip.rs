//! Successive rows of a model, and the questions that a fit asks of them.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::binomial::Outcomes;
use super::design::{Design, add_combination};
use super::link::Link;
use super::normal_equations::NormalEquations;
use super::row_terms::RowTerms;
use super::scaling::Scaling;
use crate::blocks::combine;
use crate::data::moments::{Sum, extremes_of};

#[derive(Serialize, Deserialize)]
pub struct Question {
    /// Those of the strip's terms that make up Z, by position, with their scaling over all rows.
    pub(super) terms: Vec<(usize, Scaling)>,
    /// Keeps to one block of rows in so many.
    pub(super) sample_step: usize,
    pub(super) topic: Topic,
}

/// The numbers in a topic are coefficients of Z.
#[derive(Serialize, Deserialize)]
pub(super) enum Topic {
    /// The strip's number of rows, and each term's scaling over them.
    Scalings,
    /// Z'WZ.
    Products(Weights),
    /// Its triangular root, by QR.
    Triangle(Weights),
    /// The log-likelihood and, if asked for, its gradient and the expected information.
    Likelihood(Link, Vec<f64>, bool),
    Scores(Vec<f64>),
    /// The least and the greatest score.
    EndScores(Vec<f64>),
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Weights {
    Ones,
    Information(Link, Vec<f64>),
    SquaredGradients(Link, Vec<f64>),
}

/// Hears of some rows, their block of Z, and what they add to the derivatives.
type VisitBlock<'a> = dyn FnMut(Range<usize>, &[f64], &RowTerms) + 'a;

pub struct Strip<'a> {
    pub(super) design: Design<'a>,
    first_row: usize,
    /// Of all rows.
    outcomes: &'a Outcomes,
}

impl<'a> Strip<'a> {
    /// The design holds the rows from `first_row` on, and the outcomes are those of all rows.
    pub fn new(design: Design<'a>, first_row: usize, outcomes: &'a Outcomes) -> Self {
        Self { design, first_row, outcomes }
    }

    /// A matrix is given a column after another.
    pub fn answer(&self, question: &Question) -> Vec<f64> {
        let (own, Question { terms, sample_step, topic }) = (&self.design, question);
        let strip = Strip { design: own.viewed(terms, *sample_step), ..*self };
        let design = &strip.design;
        match topic {
            Topic::Scalings => {
                let scalings = own.scalings().flat_map(Scaling::to_numbers);
                std::iter::once(design.rows() as f64).chain(scalings).collect()
            }
            Topic::Products(weights) => design.cross_products(&strip.weights(weights)).data.into(),
            Topic::Triangle(weights) => design.triangle_by_qr(&strip.weights(weights)).data.into(),
            Topic::Likelihood(link, coefficients, with_equations) => {
                strip.likelihood(*link, coefficients, *with_equations)
            }
            Topic::Scores(coefficients) => design.times(coefficients),
            Topic::EndScores(coefficients) => <[f64; 2]>::from(extremes_of(&design.times(coefficients))).into(),
        }
    }

    fn weights(&self, kind: &Weights) -> Vec<f64> {
        let mut weights = vec![1.0; self.design.rows()];
        if let Weights::Information(link, coefficients) | Weights::SquaredGradients(link, coefficients) = kind {
            self.evaluate(*link, coefficients, &mut |rows, _, terms| match kind {
                Weights::Information(..) => weights[rows].copy_from_slice(&terms.weights),
                _ => combine(&mut weights[rows], &terms.gradients, &terms.gradients, |_, left, right| left * right),
            });
        }
        weights
    }

    fn likelihood(&self, link: Link, coefficients: &[f64], with_equations: bool) -> Vec<f64> {
        let mut equations = with_equations.then(|| NormalEquations::new(self.design.width()));
        let mut answer = vec![self.evaluate(link, coefficients, &mut |_, block, terms| {
            equations.iter_mut().for_each(|equations| equations.add(block, &terms.weights, &terms.gradients));
        })];
        if let Some((information, gradient)) = equations.map(NormalEquations::finish) {
            answer.extend_from_slice(gradient.as_slice());
            answer.extend_from_slice(information.as_slice());
        }
        answer
    }

    /// Gives the log-likelihood.
    fn evaluate(&self, link: Link, coefficients: &[f64], visit: &mut VisitBlock) -> f64 {
        let (trials, events) = (&self.outcomes.trials[self.first_row..], &self.outcomes.events[self.first_row..]);
        let (mut scores, mut log_likelihood, mut terms) = (Vec::new(), Sum::default(), RowTerms::default());
        self.design.each_block(|rows, block| {
            scores.clear();
            scores.resize(rows.len(), 0.0);
            add_combination(&mut scores, block, coefficients);
            log_likelihood.add(terms.work_out(link, &trials[rows.clone()], &events[rows.clone()], &scores));
            visit(rows, block, &terms);
        });
        log_likelihood.value()
    }
}
