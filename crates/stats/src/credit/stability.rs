//! The population stability index (PSI) of a sample against a base.

use crate::data::moments::sum;
use crate::numerics::{chi_square, normal};

/// What an empty bin is taken to hold, so that its logarithm exists.
const EMPTY_COUNT: f64 = 0.5;

/// A bin that is occupied in at least one of the samples.
#[derive(Clone, Copy, Debug)]
pub struct Bin {
    /// Its place among all bins.
    pub place: usize,
    pub base_count: f64,
    pub count: f64,
    pub base_share: f64,
    pub share: f64,
}

impl Bin {
    pub fn contribution(&self) -> f64 {
        (self.share - self.base_share) * (self.share / self.base_share).ln()
    }

    pub fn is_empty_in_one(&self) -> bool {
        self.count == 0.0 || self.base_count == 0.0
    }
}

pub struct Shift {
    pub bins: Vec<Bin>,
    pub base_size: f64,
    pub size: f64,
    pub psi: f64,
}

impl Shift {
    /// The counts of both samples by bin. Neither sample may be empty.
    pub fn between(base: &[f64], sample: &[f64]) -> Self {
        let (base_size, size) = (base.iter().sum::<f64>(), sample.iter().sum::<f64>());
        let bin = |(place, (&base_count, &count)): (usize, (&f64, &f64))| Bin {
            place,
            base_count,
            count,
            base_share: base_count.max(EMPTY_COUNT) / base_size,
            share: count.max(EMPTY_COUNT) / size,
        };
        let bins: Vec<Bin> =
            base.iter().zip(sample).enumerate().map(bin).filter(|bin| bin.base_count + bin.count > 0.0).collect();
        Self { psi: sum(bins.iter().map(Bin::contribution)), bins, base_size, size }
    }

    /// What chance alone adds to the PSI per degree of freedom.
    fn noise(&self) -> f64 {
        1.0 / self.size + 1.0 / self.base_size
    }

    pub fn df(&self) -> f64 {
        self.bins.len() as f64 - 1.0
    }

    pub fn statistic(&self) -> f64 {
        self.psi / self.noise()
    }

    pub fn p_value(&self) -> f64 {
        chi_square::upper_tail(self.statistic(), self.df())
    }

    /// Pearson's test of the two rows of counts, which rejects less often by chance where bins are thin.
    pub fn pearson_p_value(&self) -> f64 {
        let term = |bin: &Bin| {
            let pooled_share = (bin.count + bin.base_count) / (self.size + self.base_size);
            (bin.count / self.size - bin.base_count / self.base_size).powi(2) / pooled_share
        };
        chi_square::upper_tail(sum(self.bins.iter().map(term)) / self.noise(), self.df())
    }

    /// The larger of the two p-values.
    pub fn cautious_p_value(&self) -> f64 {
        self.p_value().max(self.pearson_p_value())
    }

    /// The upper end of a two-sided interval for the PSI of the populations, whose root is about normal.
    pub fn upper_limit(&self, confidence: f64) -> f64 {
        normal::interval(self.psi.sqrt(), self.noise().sqrt(), confidence).1.powi(2)
    }

    pub fn critical_psi(&self, alpha: f64) -> f64 {
        self.noise() * chi_square::upper_quantile(alpha, self.df())
    }
}
