//! Prepared tables, from their files to their CSV.

mod examples;
mod extracts;
mod formulas;
mod properties;
mod steps;
mod support;
