//! Turns results into pictures and text.
//!
//! This crate serves the page and is not a supported interface.
#![doc(hidden)]

pub mod chart;
pub mod clipboard;
pub mod splits;
