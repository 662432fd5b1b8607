//! The uncertainty of a regression whose predictors are themselves predicted by regressions.

use serde::{Deserialize, Serialize};

use super::regression::{Equation, Prediction};
use crate::data::moments;
use crate::numerics::least_squares::dot;
use crate::numerics::{normal, student};

/// How many standard errors an interval reaches to each side.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    pub confidence: f64,
    pub uses_t: bool,
}

impl Reach {
    pub fn on(self, df: f64) -> f64 {
        let outside = (1.0 - self.confidence) / 2.0;
        if self.uses_t { student::upper_quantile(outside, df) } else { normal::upper_quantile(outside) }
    }
}

pub struct Stage {
    pub equation: Equation,
    /// The positions of its predictors among all the drivers.
    pub drivers: Vec<usize>,
}

pub struct Chain {
    pub stages: Vec<Stage>,
    /// Its predictors are the intermediates, and then the direct ones.
    pub last: Equation,
    /// Of the stages' errors.
    covariance: Vec<Vec<f64>>,
    stage_reaches: Vec<f64>,
    last_reach: f64,
    widest_reach: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Estimate {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Estimate {
    pub fn contains(self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value)
    }

    pub fn around(value: f64, half_width: f64) -> Self {
        Self { value, lower: value - half_width, upper: value + half_width }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Forecast {
    pub intermediates: Vec<Estimate>,
    pub whole_chain: Estimate,
    pub last_stage: Estimate,
    pub corners: Estimate,
    pub standard_error: f64,
    pub last_stage_standard_error: f64,
    pub independent_standard_error: f64,
    pub is_extrapolated: bool,
}

impl Chain {
    pub fn new(stages: Vec<Stage>, last: Equation, reach: Reach) -> Self {
        let fits = || stages.iter().map(|stage| &stage.equation.regression);
        let covariance = fits()
            .map(|left| {
                fits().map(|right| dot(&left.residuals, &right.residuals) / (left.df * right.df).sqrt()).collect()
            })
            .collect();
        let stage_reaches: Vec<f64> = fits().map(|fit| reach.on(fit.df)).collect();
        let last_reach = reach.on(last.regression.df);
        let widest_reach = stage_reaches.iter().copied().fold(last_reach, f64::max);
        Self { stages, last, covariance, stage_reaches, last_reach, widest_reach }
    }

    fn slopes(&self) -> &[f64] {
        self.last.regression.coefficients.get(1..=self.stages.len()).unwrap_or_default()
    }

    /// What each stage adds to the variance, with these weights, if the stages' errors are independent.
    fn own_variances(&self, weights: &[f64]) -> impl Iterator<Item = f64> {
        weights.iter().zip(&self.stages).map(|(weight, stage)| (weight * stage.equation.regression.sigma).powi(2))
    }

    fn joint_variance(&self, weights: &[f64]) -> f64 {
        moments::sum(self.covariance.iter().zip(weights).map(|(row, weight)| weight * dot(row, weights))).max(0.0)
    }

    /// The parts of the system variance: each stage's, and then the last equation's.
    pub fn variances(&self) -> Vec<f64> {
        self.own_variances(self.slopes()).chain([self.last.regression.sigma.powi(2)]).collect()
    }

    pub fn correlated_sd(&self) -> f64 {
        (self.last.regression.sigma.powi(2) + self.joint_variance(self.slopes())).sqrt()
    }

    /// Of the response about its prediction from the fitted intermediates.
    pub fn root_mean_square_error(&self) -> f64 {
        let mut errors = self.last.regression.residuals.clone();
        for (slope, stage) in self.slopes().iter().zip(&self.stages) {
            errors.iter_mut().zip(&stage.equation.regression.residuals).for_each(|(error, own)| *error += slope * own);
        }
        moments::root_mean_square(errors.iter().copied())
    }

    pub fn forecast(&self, drivers: &[f64], direct: &[f64]) -> Forecast {
        let predict = |stage: &Stage| {
            let own = stage.drivers.iter().map(|&driver| drivers.get(driver).copied().unwrap_or(f64::NAN));
            stage.equation.predict(&own.collect::<Vec<f64>>())
        };
        let first: Vec<Prediction> = self.stages.iter().map(predict).collect();
        let within = |found: &Prediction, reach: f64| Estimate::around(found.value, reach * found.standard_error);
        let intermediates: Vec<Estimate> =
            first.iter().zip(&self.stage_reaches).map(|(found, &reach)| within(found, reach)).collect();
        let last_at = |pick: &dyn Fn(usize, &Estimate) -> f64| {
            let picked = intermediates.iter().enumerate().map(|(stage, estimate)| pick(stage, estimate));
            self.last.predict(&picked.chain(direct.iter().copied()).collect::<Vec<f64>>())
        };

        let centre = last_at(&|_, estimate| estimate.value);
        let (lower, upper) = moments::extremes((0..1_usize << first.len()).flat_map(|corner| {
            let found = last_at(&|stage, ends| if corner >> stage & 1 == 1 { ends.upper } else { ends.lower });
            let interval = within(&found, self.last_reach);
            [interval.lower, interval.upper]
        }));
        let weights: Vec<f64> =
            self.slopes().iter().zip(&first).map(|(slope, found)| slope * (1.0 + found.leverage).sqrt()).collect();
        let last_variance = centre.standard_error.powi(2);
        let standard_error = (last_variance + self.joint_variance(&weights)).sqrt();
        Forecast {
            whole_chain: Estimate::around(centre.value, self.widest_reach * standard_error),
            last_stage: within(&centre, self.last_reach),
            corners: Estimate { value: centre.value, lower, upper },
            standard_error,
            last_stage_standard_error: centre.standard_error,
            independent_standard_error: (last_variance + moments::sum(self.own_variances(&weights))).sqrt(),
            is_extrapolated: centre.is_extrapolated || first.iter().any(|found| found.is_extrapolated),
            intermediates,
        }
    }
}
