//! Dates, curves, prices, the Hull-White model, credit curves and exposure.
//!
//! Fits and bumps magnify a last digit, so outside the simulations exponentials and logarithms come from `libm`, whose
//! digits are the same in the browser and on the command line.

pub mod bond_option;
pub mod bootstrap;
pub mod calendar;
pub mod calibration;
pub mod capability;
pub mod credit_curve;
mod crossings;
pub mod curve;
pub mod dates;
pub mod deal;
pub mod dual_curve;
pub mod exposure;
pub mod floating_rate;
pub mod hull_white;
pub mod lattice;
pub mod legs;
mod path_block;
pub mod portfolio;
pub mod rate_paths;
pub mod sampling;
pub mod schedule;
pub mod short_rate;
pub mod soundness;
mod swap_values;
pub mod tree;
pub mod two_factor;

/// One basis point.
pub const BP: f64 = 1e-4;
