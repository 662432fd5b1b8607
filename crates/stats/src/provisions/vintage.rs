//! Losses by cohort and age, completed by the additive reserving method.

use crate::data::moments::{Sum, sum};

pub struct Cohort {
    pub originated: f64,
    /// At each age from the first.
    pub losses: Vec<f64>,
}

/// What the cohorts that have reached an age lost at it.
#[derive(Clone, Copy, Debug)]
pub struct Age {
    pub cohorts: usize,
    pub loss_rate: f64,
    pub cumulative_rate: f64,
}

pub fn ages(cohorts: &[Cohort]) -> Vec<Age> {
    let oldest = cohorts.iter().map(|cohort| cohort.losses.len()).max().unwrap_or(0);
    let mut cumulative = Sum::default();
    let of_age = |age: usize| {
        let seen = || cohorts.iter().filter(|cohort| cohort.losses.len() > age);
        let loss_rate = sum(seen().map(|cohort| cohort.losses[age])) / sum(seen().map(|cohort| cohort.originated));
        cumulative.add(loss_rate);
        Age { cohorts: seen().count(), loss_rate, cumulative_rate: cumulative.value() }
    };
    (0..oldest).map(of_age).collect()
}

impl Cohort {
    /// The cumulative loss rate at every age. Past the cohort's own last age, each adds the rate of all cohorts.
    pub fn cumulative_rates(&self, ages: &[Age]) -> Vec<f64> {
        let mut cumulative = Sum::default();
        let of_age = |(place, age): (usize, &Age)| {
            cumulative.add(self.losses.get(place).map_or(age.loss_rate, |loss| loss / self.originated));
            cumulative.value()
        };
        ages.iter().enumerate().map(of_age).collect()
    }

    pub fn remaining_loss(&self, ages: &[Age]) -> f64 {
        self.originated * sum(ages.iter().skip(self.losses.len()).map(|age| age.loss_rate))
    }
}
