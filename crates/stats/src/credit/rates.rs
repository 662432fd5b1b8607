//! Intervals for a rate, for its ratio to a PD, and for the ratio of two rates.

use serde::{Deserialize, Serialize};

use super::obligors::Totals;
use crate::Result;
use crate::data::two_samples::Events;
use crate::numerics::beta::Beta;
use crate::numerics::{normal, roots};

/// Clopper and Pearson's two-sided interval of a rate.
pub fn exact_interval(Events { events, size }: Events, confidence: f64) -> (f64, f64) {
    let tail = (1.0 - confidence) / 2.0;
    let lower = if events > 0.0 { Beta { a: events, b: size - events + 1.0 }.quantile(tail) } else { 0.0 };
    let upper = if events < size { Beta { a: events + 1.0, b: size - events }.upper_quantile(tail) } else { 1.0 };
    (lower, upper)
}

/// A ratio with its two-sided interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ratio {
    pub ratio: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Ratio {
    /// The default rate and its exact interval, over the mean PD.
    pub fn to_pd(totals: &Totals, confidence: f64) -> Self {
        let (lower, upper) = exact_interval((*totals).into(), confidence);
        Self { ratio: totals.default_rate() / totals.pd, lower: lower / totals.pd, upper: upper / totals.pd }
    }

    /// The first rate over the second, with Koopman's (1984) interval. If the second has no events, the upper limit is
    /// infinite, and so is the ratio unless it is undefined.
    pub fn of_rates(first: Events, second: Events, confidence: f64) -> Result<Self> {
        let z = normal::upper_quantile((1.0 - confidence) / 2.0);
        let softened = |group: Events| group.events.max(0.5) / group.size;
        let guess = (softened(first) / softened(second)).ln();
        let limit_at = |statistic: f64| {
            let excess = |logarithm: f64| statistic - koopman_statistic(first, second, logarithm.exp());
            roots::of_rising(excess, guess, 0.5).map(f64::exp)
        };
        Ok(Self {
            ratio: first.rate() / second.rate(),
            lower: if first.events > 0.0 { limit_at(z)? } else { 0.0 },
            upper: if second.events > 0.0 { limit_at(-z)? } else { f64::INFINITY },
        })
    }
}

/// The score statistic for the hypothesis that the first rate is `ratio` times the second. It falls as `ratio` rises.
pub fn koopman_statistic(first: Events, second: Events, ratio: f64) -> f64 {
    let gap = first.rate() - ratio * second.rate();
    if gap == 0.0 {
        return 0.0;
    }
    // The likeliest second rate under the hypothesis is the smaller root of a quadratic.
    let square = (first.size + second.size) * ratio;
    let linear = ratio * (first.size + second.events) + first.events + second.size;
    let constant = first.events + second.events;
    let rate = 2.0 * constant / (linear + (linear * linear - 4.0 * square * constant).max(0.0).sqrt());
    let variance_of = |rate: f64, size: f64| rate * (1.0 - rate).max(0.0) / size;
    gap / (variance_of(ratio * rate, first.size) + ratio * ratio * variance_of(rate, second.size)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    fn group(events: f64, size: f64) -> Events {
        Events { events, size }
    }

    #[test]
    fn without_an_event_the_exact_interval_has_a_closed_form() {
        let (lower, upper) = exact_interval(group(0.0, 100.0), 0.9);
        assert_eq!(lower, 0.0);
        assert_close(upper, 1.0 - 0.05_f64.powf(0.01), 1e-12);
    }

    #[test]
    fn swapping_two_groups_inverts_the_interval_of_their_ratio() {
        for (first, second) in [(group(36.0, 40.0), group(16.0, 80.0)), (group(5.0, 5.0), group(9.0, 9.0))] {
            let forward = Ratio::of_rates(first, second, 0.95).unwrap();
            let backward = Ratio::of_rates(second, first, 0.95).unwrap();
            assert!(forward.lower < forward.ratio && forward.ratio < forward.upper);
            assert_close(forward.lower * backward.upper, 1.0, 1e-9);
        }
    }

    #[test]
    fn a_group_without_events_leaves_one_side_open() {
        let open = Ratio::of_rates(group(3.0, 50.0), group(0.0, 50.0), 0.95).unwrap();
        assert!(open.lower > 0.0 && open.ratio.is_infinite() && open.upper.is_infinite());
        assert_eq!(Ratio::of_rates(group(0.0, 50.0), group(3.0, 50.0), 0.95).unwrap().lower, 0.0);
    }
}
