//! Scores of tail forecasts, of which lower is better, and Diebold and Mariano's comparison of two models' scores.

use super::series;
use crate::data::estimate::Estimate;
use crate::data::{autocorrelation, moments};

/// The true VaR has the least expected tick loss. `chance` is that of an exception.
pub fn tick_loss(loss: f64, var: f64, chance: f64) -> f64 {
    (f64::from(loss > var) - chance) * (loss - var)
}

/// The true VaR and ES together have the least expected FZ0 loss.
pub fn fz0_loss(loss: f64, var: f64, es: f64, chance: f64) -> f64 {
    (loss - var).max(0.0) / (chance * es) + var / es + libm::log(es) - 1.0
}

/// The mean of daily differences with its Newey-West standard error, which is 0 if they vary by rounding alone.
pub fn mean_difference(differences: &[f64], lags: usize) -> Estimate {
    let variance = if series::is_constant(differences) {
        0.0
    } else {
        autocorrelation::long_run_variance(&autocorrelation::deviations(differences), lags).max(0.0)
    };
    Estimate::normal(moments::mean(differences), (variance / differences.len() as f64).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn an_exception_costs_more_than_a_quiet_day() {
        assert_eq!([tick_loss(6.0, 2.0, 0.25), tick_loss(-2.0, 2.0, 0.25)], [3.0, 1.0]);
        assert_close(fz0_loss(6.0, 2.0, 4.0, 0.25), 3.5 + 4_f64.ln(), 1e-15);
        assert_close(fz0_loss(-2.0, 2.0, 4.0, 0.25), 4_f64.ln() - 0.5, 1e-15);
    }

    #[test]
    fn the_error_of_a_mean_difference_allows_for_its_lags() {
        let found = mean_difference(&[3.0, 1.0, 3.0, 1.0], 1);
        assert_eq!((found.value, found.standard_error), (2.0, 0.25));
        assert_eq!(mean_difference(&[0.3, 0.1 + 0.2], 1).standard_error, 0.0);
    }
}
