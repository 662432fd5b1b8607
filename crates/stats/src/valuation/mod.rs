//! Dates, curves, prices, the Hull-White model, credit curves and exposure.
//!
//! Fits and bumps magnify a last digit, so outside the simulations exponentials and logarithms come from `libm`, whose
//! digits are the same in the browser and on the command line.

pub mod bond_option;
pub mod bootstrap;
pub mod calibration;
pub mod capability;
pub mod credit_curve;
mod crossings;
pub mod curve;
pub mod dates;
pub mod exposure;
pub mod hull_white;
pub mod legs;
mod path_block;
pub mod rate_paths;
pub mod sampling;
pub mod soundness;
pub mod swap_values;
pub mod tree;

/// One basis point.
pub const BP: f64 = 1e-4;
