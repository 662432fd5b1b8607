//! The mathematics of Plumbline: slices and plain structs in, plain structs out.
//!
//! A quantity that is undefined on its input is NaN. An iteration that does not converge is an error, never its last
//! iterate. Nothing here panics on any number.
//!
//! This crate serves the engine and is not a supported interface: its items may change in any release.
//!
//! | module | holds |
//! | --- | --- |
//! | [`numerics`] | distributions, roots, minima, integrals, least squares and seeded random streams |
//! | [`data`] | moments, quantiles, ranks and tests on one sample |
//! | [`credit`], [`scorecard`], [`regression`], [`market`], [`capital`], [`conservatism`], [`valuation`], [`provisions`] | each family's own mathematics |
//!
//! # Examples
//!
//! A grade of 100 obligors with a PD of 1% sees a default more often than not:
//!
//! ```
//! use plumbline_stats::numerics::binomial::Binomial;
//!
//! let chance = Binomial { trials: 100.0, chance: 0.01 }.at_least(1.0);
//! assert!((chance - (1.0 - 0.99_f64.powi(100))).abs() < 1e-12);
//! ```
//!
//! The 99% VaR of the losses 1 to 500 depends on the rule for the quantile:
//!
//! ```
//! use plumbline_stats::market::tail::Rule;
//!
//! let mut losses: Vec<f64> = (1..=500).map(f64::from).collect();
//! assert_eq!(Rule::Empirical.var(&mut losses, 0.99), 495.0);
//! assert_eq!(Rule::KthWorst.var(&mut losses, 0.99), 496.0);
//! ```
//!
//! What is undefined is NaN, and a search that fails is an error:
//!
//! ```
//! use plumbline_stats::data::moments;
//! use plumbline_stats::numerics::roots;
//!
//! assert!(moments::sample_variance(&[3.0]).is_nan());
//! assert!((roots::between(|x| x * x - 2.0, 0.0, 2.0)? - 2_f64.sqrt()).abs() < 1e-12);
//! assert!(roots::between(|x| x * x + 2.0, 0.0, 2.0).is_err());
//! # Ok::<(), plumbline_stats::NoConvergence>(())
//! ```
//!
//! A random stream depends on the seed and the chunk's number alone, so any worker can compute any chunk:
//!
//! ```
//! use plumbline_stats::numerics::random::Stream;
//!
//! assert_eq!(Stream::new(42, 7).normal(), Stream::new(42, 7).normal());
//! assert_ne!(Stream::new(42, 7).normal(), Stream::new(42, 8).normal());
//! ```

mod as_bytes;
pub mod blocks;
pub mod capital;
pub mod conservatism;
pub mod credit;
pub mod data;
pub mod market;
pub mod numerics;
pub mod passes;
pub mod provisions;
pub mod regression;
pub mod scorecard;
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
