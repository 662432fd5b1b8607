//! What the number and the spacing of VaR exceptions say about the model.

use super::series;
use super::tail::floor;
use crate::data::breaches::{Transitions, Zone, kupiec_statistic};
use crate::data::moments;
use crate::numerics::binomial::Binomial;
use crate::numerics::{chi_square, normal, roots};

/// The length of the regulatory backtest.
pub const BASEL_DAYS: usize = 250;

/// Statistics that differ by less than this count as equal in an exact test.
const TIE: f64 = 1e-9;

/// The least and greatest count whose Kupiec statistic `is_small`. The statistic is convex, so they enclose the rest.
fn counts_where(law: Binomial, is_small: impl Fn(f64) -> bool) -> crate::Result<Option<(f64, f64)>> {
    let holds = |count: f64| count <= law.trials && is_small(kupiec_statistic(count, law.trials, law.chance));
    let below_mean = floor(law.trials * law.chance);
    let Some(inside) = [below_mean, below_mean + 1.0].into_iter().find(|&count| holds(count)) else { return Ok(None) };
    let least = roots::least_whole(|count| Ok(holds(count)), -1.0, inside)?;
    Ok(Some((least, roots::least_whole(|count| Ok(!holds(count)), inside, law.trials + 1.0)? - 1.0)))
}

/// The chance of a count outside the range, or of any count if there is no range.
pub fn chance_outside(law: Binomial, range: Option<(f64, f64)>) -> f64 {
    range.map_or(1.0, |(least, greatest)| (law.at_most(least - 1.0) + law.at_least(greatest + 1.0)).min(1.0))
}

pub fn kupiec_exact_p_value(law: Binomial, statistic: f64) -> crate::Result<f64> {
    Ok(chance_outside(law, counts_where(law, |other| other < statistic - TIE)?))
}

/// The least counts in the yellow and in the red zone.
pub fn zone_starts(law: Binomial) -> (f64, f64) {
    (law.quantile(0.95).max(1.0), law.quantile(0.9999).max(1.0))
}

/// Gives the zone of a count of exceptions.
pub fn zone(law: Binomial) -> impl Fn(usize) -> Zone {
    let (yellow, red) = zone_starts(law);
    move |exceptions| Zone::of(exceptions, (yellow - 1.0) as usize, (red - 1.0) as usize)
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The real counts at which Kupiec's statistic meets its critical value.
    pub roots: (f64, f64),
    pub accepted: Option<(f64, f64)>,
    pub yellow_from: f64,
    pub red_from: f64,
}

impl Limits {
    pub fn of(law: Binomial, alpha: f64) -> crate::Result<Self> {
        let critical = chi_square::upper_quantile(alpha, 1.0);
        let excess = |count: f64| kupiec_statistic(count, law.trials, law.chance) - critical;
        let root = |end: f64| match law.trials * law.chance {
            _ if excess(end) <= 0.0 => Ok(end),
            mean if excess(mean) >= 0.0 => Ok(mean),
            mean => roots::between(excess, mean, end),
        };
        let (yellow_from, red_from) = zone_starts(law);
        Ok(Self {
            roots: (root(0.0)?, root(law.trials)?),
            accepted: counts_where(law, |statistic| statistic <= critical)?,
            yellow_from,
            red_from,
        })
    }
}

/// The exceptions in a run of days.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tally {
    pub days: usize,
    pub exceptions: usize,
    pub level: f64,
}

impl Tally {
    pub fn of(hits: &[bool], level: f64) -> Self {
        Self { days: hits.len(), exceptions: hits.iter().filter(|&&hit| hit).count(), level }
    }

    /// Of the last 250 days, if there are as many.
    pub fn of_last_year(hits: &[bool], level: f64) -> Option<Self> {
        (hits.len() >= BASEL_DAYS).then(|| Self::of(series::last(hits, BASEL_DAYS), level))
    }

    pub fn law(self) -> Binomial {
        Binomial { trials: self.days as f64, chance: 1.0 - self.level }
    }

