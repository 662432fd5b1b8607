//! Regressions of a response from 0 to 1, such as an LGD: beta, Tobit and two-stage.

use serde::{Deserialize, Serialize};

use super::binomial::{self, Outcomes, Solution};
use super::design::{Design, Estimates};
use super::dispersed::{Derivatives, Dispersed, RowLikelihood};
use super::link::Link;
use crate::data::moments;
use crate::numerics::beta::logistic;
use crate::numerics::normal;
use crate::numerics::polygamma::{digamma, trigamma};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BoundedModel {
    /// The response is first moved at least `boundary` away from 0 and 1.
    Beta {
        boundary: f64,
    },
    Tobit,
    TwoStage,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Equation {
    /// The design's terms that are not aliased on the rows fitted.
    pub terms: Vec<usize>,
    pub estimates: Estimates,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum BoundedFit {
    Beta { mean: Equation, precision: f64 },
    Tobit { mean: Equation, sigma: f64 },
    TwoStage { any_loss: Equation, severity: Equation },
}

/// Some rows of a design, with the terms that they can tell apart.
struct Part<'a> {
    design: Design<'a>,
    terms: Vec<usize>,
    response: Vec<f64>,
}

impl<'a> Part<'a> {
    /// `None` unless there are more rows than terms.
    fn new(design: &Design<'a>, rows: &'a [usize], response: impl Fn(usize) -> f64) -> Option<Self> {
        if rows.is_empty() {
            return None;
        }
        let design = design.on_rows(rows);
        let terms = design.independent_terms();
        let response = rows.iter().map(|&row| response(row)).collect();
        (rows.len() > terms.len()).then(|| Self { design: design.with_terms(&terms), terms, response })
    }

    fn dispersed(self, law: &dyn RowLikelihood, intercept: f64, constant: f64) -> Option<(Equation, f64)> {
        let model = Dispersed { design: &self.design, response: &self.response, law };
        let (estimates, logarithm) = model.fit(intercept, constant)?;
        Some((Equation { terms: self.terms, estimates }, logarithm.exp()))
    }

    /// A fractional response gets sandwich errors.
    fn logit(self, is_fractional: bool) -> Option<Equation> {
        let outcomes = Outcomes::single(self.response);
        if !outcomes.has_both_classes() {
            return None;
        }
        let Ok(Solution::Finite(fit)) = binomial::fit(&self.design, &outcomes, Link::Logit, None) else { return None };
        let estimates =
            if is_fractional { fit.sandwich(&self.design, &outcomes).estimates } else { fit.estimates(&self.design) };
        Some(Equation { terms: self.terms, estimates })
    }
}

impl BoundedModel {
    /// On these rows of the design and the response, which lies in 0 to 1. `None` if there is no finite fit.
    pub fn fit(self, design: &Design, response: &[f64], rows: &[usize]) -> Option<BoundedFit> {
        match self {
            Self::Beta { boundary } => {
                let part = Part::new(design, rows, |row| response[row].max(boundary).min(1.0 - boundary))?;
                let (mean, variance) = (moments::mean(&part.response), moments::population_variance(&part.response));
                let precision = (mean * (1.0 - mean) / variance - 1.0).max(0.1);
                let (mean, precision) = part.dispersed(&BetaLaw, Link::Logit.score(mean), precision.ln())?;
                Some(BoundedFit::Beta { mean, precision })
            }
            Self::Tobit => {
                let part = Part::new(design, rows, |row| response[row])?;
                let (mean, variance) = (moments::mean(&part.response), moments::population_variance(&part.response));
                let (mean, sigma) = part.dispersed(&CensoredNormal, mean, variance.sqrt().ln())?;
                Some(BoundedFit::Tobit { mean, sigma })
            }
            Self::TwoStage => {
                let any_loss = Part::new(design, rows, |row| f64::from(response[row] > 0.0))?.logit(false)?;
                let with_loss: Vec<usize> = rows.iter().copied().filter(|&row| response[row] > 0.0).collect();
                let severity = Part::new(design, &with_loss, |row| response[row])?.logit(true)?;
                Some(BoundedFit::TwoStage { any_loss, severity })
            }
        }
    }
}

impl Equation {
    fn scores(&self, design: &Design) -> Vec<f64> {
        design.with_terms(&self.terms).unscaled().times(&self.estimates.values)
    }
}

impl BoundedFit {
    /// The mean response at each row of a design with the fit's terms.
    pub fn predict(&self, design: &Design) -> Vec<f64> {
        match self {
            Self::Beta { mean, .. } => mean.scores(design).into_iter().map(logistic).collect(),
            Self::Tobit { mean, sigma } => {
                mean.scores(design).into_iter().map(|score| censored_mean(score, *sigma)).collect()
            }
            Self::TwoStage { any_loss, severity } => {
                let scores = any_loss.scores(design).into_iter().zip(severity.scores(design));
                scores.map(|(any_loss, severity)| logistic(any_loss) * logistic(severity)).collect()
            }
        }
    }
}

fn censored_mean(mean: f64, sigma: f64) -> f64 {
    let (low, high) = (-mean / sigma, (1.0 - mean) / sigma);
    let inside = normal::lower_tail(high) - normal::lower_tail(low);
    mean * inside + sigma * (normal::density(low) - normal::density(high)) + normal::upper_tail(high)
}

/// The score is the log odds of the mean, and the constant the logarithm of the sum of the shapes.
struct BetaLaw;

fn shapes(score: f64, precision: f64) -> (f64, f64) {
    (precision * logistic(score), precision * logistic(-score))
}

impl RowLikelihood for BetaLaw {
    fn log_likelihood(&self, response: f64, score: f64, constant: f64) -> f64 {
        let (a, b) = shapes(score, constant.exp());
        let normalising = libm::lgamma(a + b) - libm::lgamma(a) - libm::lgamma(b);
        normalising + (a - 1.0) * response.ln() + (b - 1.0) * (-response).ln_1p()
    }

    fn derivatives(&self, response: f64, score: f64, constant: f64) -> Derivatives {
        let precision = constant.exp();
        let (a, b) = shapes(score, precision);
        let of_precision = digamma(precision);
        let by_a = response.ln() - digamma(a) + of_precision;
        let by_b = (-response).ln_1p() - digamma(b) + of_precision;
        let (curve_a, curve_b) = (trigamma(a), trigamma(b));
        let slope = a * b / precision;
        let (by_score, by_constant) = (slope * (by_a - by_b), a * by_a + b * by_b);
        let of_shapes = a * a * curve_a + b * b * curve_b;
        Derivatives {
            by_score,
            by_constant,
            score_information: slope * slope * (curve_a + curve_b) - (b - a) / precision * by_score,
            cross_information: slope * (a * curve_a - b * curve_b) - by_score,
            constant_information: of_shapes - precision * precision * trigamma(precision) - by_constant,
        }
    }
}

/// The score is the mean before censoring at 0 and 1, and the constant the logarithm of the standard deviation.
struct CensoredNormal;

/// The side on which a response is censored: −1 at 0 and 1 at 1.
fn censored_side(response: f64) -> Option<f64> {
    match response {
        ..=0.0 => Some(-1.0),
        1.0.. => Some(1.0),
        _ => None,
    }
}

impl RowLikelihood for CensoredNormal {
    fn log_likelihood(&self, response: f64, score: f64, constant: f64) -> f64 {
        let z = (response - score) / constant.exp();
        censored_side(response).map_or(-constant - z * z / 2.0, |side| normal::log_lower_tail(-side * z))
    }

    fn derivatives(&self, response: f64, score: f64, constant: f64) -> Derivatives {
        let sigma = constant.exp();
        let z = (response - score) / sigma;
        let Some(side) = censored_side(response) else {
            return Derivatives {
                by_score: z / sigma,
                by_constant: z * z - 1.0,
                score_information: 1.0 / (sigma * sigma),
                cross_information: 2.0 * z / sigma,
                constant_information: 2.0 * z * z,
            };
        };
        let beyond = -side * z;
        let slope = normal::inverse_mills_ratio(beyond);
        let curvature = slope * (slope + beyond);
        Derivatives {
            by_score: side * slope / sigma,
            by_constant: -slope * beyond,
            score_information: curvature / (sigma * sigma),
            cross_information: side * (slope - curvature * beyond) / sigma,
            constant_information: (curvature * beyond - slope) * beyond,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::regression::design::Term;

    #[test]
    fn a_level_without_any_loss_leaves_only_the_beta_model_a_finite_fit() {
        let codes: Vec<u32> = (0..60).map(|row| row % 2).collect();
        let response: Vec<f64> = (0..60).map(|row| if row % 2 == 0 { 0.0 } else { f64::from(row % 7) / 6.0 }).collect();
        let design = Design::new(60, [Term::Intercept, Term::Level(&codes, 1)]);
        let rows: Vec<usize> = (0..60).collect();
        let models = [BoundedModel::Beta { boundary: 0.001 }, BoundedModel::Tobit, BoundedModel::TwoStage];
        assert_eq!(models.map(|model| model.fit(&design, &response, &rows).is_some()), [true, false, false]);
    }

    #[test]
    fn a_term_that_is_constant_on_the_rows_fitted_is_left_out() {
        let codes: Vec<u32> = (0..40).map(|row| u32::from(row == 39)).collect();
        let response: Vec<f64> = (0..40).map(|row| f64::from(row % 5) / 4.0).collect();
        let design = Design::new(40, [Term::Intercept, Term::Level(&codes, 1)]);
        let rows: Vec<usize> = (0..35).collect();
        let predictions = BoundedModel::Tobit.fit(&design, &response, &rows).unwrap().predict(&design);
        assert!(predictions.iter().all(|prediction| (prediction - 0.5).abs() < 1e-9));
    }
}
