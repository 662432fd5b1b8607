//! The Basel formula for internal ratings-based capital.

use crate::credit::one_factor::OneFactor;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssetClass {
    Corporate,
    Financial,
    VolatileRealEstate,
    Mortgage,
    Revolving,
    OtherRetail,
}

/// Moves from `high` at a PD of 0 to `low` at a PD of 1.
fn blend(pd: f64, speed: f64, low: f64, high: f64) -> f64 {
    high + (low - high) * (-speed * pd).exp_m1() / (-speed).exp_m1()
}

pub fn corporate_correlation(pd: f64) -> f64 {
    blend(pd, 50.0, 0.12, 0.24)
}

impl AssetClass {
    /// `sales` are in millions of euros.
    pub fn correlation(self, pd: f64, sales: f64) -> f64 {
        match self {
            Self::Corporate => corporate_correlation(pd) - 0.04 * (50.0 - sales.clamp(5.0, 50.0)) / 45.0,
            Self::Financial => 1.25 * corporate_correlation(pd),
            Self::VolatileRealEstate => blend(pd, 50.0, 0.12, 0.30),
            Self::Mortgage => 0.15,
            Self::Revolving => 0.04,
            Self::OtherRetail => blend(pd, 35.0, 0.03, 0.16),
        }
    }

    pub fn maturity_adjustment(self, pd: f64, maturity: f64) -> f64 {
        if matches!(self, Self::Mortgage | Self::Revolving | Self::OtherRetail) {
            return 1.0;
        }
        // The formula has a pole at a PD of about 0.000003.
        let slope = (0.11852 - 0.05478 * pd.max(1e-5).ln()).powi(2);
        (1.0 + (maturity.clamp(1.0, 5.0) - 2.5) * slope) / (1.0 - 1.5 * slope)
    }
}

/// How far the default rate at this value of the factor exceeds the PD, or 0.
pub fn unexpected_default_rate(pd: f64, correlation: f64, factor: f64) -> f64 {
    if correlation == 0.0 { 0.0 } else { (OneFactor::new(pd, correlation).conditional_pd(factor) - pd).max(0.0) }
}
