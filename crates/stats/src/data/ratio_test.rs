//! Tests of the ratio of a truth to a model's estimate of it, which is 1 for a model that is right.

use serde::{Deserialize, Serialize};

use super::estimate::Estimate;
use crate::Result;
use crate::credit::obligors::Totals;
use crate::credit::one_factor::OneFactor;
use crate::credit::prudent_bound;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct RatioTest {
    pub ratio: f64,
    /// The upper confidence bound of the ratio, one-sided.
    pub bound: f64,
    /// Small if the ratio is above 1.
    pub p_value: f64,
    /// Small if the ratio is below 1.
    pub prudent_p_value: f64,
}

impl RatioTest {
    /// Exact binomial tails with Clopper and Pearson's bound, or with a correlation their one-factor counterparts.
    pub fn of_count(totals: &Totals, asset_correlation: f64, alpha: f64) -> Result<Self> {
        let Totals { obligors, defaults, pd } = *totals;
        let model = OneFactor::new(pd, asset_correlation);
        Ok(Self {
            ratio: totals.default_rate() / pd,
            bound: prudent_bound::upper_bound(totals, asset_correlation, 1.0 - alpha)? / pd,
            p_value: model.at_least(defaults, obligors)?,
            prudent_p_value: model.at_most(defaults, obligors)?,
        })
    }

    /// From the mean of observed less predicted values. There is no ratio unless the mean prediction is positive.
    pub fn of_error(error: &Estimate, mean_predicted: f64, alpha: f64) -> Self {
        let ratio = |error: f64| if mean_predicted > 0.0 { 1.0 + error / mean_predicted } else { f64::NAN };
        Self::through(error, alpha, ratio)
    }

    /// From an estimate of the ratio's logarithm.
    pub fn of_logarithm(logarithm: &Estimate, alpha: f64) -> Self {
        Self::through(logarithm, alpha, f64::exp)
    }

    fn through(estimate: &Estimate, alpha: f64, ratio: impl Fn(f64) -> f64) -> Self {
        Self {
            ratio: ratio(estimate.value),
            bound: ratio(estimate.upper_bound(alpha)),
            p_value: estimate.p_value_above(0.0),
            prudent_p_value: estimate.p_value_below(0.0),
        }
    }

    /// What two tests of one ratio agree on: the larger p-values and the wider bound. The estimate stays this one's.
    pub fn tempered_by(self, other: &Self) -> Self {
        let larger = |own: f64, others: f64| if others > own { others } else { own };
        Self {
            ratio: self.ratio,
            bound: larger(self.bound, other.bound),
            p_value: larger(self.p_value, other.p_value),
            prudent_p_value: larger(self.prudent_p_value, other.prudent_p_value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;
    use crate::numerics::normal;

    #[test]
    fn without_a_default_the_bound_has_a_closed_form() {
        let test = RatioTest::of_count(&Totals { obligors: 100.0, defaults: 0.0, pd: 0.01 }, 0.0, 0.05).unwrap();
        assert_close(test.bound, (1.0 - 0.05_f64.powf(0.01)) / 0.01, 1e-10);
        assert_close(test.prudent_p_value, 0.99_f64.powi(100), 1e-12);
        assert_eq!((test.ratio, test.p_value), (0.0, 1.0));
    }

    #[test]
    fn a_huge_correlated_pool_is_bounded_by_a_good_year() {
        let totals = Totals { obligors: 1e9, defaults: 1e7, pd: 0.01 };
        let probit = 0.88_f64.sqrt() * normal::quantile(0.01) + 0.12_f64.sqrt() * normal::upper_quantile(0.05);
        assert_close(RatioTest::of_count(&totals, 0.12, 0.05).unwrap().bound, normal::lower_tail(probit) / 0.01, 1e-5);
    }
}
