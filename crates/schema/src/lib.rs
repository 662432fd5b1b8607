//! The shared vocabulary of Plumbline, as serde types.
//!
//! The JSON forms of [`plan`] and [`results`] are permanent: a field may be added, but never renamed, removed or
//! given a new meaning.

pub mod account;
pub mod assessment;
pub mod chart;
pub mod csv;
pub mod data;
pub mod errand;
pub mod error;
pub mod extracts;
pub mod format;
#[doc(hidden)]
pub mod grounds;
pub mod history;
#[doc(hidden)]
pub mod link;
#[doc(hidden)]
pub mod message;
pub mod method;
pub mod plan;
pub mod policy;
pub mod prepare;
#[doc(hidden)]
pub mod reference;
pub mod report;
pub mod results;
#[doc(hidden)]
pub mod review;
#[doc(hidden)]
pub mod search;
#[doc(hidden)]
pub mod topics;
mod verdict;

/// The product's version, as recorded in results.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
