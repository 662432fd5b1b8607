//! How unevenly obligors or exposure are spread over grades, by the ECB's measures.

use crate::data::moments::{self, ratio, sum};

pub struct Concentration {
    pub shares: Vec<f64>,
    /// The coefficient of variation of the shares.
    pub cv: f64,
}

impl Concentration {
    /// The amounts of at least two grades, not all 0.
    pub fn of(amounts: &[f64]) -> Self {
        let (total, mean) = (sum(amounts.iter().copied()), moments::mean(amounts));
        Self {
            shares: amounts.iter().map(|amount| amount / total).collect(),
            cv: moments::root_mean_square(amounts.iter().map(|amount| amount - mean)) / mean,
        }
    }

    fn grades(&self) -> f64 {
        self.shares.len() as f64
    }

    /// The sum of squared shares.
    pub fn hhi(&self) -> f64 {
        sum(self.shares.iter().map(|share| share * share))
    }

    /// From 0 for equal shares to 1 for a single grade.
    pub fn herfindahl(&self) -> f64 {
        (self.cv * self.cv).ln_1p() / self.grades().ln()
    }

    /// The statistic for a rise from `initial_cv`; NaN if the shares are equal.
    pub fn z(&self, initial_cv: f64) -> f64 {
        self.statistic(self.cv, initial_cv)
    }

    fn statistic(&self, cv: f64, initial_cv: f64) -> f64 {
        (self.grades() - 1.0).sqrt() * ratio(cv - initial_cv, cv * (0.5 + cv * cv).sqrt())
    }

    /// The most that the statistic can reach with this many grades, whatever their shares.
    pub fn greatest_z(&self, initial_cv: f64) -> f64 {
        if initial_cv == 0.0 {
            return (2.0 * (self.grades() - 1.0)).sqrt();
        }
        // The peak is the one real root of c³ − 2 c₀ c² − c₀ / 2, by Cardano's formula.
        let shift = 2.0 * initial_cv / 3.0;
        let root = (shift.powi(3) + initial_cv / 4.0 * (1.0 + (1.0 + 16.0 / 3.0 * shift * shift).sqrt())).cbrt();
        let peak = shift + root + shift * shift / root;
        self.statistic(peak.min((self.grades() - 1.0).sqrt()), initial_cv)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn the_greatest_statistic_is_that_of_a_fine_scan() {
        for (grades, initial_cv) in [(10, 0.6), (20, 0.05), (2, 0.9), (25, 2.0)] {
            let spread = Concentration::of(&vec![1.0; grades]);
            let cvs = (1..=100_000).map(|step| f64::from(step) / 1e5 * (grades as f64 - 1.0).sqrt());
            let (_, scanned) = moments::extremes(cvs.map(|cv| spread.statistic(cv, initial_cv)));
            assert_close(spread.greatest_z(initial_cv), scanned, 1e-7);
        }
    }
}
