#![cfg(test)]
//! Tests of the engine through its public interface, in one program so that it links once.

mod bad_input;
mod capital;
mod capital_extremes;
mod capital_properties;
mod catalogue;
mod conservatism;
mod conservatism_extremes;
mod credit_edge_cases;
mod credit_errors;
mod credit_suggestions;
mod facility_properties;
mod formats;
mod hostile;
mod market;
mod market_extremes;
mod obligor_properties;
mod reference;
mod regression;
mod reviews;
mod scored_rows;
mod selection;
mod shared_fit;
mod steps;
mod study_files;
mod support;
mod valuation;
mod valuation_extremes;
