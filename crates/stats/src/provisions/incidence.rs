//! Defaults over the lives of loans that can also prepay, or still be running when observation ends.

use crate::data::moments::sum;
use crate::data::sorting::order_by_number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Default,
    Prepayment,
    Censored,
}

/// The loans whose observation ends at one time.
#[derive(Clone, Copy)]
struct Ending {
    time: f64,
    /// Those that have this time or a later one.
    at_risk: f64,
    defaults: f64,
    /// Defaults and prepayments.
    exits: f64,
    censored: f64,
    /// The chance of no exit before this time.
    survival_before: f64,
    /// The chance of a default up to and at this time.
    incidence: f64,
    /// The chance of being still observed just before this time, and just after it.
    observed_before: f64,
    observed_after: f64,
    /// The integral of that chance from 0 to this time.
    observed_years: f64,
}

pub struct Lives {
    /// By rising time.
    endings: Vec<Ending>,
}

/// The state of the loans at one horizon.
#[derive(Clone, Copy, Debug)]
pub struct Incidence {
    pub at_risk: f64,
    pub defaults: f64,
    /// Aalen and Johansen's estimate of the cumulative PD, which is Kaplan and Meier's without prepayments.
    pub rate: f64,
    pub standard_error: f64,
}

impl Lives {
    pub fn new(times: &[f64], exits: &[Exit]) -> Self {
        let order = order_by_number(times.len(), &|loan| times[loan]);
        let mut endings: Vec<Ending> = Vec::new();
        let (mut at_risk, mut survival) = (times.len() as f64, 1.0);
        for loans in order.chunk_by(|&left, &right| times[left] == times[right]) {
            let count = |exit: Exit| loans.iter().filter(|&&loan| exits[loan] == exit).count() as f64;
            let (defaults, censored) = (count(Exit::Default), count(Exit::Censored));
            let time = times[loans[0]];
            let later = at_risk - loans.len() as f64;
            let last = endings.last();
            let observed_before = last.map_or(1.0, |last| last.observed_after);
            let ending = Ending {
                time,
                at_risk,
                defaults,
                exits: loans.len() as f64 - censored,
                censored,
                survival_before: survival,
                incidence: last.map_or(0.0, |last| last.incidence) + survival * defaults / at_risk,
                observed_before,
                observed_after: if censored > 0.0 {
                    observed_before * later / (later + censored)
                } else {
                    observed_before
                },
                observed_years: last.map_or(time, |last| last.observed_years_at(time)),
            };
            survival *= 1.0 - ending.exits / at_risk;
            at_risk = later;
            endings.push(ending);
        }
        Self { endings }
    }

    fn up_to(&self, time: f64) -> &[Ending] {
        &self.endings[..self.endings.partition_point(|ending| ending.time <= time)]
    }

    /// The last time at which any loan is observed.
    pub fn end(&self) -> f64 {
        self.endings.last().map_or(0.0, |last| last.time)
    }

    pub fn at(&self, horizon: f64) -> Incidence {
        let passed = self.up_to(horizon);
        let rate = passed.last().map_or(0.0, |last| last.incidence);
        let at_risk = match passed.last() {
            Some(last) if last.time == horizon => last.at_risk,
            Some(last) => last.at_risk - last.exits - last.censored,
            None => self.endings.first().map_or(0.0, |first| first.at_risk),
        };
        Incidence {
            at_risk,
            defaults: sum(passed.iter().map(|ending| ending.defaults)),
            rate,
            standard_error: sum(passed.iter().map(|ending| ending.variance_of(rate))).max(0.0).sqrt(),
        }
    }

    /// The years for which a loan is at risk in each step between rising `limits`. A prepaid loan stays at risk for as
    /// long as it would probably have been observed, as in Fine and Gray (1999).
    pub fn years_at_risk(&self, time: f64, exit: Exit, limits: &[f64]) -> impl Iterator<Item = f64> {
        let own = if exit == Exit::Prepayment { self.up_to(time).last() } else { None };
        let total_until = move |limit: f64| match own {
            Some(own) if limit > time => time + (self.observed_years(limit) - own.observed_years) / own.observed_before,
            _ => time.min(limit),
        };
        limits.windows(2).map(move |step| total_until(step[1]) - total_until(step[0]))
    }

    fn observed_years(&self, time: f64) -> f64 {
        self.up_to(time).last().map_or(time, |last| last.observed_years_at(time))
    }
}

impl Ending {
    /// For a time from this ending up to the next.
    fn observed_years_at(&self, time: f64) -> f64 {
        self.observed_years + self.observed_after * (time - self.time)
    }

    /// This time's part in the variance of a later incidence.
    fn variance_of(&self, incidence: f64) -> f64 {
        let Self { at_risk, defaults, exits, survival_before: survival, .. } = *self;
        let rest = incidence - self.incidence;
        let of_survival = if exits < at_risk { rest * rest * exits / (at_risk * (at_risk - exits)) } else { 0.0 };
        let of_defaults = survival * survival * defaults * (at_risk - defaults) / at_risk.powi(3);
        of_survival + of_defaults - 2.0 * rest * survival * defaults / (at_risk * at_risk)
    }
}

impl Incidence {
    /// On the logarithmic scale and at most 1, for a normal quantile `z`. It is NaN without a default.
    pub fn interval(&self, z: f64) -> (f64, f64) {
        if self.defaults == 0.0 {
            return (f64::NAN, f64::NAN);
        }
        let factor = (z * self.standard_error / self.rate).exp();
        (self.rate / factor, (self.rate * factor).min(1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn without_censoring_the_incidence_is_a_binomial_share_and_a_prepaid_loan_stays_at_risk() {
        let exits = [Exit::Prepayment, Exit::Default, Exit::Default, Exit::Censored, Exit::Censored];
        let lives = Lives::new(&[0.5, 1.0, 1.5, 3.0, 3.0], &exits);
        let found = lives.at(2.0);
        assert_eq!((found.at_risk, found.defaults), (2.0, 2.0));
        assert_close(found.rate, 0.4, 1e-14);
        assert_close(found.standard_error, (0.4_f64 * 0.6 / 5.0).sqrt(), 1e-12);
        let years: Vec<f64> = lives.years_at_risk(0.5, Exit::Prepayment, &[0.0, 2.0, 4.0]).collect();
        assert_eq!(years, [2.0, 1.0]);
    }
}
