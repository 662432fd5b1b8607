//! Correlations of two samples of one length. Each is NaN if a sample is constant.

use super::moments::{self, ratio};
use super::pairs;
use super::ranks::Ranks;

pub fn pearson(first: &[f64], second: &[f64]) -> f64 {
    let products = standardised(first).zip(standardised(second)).map(|(left, right)| left * right);
    (moments::sum(products) / first.len() as f64).clamp(-1.0, 1.0)
}

fn standardised(values: &[f64]) -> impl Iterator<Item = f64> {
    let mean = moments::mean(values);
    let deviations = values.iter().map(move |value| value - mean);
    let spread = moments::root_mean_square(deviations.clone());
    deviations.map(move |deviation| ratio(deviation, spread))
}

pub fn spearman(first: &Ranks, second: &Ranks) -> f64 {
    pearson(&first.mean_ranks(), &second.mean_ranks())
}

/// Tau-b, which allows for ties in both samples.
pub fn kendall(first: &Ranks, second: &Ranks) -> f64 {
    let net = pairs::net_concordance(&pairs::cells(first, second));
    ratio(net, (first.untied_pairs() * second.untied_pairs()).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn the_scale_of_a_sample_does_not_matter() {
        assert_close(pearson(&[1e-200, 2e-200, 3e-200], &[1e200, 3e200, 2e200]), 0.5, 1e-14);
    }

    #[test]
    fn a_constant_has_no_correlation() {
        let (flat, rising) = ([0.1; 3], [1.0, 2.0, 3.0]);
        assert!(pearson(&flat, &rising).is_nan() && kendall(&Ranks::of(&rising), &Ranks::of(&flat)).is_nan());
    }
}
