//! Models that are fitted to all folds but one, and compared with another on that one.

pub(crate) mod challenger;
mod comparison;
pub(crate) mod cross_validation;
mod folds;
