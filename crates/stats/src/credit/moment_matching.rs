//! Tasche's quasi moment matching: a PD curve with a given mean and accuracy ratio. Grades are best first.

use super::obligors::{Tally, Totals};
use super::ranking::Ranking;
use crate::data::moments;
use crate::numerics::beta::logistic;
use crate::numerics::{normal, roots};
use crate::{NoConvergence, Result};

/// Accuracy ratios that differ by less than this differ by rounding only.
pub const RATIO_ROUNDING: f64 = 1e-13;

pub struct Curve {
    pub intercept: f64,
    pub slope: f64,
    pub pds: Vec<f64>,
}

/// For each grade, the share of non-defaulters in worse grades plus half the share in its own.
pub fn positions(grades: &[Totals]) -> Vec<f64> {
    let survivors = || grades.iter().map(|grade| grade.obligors - grade.defaults);
    let all: f64 = survivors().sum();
    let position = |worse: &mut f64, own: f64| {
        *worse -= own;
        Some((*worse + own / 2.0) / all)
    };
    survivors().scan(all, position).collect()
}

pub fn mean_rate(grades: &[Totals], rates: &[f64]) -> f64 {
    moments::weighted_mean(rates.iter().zip(grades).map(|(&rate, grade)| (rate, grade.obligors)))
}

/// The accuracy ratio of the grades if each defaulted at its rate.
pub fn implied_ratio(grades: &[Totals], rates: &[f64]) -> f64 {
    let tally = |(place, (grade, rate)): (usize, (&Totals, &f64))| Tally {
        value: place as f64,
        obligors: grade.obligors,
        defaults: grade.obligors * rate,
    };
    2.0 * Ranking::new(grades.iter().zip(rates).enumerate().map(tally).collect()).auc() - 1.0
}

/// The ratio that an ever steeper curve approaches: all expected defaults fall in the worst grades.
pub fn ratio_limit(grades: &[Totals], mean_pd: f64) -> f64 {
    let placed: Vec<(f64, f64)> =
        positions(grades).into_iter().zip(grades.iter().map(|grade| grade.obligors)).collect();
    let mut left = mean_pd * grades.iter().map(|grade| grade.obligors).sum::<f64>();
    let mut rates = Vec::new();
    // No curve can tell apart grades that share a position.
    for tied in placed.chunk_by(|one, other| one.0 == other.0).rev() {
        let obligors: f64 = tied.iter().map(|grade| grade.1).sum();
        rates.extend(std::iter::repeat_n((left / obligors).clamp(0.0, 1.0), tied.len()));
        left -= obligors;
    }
    rates.reverse();
    implied_ratio(grades, &rates)
}

/// Every position must lie strictly between 0 and 1, and `ratio` below its limit.
pub fn fit(grades: &[Totals], mean_pd: f64, ratio: f64) -> Result<Curve> {
    let probits: Vec<f64> = positions(grades).into_iter().map(normal::quantile).collect();
    let pds = |intercept: f64, slope: f64| -> Vec<f64> {
        probits.iter().map(|probit| logistic(-intercept - slope * probit)).collect()
    };
    let with_slope = |slope: f64| {
        let shortfall = |intercept: f64| mean_pd - mean_rate(grades, &pds(intercept, slope));
        let intercept = roots::of_rising(shortfall, (1.0 - mean_pd).ln() - mean_pd.ln(), 1.0 + slope.abs())?;
        Ok(Curve { intercept, slope, pds: pds(intercept, slope) })
    };
    let excess = |curve: &Curve| implied_ratio(grades, &curve.pds) - ratio;

    let slope = roots::of_rising(|slope| with_slope(slope).map_or(f64::NAN, |curve| excess(&curve)), 0.0, 1.0)?;
    let curve: Curve = with_slope(slope.max(f64::MIN_POSITIVE))?;
    let hits_both = excess(&curve).abs() <= 1e-10 && (mean_rate(grades, &curve.pds) / mean_pd - 1.0).abs() <= 1e-10;
    if hits_both { Ok(curve) } else { Err(NoConvergence("a PD curve")) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn the_curve_hits_its_targets_even_next_to_the_limit() {
        let grades = [900.0, 5000.0, 2000.0, 40.0].map(|obligors| Totals { obligors, defaults: 0.0, pd: f64::NAN });
        for mean_pd in [1e-9, 0.02, 0.9] {
            for ratio in [0.01, 0.5, ratio_limit(&grades, mean_pd) - 1e-9] {
                let curve = fit(&grades, mean_pd, ratio).unwrap();
                assert_close(mean_rate(&grades, &curve.pds), mean_pd, 1e-12);
                assert!((implied_ratio(&grades, &curve.pds) - ratio).abs() < 1e-12);
            }
        }
    }
}
