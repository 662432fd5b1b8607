//! Economic capital: credit portfolio losses, their allocation, and the dependence between risks.

pub mod allocation;
pub mod association;
pub mod basel;
mod bivariate;
pub mod copula;
pub mod copula_draws;
pub mod copula_fit;
pub mod correlation_change;
pub mod correlation_matrix;
pub mod default_simulation;
pub mod diversification;
pub mod downturn;
pub mod loss_tail;
pub mod names;
mod peak;
pub mod rank_plots;
pub mod recovery;

/// The positions (0, 1), (0, 2), …, (1, 2), … among `count` things.
pub fn pairs_of(count: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..count).flat_map(move |first| (first + 1..count).map(move |second| (first, second)))
}

/// NaN unless the divisor is positive.
pub fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { f64::NAN }
}
