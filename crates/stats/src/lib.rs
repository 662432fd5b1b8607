//! The mathematics of Plumbline: slices and plain structs in, plain structs out.
//!
//! A quantity that is undefined on its input is NaN. An iteration that does not converge is an error, never its last
//! iterate. Nothing here panics on any number.
//!
//! This crate serves the engine and is not a supported interface.
#![doc(hidden)]

pub mod capital;
pub mod conservatism;
pub mod credit;
pub mod data;
pub mod market;
pub mod numerics;
pub mod regression;
pub mod valuation;

/// Names what was being computed, such as "a root".
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("The search for {0} did not converge. Check the data and the options for extreme values.")]
pub struct NoConvergence(pub &'static str);

pub type Result<T> = std::result::Result<T, NoConvergence>;

#[cfg(test)]
#[track_caller]
fn assert_close(actual: f64, expected: f64, relative: f64) {
    assert!(
        (actual - expected).abs() <= relative * expected.abs(),
        "{actual:e} is not within {relative:e} of {expected:e}"
    );
}

#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
