//! Writes a composed report for Word and for Excel. What a report says is decided in the `render` crate.
//!
//! This crate serves the page and the command line, and is not a supported interface.
#![doc(hidden)]

pub mod excel;
mod package;
pub mod word;
