//! Pivotal quantiles of the form mean + pivot × standard deviation (Schaller).

use std::f64::consts::{PI, TAU};

use rand_distr::StudentT;

use super::simulated_pivot::{Estimates, Family};
use crate::data::moments;
use crate::numerics::beta::logistic;
use crate::numerics::random::Stream;
use crate::numerics::{normal, student};

const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;

/// For a normal sample of this size, where the pivot is exact.
pub fn normal_pivot(size: f64, level: f64) -> f64 {
    student::upper_quantile(1.0 - level, size - 1.0) * (1.0 + 1.0 / size).sqrt()
}

/// How often the normal plug-in quantile is really exceeded.
pub fn normal_plug_in_exceedance(size: f64, level: f64) -> f64 {
    student::upper_tail(normal::quantile(level) / (1.0 + 1.0 / size).sqrt(), size - 1.0)
}

/// The families whose pivot must be simulated.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// With these degrees of freedom, above 2.
    Student(f64),
    Logistic,
    /// With its long tail to the right.
    Gumbel,
}

impl Shape {
    /// The quantile at mean 0 and variance 1.
    pub fn standardised_quantile(self, level: f64) -> f64 {
        let quantile = self.quantile(level);
        match self {
            Self::Student(df) => quantile * ((df - 2.0) / df).sqrt(),
            Self::Logistic => quantile * 3_f64.sqrt() / PI,
            Self::Gumbel => (quantile - EULER_GAMMA) * 24_f64.sqrt() / TAU,
        }
    }
}

impl Family for Shape {
    /// The mean and the standard deviation.
    fn simulate(&self, sample: &mut [f64], stream: &mut Stream) -> Estimates {
        match *self {
            Self::Student(df) => {
                let law = StudentT::new(df);
                sample.fill_with(|| law.as_ref().map_or(f64::NAN, |law| stream.draw(law)));
            }
            Self::Logistic => sample.fill_with(|| (1.0 / stream.uniform() - 1.0).ln()),
            Self::Gumbel => sample.fill_with(|| -(-stream.uniform().ln()).ln()),
        }
        (moments::mean(sample), moments::sample_variance(sample).sqrt())
    }

    fn tail_and_density(&self, (mean, sd): Estimates, multiple: f64) -> (f64, f64) {
        let x = mean + multiple * sd;
        let (tail, density) = match *self {
            Self::Student(df) => (student::upper_tail(x, df), student::density(x, df)),
            Self::Logistic => (logistic(-x), logistic(-x) * logistic(x)),
            Self::Gumbel => (-(-(-x).exp()).exp_m1(), (-x - (-x).exp()).exp()),
        };
        (tail, sd * density)
    }

    fn quantile(&self, level: f64) -> f64 {
        match *self {
            Self::Student(df) => student::upper_quantile(1.0 - level, df),
            Self::Logistic => (level / (1.0 - level)).ln(),
            Self::Gumbel => -(-level.ln()).ln(),
        }
    }

    fn multiple_at(&self, (mean, sd): Estimates, loss: f64) -> f64 {
        (loss - mean) / sd
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_large_sample_is_exceeded_at_the_level_and_the_density_is_the_slope() {
        for shape in [Shape::Student(9.0), Shape::Logistic, Shape::Gumbel] {
            let estimates = shape.simulate(&mut vec![0.0; 200_000], &mut Stream::new(1, 0));
            let (factor, tail) = (shape.standardised_quantile(0.95), |at| shape.tail_and_density(estimates, at).0);
            assert_close(tail(factor), 0.05, 0.03);
            let slope = (tail(factor - 1e-5) - tail(factor + 1e-5)) / 2e-5;
            assert_close(shape.tail_and_density(estimates, factor).1, slope, 1e-7);
        }
    }
}
