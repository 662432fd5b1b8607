//! Euler's and Shapley's splits of capital among columns of scenario losses.

use super::diversification;
use super::loss_tail::{self, Measure};
use crate::data::{autocorrelation, moments, quantile};
use crate::market::tail;
use crate::numerics::least_squares::dot;

/// `total` is the sum of the columns. Under VaR, `window` is the reach each way as a share of the tail's size.
pub fn euler(columns: &[&[f64]], total: &[f64], measure: Measure, level: f64, window: f64) -> Vec<f64> {
    if measure == Measure::Sd {
        let spread = autocorrelation::deviations(total);
        let divisor = (dot(&spread, &spread) * (total.len() as f64 - 1.0)).sqrt();
        return columns.iter().map(|column| dot(&autocorrelation::deviations(column), &spread) / divisor).collect();
    }
    let var = Measure::Var.of(&mut total.to_vec(), level);
    let weights = if measure == Measure::Var {
        weights_near(total, var, level, window)
    } else {
        loss_tail::weights(total, var, level)
    };
    let contribution = |column: &&[f64]| {
        moments::sum(weights.iter().map(|&(row, weight)| weight * column[row])) - moments::mean(column)
    };
    columns.iter().map(contribution).collect()
}

/// Equal weights on the scenarios round the VaR, scaled so that the weighted total is the VaR.
fn weights_near(total: &[f64], var: f64, level: f64, window: f64) -> Vec<(usize, f64)> {
    let (size, width, mut losses) = (total.len() as f64, loss_tail::tie_width(total), total.to_vec());
    let (rank, reach) = (quantile::rank(size * level), tail::ceil(window * size * (1.0 - level)));
    let mut at =
        |rank: f64| tail::split_at_rank(&mut losses, rank.min(size).max(1.0)).map_or(f64::NAN, |found| found.0);
    let near = at(rank - reach) - width..=at(rank + reach) + width;
    let rows: Vec<usize> = (0..total.len()).filter(|&row| near.contains(&total[row])).collect();
    let mean = moments::sum(rows.iter().map(|&row| total[row])) / rows.len() as f64;
    let weight = if mean.abs() <= 1e-3 * width { 1.0 } else { var / mean } / rows.len() as f64;
    rows.into_iter().map(|row| (row, weight)).collect()
}

/// The capital of the columns whose bits are set in `members`.
pub fn capital_of_set(columns: &[&[f64]], members: usize, measure: Measure, level: f64) -> f64 {
    let chosen = columns.iter().enumerate().filter(|(place, _)| members >> place & 1 == 1).map(|(_, column)| *column);
    if members == 0 { 0.0 } else { measure.capital(&mut diversification::total(chosen), level) }
}

/// `capitals` holds `capital_of_set` for every set of `count` columns, in order.
pub fn shapley(capitals: &[f64], count: usize) -> Vec<f64> {
    let factorial = |number: usize| (1..=number).map(|factor| factor as f64).product::<f64>();
    let value = |member: usize| {
        let gain = |others: usize| {
            let size = others.count_ones() as usize;
            factorial(size) * factorial(count - size - 1) * (capitals[others | 1 << member] - capitals[others])
        };
        moments::sum((0..capitals.len()).filter(|others| others >> member & 1 == 0).map(gain)) / factorial(count)
    };
    (0..count).map(value).collect()
}
