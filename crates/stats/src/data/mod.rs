//! Building blocks on samples and labels.

pub mod autocorrelation;
pub mod box_plot;
pub mod breaches;
pub(crate) mod bucket_sort;
pub mod correlation;
pub mod histogram;
pub mod line;
pub mod mean_test;
pub mod moments;
pub mod normality;
pub mod order;
pub mod pairs;
pub mod quantile;
pub mod ranks;
pub mod running;
pub mod sorting;
