//! Building blocks on samples and labels.

pub mod autocorrelation;
pub mod bias;
pub mod box_plot;
pub mod breaches;
pub(crate) mod bucket_sort;
pub mod correlation;
pub mod estimate;
pub mod histogram;
pub mod line;
mod loss_ratio;
pub mod mean_test;
pub mod moments;
pub mod normality;
pub mod order;
pub mod pairs;
pub mod quantile;
pub mod ranks;
pub mod ratio_test;
pub mod running;
pub mod sorting;
pub mod two_samples;
