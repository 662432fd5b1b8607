//! All rows of a model, reached only by asking its strips, which may lie on several workers.
//!
//! Answers are put together in the order of the strips, so it cannot matter who holds which.

use std::future::ready;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use super::binomial::Outcomes;
use super::design::{Design, accurate_cholesky, columns_of, with_rows};
use super::link::Link;
use super::scaling::Scaling;
use super::strip::{Question, Strip, Topic, Weights};
use super::{Matrix, Vector, largest_magnitude};
use crate::data::moments::sum;
use crate::numerics::least_squares::{ALIASING_TOLERANCE, Qr};

const SAMPLE_ROWS: usize = 50_000;

pub type Answers<'a> = Pin<Box<dyn Future<Output = Vec<f64>> + 'a>>;

pub trait Holders {
    /// Each strip's answer, one after another in the order of the rows.
    fn ask(&self, question: Question) -> Answers<'_>;
}

impl Holders for Strip<'_> {
    fn ask(&self, question: Question) -> Answers<'_> {
        Box::pin(ready(self.answer(&question)))
    }
}

#[derive(Clone)]
pub struct Strips<'a> {
    holders: &'a dyn Holders,
    rows: usize,
    /// Above 1 for a sample.
    sample_step: usize,
    /// Of the terms of `outline` among the strips' own.
    positions: Vec<usize>,
    pub(super) outline: Design<'static>,
}

pub(super) struct Likelihood {
    pub(super) logarithm: f64,
    /// The expected information and the gradient.
    pub(super) equations: Option<(Matrix, Vector)>,
}

/// Does `work` on a design that is all here, and so never has to wait.
pub(super) fn on_the_spot<T>(design: &Design, outcomes: &Outcomes, work: impl AsyncFnOnce(&Strips) -> T) -> T {
    let strip = Strip::new(design.clone(), 0, outcomes);
    let strips = Strips::new(&strip, design.rows(), Design::outline(strip.design.scalings()));
    let mut work = pin!(work(&strips));
    loop {
        if let Poll::Ready(result) = work.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return result;
        }
    }
}

impl<'a> Strips<'a> {
    fn new(holders: &'a dyn Holders, rows: usize, outline: Design<'static>) -> Self {
        Self { holders, rows, sample_step: 1, positions: (0..outline.width()).collect(), outline }
    }

    /// Asks how the strips' terms lie, so as to centre and scale them over all rows.
    pub async fn survey(holders: &'a dyn Holders, rows: usize, width: usize) -> Self {
        let question = Question { terms: Vec::new(), sample_step: 1, topic: Topic::Scalings };
        let answers = holders.ask(question).await;
        let pooled = |term: usize| {
            let part = |answer: &[f64]| (answer[0] as usize, Scaling::from_numbers(answer[1..].as_chunks().0[term]));
            Scaling::pooled(&answers.chunks_exact(1 + 5 * width).map(part).collect::<Vec<_>>())
        };
        Self::new(holders, rows, Design::outline((0..width).map(pooled)))
    }

    /// The terms' scalings, without any row.
    pub fn outline(&self) -> &Design<'static> {
        &self.outline
    }

    pub fn with_terms(&self, places: &[usize]) -> Self {
        let positions = places.iter().map(|&place| self.positions[place]).collect();
        Self { positions, outline: self.outline.with_terms(places), ..*self }
    }

    /// About 50,000 rows from all over the data, if it has several times as many.
    pub(super) fn sample(&self) -> Option<Self> {
        let sample_step = self.rows / SAMPLE_ROWS;
        (sample_step >= 4).then(|| Self { sample_step, ..self.clone() })
    }

    fn ask(&self, topic: Topic) -> Answers<'a> {
        let terms = self.positions.iter().copied().zip(self.outline.scalings()).collect();
        self.holders.ask(Question { terms, sample_step: self.sample_step, topic })
    }

    fn square(&self, numbers: &[f64]) -> Matrix {
        Matrix::from_column_slice(self.positions.len(), self.positions.len(), numbers)
    }

    pub(super) async fn likelihood(&self, link: Link, coefficients: &Vector, with_equations: bool) -> Likelihood {
        let answers = self.ask(Topic::Likelihood(link, coefficients.as_slice().into(), with_equations)).await;
        let width = self.positions.len();
        let totals = totals(&answers, if with_equations { 1 + width + width * width } else { 1 });
        let equations = || (self.square(&totals[1 + width..]), Vector::from_column_slice(&totals[1..=width]));
        Likelihood { logarithm: totals[0], equations: with_equations.then(equations) }
    }

    pub(super) fn scores(&self, coefficients: &Vector) -> Answers<'a> {
        self.ask(Topic::Scores(coefficients.as_slice().into()))
    }

    pub(super) async fn largest_score(&self, coefficients: &Vector) -> f64 {
        largest_magnitude(&self.ask(Topic::EndScores(coefficients.as_slice().into())).await)
    }

    pub(super) async fn cross_products(&self, weights: Weights) -> Matrix {
        self.square(&totals(&self.ask(Topic::Products(weights)).await, self.positions.len().pow(2)))
    }

    /// An upper triangle R with R'R = Z'WZ: from these products where Cholesky is accurate, and else by QR.
    pub(super) async fn triangle(&self, products: Matrix, weights: Weights) -> Matrix {
        match accurate_cholesky(products) {
            Some(triangle) => triangle,
            None => self.triangle_by_qr(weights).await,
        }
    }

    async fn triangle_by_qr(&self, weights: Weights) -> Matrix {
        let (answers, width) = (self.ask(Topic::Triangle(weights)).await, self.positions.len());
        let join = |upper: Matrix, lower: Matrix| with_rows(&upper, width, &|row, column| lower[(row, column)]);
        answers.chunks_exact((width * width).max(1)).map(|answer| self.square(answer)).reduce(join).unwrap_or_default()
    }

    /// The places of the terms that are not aliased.
    pub async fn independent_terms(&self) -> Vec<usize> {
        // What the earlier terms leave of a term in some rows, they leave of it at least in all rows.
        for part in self.sample().iter().chain([self]) {
            let Some(triangle) = accurate_cholesky(part.cross_products(Weights::Ones).await) else { continue };
            let most_norms = self.outline.scalings().map(|term| term.reach_from(0.0) * (self.rows as f64).sqrt());
            if triangle.diagonal().iter().zip(most_norms).all(|(&pivot, most)| pivot > 2.0 * ALIASING_TOLERANCE * most)
            {
                return (0..self.positions.len()).collect();
            }
        }
        let uncentred = Self { outline: self.outline.uncentred(), ..self.clone() };
        Qr::new(columns_of(&uncentred.triangle_by_qr(Weights::Ones).await)).kept
    }
}

/// Adds up answers of this length, place by place.
fn totals(answers: &[f64], length: usize) -> Vec<f64> {
    match answers.len() == length {
        true => answers.to_vec(),
        false => (0..length).map(|place| sum(answers.iter().skip(place).step_by(length).copied())).collect(),
    }
}
