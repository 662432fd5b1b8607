//! Who is approved at each cut-off, and how they turned out.

use crate::blocks;
use crate::credit::grouping::group_of;
use crate::data::two_samples::Events;

/// A set of applicants by outcome.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Applicants {
    pub good: f64,
    pub bad: f64,
    pub unknown: f64,
}

impl Applicants {
    /// Those of each of `groups` groups. A default flag of NaN is an unknown outcome.
    pub fn by_group(defaults: &[f64], groups: usize, group_of_row: &dyn Fn(usize) -> usize) -> Vec<Self> {
        let mut sets = vec![Self::default(); groups];
        blocks::for_each(defaults.iter().enumerate(), |(row, default)| {
            let set = &mut sets[group_of_row(row)];
            match default {
                0.0 => set.good += 1.0,
                1.0 => set.bad += 1.0,
                _ => set.unknown += 1.0,
            }
        });
        sets
    }

    pub fn count(self) -> f64 {
        self.good + self.bad + self.unknown
    }

    /// The bads among those whose outcome is known.
    pub fn known(self) -> Events {
        Events { events: self.bad, size: self.good + self.bad }
    }

    /// The bads if every unknown outcome were one.
    pub fn at_worst(self) -> Events {
        Events { events: self.bad + self.unknown, size: self.count() }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { good: self.good + other.good, bad: self.bad + other.bad, unknown: self.unknown + other.unknown }
    }

    fn less(self, other: Self) -> Self {
        Self { good: self.good - other.good, bad: self.bad - other.bad, unknown: self.unknown - other.unknown }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Decision {
    pub approved: Applicants,
    pub declined: Applicants,
}

impl Decision {
    pub fn all(self) -> Applicants {
        self.approved.plus(self.declined)
    }

    pub fn approval_rate(self) -> f64 {
        self.approved.count() / self.all().count()
    }
}

/// The decision at each of the rising `limits`. A risk at the limit or below it is approved.
pub fn decisions(risks: &[f64], defaults: &[f64], limits: &[f64]) -> Vec<Decision> {
    let between = Applicants::by_group(defaults, limits.len() + 1, &|row| group_of(limits, risks[row]));
    let all = between.iter().copied().fold(Applicants::default(), Applicants::plus);
    let mut approved = Applicants::default();
    let admit = |&next: &Applicants| {
        approved = approved.plus(next);
        Decision { approved, declined: all.less(approved) }
    };
    between[..limits.len()].iter().map(admit).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_risk_at_the_limit_is_approved_and_an_unknown_outcome_is_counted_apart() {
        let found = decisions(&[1.0, 2.0, 2.0, 3.0], &[0.0, 1.0, f64::NAN, 1.0], &[0.5, 2.0]);
        assert_eq!(found[0].approved.count(), 0.0);
        assert_eq!(found[1].approved, Applicants { good: 1.0, bad: 1.0, unknown: 1.0 });
        assert_eq!(found[1].declined, Applicants { good: 0.0, bad: 1.0, unknown: 0.0 });
    }
}