    pub fn expected(self) -> f64 {
        self.days as f64 * (1.0 - self.level)
    }

    pub fn zone(self) -> Zone {
        zone(self.law())(self.exceptions)
    }

    /// The chance of as many exceptions or more.
    pub fn p_value(self) -> f64 {
        self.law().at_least(self.exceptions as f64)
    }
}

/// The factor that would lift a normal VaR from the observed cover to the promised one, times 3.
pub fn implied_multiplier(zone: Zone, rate: f64, level: f64) -> f64 {
    match zone {
        Zone::Green => 3.0,
        Zone::Yellow if rate < 0.5 => (3.0 * normal::quantile(level) / normal::upper_quantile(rate)).clamp(3.0, 4.0),
        _ => 4.0,
    }
}

/// The multipliers of the 1996 framework and of MAR32, for a count in 250 days at 99%.
pub fn basel_multipliers(exceptions: usize) -> (f64, f64) {
    match exceptions {
        ..=4 => (3.0, 1.5),
        5 => (3.4, 1.7),
        6 => (3.5, 1.76),
        7 => (3.65, 1.83),
        8 => (3.75, 1.88),
        9 => (3.85, 1.92),
        _ => (4.0, 2.0),
    }
}

/// The most exceptions in 250 days with which MAR32 lets a desk keep its model.
pub fn desk_limit(level: f64) -> Option<usize> {
    [(0.99, 12), (0.975, 30)].into_iter().find(|(known, _)| (level - known).abs() < 1e-12).map(|(_, limit)| limit)
}

fn log_choose(total: f64, chosen: f64) -> f64 {
    libm::lgamma(total + 1.0) - libm::lgamma(chosen + 1.0) - libm::lgamma(total - chosen + 1.0)
}

/// The share of all placings of the exceptions among the days whose independence statistic is at least `statistic`.
pub fn independence_exact_p_value(exceptions: usize, days: usize, statistic: f64) -> f64 {
    if exceptions == 0 || exceptions >= days {
        return 1.0;
    }
    let (hits, quiet) = (exceptions as f64, (days - exceptions) as f64);
    let (mut extreme, mut all, log_placings) = (0.0, 0.0, log_choose(days as f64, hits));
    for runs in (1..=exceptions).map(|runs| runs as f64) {
        for (first, last) in [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (1.0, 1.0)] {
            let quiet_runs = runs + 1.0 - first - last;
            if (1.0..=quiet).contains(&quiet_runs) {
                let placings = log_choose(hits - 1.0, runs - 1.0) + log_choose(quiet - 1.0, quiet_runs - 1.0);
                let share = (placings - log_placings).exp();
                let pairs = Transitions([[quiet - quiet_runs, runs - first], [runs - last, hits - runs]]);
                all += share;
                extreme += if pairs.independence_statistic() >= statistic - TIE { share } else { 0.0 };
            }
        }
    }
    // The shares add up to 1 but for the rounding of the logarithms, which this cancels.
    extreme / all
}

/// Haas's statistic. Each wait counts as a Kupiec test of one exception in so many days.
pub fn haas_statistic(hits: &[bool], chance: f64) -> f64 {
    let waits = hits.split_inclusive(|&hit| hit).filter(|wait| wait.last() == Some(&true));
    moments::sum(waits.map(|wait| kupiec_statistic(1.0, wait.len() as f64, chance)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exact_independence_test_agrees_with_listing_every_placing() {
        let placing = |bits: u32| (0..10).map(|day| bits >> day & 1 == 1).collect::<Vec<bool>>();
        for exceptions in 1..10 {
            let placings = (0..1024_u32).filter(|bits| bits.count_ones() == exceptions).map(placing);
            let statistics: Vec<f64> = placings.map(|hits| Transitions::of(&hits).independence_statistic()).collect();
            for &observed in &statistics {
                let share = statistics.iter().filter(|&&other| other >= observed - TIE).count() as f64;
                let exact = independence_exact_p_value(exceptions as usize, 10, observed);
                crate::assert_close(exact, share / statistics.len() as f64, 1e-12);
            }
        }
    }
}
