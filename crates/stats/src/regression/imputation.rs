//! Regression with gaps in its predictors: by EM, and by multiple imputation.
//!
//! The columns are the response, the model's terms but the intercept, and then any that only help to impute.

use super::design::{Design, Estimates, Term};
use super::incomplete::{Failure, Incomplete, Normal};
use super::link::Link;
use super::{Matrix, Vector, has_settled, largest_magnitude};
use crate::blocks;
use crate::data::moments;
use crate::numerics::random::Stream;

/// The EM coefficients of a linear model with this many slopes.
pub fn linear_by_em(data: &Incomplete, normal: &Normal, slopes: usize) -> Result<Vec<f64>, Failure> {
    let terms: Vec<usize> = (1..=slopes).collect();
    let factor = normal.block(&terms, &terms).cholesky().ok_or(Failure::Singular)?;
    let solution = factor.solve(&normal.block(&terms, &[0]));
    let intercept = normal.mean[0] - solution.column(0).dot(&normal.mean.rows(1, slopes));
    let (level, unit) = data.units[0];
    let mut coefficients =
        Vector::from_iterator(slopes + 1, [intercept].iter().chain(&solution).map(|value| value * unit));
    coefficients[0] += level;
    Ok(in_original_units(data, &coefficients))
}

fn in_original_units(data: &Incomplete, coefficients: &Vector) -> Vec<f64> {
    let mut original: Vec<f64> = coefficients.iter().copied().collect();
    for (term, (mean, spread)) in data.units.iter().enumerate().take(coefficients.len()).skip(1) {
        original[term] /= spread;
        original[0] -= original[term] * mean;
    }
    original
}

/// Maximises the log-likelihood of a logit, averaged over the conditional distribution of the gaps.
pub fn logit_by_em(data: &Incomplete, normal: &Normal, events: &[f64], start: &[f64]) -> Result<Vec<f64>, Failure> {
    let (width, rule) = (start.len(), gauss_hermite(20));
    let mut filled = vec![vec![0.0; events.len()]; width - 1];
    let mut uncertainties = Vec::new();
    for pattern in data.each_pattern() {
        let (filling, uncertainty) = normal.conditional(pattern)?;
        blocks::for_each(&pattern.rows, |&row| {
            let means = &filling * data.known(pattern, row);
            filled.iter_mut().zip(means.iter().skip(1)).for_each(|(column, mean)| column[row] = *mean);
        });
        // The response is never missing, so its row and column of zeros stand for the intercept.
        uncertainties.push(uncertainty.view((0, 0), (width, width)).into_owned());
    }
    let terms = std::iter::once(Term::Intercept).chain(filled.iter().map(|column| Term::Number(column)));
    let design = Design::new(events.len(), terms).unscaled();
    let mut coefficients = Vector::from_fn(width, |term, _| start[term] * data.units[term].1);
    coefficients[0] = start[0] + (1..width).map(|term| start[term] * data.units[term].0).sum::<f64>();

    let mut moved_before = f64::INFINITY;
    for _ in 0..1000 {
        let scores = design.times(coefficients.as_slice());
        let (mut excesses, mut weights) = (events.to_vec(), vec![0.0; events.len()]);
        let mut blur = Matrix::zeros(width, width);
        for (pattern, uncertainty) in data.each_pattern().zip(&uncertainties) {
            let spread = (uncertainty * &coefficients).dot(&coefficients).max(0.0).sqrt();
            let nodes = if spread > 0.0 { &rule[..] } else { &[(0.0, 1.0)] };
            for &row in &pattern.rows {
                for (node, share) in nodes {
                    let chance = Link::Logit.chance(scores[row] + spread * node);
                    excesses[row] -= share * chance.event;
                    weights[row] += share * chance.slope;
                }
            }
            blur += pattern.rows.iter().map(|&row| weights[row]).sum::<f64>() * uncertainty;
        }
        let gradient = design.transposed_times(&excesses) - &blur * &coefficients;
        let step = (design.cross_products(&weights) + blur).cholesky().ok_or(Failure::NoConvergence)?.solve(&gradient);
        let moved = largest_magnitude(&design.times(step.as_slice()));
        // A start from few complete rows can be far off, and a full step from there overshoots.
        coefficients += step * (3.0 / moved).min(1.0);
        if has_settled(moved, moved_before) {
            return Ok(in_original_units(data, &coefficients));
        }
        moved_before = moved;
    }
    Err(Failure::NoConvergence)
}

/// Nodes and weights for the mean over a standard normal variable, by Golub and Welsch's eigenvalue method.
fn gauss_hermite(points: usize) -> Vec<(f64, f64)> {
    let entry =
        |row: usize, column: usize| if row.abs_diff(column) == 1 { (row.max(column) as f64).sqrt() } else { 0.0 };
    let spectrum = Matrix::from_fn(points, points, entry).symmetric_eigen();
    (0..points).map(|node| (spectrum.eigenvalues[node], spectrum.eigenvectors[(0, node)].powi(2))).collect()
}

/// Fills the gaps of `terms`, which are the columns after the response in their own units, with one random draw.
pub fn draw(data: &Incomplete, terms: &mut [Vec<f64>], stream: &mut Stream) -> Result<(), Failure> {
    let rows = data.columns.first().map_or(0, Vec::len);
    let mut resample = || {
        let mut counts = vec![0.0; rows];
        (0..rows).for_each(|_| counts[stream.index(rows)] += 1.0);
        data.estimate(|row| counts[row], 1e-6).ok()
    };
    let normal = (0..100).find_map(|_| resample()).ok_or(Failure::Singular)?;
    for pattern in data.each_pattern().filter(|pattern| !pattern.absent.is_empty()) {
        let (filling, uncertainty) = normal.conditional(pattern)?;
        let uncertainty = uncertainty.select_rows(&pattern.absent).select_columns(&pattern.absent);
        let root = uncertainty.cholesky().ok_or(Failure::Singular)?.unpack();
        for &row in &pattern.rows {
            let means = &filling * data.known(pattern, row);
            let noise = &root * Vector::from_fn(pattern.absent.len(), |_, _| stream.normal());
            for (&column, noise) in pattern.absent.iter().zip(&noise) {
                if let Some(term) = column.checked_sub(1).and_then(|term| terms.get_mut(term)) {
                    term[row] = data.units[column].0 + data.units[column].1 * (means[column] + noise);
                }
            }
        }
    }
    Ok(())
}

/// One term's estimate over the imputations, by Rubin's rules with Barnard and Rubin's degrees of freedom.
pub struct Pooled {
    pub estimate: f64,
    pub standard_error: f64,
    pub missing_information: f64,
    pub df: f64,
}

impl Pooled {
    pub fn of(fits: &[Estimates], term: usize, residual_df: f64) -> Self {
        let count = fits.len() as f64;
        let estimate = moments::weighted_mean(fits.iter().map(|fit| (fit.values[term], 1.0)));
        let within = moments::root_mean_square(fits.iter().map(|fit| fit.standard_errors[term]));
        let scatter: Vec<f64> = fits.iter().map(|fit| (fit.values[term] - estimate) / within).collect();
        let between = (1.0 + 1.0 / count) * moments::sample_variance(&scatter);
        let share = between / (1.0 + between);
        let observed_df = (residual_df + 1.0) * residual_df * (1.0 - share) / (residual_df + 3.0);
        let df = 1.0 / (share * share / (count - 1.0) + 1.0 / observed_df);
        Self { estimate, standard_error: within * (1.0 + between).sqrt(), missing_information: share, df }
    }
}
