//! What a fit leaves behind, so that rows can be scored with it.

use plumbline_stats::regression::link::Link;
use serde::{Deserialize, Serialize};

/// A fitted model. Its columns are matched by their position in each role.
#[derive(Serialize, Deserialize)]
pub struct Scorer {
    /// None if the score is itself the prediction.
    pub link: Option<Link>,
    pub intercept: f64,
    pub predictors: Vec<f64>,
    /// Every level that the fit saw, with its coefficient.
    pub categorical: Vec<Vec<(String, f64)>>,
}
