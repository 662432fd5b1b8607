//! Whether the coefficient of variation of grades has risen by more than a given ratio, by a multinomial bootstrap.

use crate::data::estimate::Estimate;
use crate::data::moments;
use crate::numerics::normal;
use crate::numerics::random::Stream;

/// The square of the population's coefficient of variation, without the rise that chance adds to a sample's.
pub fn unbiased_square(counts: &[f64]) -> f64 {
    let obligors = moments::sum_of(counts);
    let pairs_in_one_grade = moments::sum(counts.iter().map(|count| count * (count - 1.0)));
    counts.len() as f64 * moments::ratio(pairs_in_one_grade, obligors * (obligors - 1.0)) - 1.0
}

/// `unbiased_square` of as many obligors, drawn with the grades' shares as their chances.
pub fn resampled_square(counts: &[f64], stream: &mut Stream) -> f64 {
    let mut obligors_left = moments::sum_of(counts);
    let mut draws_left = obligors_left;
    let draw = |&count: &f64| {
        let law = rand_distr::Binomial::new(draws_left as u64, count / obligors_left);
        // Only the empty grades at the end have no law.
        let drawn = law.map_or(0.0, |law| stream.count(&law));
        obligors_left -= count;
        draws_left -= drawn;
        drawn
    };
    unbiased_square(&counts.iter().map(draw).collect::<Vec<_>>())
}

/// The squared coefficients of variation of two independent samples.
pub struct Rise {
    pub current: Estimate,
    pub initial: Estimate,
}

impl Rise {
    /// Small if the true coefficient is more than `ratio` times the initial one.
    pub fn p_value_above(&self, ratio: f64) -> f64 {
        let factor = ratio * ratio;
        let standard_error = self.current.standard_error.hypot(factor * self.initial.standard_error);
        Estimate::normal(self.current.value - factor * self.initial.value, standard_error).p_value_above(0.0)
    }

    /// Fieller's upper bound of that ratio. It is infinite if the initial coefficient could be 0.
    pub fn upper_bound(&self, alpha: f64) -> f64 {
        let z = normal::upper_quantile(alpha);
        let (current, initial) = (self.current.value.max(0.0), self.initial.value);
        if self.initial.lower_bound(alpha) <= 0.0 || initial <= 0.0 {
            return f64::INFINITY;
        }
        let leading = initial.powi(2) - (z * self.initial.standard_error).powi(2);
        let spread = (current * self.initial.standard_error).powi(2) + leading * self.current.standard_error.powi(2);
        ((current * initial + z * spread.sqrt()) / leading).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn the_resampled_squares_average_the_square_of_the_sample() {
        let (counts, mut stream) = ([10.0, 0.0, 30.0, 0.0], Stream::new(1, 0));
        let squares: Vec<f64> = (0..20_000).map(|_| resampled_square(&counts, &mut stream)).collect();
        assert_close(moments::mean(&squares), 4.0 * (0.25 * 0.25 + 0.75 * 0.75) - 1.0, 0.01);
    }

    #[test]
    fn the_bound_is_the_ratio_that_is_just_rejected_as_too_high() {
        let rise = Rise { current: Estimate::normal(0.6, 0.05), initial: Estimate::normal(0.5, 0.04) };
        assert_close(rise.p_value_above(rise.upper_bound(0.05)), 0.95, 1e-12);
    }
}
