//! Groups of rows by a value, for the Hosmer-Lemeshow test and for charts of observed against fitted rates.

use super::binomial::Outcomes;
use super::link::Link;
use crate::blocks::BLOCK;
use crate::credit::grouping::write_groups;
use crate::credit::ranking::PairCount;
use crate::data::moments::Sum;

/// For each of `groups` − 1 equal shares of the trials, the least value at which it is reached.
pub fn percentile_cuts(outcomes: &Outcomes, values: &[f64], groups: u64) -> Vec<f64> {
    cuts_and_auc(outcomes, values, groups).0
}

/// The two share one sort.
fn cuts_and_auc(outcomes: &Outcomes, values: &[f64], groups: u64) -> (Vec<f64>, f64) {
    let (total, mut passed, mut cuts, mut pairs) =
        (outcomes.total_trials(), Sum::default(), Vec::new(), PairCount::default());
    outcomes.visit_tallies(values, &mut |tallies| {
        pairs.add(tallies);
        let mut so_far = passed;
        for tally in tallies {
            so_far.add(tally.obligors);
            let reached = so_far.value() * groups as f64 * (1.0 + 1e-13);
            while reached >= (cuts.len() + 1) as f64 * total && (cuts.len() as u64) < groups - 1 {
                cuts.push(tally.value);
            }
        }
        passed = so_far;
    });
    (cuts, pairs.auc())
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Group {
    pub lowest: f64,
    pub highest: f64,
    /// The sum of the value over trials.
    value: f64,
    pub trials: f64,
    pub events: f64,
    pub expected: f64,
    pub expected_others: f64,
    /// Of the events, if trials are independent.
    pub variance: f64,
}

impl Group {
    pub fn mean_value(&self) -> f64 {
        self.value / self.trials
    }

    pub fn observed_rate(&self) -> f64 {
        self.events / self.trials
    }

    pub fn expected_rate(&self) -> f64 {
        self.expected / self.trials
    }

    /// Its part of the Hosmer-Lemeshow statistic.
    pub fn contribution(&self) -> f64 {
        let excess = self.events * self.expected_others - (self.trials - self.events) * self.expected;
        (excess / self.trials).powi(2) / (self.expected * self.expected_others / self.trials)
    }
}

/// One group for each interval between cuts, empty ones included. A value on a cut goes below it.
pub fn groups(outcomes: &Outcomes, link: Link, scores: &[f64], values: &[f64], cuts: &[f64]) -> Vec<Group> {
    let empty = Group { lowest: f64::INFINITY, highest: f64::NEG_INFINITY, ..Group::default() };
    let mut groups = vec![empty; cuts.len() + 1];
    let mut in_block = Vec::new();
    link.each_chance(scores, |row, chance| {
        if row % BLOCK == 0 {
            write_groups(cuts, &values[row..scores.len().min(row + BLOCK)], &mut in_block);
        }
        let (trials, events, value) = (outcomes.trials[row], outcomes.events[row], values[row]);
        let group = &mut groups[in_block[row % BLOCK]];
        group.lowest = if value < group.lowest { value } else { group.lowest };
        group.highest = if value > group.highest { value } else { group.highest };
        group.value += trials * value;
        group.trials += trials;
        group.events += events;
        group.expected += trials * chance.event;
        group.expected_others += trials * chance.no_event;
        group.variance += chance.variance(trials);
    });
    groups
}

/// The tenths of the trials by a value, without empty ones.
pub fn deciles(outcomes: &Outcomes, link: Link, scores: &[f64], values: &[f64]) -> Vec<Group> {
    deciles_and_auc(outcomes, link, scores, values).0
}

/// The AUC is NaN with one class.
pub fn deciles_and_auc(outcomes: &Outcomes, link: Link, scores: &[f64], values: &[f64]) -> (Vec<Group>, f64) {
    let (cuts, auc) = cuts_and_auc(outcomes, values, 10);
    let mut deciles = groups(outcomes, link, scores, values, &cuts);
    deciles.retain(|group| group.trials > 0.0);
    (deciles, auc)
}
