//! Time series, value at risk, its backtests, and the regressions of a stress test.

pub mod berkowitz;
pub mod block_bootstrap;
pub mod breaks;
pub mod chain;
pub mod durations;
pub mod engle_granger;
pub mod exceptions;
pub mod garch;
pub mod kolmogorov;
pub mod mackinnon;
pub mod portfolio;
pub mod regression;
pub mod scaling;
pub mod scores;
pub mod sectioning;
pub mod series;
pub mod shocks;
pub mod shortfall_test;
pub mod simulated;
pub mod tail;
pub mod unit_law;
pub mod unit_root;
