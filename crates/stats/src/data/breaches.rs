//! Tests of a series of breaches: their number (Kupiec), their clustering (Christoffersen) and their Basel zone.

use crate::numerics::stirling::deviance;

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Zone {
    Green,
    Yellow,
    Red,
}

impl Zone {
    pub fn of(breaches: usize, green_max: usize, yellow_max: usize) -> Self {
        match breaches {
            _ if breaches <= green_max => Self::Green,
            _ if breaches <= yellow_max => Self::Yellow,
            _ => Self::Red,
        }
    }
}

/// The likelihood ratio of the observed rate against `chance`; chi-square with one degree of freedom.
pub fn kupiec_statistic(breaches: f64, trials: f64, chance: f64) -> f64 {
    2.0 * (deviance(breaches, trials * chance) + deviance(trials - breaches, trials * (1.0 - chance))).max(0.0)
}

/// How often each pair of successive outcomes occurs, as `[earlier][later]` with 1 for a breach.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transitions(pub [[f64; 2]; 2]);

impl Transitions {
    pub fn of(breaches: &[bool]) -> Self {
        let mut counts = [[0.0; 2]; 2];
        for (&earlier, &later) in breaches.iter().zip(breaches.iter().skip(1)) {
            counts[usize::from(earlier)][usize::from(later)] += 1.0;
        }
        Self(counts)
    }

    /// Christoffersen's likelihood ratio against independence; chi-square with one degree of freedom.
    pub fn independence_statistic(&self) -> f64 {
        let cells = [(0, 0), (0, 1), (1, 0), (1, 1)];
        2.0 * cells.map(|(row, column)| deviance(self.0[row][column], self.expected(row, column))).iter().sum::<f64>()
    }

    /// Whether a breach follows a breach more often than independence would have it.
    pub fn is_clustered(&self) -> bool {
        self.0[1][1] > self.expected(1, 1)
    }

    fn expected(&self, row: usize, column: usize) -> f64 {
        let counts = self.0;
        let pairs: f64 = counts.iter().flatten().sum();
        (counts[row][0] + counts[row][1]) * (counts[0][column] + counts[1][column]) / pairs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn no_breach_at_all_has_a_finite_statistic() {
        assert_close(kupiec_statistic(0.0, 250.0, 0.01), -500.0 * 0.99_f64.ln(), 1e-13);
        assert_eq!(Transitions::of(&[false; 9]).independence_statistic(), 0.0);
    }

    #[test]
    fn alternation_is_dependent_but_not_clustered() {
        let transitions = Transitions::of(&[false, true, false, true, false]);
        assert_close(transitions.independence_statistic(), 8.0 * 2_f64.ln(), 1e-14);
        assert!(!transitions.is_clustered());
    }
}
