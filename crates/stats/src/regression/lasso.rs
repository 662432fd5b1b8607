//! The LASSO path, by coordinate descent on weighted cross-products.

use super::binomial::{FAILURE, Outcomes, gradients_and_weights};
use super::design::Design;
use super::link::Link;
use super::{Matrix, Vector, halving, has_settled, largest_magnitude};
use crate::Result;
use crate::data::moments;

const TOLERANCE: f64 = 1e-10;
const ZERO: f64 = 1e-9;

/// The least penalty that keeps every slope of a standardised design at 0.
pub fn largest_penalty(design: &Design, response: &[f64]) -> f64 {
    let centred = crate::data::autocorrelation::deviations(response);
    largest_magnitude(design.transposed_times(&centred).iter().skip(1)) / response.len() as f64
}

/// Coefficients of the standardised design at each penalty, in falling order of penalty.
pub fn path(design: &Design, response: &[f64], is_binomial: bool, penalties: &[f64]) -> Result<Vec<Vector>> {
    let (size, mean) = (response.len() as f64, moments::mean(response));
    let mut coefficients = Vector::zeros(design.width());
    let mut path = Vec::new();
    let mut keep = |mut coefficients: Vector, unit: f64, level: f64| {
        coefficients.iter_mut().skip(1).filter(|value| value.abs() < ZERO).for_each(|value| *value = 0.0);
        coefficients *= unit;
        coefficients[0] += level;
        path.push(coefficients);
    };
    if is_binomial {
        let outcomes = Outcomes::single(response.to_vec());
        coefficients[0] = Link::Logit.score(mean);
        for &penalty in penalties {
            coefficients = penalised_logit(design, &outcomes, penalty * size, coefficients)?;
            keep(coefficients.clone(), 1.0, 0.0);
        }
    } else {
        let spread = moments::root_mean_square(response.iter().map(|value| value - mean));
        let unit = if spread > 0.0 { spread } else { 1.0 };
        let scaled: Vec<f64> = response.iter().map(|value| (value - mean) / unit).collect();
        let (products, targets) = design.normal_equations(&vec![1.0; response.len()], &scaled);
        for &penalty in penalties {
            let gradient = &targets - &products * &coefficients;
            coefficients = descend(&products, gradient, penalty * size / unit, coefficients)?;
            keep(coefficients.clone(), unit, mean);
        }
    }
    Ok(path)
}

fn penalised_logit(design: &Design, outcomes: &Outcomes, penalty: f64, start: Vector) -> Result<Vector> {
    let state_at = |coefficients: Vector| {
        let scores = design.times(coefficients.as_slice());
        let size: f64 = coefficients.iter().skip(1).map(|value| value.abs()).sum();
        (outcomes.log_likelihood(Link::Logit, &scores) - penalty * size, coefficients, scores)
    };
    let ((mut objective, mut coefficients, mut scores), mut moved_before) = (state_at(start), f64::INFINITY);
    for _ in 0..200 {
        let (gradients, weights) = gradients_and_weights(outcomes, Link::Logit, &scores);
        let (products, gradient) = design.normal_equations(&weights, &gradients);
        let target = descend(&products, gradient, penalty, coefficients.clone())?;
        let step = &target - &coefficients;
        if has_settled(step.amax(), moved_before) {
            return Ok(target);
        }
        let attempt = |share: f64| Some(state_at(&coefficients + share * &step)).map(|state| (state.0, state));
        (objective, coefficients, scores) = halving(objective, attempt).ok_or(FAILURE)?;
        moved_before = step.amax();
    }
    Err(FAILURE)
}

/// Maximises a quadratic, given by its curvature and its gradient at the start, less the penalty.
fn descend(products: &Matrix, mut gradient: Vector, penalty: f64, mut coefficients: Vector) -> Result<Vector> {
    for sweep in 1..=20_000 {
        let mut moved: f64 = 0.0;
        for term in (0..coefficients.len()).filter(|&term| products[(term, term)] > 0.0) {
            let (curvature, penalty) = (products[(term, term)], if term == 0 { 0.0 } else { penalty });
            let pull = gradient[term] + curvature * coefficients[term];
            let next = (pull.abs() - penalty).max(0.0).copysign(pull) / curvature + 0.0;
            let change = next - std::mem::replace(&mut coefficients[term], next);
            if change != 0.0 {
                gradient.axpy(-change, &products.column(term), 1.0);
                moved = moved.max(change.abs());
            }
        }
        if moved <= TOLERANCE {
            return Ok(coefficients);
        }
        if sweep % 10 == 0
            && let Some(step) = step_on_active_terms(products, &gradient, penalty, &coefficients)
        {
            gradient -= products * &step;
            coefficients += step;
        }
    }
    Err(FAILURE)
}

/// Coordinates crawl along correlated terms, so this goes straight for the optimum of the terms now in the model, as
/// far as their signs hold. The trace of a ridge lets it pass where those terms are collinear.
fn step_on_active_terms(products: &Matrix, gradient: &Vector, penalty: f64, coefficients: &Vector) -> Option<Vector> {
    let active: Vec<usize> = (0..coefficients.len()).filter(|&term| term == 0 || coefficients[term] != 0.0).collect();
    let pull = |&term: &usize| gradient[term] - if term == 0 { 0.0 } else { penalty.copysign(coefficients[term]) };
    let mut curvature = products.select_rows(&active).select_columns(&active);
    curvature.set_diagonal(&(curvature.diagonal() * (1.0 + 1e-9)));
    let direction = curvature.cholesky()?.solve(&Vector::from_iterator(active.len(), active.iter().map(pull)));
    let crossings = active.iter().zip(&direction).skip(1).map(|(&term, change)| -coefficients[term] / change);
    let share = crossings.filter(|&share| share > 0.0).fold(1.0, f64::min);
    let mut step = Vector::zeros(coefficients.len());
    active.iter().zip(&direction).for_each(|(&term, change)| step[term] = share * change);
    Some(step)
}
