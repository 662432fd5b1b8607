//! The size of one loss, which turns sums of money into numbers of events.

use crate::data::moments::sum;

/// The mean loss rate of a unit of loss. One total loss is added, so that it is 1 where nothing was lost.
pub fn severity(losses: &[f64], exposures: &[f64]) -> f64 {
    let rates = || losses.iter().zip(exposures).map(|(loss, exposure)| (loss / exposure).clamp(0.0, 1.0));
    (1.0 + sum(rates().map(|rate| rate * rate))) / (1.0 + sum(rates()))
}
