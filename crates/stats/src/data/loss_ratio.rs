//! The ratio test for losses, which lean to the right: a sample that misses the large ones understates its own error.

use super::estimate::Estimate;
use super::ratio_test::RatioTest;

impl RatioTest {
    /// As `of_error`, but the bound's margin is taken on a logarithmic scale, which widens it where it is large. The
    /// margin counts as a share of the ratio or of 1, whichever is greater.
    pub fn of_losses(shortfall: &Estimate, mean_predicted: f64, alpha: f64) -> Self {
        let plain = Self::of_error(shortfall, mean_predicted, alpha);
        let (margin, base) = (plain.bound - plain.ratio, plain.ratio.max(1.0));
        Self { bound: plain.ratio + base * (margin / base).exp_m1(), ..plain }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn above_1_the_bound_is_that_of_the_logarithm() {
        let test = RatioTest::of_losses(&Estimate::normal(5.0, 3.0), 10.0, 0.05);
        let logarithm = RatioTest::of_logarithm(&Estimate::normal(1.5_f64.ln(), 0.3 / 1.5), 0.05);
        assert_close(test.bound, logarithm.bound, 1e-14);
    }
}
