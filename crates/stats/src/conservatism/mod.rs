//! How much buffer estimation error calls for.

pub mod compound_loss;
pub mod operational;
pub mod residual_risk;
