//! How much buffer estimation error calls for.

mod aggregate;
mod capital;
mod compare_models;
mod coverage;
mod effective_size;
mod estimate_in_use;
mod fat_tail;
mod figures;
mod location_scale;
pub(super) mod loss_window;
mod margin;
mod model_risk;
mod model_risk_charts;
mod model_risk_periods;
mod model_risk_sources;
mod operational;
mod order_statistic;
mod panel_charts;
mod pivotal;
mod rer_backtest;
mod rer_measure;
mod residual_risk;
mod simulated_pivot;
mod standard_error;
mod vasicek;
mod vasicek_curves;
mod volatility;
mod waterfall;

use super::Family;
use super::common::groups;

pub(super) fn families() -> Vec<Family> {
    let margins = vec![standard_error::method(), effective_size::method(), vasicek::method(), aggregate::method()];
    let capital = vec![model_risk::method(), compare_models::method(), model_risk_periods::method()];
    let pivotal = vec![
        order_statistic::method(),
        volatility::method(),
        location_scale::method(),
        fat_tail::method(),
        operational::method(),
        coverage::method(),
    ];
    vec![
        ("Residual estimation risk", vec![rer_measure::method(), rer_backtest::method()]),
        ("Margins of conservatism", margins),
        ("Capital for model risk", capital),
        ("Pivotal quantiles", pivotal),
    ]
}
