//! Least squares for methods that need every term: an aliased one is refused, not left out.

use crate::data::moments;
use crate::numerics::fisher;
use crate::numerics::least_squares::{Qr, dot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unfit {
    /// The position of a column that the earlier ones explain.
    Aliased(usize),
    Perfect,
}

pub struct Regression {
    pub qr: Qr,
    pub coefficients: Vec<f64>,
    pub residuals: Vec<f64>,
    pub sse: f64,
    pub df: f64,
    pub sigma: f64,
    pub r_squared: f64,
}

impl Regression {
    /// With `has_constant`, a column of ones goes before the predictors.
    pub fn fit(response: &[f64], has_constant: bool, predictors: Vec<Vec<f64>>) -> Result<Self, Unfit> {
        let terms = usize::from(has_constant) + predictors.len();
        let qr = Qr::new(has_constant.then(|| vec![1.0; response.len()]).into_iter().chain(predictors));
        if let Some(position) = (0..terms).find(|position| qr.kept.get(*position) != Some(position)) {
            return Err(Unfit::Aliased(position));
        }
        let (fit, count, squares) = (qr.fit(response), response.len() as f64, dot(response, response));
        let total = if has_constant { count * moments::population_variance(response) } else { squares };
        // The second bound catches a response that varies by rounding alone.
        if fit.sse < 1e-12 * total || fit.sse <= 1e-22 * squares {
            return Err(Unfit::Perfect);
        }
        let (sse, df) = (fit.sse, count - terms as f64);
        let (sigma, r_squared) = ((sse / df).sqrt(), 1.0 - sse / total);
        Ok(Self { qr, coefficients: fit.coefficients, residuals: fit.residuals, sse, df, sigma, r_squared })
    }

    pub fn standard_errors(&self) -> Vec<f64> {
        self.qr.inverse_triangle().row_iter().map(|row| self.sigma * row.norm()).collect()
    }

    pub fn fitted(&self, response: &[f64]) -> Vec<f64> {
        response.iter().zip(&self.residuals).map(|(value, residual)| value - residual).collect()
    }

    /// The F statistic and p-value of a fit with `restrictions` more degrees of freedom and this sum of squares.
    pub fn test_against(&self, restricted_sse: f64, restrictions: f64) -> (f64, f64) {
        let statistic = (restricted_sse - self.sse).max(0.0) / self.sse * self.df / restrictions;
        (statistic, fisher::upper_tail(statistic, restrictions, self.df))
    }
}

/// A regression with a constant that predicts at new points.
pub struct Equation {
    pub regression: Regression,
    /// The least and greatest training value of each predictor.
    pub ranges: Vec<(f64, f64)>,
    pub max_leverage: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Prediction {
    pub value: f64,
    pub leverage: f64,
    /// Of a new outcome.
    pub standard_error: f64,
    pub is_extrapolated: bool,
}

impl Equation {
    pub fn fit(response: &[f64], predictors: Vec<Vec<f64>>) -> Result<Self, Unfit> {
        let ranges = predictors.iter().map(|column| moments::extremes(column.iter().copied())).collect();
        let regression = Regression::fit(response, true, predictors)?;
        Ok(Self { ranges, max_leverage: moments::extremes(regression.qr.leverages()).1, regression })
    }

    /// `point` has one value for each predictor.
    pub fn predict(&self, point: &[f64]) -> Prediction {
        let terms = [&[1.0], point].concat();
        let leverage = self.regression.qr.unscaled_prediction_variance(&terms);
        let is_outside = point.iter().zip(&self.ranges).any(|(value, (least, most))| value < least || value > most);
        Prediction {
            value: dot(&terms, &self.regression.coefficients),
            leverage,
            standard_error: self.regression.sigma * (1.0 + leverage).sqrt(),
            is_extrapolated: is_outside || leverage > self.max_leverage * (1.0 + 1e-9),
        }
    }
}

/// Chow's forecast statistic and its p-value. The response and predictors hold the training rows and the new ones.
pub fn chow_test(training: &Regression, response: &[f64], predictors: Vec<Vec<f64>>) -> (f64, f64) {
    let pooled = Qr::new([vec![1.0; response.len()]].into_iter().chain(predictors)).fit(response);
    training.test_against(pooled.sse, response.len() as f64 - training.residuals.len() as f64)
}

/// The p-value of `chow_test` once errors that follow an AR(1) with this coefficient are made independent. The first
/// `training` rows are those of the fit.
pub fn prais_winsten_chow_p_value(response: &[f64], predictors: &[Vec<f64>], training: usize, coefficient: f64) -> f64 {
    let whiten = |column: &[f64]| -> Vec<f64> {
        let first = column.first().map(|first| first * (1.0 - coefficient * coefficient).sqrt());
        first.into_iter().chain(column.windows(2).map(|pair| pair[1] - coefficient * pair[0])).collect()
    };
    let constant = vec![1.0; response.len()];
    let design: Vec<Vec<f64>> = [&constant].into_iter().chain(predictors).map(|column| whiten(column)).collect();
    let response = whiten(response);
    let early = design.iter().map(|column| column[..training].to_vec()).collect();
    let Ok(fit) = Regression::fit(&response[..training], false, early) else { return f64::NAN };
    fit.test_against(Qr::new(design).fit(&response).sse, (response.len() - training) as f64).1
}

/// The mean of |error / observed| over the rows where that exists.
pub fn mean_absolute_percentage_error(observed: &[f64], errors: &[f64]) -> f64 {
    let usable = observed.iter().zip(errors).filter(|(observed, _)| **observed != 0.0);
    moments::weighted_mean(usable.map(|(observed, error)| ((error / observed).abs(), 1.0)))
}
