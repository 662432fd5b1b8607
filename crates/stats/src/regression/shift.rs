//! Tests whether later rows need other coefficients than the rows that a binomial model was fitted to.

use super::binomial::{self, Outcomes};
use super::design::Design;
use super::link::Link;
use crate::Result;

/// The development rows, with the later ones under them.
pub struct Stacked<'a> {
    pub design: Design<'a>,
    pub outcomes: &'a Outcomes,
    pub link: Link,
    pub development_rows: usize,
    pub development_log_likelihood: f64,
}

/// The likelihood ratio of two separate fits against one.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    pub statistic: f64,
    /// The number of terms that the later rows determine.
    pub df: usize,
}

impl Stacked<'_> {
    /// `later` counts from the first row after the development rows. Rows that are separated give their limit.
    pub fn shift(&self, later: impl Iterator<Item = usize>) -> Result<Shift> {
        let rows: Vec<usize> = (0..self.development_rows).chain(later.map(|row| self.development_rows + row)).collect();
        let (apart, df) = self.fit(&rows[self.development_rows..])?;
        let (together, _) = self.fit(&rows)?;
        Ok(Shift { statistic: (2.0 * (self.development_log_likelihood + apart - together)).max(0.0), df })
    }

    /// The log-likelihood, and the number of terms that are not aliased in these rows.
    fn fit(&self, rows: &[usize]) -> Result<(f64, usize)> {
        let design = self.design.on_rows(rows);
        let kept = design.independent_terms();
        let solution = binomial::fit(&design.with_terms(&kept), &self.outcomes.on_rows(rows), self.link, None)?;
        Ok((solution.log_likelihood(), kept.len()))
    }
}
