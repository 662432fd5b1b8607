//! One large pool of like loans, whose recoveries fall as its defaults rise. Amounts are per unit of exposure.

use super::recovery::Recovery;
use crate::Result;
use crate::credit::one_factor::OneFactor;
use crate::numerics::random::Stream;
use crate::numerics::{normal, roots};

#[derive(Clone, Copy, Debug)]
pub struct Pool {
    pub pd: f64,
    pub asset_correlation: f64,
    pub recovery: Recovery,
    pub recovery_correlation: f64,
    /// Between a name's own asset shock and its own recovery shock.
    pub own_correlation: f64,
}

impl Pool {
    pub fn with_recovery_correlation(self, recovery_correlation: f64) -> Self {
        Self { recovery_correlation, ..self }
    }

    /// The correlation of a name's asset with the driver of its recovery.
    pub fn plc(&self) -> f64 {
        let (asset, recovery) = (self.asset_correlation, self.recovery_correlation);
        (asset * recovery).sqrt() + ((1.0 - asset) * (1.0 - recovery)).sqrt() * self.own_correlation
    }

    fn threshold(&self, factor: f64) -> f64 {
        OneFactor::new(self.pd, self.asset_correlation).conditional_threshold(factor)
    }

    fn recovery_in(&self, factor: f64) -> Recovery {
        self.recovery.given(factor, self.recovery_correlation.sqrt())
    }

    /// In a year with this value of the factor.
    pub fn default_rate(&self, factor: f64) -> f64 {
        if self.asset_correlation == 0.0 { self.pd } else { normal::lower_tail(self.threshold(factor)) }
    }

    /// The average over the defaults of a year with this value of the factor.
    pub fn yearly_lgd(&self, factor: f64) -> Result<f64> {
        self.recovery_in(factor).lgd_of_defaulters(self.threshold(factor), self.own_correlation)
    }

    pub fn expected_loss(&self) -> Result<f64> {
        Ok(self.pd * self.recovery.lgd_of_defaulters(normal::quantile(self.pd), self.plc())?)
    }

    /// The loss in a year with this value of the factor, less the expected loss.
    pub fn capital(&self, factor: f64) -> Result<f64> {
        Ok(self.default_rate(factor) * self.yearly_lgd(factor)? - self.expected_loss()?)
    }

    /// The pool with the least recovery correlation, up to 0.99, that gives such a year this LGD.
    pub fn calibrated(&self, factor: f64, lgd: f64) -> Result<Option<Self>> {
        let gap = |correlation: f64| Ok(self.with_recovery_correlation(correlation).yearly_lgd(factor)? - lgd);
        let mut before = gap(0.0)?;
        if f64::abs(before) < 1e-12 {
            return Ok(Some(self.with_recovery_correlation(0.0)));
        }
        for step in 1..100 {
            let (from, to) = (f64::from(step - 1) / 100.0, f64::from(step) / 100.0);
            let after = gap(to)?;
            if after == 0.0 || (before > 0.0) != (after > 0.0) {
                let root = roots::between(|correlation| gap(correlation).unwrap_or(f64::NAN), from, to)?;
                return Ok(Some(self.with_recovery_correlation(root)));
            }
            before = after;
        }
        Ok(None)
    }

    /// The average LGD of so many defaults in a year drawn at random.
    pub fn draw_year(&self, defaults: u64, stream: &mut Stream) -> f64 {
        let factor = stream.normal();
        let (recovery, threshold, link) = (self.recovery_in(factor), self.threshold(factor), self.own_correlation);
        let (rate, unlinked) = (normal::lower_tail(threshold), (1.0 - link * link).sqrt());
        let draw = |_| {
            let asset = match rate {
                _ if link == 0.0 => 0.0,
                // Where the rate underflows, the tail beyond the threshold is exponential.
                ..1e-280 => threshold + stream.exponential() / threshold,
                _ => normal::quantile(stream.uniform() * rate),
            };
            recovery.lgd(link * asset + unlinked * stream.normal())
        };
        (0..defaults).map(draw).sum::<f64>() / defaults as f64
    }
}
