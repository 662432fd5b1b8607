//! How much buffer estimation error calls for.

pub mod aggregation;
pub mod breach_test;
pub mod compound_loss;
pub mod coverage;
pub mod default_history;
pub mod difference_estimator;
pub mod fat_tail;
pub mod location_scale;
pub mod margin;
pub mod marginal_likelihood;
pub mod operational;
pub mod order_statistic;
pub mod panel;
pub mod quantile_test;
pub mod residual_risk;
pub mod shortfall_series;
pub mod simulated_pivot;
pub mod volatility;
