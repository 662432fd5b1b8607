//! Tests of whether a sample is normal. Each is NaN on a constant sample.

use super::{correlation, moments};
use crate::numerics::{chi_square, normal};

/// Royston's p-values were fitted up to this size.
pub const ROYSTON_LIMIT: usize = 5000;

/// Coefficients from the constant up.
pub fn polynomial(x: f64, coefficients: &[f64]) -> f64 {
    coefficients.iter().rev().fold(0.0, |higher, coefficient| higher * x + coefficient)
}

/// Blom's approximation to the expected value of the `rank`-th (from 1) of `count` standard normal draws.
pub fn score(rank: usize, count: usize) -> f64 {
    normal::quantile((rank as f64 - 0.375) / (count as f64 + 0.25))
}

/// `score` for every rank.
pub fn scores(count: usize) -> Vec<f64> {
    (1..=count).map(|rank| score(rank, count)).collect()
}

/// From central moments with divisor n.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub skewness: f64,
    pub excess_kurtosis: f64,
    pub jarque_bera: f64,
}

impl Shape {
    pub fn of(values: &[f64]) -> Self {
        let (count, mean) = (values.len() as f64, moments::mean(values));
        let deviations = values.iter().map(|value| value - mean);
        let spread = moments::root_mean_square(deviations.clone());
        let moment =
            |power| moments::sum(deviations.clone().map(|value| moments::ratio(value, spread).powi(power))) / count;
        let (skewness, excess_kurtosis) = (moment(3), moment(4) - 3.0);
        let jarque_bera = count * (skewness.powi(2) / 6.0 + excess_kurtosis.powi(2) / 24.0);
        Self { skewness, excess_kurtosis, jarque_bera }
    }

    pub fn jarque_bera_p_value(&self) -> f64 {
        chi_square::upper_tail(self.jarque_bera, 2.0)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct AndersonDarling {
    pub statistic: f64,
    /// For an estimated mean and variance.
    pub adjusted: f64,
    /// By D'Agostino and Stephens (1986).
    pub p_value: f64,
}

impl AndersonDarling {
    /// The values are sorted and already standardised.
    pub fn of(standardised: &[f64]) -> Self {
        let count = standardised.len() as f64;
        let terms = standardised.iter().zip(standardised.iter().rev()).enumerate().map(|(index, (&low, &high))| {
            (2.0 * index as f64 + 1.0) * (normal::log_lower_tail(low) + normal::log_lower_tail(-high))
        });
        let statistic = -count - moments::sum(terms) / count;
        let adjusted = statistic * (1.0 + 0.75 / count + 2.25 / (count * count));
        let p_value = match adjusted {
            ..0.2 => -polynomial(adjusted, &[-13.436, 101.14, -223.73]).exp_m1(),
            ..0.34 => -polynomial(adjusted, &[-8.318, 42.796, -59.938]).exp_m1(),
            ..0.6 => polynomial(adjusted, &[0.9177, -4.279, -1.38]).exp(),
            // The parabola turns up again far out, so it is held at 10.
            0.6.. => polynomial(adjusted.min(10.0), &[1.2937, -5.709, 0.0186]).exp(),
            _ => f64::NAN,
        };
        Self { statistic, adjusted, p_value }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub statistic: f64,
    pub p_value: f64,
}

/// By Royston (1992), on at least 6 sorted values. The p-value is NaN above `ROYSTON_LIMIT`.
pub fn shapiro_wilk(sorted: &[f64]) -> Test {
    let count = sorted.len() as f64;
    let statistic =
        shapiro_wilk_weights(sorted.len()).map_or(f64::NAN, |weights| correlation::pearson(&weights, sorted).powi(2));
    let shortfall = (-statistic).ln_1p();
    let (transformed, mean, log_sd) = match sorted.len() {
        ..12 => (
            -(0.459 * count - 2.273 - shortfall).ln(),
            polynomial(count, &[0.544, -0.39978, 0.025054, -0.0006714]),
            polynomial(count, &[1.3822, -0.77857, 0.062767, -0.0020322]),
        ),
        12..=ROYSTON_LIMIT => (
            shortfall,
            polynomial(count.ln(), &[-1.5861, -0.31082, -0.083751, 0.0038915]),
            polynomial(count.ln(), &[-0.4803, -0.082676, 0.0030302]),
        ),
        _ => return Test { statistic, p_value: f64::NAN },
    };
    Test { statistic, p_value: normal::upper_tail((transformed - mean) / log_sd.exp()) }
}

fn shapiro_wilk_weights(count: usize) -> Option<Vec<f64>> {
    let mut weights = scores(count);
    let (squares, step) = (moments::sum(weights.iter().map(|score| score * score)), (count as f64).sqrt().recip());
    let [first, second, middle @ .., next_to_last, last] = &mut weights[..] else { return None };
    let outer = polynomial(step, &[*last / squares.sqrt(), 0.221157, -0.147981, -2.07119, 4.434685, -2.706056]);
    let inner =
        polynomial(step, &[*next_to_last / squares.sqrt(), 0.042981, -0.293762, -1.752461, 5.682633, -3.582633]);
    let middle_squares = squares - 2.0 * (last.powi(2) + next_to_last.powi(2));
    let scale = ((1.0 - 2.0 * (outer * outer + inner * inner)) / middle_squares).sqrt();
    middle.iter_mut().for_each(|weight| *weight *= scale);
    (*first, *second, *next_to_last, *last) = (-outer, -inner, inner, outer);
    Some(weights)
}

/// The correlation of sorted values with their scores. Its square is the Shapiro-Francia statistic, whose p-value
/// (Royston 1993) is NaN above `ROYSTON_LIMIT`.
pub fn ryan_joiner(sorted: &[f64]) -> Test {
    let statistic = correlation::pearson(sorted, &scores(sorted.len()));
    let log = (sorted.len() as f64).ln();
    let centred = (-statistic * statistic).ln_1p() + 1.2725 - 1.0521 * (log.ln() - log);
    let z = centred / (1.0308 - 0.26758 * (log.ln() + 2.0 / log));
    Test { statistic, p_value: if sorted.len() > ROYSTON_LIMIT { f64::NAN } else { normal::upper_tail(z) } }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normal_scores_pass_and_their_cubes_do_not() {
        let cubes: Vec<f64> = scores(100).iter().map(|score| score.powi(3)).collect();
        for test in [shapiro_wilk, ryan_joiner] {
            assert!(test(&scores(100)).p_value > 0.99 && test(&cubes).p_value < 1e-6);
        }
        assert!(AndersonDarling::of(&scores(100)).p_value > 0.99);
        assert!(Shape::of(&cubes).jarque_bera_p_value() < 1e-6);
    }

    #[test]
    fn a_constant_has_no_test() {
        assert!(shapiro_wilk(&[2.0; 20]).p_value.is_nan() && Shape::of(&[2.0; 20]).jarque_bera_p_value().is_nan());
    }
}
