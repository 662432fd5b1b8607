//! Berkowitz's tests of the normal scores of a forecast distribution.

use super::regression::{Regression, Unfit};
use crate::NoConvergence;
use crate::data::autocorrelation::{deviations, lagged_product};
use crate::data::moments;
use crate::numerics::normal;

#[derive(Clone, Copy, Debug)]
pub struct Autoregression {
    pub intercept: f64,
    pub slope: f64,
    pub sigma: f64,
    /// The mean and the standard deviation of the scores that are regressed, which are all but the first.
    pub mean: f64,
    pub spread: f64,
    /// The likelihood ratio against independent standard normal scores.
    pub statistic: f64,
    rows: f64,
}

/// Berkowitz's statistic by its causes, which add up to it.
#[derive(Clone, Copy, Debug)]
pub struct Parts {
    pub dependence: f64,
    /// From a spread above 1.
    pub wider: f64,
    /// From a mean below 0.
    pub lower: f64,
    /// From a spread below 1 and a mean above 0, both of which make losses smaller than forecast.
    pub prudent: f64,
}

impl Autoregression {
    pub fn fit(scores: &[f64]) -> Result<Self, Unfit> {
        let [_, later @ ..] = scores else { return Err(Unfit::Perfect) };
        let fit = Regression::fit(later, true, vec![scores[..later.len()].to_vec()])?;
        let rows = later.len() as f64;
        let sigma = (fit.sse / rows).sqrt();
        let statistic = lagged_product(later, 0) - rows - 2.0 * rows * sigma.ln();
        let (mean, spread) = (moments::mean(later), moments::population_variance(later).sqrt());
        Ok(Self { intercept: fit.coefficients[0], slope: fit.coefficients[1], sigma, mean, spread, statistic, rows })
    }

    pub fn parts(&self) -> Parts {
        let of_spread = |spread: f64| self.rows * (spread * spread - 1.0 - 2.0 * spread.ln());
        let of_mean = |mean: f64| self.rows * mean * mean;
        Parts {
            dependence: 2.0 * self.rows * (self.spread / self.sigma).ln(),
            wider: of_spread(self.spread.max(1.0)),
            lower: of_mean(self.mean.min(0.0)),
            prudent: of_spread(self.spread.min(1.0)) + of_mean(self.mean.max(0.0)),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct TailFit {
    pub mean: f64,
    pub sigma: f64,
    /// The likelihood ratio against mean 0 and sigma 1.
    pub statistic: f64,
}

impl TailFit {
    /// The share of days that the fit puts in the forecast's worst `share`.
    pub fn share_beyond(&self, share: f64) -> f64 {
        normal::lower_tail((normal::quantile(share) - self.mean) / self.sigma)
    }

    /// The normal that best fits the `tail` scores, two of which differ, and `others` known only to lie above `cut`.
    ///
    /// Newton's method runs on ((mean − centre) / sigma, 1 / sigma), in which the likelihood is concave.
    pub fn of(tail: &[f64], others: usize, cut: f64) -> crate::Result<Self> {
        let (count, others, centre) = (tail.len() as f64, others as f64, moments::mean(tail));
        let (squares, cut) = (lagged_product(&deviations(tail), 0), cut - centre);
        let likelihood = |shift: f64, precision: f64| {
            count * precision.ln() - (precision * precision * squares + count * shift * shift) / 2.0
                + others * normal::log_lower_tail(shift - precision * cut)
        };
        let (mut shift, mut precision) = (-centre, 1.0);
        for _ in 0..200 {
            let score = shift - precision * cut;
            let mills = normal::inverse_mills_ratio(score);
            let (pull, bend) = (others * mills, others * mills * (score + mills));
            let slope = (pull - count * shift, count / precision - precision * squares - cut * pull);
            let (first, cross, second) =
                (count + bend, -cut * bend, count / precision.powi(2) + squares + cut * cut * bend);
            let determinant = first * second - cross * cross;
            let step =
                ((second * slope.0 - cross * slope.1) / determinant, (first * slope.1 - cross * slope.0) / determinant);

            let (gain, here) = (slope.0 * step.0 + slope.1 * step.1, likelihood(shift, precision));
            if gain < 1e-18 * count {
                let statistic = 2.0 * (here - likelihood(-centre, 1.0)).max(0.0);
                return Ok(Self { mean: centre + shift / precision, sigma: precision.recip(), statistic });
            }
            // Near the top the gain is lost in rounding, which the allowance forgives.
            let climbs = |share: &f64| {
                likelihood(shift + share * step.0, precision + share * step.1) >= here - 1e-11 * (count + here.abs())
            };
            let Some(share) = (0..60).map(|halvings| 0.5_f64.powi(halvings)).find(climbs) else { break };
            (shift, precision) = (shift + share * step.0, precision + share * step.1);
        }
        Err(NoConvergence("the normal that fits the tail"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_add_up_to_the_statistic() {
        for (shift, scale) in [(0.3, 0.5), (-0.3, 0.5), (0.3, 3.0), (-0.3, 3.0)] {
            let scores: Vec<f64> = (0..60).map(|day| shift + scale * f64::from(day * day).sin()).collect();
            let fit = Autoregression::fit(&scores).unwrap();
            let Parts { dependence, wider, lower, prudent } = fit.parts();
            crate::assert_close(dependence + wider + lower + prudent, fit.statistic, 1e-12);
        }
    }
}
