//! What the binomial test of a PD can detect.

use serde::{Deserialize, Serialize};

use super::calibration::TailTest;
use super::obligors::Totals;
use super::one_factor::OneFactor;
use super::prudent_bound;
use crate::Result;
use crate::numerics::normal;

/// The test, and what is asked of it.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    pub alpha: f64,
    pub asset_correlation: f64,
    /// The chance of rejection that counts as detecting.
    pub power: f64,
    pub material_ratio: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Power {
    /// The fewest defaults that reject; one more than the obligors if none do.
    pub critical_value: f64,
    /// The chance of rejecting a PD that is right.
    pub size: f64,
    /// The true PD that is detected. There is none if the test cannot reject.
    pub detectable_pd: Option<f64>,
    /// The chance of rejecting at a material error.
    pub material_power: f64,
    /// For detecting a material error, by the normal approximation. With correlation there may be no such number.
    pub obligors_needed: Option<f64>,
}

impl Demand {
    /// The chance that a test which rejects from `critical_value` does so, if the truth is `ratio` times the PD.
    pub fn chance_of_rejection(&self, set: &Totals, critical_value: f64, ratio: f64) -> Result<f64> {
        OneFactor::new((ratio * set.pd).min(1.0), self.asset_correlation).at_least(critical_value, set.obligors)
    }

    pub fn power_for(&self, set: &Totals) -> Result<Power> {
        let critical_value = TailTest::of(set, self.asset_correlation, self.alpha)?.critical_value;
        let just_accepted = Totals { defaults: critical_value - 1.0, ..*set };
        let detectable_pd = (critical_value <= set.obligors)
            .then(|| prudent_bound::upper_bound(&just_accepted, self.asset_correlation, self.power));
        Ok(Power {
            critical_value,
            size: self.chance_of_rejection(set, critical_value, 1.0)?,
            detectable_pd: detectable_pd.transpose()?,
            material_power: self.chance_of_rejection(set, critical_value, self.material_ratio)?,
            obligors_needed: (self.asset_correlation == 0.0).then(|| self.obligors_needed(set.pd)),
        })
    }

    fn obligors_needed(&self, pd: f64) -> f64 {
        let material_pd = (self.material_ratio * pd).min(1.0);
        let spread = |pd: f64| (pd * (1.0 - pd)).sqrt();
        let margin =
            normal::upper_quantile(self.alpha) * spread(pd) + normal::quantile(self.power) * spread(material_pd);
        (margin / (material_pd - pd)).powi(2).ceil()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn the_detectable_pd_is_rejected_as_often_as_was_asked() {
        for asset_correlation in [0.0, 0.12] {
            let demand = Demand { alpha: 0.05, asset_correlation, power: 0.8, material_ratio: 1.5 };
            let set = Totals { obligors: 500.0, defaults: 0.0, pd: 0.02 };
            let power = demand.power_for(&set).unwrap();
            let ratio = power.detectable_pd.unwrap() / set.pd;
            assert_close(demand.chance_of_rejection(&set, power.critical_value, ratio).unwrap(), 0.8, 1e-7);
        }
    }
}
