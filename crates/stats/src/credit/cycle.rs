//! Taking the credit cycle out of a history of default rates.

use super::obligors::Totals;
use crate::Result;
use crate::data::moments::sum;
use crate::numerics::{normal, roots};

/// The logarithm of defaults seen over defaults expected, with a half added to each so that it is always finite.
pub fn log_ratio(cohort: &Totals) -> f64 {
    ((cohort.defaults + 0.5) / (cohort.expected_defaults() + 0.5)).ln()
}

/// Each grade's expected defaults, once the probits of one cohort's PDs are shifted alike to give its total.
pub fn shifted_expectations(grades: &[Totals]) -> Result<Vec<f64>> {
    let probits: Vec<f64> = grades.iter().map(|grade| normal::quantile(grade.pd)).collect();
    let expectations = |shift: f64| {
        grades.iter().zip(&probits).map(move |(grade, probit)| grade.obligors * normal::lower_tail(probit + shift))
    };
    let defaults = sum(grades.iter().map(|grade| grade.defaults));
    let excess = |shift: f64| sum(expectations(shift)) - defaults;
    // No shift reaches a total of none or of all, nor moves a PD of 0 or 1. This one comes as close as any.
    const WIDEST: f64 = 80.0;
    let shift = if excess(-WIDEST) >= 0.0 {
        -WIDEST
    } else if excess(WIDEST) <= 0.0 {
        WIDEST
    } else {
        roots::between(excess, -WIDEST, WIDEST)?
    };
    Ok(expectations(shift).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_bad_year_that_moves_every_probit_alike_is_taken_out_whole() {
        let grade =
            |pd: f64| Totals { obligors: 1e4, defaults: 1e4 * normal::lower_tail(normal::quantile(pd) + 0.4), pd };
        let grades = [0.001, 0.02, 0.2].map(grade);
        for (expected, grade) in shifted_expectations(&grades).unwrap().into_iter().zip(grades) {
            assert_close(expected, grade.defaults, 1e-9);
        }
    }

    #[test]
    fn a_year_without_defaults_expects_none() {
        assert_eq!(shifted_expectations(&[Totals { obligors: 50.0, defaults: 0.0, pd: 0.1 }]).unwrap(), [0.0]);
    }
}
