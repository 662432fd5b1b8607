//! Whether PDs are as well calibrated in one group as in another.

use crate::credit::rates::{Ratio, exact_interval};
use crate::data::two_samples::Events;
use crate::numerics::binomial::Binomial;

#[derive(Clone, Copy, Debug)]
pub struct Calibration {
    pub defaults: f64,
    pub expected: f64,
}

/// A group's defaults over those expected, as a ratio to the reference's, with its two-sided p-value. Given the
/// defaults of both, the group's are binomial. `None` if the group expects no default, or the reference has none.
pub fn relative_calibration(group: Calibration, reference: Calibration, confidence: f64) -> Option<(Ratio, f64)> {
    if group.expected == 0.0 || reference.defaults == 0.0 {
        return None;
    }
    let own = Events { events: group.defaults, size: group.defaults + reference.defaults };
    let expected_odds = group.expected / reference.expected;
    let (lower, upper) = exact_interval(own, confidence);
    let [ratio, lower, upper] = [own.rate(), lower, upper].map(|share| share / (1.0 - share) / expected_odds);

    let if_alike = Binomial { trials: own.size, chance: group.expected / (group.expected + reference.expected) };
    let smaller_tail = if_alike.at_least(own.events).min(if_alike.at_most(own.events));
    Some((Ratio { ratio, lower, upper }, (2.0 * smaller_tail).min(1.0)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn an_error_that_both_groups_share_cancels() {
        let of = |defaults, expected| Calibration { defaults, expected };
        let (alike, p_value) = relative_calibration(of(20.0, 10.0), of(60.0, 30.0), 0.95).unwrap();
        assert_close(alike.ratio, 1.0, 1e-14);
        assert_eq!(p_value, 1.0);
        assert_close(relative_calibration(of(0.0, 5.0), of(4.0, 5.0), 0.95).unwrap().1, 0.125, 1e-12);
    }
}
