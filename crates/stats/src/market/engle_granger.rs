//! Engle and Granger's test for a unit root in the residuals of a regression with a constant.

use super::mackinnon;
use super::unit_root::{self, Lags, Model};

pub const LEAST_ROWS: usize = 20;
/// MacKinnon's tables stop at six variables.
const MOST_PREDICTORS: usize = 5;
/// Rows times squared lags.
const MOST_WORK: f64 = 5e7;

#[derive(Clone, Copy, Debug)]
pub struct EngleGranger {
    pub tau: f64,
    pub p_value: f64,
}

impl EngleGranger {
    /// The lags are chosen by AIC. There is no test of residuals that are too few, or too regular.
    pub fn of(residuals: &[f64], predictors: usize) -> Option<Self> {
        let rows = residuals.len();
        if rows < LEAST_ROWS {
            return None;
        }
        let affordable = (MOST_WORK / rows as f64).sqrt() as usize;
        let most = unit_root::default_search_lags(rows).min(unit_root::lag_cap(rows, Model::None)).min(affordable);
        let tau = unit_root::dickey_fuller(residuals, Model::None, Lags::Akaike(most)).ok()?.tau;
        Some(Self { tau, p_value: mackinnon::tau_p_value(tau, Model::Constant, 1 + predictors.min(MOST_PREDICTORS)) })
    }
}
