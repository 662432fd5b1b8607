//! Distributions, roots, integrals and random streams. Every upper tail is computed directly.

pub mod beta;
pub mod binomial;
pub mod chi_square;
pub mod descent;
pub(crate) mod exponential;
pub mod fisher;
pub(crate) mod fourier;
pub mod growing_fit;
pub mod hypergeometric;
pub mod least_squares;
pub mod minimise;
pub mod newton;
pub mod normal;
pub mod poisson_binomial;
pub mod polygamma;
pub mod quadrature;
pub mod random;
pub mod roots;
pub mod stirling;
pub mod student;
pub mod tridiagonal;
