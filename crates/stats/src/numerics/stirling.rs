//! The two pieces of Loader's (2000) saddle-point form of a density, which keeps its digits at very large shapes,
//! where differences of log-gamma functions lose them.

use std::f64::consts::TAU;

/// ln Γ(z) less Stirling's approximation (z − ½) ln z − z + ½ ln 2π.
pub fn error(z: f64) -> f64 {
    if z < 15.0 {
        return libm::lgamma(z) - ((z - 0.5) * z.ln() - z + 0.5 * TAU.ln());
    }
    let square = z * z;
    let coefficients = [1.0 / 1188.0, -1.0 / 1680.0, 1.0 / 1260.0, -1.0 / 360.0, 1.0 / 12.0];
    coefficients.iter().fold(0.0, |sum, coefficient| sum / square + coefficient) / z
}

/// observed × ln(observed / expected) + expected − observed, with 0 ln 0 = 0. Never negative.
pub fn deviance(observed: f64, expected: f64) -> f64 {
    let excess = (expected - observed) / observed;
    match excess {
        _ if observed == 0.0 => expected,
        -0.5..0.5 => observed * (excess - excess.ln_1p()),
        _ => observed * (observed.ln() - expected.ln()) + expected - observed,
    }
}

/// The density of the gamma distribution with this shape and mean 1.
pub fn unit_gamma_density(shape: f64, x: f64) -> f64 {
    if x <= 0.0 {
        return 0.0;
    }
    (shape / TAU).sqrt() / x * (-error(shape) - deviance(shape, shape * x)).exp()
}
