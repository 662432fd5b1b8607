//! The first-order bias of a binomial fit, and its removal.

use super::binomial::{Fit, Outcomes};
use super::design::{Design, Estimates};
use super::link::Link;

pub struct Correction {
    pub estimates: Estimates,
    pub bias: Vec<f64>,
    /// From the corrected coefficients.
    pub probabilities: Vec<f64>,
    /// Also allowing for the coefficients' uncertainty; for a logit only.
    pub adjusted: Option<Vec<f64>>,
}

impl Correction {
    /// `offset` is added to the intercept.
    pub fn of(design: &Design, outcomes: &Outcomes, fit: &Fit, offset: f64) -> Self {
        let forms = design.quadratic_forms(&fit.root);
        let pull = |((trials, _, score), form): ((f64, f64, f64), &f64)| {
            let chance = fit.link.chance(score);
            let curvature = match fit.link {
                Link::Logit => chance.event - 0.5,
                Link::Probit => score / 2.0,
                Link::Cloglog => score.min(700.0).exp_m1() / 2.0,
            };
            chance.weight(trials) * form * curvature
        };
        let pulls: Vec<f64> = outcomes.with(&fit.scores).zip(&forms).map(pull).collect();
        let bias = &fit.root * fit.root.tr_mul(&design.transposed_times(&pulls));
        let mut coefficients = &fit.coefficients - &bias;
        coefficients[0] += offset;

        let shrinkage = 1.0 / (1.0 + design.width() as f64 / outcomes.total_trials());
        let scores = design.times(coefficients.as_slice());
        let probabilities: Vec<f64> = scores.into_iter().map(|score| fit.link.probability(score)).collect();
        let adjust = |(&chance, form): (&f64, &f64)| {
            (chance + (0.5 - chance) * chance * (1.0 - chance) * form * shrinkage * shrinkage).clamp(0.0, 1.0)
        };
        Self {
            estimates: Estimates::new(design, &coefficients, &(shrinkage * &fit.root)),
            bias: (design.to_original() * bias).data.into(),
            adjusted: (fit.link == Link::Logit).then(|| probabilities.iter().zip(&forms).map(adjust).collect()),
            probabilities,
        }
    }
}
