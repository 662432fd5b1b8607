//! Building blocks on samples and labels.

pub mod box_plot;
pub mod correlation;
pub mod histogram;
pub mod mean_test;
pub mod moments;
pub mod order;
pub mod pairs;
pub mod quantile;
pub mod ranks;
