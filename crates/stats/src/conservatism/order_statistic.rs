//! Order statistics as quantiles: the k-th smallest of n is exceeded with probability 1 − k / (n + 1).

use crate::data::quantile;
use crate::numerics::binomial::Binomial;

/// The least rank that is exceeded no more often than 1 − `level`; NaN if the sample is too small to have one.
pub fn pivotal_rank(size: f64, level: f64) -> f64 {
    Some(quantile::rank((size + 1.0) * level)).filter(|&rank| rank <= size).unwrap_or(f64::NAN)
}

/// The value of that rank.
pub fn pivotal(sorted: &[f64], level: f64) -> f64 {
    let rank = pivotal_rank(sorted.len() as f64, level);
    if rank.is_nan() { rank } else { quantile::at_position(sorted, rank) }
}

/// Hyndman and Fan's type 6, as in Excel's PERCENTILE.EXC; NaN if the sample is too small.
pub fn interpolated(sorted: &[f64], level: f64) -> f64 {
    let size = sorted.len() as f64;
    if pivotal_rank(size, level).is_nan() { f64::NAN } else { quantile::at_position(sorted, (size + 1.0) * level) }
}

pub fn exceedance(rank: f64, size: f64) -> f64 {
    (size + 1.0 - rank) / (size + 1.0)
}

/// The chance that the value of this rank is at or above the true quantile.
pub fn assurance(rank: f64, size: f64, level: f64) -> f64 {
    Binomial { trials: size, chance: level }.at_most(rank - 1.0)
}

/// The smallest sample that has a pivotal rank.
pub fn required_size(level: f64) -> f64 {
    let size = quantile::rank(level / (1.0 - level));
    // At 99.99% the rounding of 1 − level already adds one.
    if pivotal_rank(size - 1.0, level).is_nan() { size } else { size - 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_required_size_is_the_first_with_a_rank() {
        assert_eq!([0.51, 0.93, 0.99, 0.9999, 0.999_99].map(required_size), [2.0, 14.0, 99.0, 9999.0, 99_999.0]);
    }
}
