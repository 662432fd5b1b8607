//! The number of successes in independent trials whose chances differ.

use serde::{Deserialize, Serialize};

use crate::data::moments;

/// Masses below this are dropped from both ends, so that the work grows as the trials to the power 1.5, not 2.
const NEGLIGIBLE: f64 = 1e-290;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PoissonBinomial {
    trials: usize,
    /// The count to which the first mass belongs.
    first: usize,
    masses: Vec<f64>,
}

impl PoissonBinomial {
    pub fn new(chances: &[f64]) -> Self {
        let (mut first, mut masses) = (0, vec![1.0]);
        for &chance in chances {
            let mut one_fewer = 0.0;
            masses.push(0.0);
            for mass in &mut masses {
                (*mass, one_fewer) = (*mass * (1.0 - chance) + one_fewer * chance, *mass);
            }
            masses.pop_if(|mass| *mass < NEGLIGIBLE);
            first += masses.drain(..masses.iter().take_while(|&&mass| mass < NEGLIGIBLE).count()).len();
        }
        Self { trials: chances.len(), first, masses }
    }

    /// Each count that is not negligibly rare, with its probability.
    pub fn masses(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.first..).zip(self.masses.iter().copied())
    }

    /// P(X ≤ count).
    pub fn at_most(&self, count: usize) -> f64 {
        self.total(|other| other <= count)
    }

    /// P(X ≥ count).
    pub fn at_least(&self, count: usize) -> f64 {
        self.total(|other| other >= count)
    }

    fn total(&self, is_counted: impl Fn(usize) -> bool) -> f64 {
        // Dividing by the sum of all masses takes out its rounding, so that a certain event has probability 1.
        let counted = moments::sum(self.masses().filter(|&(count, _)| is_counted(count)).map(|(_, mass)| mass));
        (counted / moments::sum(self.masses.iter().copied())).min(1.0)
    }

    /// The largest count c with P(X ≤ c) ≤ `probability`, forgiving rounding; 0 if there is none.
    pub fn last_within(&self, probability: f64) -> usize {
        let mut cumulative = moments::Sum::default();
        let beyond = self.masses().find(|&(_, mass)| {
            cumulative.add(mass);
            cumulative.value() > probability + 1e-12
        });
        beyond.map_or(self.trials, |(count, _)| count.saturating_sub(1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;
    use crate::numerics::binomial::Binomial;

    #[test]
    fn equal_chances_give_the_binomial_far_into_both_tails() {
        let (law, binomial) = (PoissonBinomial::new(&[0.3; 4000]), Binomial { trials: 4000.0, chance: 0.3 });
        assert_close(law.at_most(600), binomial.at_most(600.0), 1e-10);
        assert_close(law.at_least(1900), binomial.at_least(1900.0), 1e-10);
    }

    #[test]
    fn certain_trials_shift_the_count() {
        let law = PoissonBinomial::new(&[1.0, 0.0, 0.5, 1.0]);
        assert_eq!(law.masses().collect::<Vec<_>>(), [(2, 0.5), (3, 0.5)]);
        assert_eq!([0.4, 0.5, 1.0].map(|probability| law.last_within(probability)), [1, 2, 4]);
    }
}
