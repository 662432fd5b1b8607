//! Lognormal recoveries, capped at 1, that move with the economy.

use super::bivariate::Binormal;
use crate::Result;
use crate::numerics::{normal, quadrature, roots};

/// An LGD of max(0, 1 − exp(location + spread X)), for a standard normal X.
#[derive(Clone, Copy, Debug)]
pub struct Recovery {
    pub location: f64,
    pub spread: f64,
}

impl Recovery {
    /// `lgd` lies strictly between 0 and 1, and `spread` is positive.
    pub fn with_mean(lgd: f64, spread: f64) -> Result<Self> {
        let uncapped = (-lgd).ln_1p() - spread * spread / 2.0;
        let location =
            roots::of_rising(|location| lgd - Self { location, spread }.mean_lgd(), uncapped, spread.max(0.01) / 4.0)?;
        Ok(Self { location, spread })
    }

    pub fn lgd(self, shock: f64) -> f64 {
        (1.0 - (self.location + self.spread * shock).exp()).max(0.0)
    }

    pub fn mean_lgd(self) -> f64 {
        let edge = -self.location / self.spread;
        if !edge.is_finite() {
            return self.lgd(0.0);
        }
        (normal::lower_tail(edge) - (self.log_mean() + normal::log_lower_tail(edge - self.spread)).exp()).max(0.0)
    }

    pub fn full_recovery_share(self) -> f64 {
        normal::lower_tail(self.location / self.spread)
    }

    /// Of the recovery before it is capped.
    fn log_mean(self) -> f64 {
        self.location + self.spread * self.spread / 2.0
    }

    /// The law given the value of a standard normal factor whose correlation with X is `loading`.
    pub fn given(self, factor: f64, loading: f64) -> Self {
        Self {
            location: self.location + self.spread * loading * factor,
            spread: self.spread * (1.0 - loading * loading).max(0.0).sqrt(),
        }
    }

    /// The mean LGD of those who default: whose standard normal asset, with this `correlation` to X, is below `threshold`.
    pub fn lgd_of_defaulters(self, threshold: f64, correlation: f64) -> Result<f64> {
        let edge = -self.location / self.spread;
        if correlation == 0.0 || threshold > 9.0 || edge.abs() > 1e100 {
            return Ok(self.mean_lgd());
        }
        if threshold > -4.5 && self.log_mean() < 2.0 && correlation.abs() < 1.0 {
            let law = Binormal::new(correlation);
            let recovered =
                self.log_mean().exp() * law.below(threshold - correlation * self.spread, edge - self.spread);
            return Ok(((law.below(threshold, edge) - recovered) / normal::lower_tail(threshold)).clamp(0.0, 1.0));
        }
        // Out here the closed form would magnify its absolute error. The 1 keeps the tolerance absolute.
        let hazard = normal::inverse_mills_ratio(threshold);
        let slice = |depth: f64| {
            let density = hazard * (depth * (threshold - depth / 2.0)).exp();
            density * (1.0 + self.given(threshold - depth, correlation).mean_lgd())
        };
        let deepest = if threshold < -4.5 { -45.0 / threshold } else { threshold + 12.0 };
        let splits = [threshold, threshold - edge / correlation, deepest / 8.0];
        Ok((quadrature::integrate(slice, 0.0, deepest, splits, 1e-12)? - 1.0).clamp(0.0, 1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn the_location_gives_the_mean_back() {
        for (lgd, spread) in [(0.4, 0.4), (1e-6, 0.1), (0.999, 3.0), (0.05, 10.0), (0.3, 1e-9)] {
            assert_close(Recovery::with_mean(lgd, spread).unwrap().mean_lgd(), lgd, 1e-9);
        }
    }

    #[test]
    fn the_integral_takes_over_from_the_closed_form_smoothly() {
        let recovery = Recovery::with_mean(0.4, 0.5).unwrap();
        for correlation in [-0.3, 0.4, 0.95] {
            let [closed, integrated] = [1e-12, -1e-12].map(|side| recovery.lgd_of_defaulters(side - 4.5, correlation));
            assert_close(closed.unwrap(), integrated.unwrap(), 1e-8);
        }
    }
}
