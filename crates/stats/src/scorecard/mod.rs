//! Scorecards: their characteristics in bins, their decisions, and refits that challenge them.

pub mod attributes;
pub mod binning;
pub mod boosting;
pub mod cutoff;
pub mod drift;
pub mod evidence;
pub mod fairness;
pub mod folds;
pub mod refit;
pub mod segments;
