//! Building blocks on samples and labels.

pub mod histogram;
pub mod mean_test;
pub mod moments;
pub mod order;
pub mod quantile;
