//! Turns results into pictures, text and reports.
//!
//! This crate serves the page and the command line, and is not a supported interface.
#![doc(hidden)]

pub mod chart;
pub mod clipboard;
pub mod ecb_sources;
pub mod grid;
pub mod markup;
pub mod placement;
pub mod report;
pub mod splits;
pub mod verification;
