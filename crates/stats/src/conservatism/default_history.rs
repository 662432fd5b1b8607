//! What a history of default rates is worth when defaults are correlated within and between years (Forrest).

use std::f64::consts::TAU;

use crate::Result;
use crate::data::moments;
use crate::numerics::stirling::deviance;
use crate::numerics::{normal, quadrature};

/// The counts need not be whole.
#[derive(Clone, Copy, Debug)]
pub struct Year {
    pub obligors: f64,
    pub defaults: f64,
}

impl Year {
    pub fn survivors(&self) -> f64 {
        self.obligors - self.defaults
    }

    pub fn rate(&self) -> f64 {
        moments::ratio(self.defaults, self.obligors)
    }

    /// The binomial log likelihood of the PD Φ(`probit`), less its maximum.
    pub fn log_likelihood_ratio(&self, probit: f64) -> f64 {
        let part = |count: f64, probit: f64| match (probit, self.obligors * normal::lower_tail(probit)) {
            (..-30.0, expected) if count > 0.0 => {
                count * ((count / self.obligors).ln() - normal::log_lower_tail(probit) - 1.0) + expected
            }
            (_, expected) => deviance(count, expected),
        };
        -part(self.defaults, probit) - part(self.survivors(), -probit)
    }
}

/// Vasicek's model over consecutive years, whose factor is a first-order autoregression.
#[derive(Clone, Debug)]
pub struct History {
    pub years: Vec<Year>,
    pub asset_correlation: f64,
    pub year_correlation: f64,
}

impl History {
    pub fn total(&self) -> Year {
        Year {
            obligors: moments::sum(self.years.iter().map(|year| year.obligors)),
            defaults: moments::sum(self.years.iter().map(|year| year.defaults)),
        }
    }

    /// The correlation of two obligors' defaults at a PD, by how many years apart they are.
    pub fn default_correlations(&self, pd: f64) -> Result<DefaultCorrelations> {
        let at_lag = |lag| default_correlation(pd, self.asset_correlation * self.year_correlation.powi(lag));
        (0..self.years.len() as i32).map(at_lag).collect::<Result<_>>().map(DefaultCorrelations)
    }

    /// The diagonal of the inverse of the factors' correlation matrix, and the entry beside it.
    pub(super) fn factor_precision(&self) -> (Vec<f64>, f64) {
        let (correlation, count) = (self.year_correlation, self.years.len());
        let innovation = 1.0 - correlation * correlation;
        let neighbours = |year: usize| f64::from(u8::from(year > 0) + u8::from(year + 1 < count));
        let diagonal = (0..count).map(|year| 1.0 + neighbours(year) * correlation * correlation / innovation);
        (diagonal.collect(), -correlation / innovation)
    }

    /// The likelihood that ever more obligors at the same yearly rates tend to. None if a rate is 0 or 1.
    pub fn limit(&self) -> Option<Limit> {
        if !self.years.iter().all(|year| year.rate() > 0.0 && year.rate() < 1.0) {
            return None;
        }
        // A year's weight is its row sum in the inverse of the correlation matrix.
        let (correlation, last) = (self.year_correlation, self.years.len().checked_sub(1)?);
        let weight = |year: usize| match year {
            _ if last == 0 => 1.0,
            _ if year == 0 || year == last => 1.0 / (1.0 + correlation),
            _ => (1.0 - correlation) / (1.0 + correlation),
        };
        let probits = self.years.iter().map(|year| normal::quantile(year.rate()));
        Some(Limit {
            centre: (1.0 - self.asset_correlation).sqrt() * moments::weighted_mean(probits.zip((0..).map(weight))),
            variance: self.asset_correlation / moments::sum((0..=last).map(weight)),
        })
    }
}

fn default_correlation(pd: f64, asset_correlation: f64) -> Result<f64> {
    let (threshold, log_variance) = (normal::quantile(pd), pd.ln() + (-pd).ln_1p());
    let integrand = |angle: f64| (-threshold * threshold / (1.0 + angle.sin()) - log_variance).exp() / TAU;
    quadrature::integrate(integrand, 0.0, asset_correlation.asin(), [], 1e-11)
}

/// By lag, from 0.
pub struct DefaultCorrelations(Vec<f64>);

impl DefaultCorrelations {
    pub fn within_year(&self) -> f64 {
        self.0.first().copied().unwrap_or(f64::NAN)
    }

    /// Of consecutive years with these numbers of obligors.
    pub fn effective_size(&self, obligors: &[f64]) -> f64 {
        let total = moments::sum(obligors.iter().copied());
        moments::ratio(total * total, total * (1.0 - self.within_year()) + self.pair_sum(obligors))
    }

    /// The effective size that ever more obligors in equal years tend to.
    pub fn cap(&self) -> f64 {
        (self.0.len() as f64).powi(2) / self.pair_sum(&vec![1.0; self.0.len()])
    }

    fn pair_sum(&self, obligors: &[f64]) -> f64 {
        moments::sum(self.0.iter().enumerate().map(|(lag, correlation)| {
            let pairs = moments::sum(obligors.iter().zip(obligors.iter().skip(lag)).map(|(early, late)| early * late));
            correlation * if lag == 0 { pairs } else { 2.0 * pairs }
        }))
    }
}

/// A normal likelihood for the probit of the PD.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    centre: f64,
    variance: f64,
}

impl Limit {
    pub fn log_likelihood_ratio(&self, pd: f64) -> f64 {
        -(normal::quantile(pd) - self.centre).powi(2) / (2.0 * self.variance)
    }

    /// So many independent obligors give the same curvature.
    pub fn equivalent_size(&self) -> f64 {
        1.0 / (self.variance * normal::inverse_mills_ratio(self.centre) * normal::inverse_mills_ratio(-self.centre))
    }
}
