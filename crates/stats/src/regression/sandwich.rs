//! Sandwich errors of a binomial fit, by row or by cluster, and the Wald test that goes with them.

use super::Matrix;
use super::binomial::{Fit, Outcomes, gradients_and_weights};
use super::design::{Design, Estimates, columns_of, with_rows};
use super::likelihood::Likelihood;
use crate::numerics::fisher;
use crate::numerics::least_squares::Qr;

const CLUSTERS_PER_BLOCK: usize = 1000;

/// Groups of rows that may depend on each other, such as the snapshots of one obligor.
pub struct Clusters {
    /// Each is below `count`.
    pub of_row: Vec<usize>,
    pub count: usize,
}

#[derive(Clone, Debug)]
pub struct Sandwich {
    pub estimates: Estimates,
    /// Of all slopes. It is NaN if their covariance is singular.
    pub wald_statistic: f64,
}

impl Sandwich {
    /// `triangle` is a root of the gradients' summed products.
    fn new(fit: &Fit, design: &Design, triangle: &Matrix) -> Self {
        let root = &fit.root * fit.root.tr_mul(&triangle.transpose());
        let slopes = &fit.coefficients.as_slice()[1..];
        let covariance = Qr::new(columns_of(&root.transpose()).into_iter().skip(1));
        let is_regular = covariance.rank() == slopes.len();
        Self {
            estimates: Estimates::new(design, &fit.coefficients, &root),
            wald_statistic: if is_regular { covariance.unscaled_prediction_variance(slopes) } else { f64::NAN },
        }
    }

    /// By Hotelling's distribution, because the chi-square rejects too often where the rows or clusters are few.
    pub fn p_value(&self, independent_units: usize) -> f64 {
        let (units, slopes) = (independent_units as f64, self.estimates.values.len() as f64 - 1.0);
        if slopes == 0.0 || units <= slopes || self.wald_statistic.is_nan() {
            return f64::NAN;
        }
        fisher::upper_tail(self.wald_statistic * (units - slopes) / (units * slopes), slopes, units - slopes)
    }
}

impl Fit {
    /// From each row's own gradient.
    pub fn sandwich(&self, design: &Design, outcomes: &Outcomes) -> Sandwich {
        let mut squares = Likelihood { design, outcomes, link: self.link }.gradients(&self.coefficients);
        squares.iter_mut().for_each(|gradient| *gradient *= *gradient);
        Sandwich::new(self, design, &design.triangle(&squares))
    }

    /// From the sum of each cluster's gradients.
    pub fn clustered_sandwich(&self, design: &Design, outcomes: &Outcomes, clusters: &Clusters) -> Sandwich {
        let (gradients, _) = gradients_and_weights(outcomes, self.link, &self.scores);
        let width = design.width();
        let mut sums = vec![0.0; clusters.count * width];
        design.each_block(|rows, block| {
            for (term, column) in block.chunks_exact(rows.len()).enumerate() {
                for (row, value) in rows.clone().zip(column) {
                    sums[clusters.of_row[row] * width + term] += gradients[row] * value;
                }
            }
        });
        let mut triangle = Matrix::zeros(width, width);
        for block in sums.chunks(CLUSTERS_PER_BLOCK * width) {
            triangle = with_rows(&triangle, block.len() / width, &|cluster, term| block[cluster * width + term]);
        }
        Sandwich::new(self, design, &triangle)
    }
}
