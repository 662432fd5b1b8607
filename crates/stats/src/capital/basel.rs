//! The Basel formula for internal ratings-based capital.

use crate::credit::one_factor::OneFactor;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssetClass {
    Corporate,
    Sovereign,
    Bank,
    Financial,
    VolatileRealEstate,
    Mortgage,
    Revolving,
    /// Revolving retail that is repaid in full every month.
    Transactor,
    OtherRetail,
}

/// In millions of euros. A corporate with such sales or more has no SME adjustment.
pub const LARGE_SALES: f64 = 50.0;
/// In years.
pub const MATURITY_CAP: f64 = 5.0;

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
            Self::Corporate => corporate_correlation(pd) - 0.04 * (LARGE_SALES - sales.clamp(5.0, LARGE_SALES)) / 45.0,
            Self::Sovereign | Self::Bank => corporate_correlation(pd),
            Self::Financial => 1.25 * corporate_correlation(pd),
            Self::VolatileRealEstate => blend(pd, 50.0, 0.12, 0.30),
            Self::Mortgage => 0.15,
            Self::Revolving | Self::Transactor => 0.04,
            Self::OtherRetail => blend(pd, 35.0, 0.03, 0.16),
        }
    }

    /// Basel III's floor.
    pub fn pd_floor(self) -> f64 {
        match self {
            Self::Sovereign => 0.0,
            Self::Revolving => 0.001,
            _ => 0.0005,
        }
    }

    pub fn is_retail(self) -> bool {
        matches!(self, Self::Mortgage | Self::Revolving | Self::Transactor | Self::OtherRetail)
    }

    /// `maturity` is in years. Its floor is one year, or one day for a short exposure that `is_exempt`.
    pub fn maturity_adjustment(self, pd: f64, maturity: f64, is_exempt: bool) -> f64 {
        if self.is_retail() {
            return 1.0;
        }
        // The formula has a pole at a PD of about 0.000003.
        let slope = (0.11852 - 0.05478 * pd.max(1e-5).ln()).powi(2);
        let floor = if is_exempt { 1.0 / 365.0 } else { 1.0 };
        // At a tiny PD and a very short maturity the formula goes below zero.
        ((1.0 + (maturity.clamp(floor, MATURITY_CAP) - 2.5) * slope) / (1.0 - 1.5 * slope)).max(0.0)
    }
}

/// How far the default rate at this value of the factor exceeds the PD, or 0.
pub fn unexpected_default_rate(pd: f64, correlation: f64, factor: f64) -> f64 {
    if correlation == 0.0 { 0.0 } else { (OneFactor::new(pd, correlation).conditional_pd(factor) - pd).max(0.0) }
}
