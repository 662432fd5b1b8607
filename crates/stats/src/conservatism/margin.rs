//! The standard error of a mean, and what it becomes when records repeat one another (Forrest).

use crate::data::moments;
use crate::data::sorting::Arrange;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Correction {
    /// The worst case: an obligor's records are worth one.
    Obligors,
    /// The cluster-robust standard error.
    Cluster,
    None,
}

#[derive(Clone, Copy, Debug)]
pub struct Precision {
    pub records: f64,
    /// Infinite if the obligors' errors cancel exactly.
    pub effective_size: f64,
    /// Under independence.
    pub standard_error: f64,
    /// For Student's t.
    pub df: f64,
}

impl Precision {
    pub fn new(standard_error: f64, records: f64, effective_size: f64) -> Self {
        Self { records, effective_size, standard_error, df: effective_size - 1.0 }
    }

    /// Of the mean of independent values.
    pub fn of_mean(values: &[f64]) -> Self {
        let records = values.len() as f64;
        Self::new((moments::sample_variance(values) / records).sqrt(), records, records)
    }

    /// Of the mean of values that each belong to an obligor.
    pub fn corrected(values: &[f64], obligors: &[u32], correction: Correction) -> Self {
        let independent = Self::of_mean(values);
        if correction == Correction::None {
            return independent;
        }
        let mean = moments::mean(values);
        let mut deviations: Vec<(u32, f64)> = obligors.iter().copied().zip(values.iter().map(|x| x - mean)).collect();
        deviations.arrange_by_number(|&(obligor, _)| obligor as f64);
        let clusters = || deviations.chunk_by(|left, right| left.0 == right.0);
        let count = clusters().count() as f64;

        let effective_size = if correction == Correction::Cluster {
            let squares = clusters().map(|cluster| moments::sum(cluster.iter().map(|record| record.1)).powi(2));
            let robust = (moments::ratio(count, count - 1.0) * moments::sum(squares)).sqrt() / independent.records;
            let inflation = robust / independent.standard_error;
            if inflation < 1e-10 { f64::INFINITY } else { independent.records / inflation.powi(2) }
        } else {
            count
        };
        Self { effective_size, df: count - 1.0, ..independent }
    }

    pub fn adjusted_standard_error(&self) -> f64 {
        self.standard_error * (self.records / self.effective_size).sqrt()
    }
}
