//! MacKinnon's p-values (1994) and critical values (2010) for unit-root and cointegration statistics.

use super::unit_root::Model;
use crate::data::normality::polynomial;
use crate::numerics::normal;

const CURVES: &str = include_str!("tables/mackinnon_p.csv");
const CRITICAL_VALUES: &str = include_str!("tables/mackinnon_critical.csv");

/// The numbers after `key` in the line that starts with it. A blank is NaN, which no comparison meets.
fn row(table: &str, key: &str) -> Vec<f64> {
    let cells = table.lines().find_map(|line| line.strip_prefix(key)).unwrap_or_default().split(',');
    cells.map(|cell| cell.parse().unwrap_or(f64::NAN)).collect()
}

fn name(model: Model) -> &'static str {
    match model {
        Model::None => "none",
        Model::Constant => "constant",
        Model::Trend => "trend",
    }
}

/// Below the switch the curve is a polynomial in `small_argument`.
fn p_value(key: &str, statistic: f64, small_argument: f64) -> f64 {
    let row = row(CURVES, key);
    let Some((&[least, switch, greatest], coefficients)) = row.split_first_chunk() else { return f64::NAN };
    let Some((small, large)) = coefficients.split_at_checked(4) else { return f64::NAN };
    match statistic {
        _ if statistic < least => 0.0,
        _ if statistic > greatest => 1.0,
        _ if statistic <= switch => normal::lower_tail(polynomial(small_argument, small)),
        _ => normal::lower_tail(polynomial(statistic, large)),
    }
}

pub fn tau_p_value(tau: f64, model: Model, variables: usize) -> f64 {
    p_value(&format!("tau,{},{variables},", name(model)), tau, tau)
}

pub fn rho_p_value(rho: f64, model: Model) -> f64 {
    p_value(&format!("rho,{},1,", name(model)), rho, rho.abs().ln())
}

/// Of tau at 1%, 5% and 10%, for a regression on this many rows.
pub fn critical_values(model: Model, variables: usize, rows: usize) -> [f64; 3] {
    ["0.01", "0.05", "0.1"].map(|level| {
        polynomial((rows as f64).recip(), &row(CRITICAL_VALUES, &format!("{},{variables},{level},", name(model))))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_tables_agree_in_a_long_sample() {
        for (model, most) in [(Model::None, 1), (Model::Constant, 6), (Model::Trend, 6)] {
            for variables in 1..=most {
                for (tau, level) in critical_values(model, variables, 1_000_000).into_iter().zip([0.01, 0.05, 0.1]) {
                    crate::assert_close(tau_p_value(tau, model, variables), level, 0.02);
                }
            }
        }
    }
}
