//! Tests of predictions that a credit model has already made.

pub mod calibration;
pub mod grade_order;
pub mod grouping;
pub mod obligors;
pub mod one_factor;
pub mod ranking;
