//! Tests of predictions that a credit model has already made.

pub mod calibration;
pub mod calibration_slope;
pub mod cap_curve;
pub mod common_values;
pub mod concentration;
pub mod concentration_rise;
pub mod cross_table;
pub mod cycle;
pub mod forecast_errors;
pub mod generalised_auc;
pub mod grade_order;
pub mod grouping;
pub mod long_run;
pub mod loss_capture;
pub mod moment_matching;
pub mod obligors;
pub mod one_factor;
pub mod power;
pub mod prepayment;
pub mod prudent_bound;
pub mod prudent_years;
pub mod ranking;
pub mod rates;
pub mod slotting;
pub mod spiegelhalter;
pub mod stability;
