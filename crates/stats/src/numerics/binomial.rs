//! The binomial distribution, through the incomplete beta function so that millions of trials cost nothing.

use super::beta::Beta;

#[derive(Clone, Copy, Debug)]
pub struct Binomial {
    pub trials: f64,
    pub chance: f64,
}

impl Binomial {
    /// P(X ≥ count).
    pub fn at_least(self, count: f64) -> f64 {
        self.split_at(count, 1.0 - self.chance).0
    }

    /// P(X ≤ count).
    pub fn at_most(self, count: f64) -> f64 {
        self.split_at(count + 1.0, 1.0 - self.chance).1
    }

    /// The least count at which `at_most` reaches `probability`.
    pub fn quantile(self, probability: f64) -> f64 {
        super::roots::least_whole(|count| Ok(self.at_most(count) >= probability), -1.0, self.trials).unwrap_or(f64::NAN)
    }

    /// P(X ≥ count) and P(X < count). `complement` is 1 − chance, which the caller may know to more digits.
    pub fn split_at(self, count: f64, complement: f64) -> (f64, f64) {
        match count {
            ..=0.0 => (1.0, 0.0),
            _ if count > self.trials => (0.0, 1.0),
            _ => Beta { a: count, b: self.trials - count + 1.0 }.tails(self.chance, complement),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn tails_equal_the_sums_of_masses() {
        let coins = Binomial { trials: 4.0, chance: 0.5 };
        assert_close(coins.at_least(3.0), 5.0 / 16.0, 1e-14);
        assert_close(coins.at_most(0.0), 1.0 / 16.0, 1e-14);
        assert_eq!((coins.at_least(0.0), coins.at_least(5.0), coins.at_most(4.0)), (1.0, 0.0, 1.0));
    }
}
